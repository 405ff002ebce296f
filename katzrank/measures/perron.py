"""What the measures that are Perron vectors share."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from katzrank.base.errors import NoSolutionError
from katzrank.base.question import Norm
from katzrank.measures import options
from katzrank.measures.measure import Measure, distribution_precision

if TYPE_CHECKING:
    from katzrank.base.arrays import Floats
    from katzrank.certify.collatz import Bracket
    from katzrank.certify.system import Matrix
    from katzrank.certify.ties import Recurrence


@dataclass(frozen=True, kw_only=True)
class Perron(Measure):
    """The x ≥ 0 with A·x = ρ(A)·x."""

    normalize: Norm = "l2"
    precision: Fraction | None = options.precision("min(1e-12, 1e-6/n), or 1e-9 if by max")

    @abstractmethod
    def factors(self, arcs: "Matrix", reverse: "Callable[[], Matrix]") -> "tuple[Matrix, ...]":
        """A, or two transposes whose product it is. Rows of `arcs` list predecessors."""

    @abstractmethod
    def without_radius(self) -> NoSolutionError:
        """Where ρ = 0 is proven."""

    @abstractmethod
    def mostly_zero(self, zeros: int, nodes: int) -> str:
        """A note."""

    def turning_toward(
        self, factors: "tuple[Matrix, ...]", scores: "Floats", pin: int
    ) -> "Recurrence":
        """Since ρ is simple, (I + A)ᵏ·b turns toward x from any b ≥ 0 that is not 0 at the pin.

        If A is the square of one matrix, x is that matrix's Perron vector too.
        """
        from katzrank.base.arrays import sealed
        from katzrank.certify.ties import Recurrence, Trait

        rows, exact = factors[0].rows, not factors[0].weight_error
        start = (scores > 0).astype(float)  # so that what is never reached is proven to be 0
        start[pin] = 1
        recursive = factors[-1].rows.predecessors is rows.predecessors
        return Recurrence(rows, (Trait(sealed(start)),), exact, recursive=recursive)

    def radius_from(self, eigenvalue: "Bracket") -> "Bracket":
        """What the certificate calls the radius."""
        return eigenvalue

    def default_precision(self, nodes: int) -> Fraction:
        if self.normalize == "max":
            return super().default_precision(nodes)
        return distribution_precision(nodes)

    @property
    def extra_vectors(self) -> int:
        return 16

    def parameters(self) -> dict[str, Any]:
        return {"normalize": self.normalize}

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {"normalize": parameters["normalize"]}
