"""What the engine, `verify` and the two front doors ask of a measure."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeAlias

from katzrank.base.bounds import Bounds, Enough
from katzrank.base.errors import KatzrankError, UsageError
from katzrank.base.progress import Observer
from katzrank.base.question import Listed, NodeList, Vector
from katzrank.certify.problem import Problem
from katzrank.measures.options import Option

if TYPE_CHECKING:
    from katzrank.certify.collatz import Bracket
    from katzrank.certify.system import Matrix
    from katzrank.certify.ties import Recurrence
    from katzrank.measures.operands import Adjacency, Operands

# Narrows bounds on ρ until they pass a test, or can be narrowed no more.
Radius: TypeAlias = Callable[[Enough], Bounds]
# Each α once, with what its certificate says of how it was chosen.
Choices: TypeAlias = Mapping[Fraction, Mapping[str, Any]]


class Input(NamedTuple):
    """A vector that the user gave, yet to be read."""

    source: "Vector | Listed | NodeList"
    what: str  # for messages
    signed: bool = False


@dataclass(frozen=True, kw_only=True)
class Measure(ABC):
    """A question about a graph. Its fields are its options, exact as they were typed.

    A subclass's docstring is the help of its command.
    """

    name: ClassVar[str]  # of its command, and in certificates
    operand: ClassVar[str] = "graph"  # what its command calls the file
    heading: ClassVar[str] = "The measure"  # of its options
    additive: ClassVar[bool] = False  # each predecessor j brings α·mᵢⱼ/dⱼ times its own score

    precision: Fraction | None = None
    top: int | None = None

    def __post_init__(self) -> None:
        """Refuses a question that makes no sense, before any graph is read."""
        if self.precision is not None and self.precision <= 0:
            raise UsageError("`--precision` must be positive. Try `--precision 1e-9`.")
        if self.top is not None and self.top < 1:
            raise UsageError("`--top` must be at least 1.")
        for name, option in self.options().items():
            if isinstance(option.value, tuple) and getattr(self, name) not in option.value:
                choices = ", ".join(option.value)
                raise UsageError(
                    f"{option.flag} {getattr(self, name)} does not apply to {self.name}. "
                    f"Try one of {choices}."
                )

    @classmethod
    def options(cls) -> dict[str, Option]:
        """By field, its own first."""
        declared = {f.name: f.metadata["option"] for f in fields(cls) if f.metadata}
        return {name: declared[name] for name in cls.__annotations__ if name in declared} | declared

    # The equation

    @property
    def form(self) -> Literal["whole", "nonnegative"] | None:
        """How the file is read, if as a matrix."""
        return None

    @property
    def kind(self) -> str:
        """Names the matrix A. Measures that agree on it share suitable vectors and bounds on ρ."""
        return self.name

    def matrix(self, adjacency: "Adjacency") -> "Matrix":
        """M and D."""
        return adjacency.matrix

    def inputs(self) -> dict[str, Input]:
        """By their keys in the certificate."""
        return {}

    def recurrence(self, operands: "Operands") -> "Recurrence | None":
        """What ties are proven from. With None, no tie is claimed."""
        return None

    # Defaults and costs

    def default_precision(self, nodes: int) -> Fraction:
        return Fraction(1, 10**9)

    @property
    def alpha_gives_way(self) -> bool:
        """Whether α is only a default, to be halved if the scores would outgrow doubles."""
        return False

    @property
    def several(self) -> bool:
        """Whether there may be more than one result."""
        return False

    @property
    def extra_vectors(self) -> int:
        """Doubles a node, beyond those of one system."""
        return len(self.inputs())

    # What is said

    @abstractmethod
    def headline(self, alpha: Fraction) -> str:
        """Such as "Katz at alpha 0.5"."""

    def parameters(self) -> dict[str, Any]:
        """What the certificate records, besides α, the precision and the inputs."""
        return {}

    @classmethod
    @abstractmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The fields that ask again what a certificate records, but for precision and inputs."""

    def require_stated(self) -> None:
        """Refuses to judge somebody's file by a default that they cannot have shared."""
        return


@dataclass(frozen=True, kw_only=True)
class Linear(Measure):
    """One whose scores come from systems D·y = b + α·M·y. The other kind is in perron.py."""

    @abstractmethod
    def choose_alphas(self, radius: Radius, observer: Observer) -> Choices: ...

    @abstractmethod
    def problem(self, operands: "Operands", alpha: Fraction) -> Problem: ...

    @abstractmethod
    def refusal(self, alpha: Fraction, bracket: "Bracket") -> KatzrankError:
        """Why there is no answer, where αρ < 1 is false or was not proven."""


def distribution_precision(nodes: int) -> Fraction:
    """For scores that sum to 1: six digits of the mean score."""
    return min(Fraction(1, 10**12), Fraction(1, 10**6 * nodes))
