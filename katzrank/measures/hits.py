"""Kleinberg's authorities and hubs: the Perron vectors of Mᵀ·M and of M·Mᵀ."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from katzrank.base.errors import NoSolutionError, NotCertifiedError
from katzrank.base.question import Norm
from katzrank.measures import options
from katzrank.measures.options import Option
from katzrank.measures.perron import Perron

if TYPE_CHECKING:
    from katzrank.certify.collatz import Bracket
    from katzrank.certify.system import Matrix

Side: TypeAlias = Literal["authority", "hub"]

_WIDEST = 1e140  # for the heaviest weight and its inverse: ρ is about its square


@dataclass(frozen=True, kw_only=True)
class Hits(Perron):
    """Rank the nodes as authorities or as hubs, by HITS.

    A node's authority is in proportion to the sum of the hub scores of its predecessors, and its
    hub score to the sum of the authorities of its successors. Exit 0 also proves that there is only
    one such pair of vectors.

    Examples:
        katzrank hits examples/imports.tsv --top 5
        katzrank hits examples/imports.tsv --side hub --normalize max -o hubs.csv
    """

    name = "hits"

    side: Side = Option("--side", "Which scores. Default: authority.", get_args(Side)).field(
        "authority"
    )
    normalize: Norm = options.normalize("sum", "l2", "max")

    def factors(self, arcs: "Matrix", reverse: "Callable[[], Matrix]") -> "tuple[Matrix, ...]":
        if arcs.rows.weights is not None:
            heaviest = max(arcs.largest(arcs.rows.weights), arcs.largest(arcs.rows.loops))
            if heaviest and not 1 / _WIDEST <= heaviest <= _WIDEST:
                raise NotCertifiedError(
                    f"no bound was reached: HITS squares the weights, and the heaviest is "
                    f"{heaviest:g}. Scale them all by one factor, which changes no score."
                )
        return (arcs, reverse()) if self.side == "authority" else (reverse(), arcs)

    def radius_from(self, eigenvalue: "Bracket") -> "Bracket":
        return eigenvalue.root()  # the singular value

    def headline(self, alpha: Fraction) -> str:
        return f"HITS {self.side} scores"

    def without_radius(self) -> NoSolutionError:
        return NoSolutionError("the graph has no arcs, so it has no authorities and no hubs.")

    def mostly_zero(self, zeros: int, nodes: int) -> str:
        link = "predecessors" if self.side == "authority" else "successors"
        return (
            f"{zeros:,} of the {nodes:,} nodes score exactly 0, because no chain of shared {link} "
            "joins them to the dominant component. katz ranks them all."
        )

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"side": self.side}

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return super().recorded(parameters) | {"side": parameters["side"]}
