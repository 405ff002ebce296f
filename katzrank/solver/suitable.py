"""Finds a suitable vector by two rough solves at α itself.

Let u > 0 be near (I − αA)⁻¹·1, the sum of the walks that reach each node, and w near (I − αA)⁻¹·u.
Then αA·w is about w − u, so 1 − ασ is about the least uᵢ/wᵢ: the inverse of the mean length of
those walks, where that is longest. The room is ample, and w ranges little more widely than the
scores do, whatever the graph. A solve at a larger α would stretch w by a factor at each step of a
path.

`by_jacobi` is the paper's own procedure, which `katzrank suitable` offers beside it.
"""

import math
import sys
from collections.abc import Callable
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.collatz import Suitable, measure_suitable
from katzrank.certify.system import ONES, Matrix
from katzrank.solver import tuning
from katzrank.solver.effort import Effort, Ending
from katzrank.solver.layout import Layout
from katzrank.solver.linear import FLOOR, Goal, Solved, Weights, solve
from katzrank.solver.operator import Operator

_TOO_LONG = 2.0**20  # a mean length of walks that is more likely a sign of a poor u


class HeadStart(NamedTuple):
    """u, from which the solve for a uniform preference can go on."""

    y: Floats  # in the layout's order
    passes: float


class Found(NamedTuple):
    suitable: Suitable
    head_start: HeadStart | None


class WalkSums:
    """Sums of the walks of one α. Vectors are y, not x, and in the layout's order.

    Where sweeps are slow, check(patient) may raise if α is too large.
    """

    def __init__(self, operator: Operator, check: Callable[[bool], None] | None = None) -> None:
        self._operator, self._matrix, self._check = operator, operator.matrix, check
        self._patience = [*(tuning.ASK_AFTER if check else ()), math.inf]
        self.y = operator.matrix.vector()
        self._b = ONES if self._matrix.stochastic else self._matrix.rows.divisors
        self.goal = Goal(0.0)

    @property
    def sums(self) -> Floats:
        """At first (I − αA)⁻¹·1, with each step measured against its own value."""
        return self.y[: self._matrix.size]

    def go_on_from_each(self) -> None:
        """From now on (I − αA)⁻¹·u, for the u so far, with steps measured against u."""
        matrix, u = self._matrix, self.sums
        self._b, inverse = np.empty_like(u), np.empty_like(u)
        matrix.in_parts(np.multiply, u, matrix.rows.divisors, self._b)
        matrix.in_parts(np.reciprocal, u, inverse)
        self.goal = Goal(0.0, Weights.of(inverse))

    def solve(self, change: float, confirmed: bool = False) -> Solved | None:
        """None unless the result is finite and positive, as it must be if αρ < 1."""
        operator, patience = self._operator, self._patience
        while True:
            goal = self.goal._replace(change=change, patience=patience[0], confirmed=confirmed)
            solved = solve(operator, self._b, goal, self.y)
            if solved.ending is not Ending.TOO_SLOW or not self._check or len(patience) == 1:
                break
            del patience[0]
            self._check(len(patience) == 1)
        is_positive = operator.least(self.y) > 0
        if solved.ending is Ending.REACHED and not (is_positive or confirmed):
            # Acceleration minds the sum of all rows' steps, and so can leave a hub far off.
            return self.solve(change, confirmed=True)
        return solved if is_positive and solved.ending is not Ending.OVERFLOW else None


def find_suitable(
    matrix: Matrix, layout: Layout, alpha: Fraction, check: Callable[[bool], None], effort: Effort
) -> Found | None:
    """A vector with ασ < 1. `check` is as for `WalkSums`."""
    operator = Operator.whole(layout, effort, float(alpha))
    walks = WalkSums(operator, None if matrix.stochastic and alpha < 1 else check)
    if not walks.solve(change := tuning.ROUGH):
        return None
    found, restarted, passes, w = None, False, effort.passes, walks.sums
    scale = _go_on(walks, matrix)
    while change > FLOOR and (solved := walks.solve(change, confirmed=change < tuning.ROUGH)):
        ratios = operator.in_parts(
            lambda a, b: np.max(a * b, initial=0), w, walks.goal.norm.factors
        )
        if (longest := max(ratios)) > _TOO_LONG and not (restarted or effort.exhausted):
            # u fell short by a factor in each of a chain of slow components. w did not.
            _, restarted = _go_on(walks, matrix), True
            continue
        found = measure_suitable(matrix, _as_x(matrix, layout, w))
        if (found and found.room(alpha) * longest > 1 / 4) or effort.exhausted:
            break
        change = min(change, solved.change) / 8
    if not (found and found.room(alpha) > 0):
        return None
    if restarted or passes < 2:  # one pass solves an acyclic graph from anywhere
        return Found(found, None)
    layout.matrix.in_parts(lambda a, b: np.divide(scale, a, b), walks.goal.norm.factors, w)
    return Found(found, HeadStart(walks.y, passes))


def _go_on(walks: WalkSums, matrix: Matrix) -> float:
    """Divides u by a scale first, so that w stays in range for as long as u is."""
    walks.y /= (scale := math.sqrt(matrix.largest(walks.sums)))
    walks.go_on_from_each()
    return scale


def _as_x(matrix: Matrix, layout: Layout, y: Floats) -> Floats:
    """In node order."""
    x = layout.outward(y)
    if not matrix.stochastic:
        return x
    scaled = np.empty_like(x) if x is y else x
    matrix.in_parts(np.multiply, x, matrix.rows.divisors, scaled)
    return scaled


class Verdict(Enum):
    SUITABLE = auto()
    SCALE_UNDERFLOWED = auto()
    SIGMA_TOO_SMALL = auto()  # Collatz's lower ratio passed it
    OUT_OF_SWEEPS = auto()


def by_jacobi(matrix: Matrix, sigma: float, effort: Effort) -> tuple[Verdict, Floats]:
    """From w = 1 and s = 1, take z = A·w. Stop if no zᵢ/wᵢ exceeds σ. Otherwise u = z/σ + s, and
    both u and s are divided by the largest entry of u to give the next w and s. On one process.
    """
    w, scale = np.ones(matrix.size), 1.0
    while not effort.exhausted:
        z = times_a(matrix, w)
        effort.passes += 1
        effort.report()
        ratios = z / w
        if ratios.max() <= sigma:
            return Verdict.SUITABLE, w
        if ratios.min() > sigma:
            return Verdict.SIGMA_TOO_SMALL, w
        u = z / sigma + scale
        largest = float(u.max())
        if not scale / largest >= sys.float_info.min:
            return Verdict.SCALE_UNDERFLOWED, w
        w, scale = u / largest, scale / largest
    return Verdict.OUT_OF_SWEEPS, w


def times_a(matrix: Matrix, w: Floats) -> Floats:
    """A·w, for the own rows."""
    divisors, v = matrix.rows.divisors, matrix.vector()
    v[: matrix.size] = w / divisors if matrix.stochastic else w
    z = Operator.whole(Layout(matrix), Effort()).times(v)[: matrix.size]
    return z * divisors if matrix.stochastic else z
