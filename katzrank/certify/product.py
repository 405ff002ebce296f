"""The product of nonnegative matrices with a nonnegative vector, in two doubles.

Nothing cancels, so each row's rounding is a share of the row's own sum, just as the rounding of the
weights is. For a row of m terms, its loop included, the parts that sums and products lose total at
most (m + 2)·u of the sum, and each meets at most m + 3 roundings: 2(m + 3)²·u² covers that.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from katzrank.base.arrays import Floats, Ids, frozen
from katzrank.certify.compensated import two_product, two_sum
from katzrank.certify.exact import TINY, UNIT, UnboundedError, round_up
from katzrank.certify.system import Matrix, Rows, entry, look_ahead
from katzrank.kernels import inlined, kernel

ONE_STAGE = frozen(np.zeros(1, np.uint32))


@dataclass(frozen=True)
class Product:
    """A = factors[0]·factors[1]·…, on one process. Their divisors play no part."""

    factors: tuple[Matrix, ...]

    @cached_property
    def error(self) -> Fraction:
        """`times` is exact for a matrix that A is within this share of, but for underflow."""
        growth = Fraction(1)
        for factor in self.factors:
            arithmetic = 2 * (_most_terms(factor) + 3) ** 2 * Fraction(UNIT) ** 2
            growth *= (1 + factor.weight_error) / (1 - arithmetic)
        return growth - 1

    @cached_property
    def underflow(self) -> float:
        """What that costs any row. A later factor multiplies it by a row sum at most."""
        cost = Fraction(TINY)
        for factor in reversed(self.factors[:-1]):
            weights, loops = factor.rows.weights, factor.rows.loops
            heaviest = 1.0 if weights is None else max(weights.max(initial=0), loops.max())
            cost = cost * 2 * _most_terms(factor) * Fraction(heaviest) + Fraction(TINY)
        return round_up(cost)

    def times(self, high: Floats, low: Floats, stages: Ids = ONE_STAGE) -> tuple[Floats, Floats]:
        """Needs high ≥ 0 and |low| ≤ u·high. Arcs between stages are left out, and must ascend."""
        for factor in reversed(self.factors):
            given = frozen(high), frozen(low)
            high, low = np.empty(factor.size), np.empty(factor.size)
            if not all(factor.over_rows(_product, factor.rows, stages, given, (high, low))):
                raise UnboundedError
        return high, low


def is_own_transpose(matrix: Matrix) -> bool:
    """Whether the stored M is symmetric, bit for bit. Rows whose ids do not rise may fail."""
    taken = np.zeros(matrix.size, np.uint32)
    return all(_meet_mirrors(matrix.rows, taken, *chunk) for chunk in matrix.chunks)


def _most_terms(matrix: Matrix) -> int:
    offsets = matrix.rows.offsets
    return 1 + int(max(matrix.over_rows(lambda a, b: np.diff(offsets[a : b + 1]).max(initial=0))))


@inlined
def _term(weights: Floats | None, arc: int, high: float, low: float) -> tuple[float, float]:
    if weights is None:
        return high, low
    term, lost = two_product(weights[arc], high)
    return term, lost + weights[arc] * low


@kernel
def _product(
    rows: Rows,
    stages: Ids,
    given: tuple[Floats, Floats],
    result: tuple[Floats, Floats],
    first: int,
    last: int,
) -> bool:
    """False if an arc leads to a lower stage."""
    offsets, predecessors, weights, loops, _ = rows
    high, low = given
    for row in range(first, last):
        loop, stage = float(entry(loops, row)), entry(stages, row)
        total, lost = two_product(loop, high[row])
        lost += loop * entry(low, row)
        for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            look_ahead(predecessors, arc, high)
            if len(low) > 1:
                look_ahead(predecessors, arc, low)
            source = predecessors[arc]
            if entry(stages, source) > stage:
                return False
            if entry(stages, source) == stage:
                term, term_lost = _term(weights, arc, high[source], entry(low, source))
                total, sum_lost = two_sum(total, term)
                lost += sum_lost + term_lost
        result[0][row], result[1][row] = two_sum(total, lost)
    return True


@kernel
def _meet_mirrors(rows: Rows, taken: Ids, first: int, last: int) -> bool:
    """Pairs each arc with the next unpaired one in its source's row, which must be its mirror."""
    offsets, predecessors, weights, _, _ = rows
    for row in range(first, last):
        for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            look_ahead(predecessors, arc, offsets)
            look_ahead(predecessors, arc, taken)
            source = np.int64(predecessors[arc])
            mirror = offsets[source] + taken[source]
            if mirror == offsets[source + 1] or predecessors[mirror] != row:
                return False
            if _term(weights, arc, 1.0, 0.0)[0] != _term(weights, mirror, 1.0, 0.0)[0]:
                return False
            taken[source] += 1
    return True
