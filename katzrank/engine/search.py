"""Finds a suitable vector by two rough solves at α itself.

Let u > 0 be near (I − αA)⁻¹·1, the sum of the walks that reach each node, and w near (I − αA)⁻¹·u.
Then αA·w is about w − u, so 1 − ασ is about the least uᵢ/wᵢ: the inverse of the mean length of
those walks, where that is longest. The room is ample, and w ranges little more widely than the
scores do, whatever the graph. A solve at a larger α would stretch w by a factor at each step of a
path.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.collatz import Suitable, measure_suitable
from katzrank.certify.system import Matrix
from katzrank.solver.effort import Effort
from katzrank.solver.goal import FLOOR, Goal
from katzrank.solver.iteration import Iteration
from katzrank.solver.layout import Layout
from katzrank.solver.walks import Walks

_ROUGH = 1 / 4  # of each value: a better u would cost sweeps, and add little room
_TOO_LONG = 2.0**20  # a mean length of walks that is more likely a sign of a poor u


class HeadStart(NamedTuple):
    """u, from which the solve for a uniform preference can go on."""

    y: Floats  # in the layout's order
    passes: float


class Found(NamedTuple):
    suitable: Suitable
    head_start: HeadStart | None


def find_suitable(
    matrix: Matrix, layout: Layout, alpha: Fraction, check: Callable[[bool], None], effort: Effort
) -> Found | None:
    """A vector with ασ < 1. Where sweeps are slow, check(patient) may raise if α is too large."""
    walks = Walks(layout, alpha, effort, None if matrix.stochastic and alpha < 1 else check)
    if (w := walks.from_everywhere(_ROUGH)) is None:
        return None
    found, restarted, change, passes = None, False, _ROUGH, effort.passes
    iteration, scale = _from(walks, matrix, w)
    while change > FLOOR and walks.solve(iteration, Goal(change, confirmed=change < _ROUGH)):
        w, longest = iteration.y[: matrix.size], _longest(layout.matrix, iteration)
        if longest > _TOO_LONG and not (restarted or effort.exhausted):
            # u fell short by a factor in each of a chain of slow components. w did not.
            (iteration, _), restarted = _from(walks, matrix, w), True
            continue
        found = measure_suitable(matrix, _as_x(matrix, layout, w))
        if (found and found.room(alpha) * longest > 1 / 4) or effort.exhausted:
            break
        change = min(change, iteration.change) / 8
    if not (found and found.room(alpha) > 0):
        return None
    if restarted or passes < 2:  # one pass solves an acyclic graph from anywhere
        return Found(found, None)
    layout.matrix.in_parts(lambda a, b: np.divide(scale, a, b), iteration.norm.factors, w)
    return Found(found, HeadStart(iteration.y, passes))


def _from(walks: Walks, matrix: Matrix, u: Floats) -> tuple[Iteration, float]:
    """Divides u by a scale, so that w stays in range for as long as u is."""
    u /= (scale := math.sqrt(matrix.largest(u)))
    return walks.from_each(u), scale


def _longest(matrix: Matrix, iteration: Iteration) -> float:
    """The largest wᵢ/uᵢ."""
    w, inverse = iteration.y[: matrix.size], iteration.norm.factors
    own = matrix.in_parts(lambda a, b: np.max(a * b, initial=0), w, inverse)
    return matrix.largest(np.array(own))


def _as_x(matrix: Matrix, layout: Layout, y: Floats) -> Floats:
    """In node order."""
    x = layout.outward(y)
    if not matrix.stochastic:
        return x
    scaled = np.empty_like(x) if x is y else x
    matrix.in_parts(np.multiply, x, matrix.rows.divisors, scaled)
    return scaled
