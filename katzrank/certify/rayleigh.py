"""A lower bound on the spectral radius ρ of D⁻¹·M, from a Rayleigh quotient.

Let S be the entrywise minimum of M and its transpose. S is symmetric and S ≤ M, so for any v

    ρ ≥ ρ(D⁻¹·S) ≥ vᵀ·S·v / vᵀ·D·v.

Nothing is assumed of M: each arc's mirror is looked up, and an arc without one counts for nothing.
Where M is symmetric the bound is as good as the square of v's error, however small v's entries are.
"""

from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.collatz import UNKNOWN, Bracket
from katzrank.certify.compensated import two_sum
from katzrank.certify.exact import TINY, UNIT, UnboundedError, exactly, round_down
from katzrank.certify.proposals import own_copy
from katzrank.certify.seal import SEAL
from katzrank.certify.system import Matrix, Rows, entry
from katzrank.kernels import inlined, kernel


def rayleigh_bracket(matrix: Matrix, v: Floats) -> Bracket:
    """Entries outside (0, 1] count as 0. Over several processes, so do the arcs between them."""
    v = own_copy(matrix, v)
    v[~((v > 0) & (v <= 1))] = 0
    above = below = Fraction(0)
    try:
        for *sums, terms in matrix.over_rows(_quadratic_forms, matrix.rows, v):
            # Two roundings make a term, and a compensated sum of n terms loses (n·u)² at most.
            rounding = 3 * Fraction(UNIT) + 2 * (terms * Fraction(UNIT)) ** 2
            above += sum(map(exactly, sums[:2])) * (1 - rounding) - terms * Fraction(TINY)
            below += sum(map(exactly, sums[2:])) * (1 + rounding) + terms * Fraction(TINY)
        if above <= 0:
            return UNKNOWN
        return Bracket(SEAL, round_down(above / below * (1 - matrix.weight_error)))
    except UnboundedError:
        return UNKNOWN


@inlined
def _lighter(weights: Floats | None, arc: int, mirror: int) -> float:
    if weights is None:
        return 1.0
    return min(weights[arc], weights[mirror])  # type: ignore[no-any-return]


@inlined
def _mutual_weight(rows: Rows, row: int, arc: int) -> float:
    """The entry of S at this arc. The mirror is sought by bisection in its row."""
    source = np.int64(rows.predecessors[arc])
    low, end = rows.offsets[source], rows.offsets[source + 1]
    high = end
    while low < high:
        middle = (low + high) // 2
        if rows.predecessors[middle] < row:
            low = middle + 1
        else:
            high = middle
    if low < end and rows.predecessors[low] == row:
        return _lighter(rows.weights, arc, low)
    return 0.0


@kernel
def _quadratic_forms(
    rows: Rows, v: Floats, first: int, last: int
) -> tuple[float, float, float, float, int]:
    """These rows' parts of vᵀ·S·v and of vᵀ·D·v, each in two doubles, and a count of terms."""
    above = above_lost = below = below_lost = 0.0
    for row in range(first, last):
        if v[row] == 0:
            continue
        above, lost = two_sum(above, entry(rows.loops, row) * v[row] * v[row])
        above_lost += lost
        below, lost = two_sum(below, entry(rows.divisors, row) * v[row] * v[row])
        below_lost += lost
        for arc in range(rows.offsets[row], rows.offsets[row + 1]):
            source = rows.predecessors[arc]
            if source < row and v[source] != 0:  # and once more for its mirror
                above, lost = two_sum(
                    above, 2 * _mutual_weight(rows, row, arc) * v[row] * v[source]
                )
                above_lost += lost
    terms = rows.offsets[last] - rows.offsets[first] + last - first
    return above, above_lost, below, below_lost, terms
