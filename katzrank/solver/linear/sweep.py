"""One sweep of step-asynchronous Gauss–Seidel over a range of rows:

    yᵢ ← yᵢ + ω·δᵢ,    δᵢ = (bᵢ + α·Σⱼ≠ᵢ mᵢⱼ·yⱼ) / (dᵢ − α·mᵢᵢ) − yᵢ.

Threads work in place on one vector, so a row reads whichever of its predecessors' values, old or
new, happen to be there. Theorem 1 allows exactly that.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Floats, frozen
from katzrank.certify.system import ONES, Rows, entry
from katzrank.kernels import inlined, kernel
from katzrank.solver.operator import inflow_of

Steps: TypeAlias = NDArray[np.float32]  # weighted, as an accelerator keeps them

FLOOR = 2.0**-48  # steps this small, relative to the values, are rounding
NO_STEPS = np.zeros(0, np.float32)
_POWERS = 2.0 ** np.arange(256)
_NO_EXPONENT = frozen(np.zeros(1, np.uint8))


class Equation(NamedTuple):
    rows: Rows
    rhs: Floats
    alpha: float
    omega: float = 1.0


class Weights(NamedTuple):
    """A weighted maximum norm: entry i of y counts factors[i]·2^exponents[i] times."""

    exponents: Bytes
    factors: Floats

    @classmethod
    def of(cls, factors: Floats) -> "Weights":
        return cls(_NO_EXPONENT, frozen(factors))

    def doubles(self) -> Floats:
        return frozen(self.factors * _POWERS[self.exponents])


RELATIVE = Weights(frozen(np.zeros(0, np.uint8)), ONES)  # each step counts against its own value


@inlined
def weight_of(norm: Weights, row: int | np.uint64) -> float:
    """What the norm multiplies this entry of y by."""
    return entry(norm.factors, row) * _POWERS[entry(norm.exponents, row)]  # type: ignore[no-any-return]


@inlined
def _weight_at(norm: Weights, row: int, value: float) -> float:
    return weight_of(norm, row) if len(norm.exponents) else 1.0 / max(abs(value), 1e-305)


@kernel
def sweep(
    equation: Equation, y: Floats, norm: Weights, steps: Steps, unit: float, first: int, last: int
) -> tuple[float, float]:
    """Updates the rows, and returns the norms of the step and of the values.

    `steps`, unless it is empty, gets each weighted step times `unit`.
    """
    rows, rhs, alpha, omega = equation
    change = size = total = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        inflow = inflow_of(rows, y, None, row, first, last)
        inverse = 1.0 / (entry(rows.divisors, row) - alpha * entry(rows.loops, row))
        value = (entry(rhs, row) + alpha * inflow) * inverse
        step = value - y[row]
        y[row] = value if omega == 1 else y[row] + omega * step
        weight = _weight_at(norm, row, value)
        if len(steps):
            steps[row - np.uint64(first)] = step * weight * unit
        change, size = max(change, abs(step) * weight), max(size, abs(value) * weight)
        total += 0.0 * step
    return change if total == 0 else np.inf, size  # max() passes over NaN


@kernel
def take_step(
    new: Floats, y: Floats, norm: Weights, steps: Steps, unit: float, first: int, last: int
) -> tuple[float, float]:
    """As `sweep`, for values that `Operator.step` has found."""
    change = size = total = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        step, weight, y[row] = new[row] - y[row], _weight_at(norm, row, new[row]), new[row]
        if len(steps):
            steps[row - np.uint64(first)] = step * weight * unit
        change, size = max(change, abs(step) * weight), max(size, abs(y[row]) * weight)
        total += 0.0 * step
    return change if total == 0 else np.inf, size
