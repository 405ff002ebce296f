"""Sweeps of small components, with reduced rank extrapolation from their last k steps δ₀, …, δₖ₋₁.

A sweep is affine, so from the point Σ γⱼ·yⱼ, where Σ γⱼ = 1, it would take the step Σ γⱼ·δⱼ. The γ
that makes this shortest is proportional to G⁻¹·1, where G is the steps' Gram matrix, and the step
then ends at yₖ − Σⱼ (γ₀ + … + γⱼ₋₁)·δⱼ. In exact arithmetic this is restarted GMRES with the sweep
as its preconditioner, but it needs only k single-precision vectors, and seldom touches y.
"""

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import ROW_COST
from katzrank.kernels import iterative_kernel, subroutine
from katzrank.solver import tuning
from katzrank.solver.linear.sweep import Equation, Steps, Weights, sweep, weight_of

DEPTH = 6  # the most steps: more would remove more slow modes at once, at four bytes a node each
_ONE = np.uint64(1)
_RIDGE = 1e-13  # the square of the steps' own rounding


@iterative_kernel
def solve_small(
    equation: Equation,
    y: Floats,
    norm: Weights,
    cycles: Ints,
    steps: Steps,
    room: Floats,
    goal: tuple[float, float],
    allowance: float,
    first: int,
    last: int,
) -> tuple[int, int, float, float]:
    """Solves components in turn, on one thread, up to one that is large or proves slow.

    Returns the row that it reached, its work, and the largest norms of a last step and a value.
    `cycles` are those from the first row on, and `goal` is a Goal's change and share. `room` is
    work space, with three matrices.
    """
    offsets, none = equation.rows.offsets, steps[0][:0]
    gram, multiples = room[:2], room[2, 0]
    row, cycle, work, worst, largest = first, 0, 0, 0.0, 0.0
    while row < last:
        cyclic = cycle < len(cycles) and cycles[cycle, 0] == row
        end = min(cycles[cycle, 1 if cyclic else 0], last) if cycle < len(cycles) else last
        cost = offsets[end] - offsets[row] + ROW_COST * (end - row)
        if cyclic and cost >= tuning.LARGE:
            break
        sweeps, held, unit, shortest = 0, 0, 0.0, np.inf  # the first step only gives the unit
        while True:
            slow = sweeps >= tuning.SLOW_SWEEPS and sweeps * cost > tuning.SLOW_WORK
            if slow or (cyclic and work + cost > allowance):
                return row, work, worst, largest
            record = steps[held] if unit else none
            change, size = sweep(equation, y, norm, record, unit, row, end)
            sweeps, work = sweeps + 1, work + cost
            if not change + size < np.inf:
                return row, work, np.inf, np.inf
            target, share = max(goal[0], goal[1] * size), 1.0
            if not cyclic or change <= target:
                break
            if unit:
                held += 1
                _step_products(steps, held, gram[0, held - 1], end - row)
                share = plan(gram, held, target / change, shortest * unit, multiples)
            if share < 1:
                shortest = share * np.sqrt(gram[0, held - 1, held - 1]) / unit
                _extrapolate(y, norm, steps, multiples[:held], unit, row, end)
            if len(norm.exponents) and (share < 1 or held == 0 or held == DEPTH):
                held, unit = 0, 1 / change
        worst, largest = max(worst, change if cyclic else 0.0), max(largest, size)
        row, cycle = end, cycle + cyclic
    return row, work, worst, largest


@subroutine
def _step_products(steps: Steps, count: int, products: Floats, rows: int) -> None:
    """Of the last of `count` steps with each of them: a row of G."""
    new = count - 1
    for old in range(count):
        even = odd = 0.0
        for at in range(np.uint64(0), np.uint64(max(rows - 1, 0)), np.uint64(2)):
            even += np.float64(steps[new, at]) * steps[old, at]
            odd += np.float64(steps[new, at + _ONE]) * steps[old, at + _ONE]
        if rows % 2:
            even += np.float64(steps[new, rows - 1]) * steps[old, rows - 1]
        products[old] = even + odd


@subroutine
def plan(gram: Floats, count: int, enough: float, limit: float, multiples: Floats) -> float:
    """The share of the last step's length that extrapolating would leave, or 1 if it should wait.

    It is time when that share is `enough`, or ample, or there is no room for another step. But the
    length must be below `limit`, and below every step so far. So extrapolations either gain
    geometrically or cease, and plain sweeps converge from anywhere.

    G is the lower triangle of gram[0], and gram[1] is room for its factors.
    """
    shortest = np.inf
    for i in range(count):
        for j in range(i):
            gram[1, i, j] = gram[0, i, j]
        gram[1, i, i], multiples[i] = gram[0, i, i] * (1 + _RIDGE), 1.0
        shortest = min(shortest, gram[0, i, i])
    for k in range(count):
        for i in range(k + 1, count):
            factor = gram[1, i, k] / gram[1, k, k]
            for j in range(k + 1, i + 1):
                gram[1, i, j] -= factor * gram[1, j, k]
            multiples[i] -= factor * multiples[k]
    total = 0.0  # 1ᵀ·G⁻¹·1, the inverse of the squared length
    for k in range(count - 1, -1, -1):
        for i in range(k + 1, count):
            multiples[k] -= gram[1, i, k] * multiples[i]
        multiples[k] /= gram[1, k, k]
        total += multiples[k]
    before = 0.0
    for k in range(count):
        multiples[k], before = -before / total, before + multiples[k]
    share = np.sqrt(1 / (total * gram[0, count - 1, count - 1]))
    gains = total * shortest > 1.1 and total * limit * limit > 1.05
    return share if gains and (count == DEPTH or share <= max(enough, tuning.AMPLE_GAIN)) else 1.0


@subroutine
def _extrapolate(
    y: Floats, norm: Weights, steps: Steps, multiples: Floats, unit: float, first: int, last: int
) -> None:
    """`unit` is what the steps were multiplied by."""
    for row in range(np.uint64(first), np.uint64(last)):
        move = 0.0
        for j in range(1, len(multiples)):
            move += multiples[j] * steps[j, row - np.uint64(first)]
        y[row] += move / unit / weight_of(norm, row)
