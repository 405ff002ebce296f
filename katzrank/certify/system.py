"""The one equation that is solved and certified: D·y = b + α·M·y.

M is nonnegative and D a positive diagonal. Katz's index has D = I. PageRank has the out-degrees in
D and the scores x = D·y, so that an arc costs one load and one add. An M-matrix has its own
diagonal in D, and α = 1. The matrix A of x = b + α·A·x is M·D⁻¹ for PageRank and D⁻¹·M otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints, sealed
from katzrank.base.exchange import Exchange
from katzrank.base.threads import Team
from katzrank.kernels import inlined
from katzrank.kernels.intrinsics import prefetch
from katzrank.kernels.lanes import LANES

Outcome = TypeVar("Outcome")

ONES = sealed(np.ones(1))
ZEROS = sealed(np.zeros(1))

AHEAD = 200  # arcs between asking memory for a value and using it


@inlined
def entry(values: NDArray[Any], row: Any) -> Any:
    """values[row], where an array of one entry stands for a constant."""
    return values[np.uint64(row) if len(values) > 1 else np.uint64(0)]


@inlined
def look_ahead(predecessors: Ids, arc: int, values: NDArray[Any]) -> None:
    """Asks memory for a value that a later arc reads. Waiting for those is most of a pass."""
    later = min(arc + np.uint64(AHEAD), np.uint64(len(predecessors) - 1))
    prefetch(values, predecessors[later] * np.uint64(LANES if values.ndim == 2 else 1))


def span(values: NDArray[Any], first: int, last: int) -> NDArray[Any]:
    """values[first:last], where an array of one entry stands for a constant."""
    return values[first:last] if len(values) > 1 else values[: last - first]


class Rows(NamedTuple):
    """Rows of M and D, read-only. M's diagonal is in `loops` and nowhere else."""

    offsets: Ints
    predecessors: Ids
    weights: Floats | None  # None if every weight is 1
    loops: NDArray[Any]
    divisors: Floats


@dataclass(frozen=True)
class Matrix:
    """The rows that this process owns, and the means to work on them."""

    rows: Rows
    nodes: int  # over all processes
    weight_error: Fraction  # each exact entry of M is within this share of the stored one
    stochastic: bool  # A = M·D⁻¹, no column of which sums to more than 1
    chunks: tuple[tuple[int, int], ...]  # ranges of rows, of about equal work
    team: Team
    exchange: Exchange

    def __post_init__(self) -> None:
        firsts, lasts = zip(*self.chunks, strict=True) if self.chunks else ((), ())
        if (*firsts, self.size) != (0, *lasts):  # a row that is left out would go unproven
            raise ValueError("the chunks must hold every row once")

    @property
    def size(self) -> int:
        return len(self.rows.offsets) - 1

    def vector(self, value: float = 0.0) -> Floats:
        """A new vector that rows can read."""
        width = self.exchange.width
        return np.full(width, value) if value else np.zeros(width)

    def over_rows(self, work: Callable[..., Outcome], *arguments: Any) -> list[Outcome]:
        """work(*arguments, first, last) on every chunk of every process."""
        own = self.team.map(lambda chunk: work(*arguments, *chunk), self.chunks)
        return [outcome for outcomes in self.exchange.gather(own) for outcome in outcomes]

    def in_parts(self, work: Callable[..., Outcome], *vectors: NDArray[Any]) -> list[Outcome]:
        """work(*parts of the vectors) on each own chunk: numpy's arithmetic, on all threads."""
        return self.team.map(lambda at: work(*(span(v, *at) for v in vectors)), self.chunks)

    def largest(self, values: NDArray[Any]) -> float:
        """The largest magnitude on any process, or NaN if there is one."""
        ends = values.max(initial=0), -float(values.min(initial=0))
        return float(np.max(self.exchange.gather(np.max(ends))))

    def total(self, value: float) -> float:
        """A rounded sum over the processes, for estimates."""
        return float(sum(self.exchange.gather(value)))


@dataclass(frozen=True)
class System:
    matrix: Matrix
    alpha: Fraction
    rhs: Floats  # b, for the own rows, read-only
    rhs_error: Fraction = Fraction(0)  # each exact entry is within this share of the stored one
