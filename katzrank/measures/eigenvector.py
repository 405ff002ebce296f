"""Eigenvector centrality, the limit of Katz's index as α nears 1/ρ."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from katzrank.base.errors import NoSolutionError
from katzrank.base.question import Norm
from katzrank.measures import options
from katzrank.measures.perron import Perron

if TYPE_CHECKING:
    from katzrank.certify.system import Matrix


@dataclass(frozen=True, kw_only=True)
class Eigenvector(Perron):
    """Rank the nodes by eigenvector centrality.

    The scores are the x >= 0 with x = M'x/rho: each is in proportion to the sum of its
    predecessors'. Exit 0 also proves that there is only one such x. A node that the dominant
    component does not reach scores exactly 0.

    Examples:
        katzrank eigenvector examples/imports.tsv --top 5
        katzrank eigenvector examples/imports.tsv --undirected --normalize max -o central.csv
    """

    name, additive = "eigenvector", True  # with α = 1/ρ

    normalize: Norm = options.normalize("l2", "sum", "max")

    def factors(self, arcs: "Matrix", reverse: "Callable[[], Matrix]") -> "tuple[Matrix, ...]":
        return (arcs,)

    def headline(self, alpha: Fraction) -> str:
        return "Eigenvector centrality"

    def without_radius(self) -> NoSolutionError:
        return NoSolutionError(
            "the graph has no cycle, so its spectral radius is 0 and it has no eigenvector "
            "centrality. Try katz, which ranks any graph."
        )

    def mostly_zero(self, zeros: int, nodes: int) -> str:
        return (
            f"{zeros:,} of the {nodes:,} nodes score exactly 0, because no walk from the dominant "
            "component reaches them. katz ranks them all."
        )
