"""One sweep of step-asynchronous Gauss–Seidel over a range of rows:

    yᵢ ← yᵢ + ω·δᵢ,    δᵢ = (bᵢ + α·Σⱼ≠ᵢ mᵢⱼ·yⱼ) / (dᵢ − α·mᵢᵢ) − yᵢ.

Threads work in place on one vector, so a row reads whichever of its predecessors' values, old or
new, happen to be there. Theorem 1 allows exactly that.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Floats, frozen
from katzrank.certify.system import AHEAD, ONES, Rows, entry
from katzrank.kernels import inlined, kernel
from katzrank.kernels.intrinsics import load_either, prefetch

NO_STEPS = np.zeros(0, np.float32)

_POWERS = 2.0 ** np.arange(256)
_MASKS = np.tri(5, 4, -1)  # row k is k ones, then zeros
_ONE, _FOUR = np.uint64(1), np.uint64(4)


class Equation(NamedTuple):
    rows: Rows
    rhs: Floats
    alpha: float
    omega: float = 1.0


class Norm(NamedTuple):
    """A weighted maximum norm: entry i of y counts factors[i]·2^exponents[i] times."""

    exponents: Bytes
    factors: Floats


RELATIVE = Norm(frozen(np.zeros(0, np.uint8)), ONES)  # each step counts against its own value
NO_EXPONENT = frozen(np.zeros(1, np.uint8))


@inlined
def weight_of(norm: Norm, row: int | np.uint64) -> float:
    """What the norm multiplies this entry of y by."""
    return entry(norm.factors, row) * _POWERS[entry(norm.exponents, row)]  # type: ignore[no-any-return]


@inlined
def read(y: Floats, stale: Floats | None, source: int, first: int, last: int) -> float:
    if stale is None:
        return y[source]  # type: ignore[no-any-return]
    inside = np.uint64(source - first) < np.uint64(last - first)
    return load_either(inside, y, stale, source)  # type: ignore[no-any-return]


@inlined
def _foresee(y: Floats, stale: Floats | None, source: int) -> None:
    if stale is None:
        prefetch(y, source)
    else:
        prefetch(stale, source)  # it is the far values that memory is slow to give


@inlined
def weigh(weights: Floats | None, arc: int | np.uint64, value: float) -> float:
    if weights is None:
        return value
    return weights[arc] * value  # type: ignore[no-any-return]


@inlined
def _term(
    rows: Rows, y: Floats, stale: Floats | None, arc: np.uint64, first: int, last: int
) -> float:
    """One arc's mᵢⱼ·yⱼ. Memory is asked for a later arc's value meanwhile."""
    _foresee(y, stale, rows.predecessors[arc + np.uint64(AHEAD)])
    return weigh(rows.weights, arc, read(y, stale, rows.predecessors[arc], first, last))


@inlined
def inflow_of(
    rows: Rows, y: Floats, stale: Floats | None, row: int | np.uint64, first: int, last: int
) -> float:
    """Σ mᵢⱼ·yⱼ over the predecessors of a row."""
    offsets, sources, weights, _, _ = rows
    arc, end = np.uint64(offsets[row]), np.uint64(offsets[row + _ONE])
    total = 0.0
    if end + np.uint64(AHEAD + 4) > np.uint64(len(sources)):
        for rest in range(arc, end):
            total += weigh(weights, rest, read(y, stale, sources[rest], first, last))
        return total
    if end - arc == _ONE:  # half the rows of a crawl
        return _term(rows, y, stale, arc, first, last)
    while end - arc > _FOUR:
        four = -0.0  # adding to this costs no instruction
        for lane in range(4):
            four += _term(rows, y, stale, arc + np.uint64(lane), first, last)
        total += four
        arc += _FOUR
    # Masking the arcs past the row's end spares a branch that depends on its length.
    four = -0.0
    for lane in range(4):
        four += _term(rows, y, stale, arc + np.uint64(lane), first, last) * _MASKS[end - arc, lane]
    return total + four


@kernel
def sweep(
    equation: Equation,
    y: Floats,
    stale: Floats | None,
    norm: Norm,
    steps: NDArray[np.float32],
    unit: float,
    first: int,
    last: int,
) -> tuple[float, float]:
    """Updates the rows, and returns the norms of the step and of the values.

    `steps`, unless it is empty, gets each weighted step times `unit`. With `stale`, values outside
    the range are read from it, so that no other thread can sway the result.
    """
    rows, rhs, alpha, omega = equation
    change = size = total = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        inflow = inflow_of(rows, y, stale, row, first, last)
        inverse = 1.0 / (entry(rows.divisors, row) - alpha * entry(rows.loops, row))
        value = (entry(rhs, row) + alpha * inflow) * inverse
        step = value - y[row]
        y[row] = value if omega == 1 else y[row] + omega * step
        weight = weight_of(norm, row) if len(norm.exponents) else 1.0 / max(abs(value), 1e-305)
        if len(steps):
            steps[row - np.uint64(first)] = step * weight * unit
        change, size = max(change, abs(step) * weight), max(size, abs(value) * weight)
        total += 0.0 * step
    return change if total == 0 else np.inf, size  # max() passes over NaN
