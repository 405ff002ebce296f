"""Reduced rank extrapolation from the steps δ₀, …, δₖ₋₁ of the last k sweeps.

A sweep is affine, so from the point Σ γⱼ·yⱼ, where Σ γⱼ = 1, it would take the step Σ γⱼ·δⱼ. The γ
that makes this shortest is proportional to G⁻¹·1, where G is the steps' Gram matrix, and the step
then ends at yₖ − Σⱼ (γ₀ + … + γⱼ₋₁)·δⱼ. In exact arithmetic this is restarted GMRES with the sweep
as its preconditioner, but it needs only k single-precision vectors, and seldom touches y.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats
from katzrank.kernels import subroutine
from katzrank.solver.sweep import Norm, weight_of

Steps: TypeAlias = NDArray[np.float32]  # a row for each sweep

DEPTH = 6  # the most steps: more would remove more slow modes at once, at four bytes a node each
_ONE = np.uint64(1)
_RIDGE = 1e-13  # the square of the steps' own rounding
_AMPLE = 0.2  # a gain worth taking at once: waiting for more would cost more sweeps


@subroutine
def step_products(steps: Steps, count: int, products: Floats, rows: int) -> None:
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
    return share if gains and (count == DEPTH or share <= max(enough, _AMPLE)) else 1.0


@subroutine
def extrapolate(
    y: Floats, norm: Norm, steps: Steps, multiples: Floats, unit: float, first: int, last: int
) -> None:
    """`unit` is what the steps were multiplied by."""
    for row in range(np.uint64(first), np.uint64(last)):
        move = 0.0
        for j in range(1, len(multiples)):
            move += multiples[j] * steps[j, row - np.uint64(first)]
        y[row] += move / unit / weight_of(norm, row)
