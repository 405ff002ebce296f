"""BiCGStab, for systems on which sweeps crawl and whose factors do not fit.

If each range of rows reads the others' old values, the step that a sweep takes from y is an affine
function of y, and zero at the solution. That equation is solved here, two sweeps an iteration.
scipy's solver would use one thread of one process, and inner products that are not reproducible.
"""

import math

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.jit import kernel
from katzrank.base.system import ZEROS, Rows, System, entry
from katzrank.solver.sweep import inflow_of

BYTES_A_NODE = 48
_TINY = 1e-300


class Krylov:
    """Moves y only to points where the step is half as long as at the last one."""

    @np.errstate(all="ignore")
    def __init__(self, system: System, y: Floats) -> None:
        self._matrix, self._alpha, self._y = system.matrix, float(system.alpha), y
        self._step, self._move, self._along, self._across = (np.zeros_like(y) for _ in range(4))
        self._sweep(system.rhs, y, self._step)
        # Squares of the steps must neither overflow nor underflow.
        self._unit = np.float64(self._matrix.largest(self._step))
        self._step /= self._unit
        self._shadow, self._direction = self._step.copy(), self._step.copy()
        self._overlap = self._at_first = self._dot(self._step, self._step)
        self.shrunk = 1.0  # the length of the step at y, as a share of the first one
        self.idle = 0  # iterations since y moved
        self.broken = False

    @np.errstate(all="ignore")
    def iterate(self) -> None:
        step, direction, along, across = self._step, self._direction, self._along, self._across
        self._sweep(ZEROS, direction, along)
        length = -self._overlap / self._dot(self._shadow, along)
        self._add(self._move, length, direction)
        self._add(step, length, along)

        self._sweep(ZEROS, step, across)
        smoothing = -self._dot(across, step) / max(self._dot(across, across), _TINY)
        self._add(self._move, smoothing, step)
        self._add(step, smoothing, across)

        earlier, self._overlap = self._overlap, self._dot(self._shadow, step)
        self._add(direction, smoothing, along)
        kept = self._overlap / earlier * length / smoothing
        self._matrix.over_rows(_combine, kept, direction, 1.0, step)
        self._move_if_better()

    def _move_if_better(self) -> None:
        shrunk = math.sqrt(self._dot(self._step, self._step) / self._at_first)
        self.idle += 1
        self.broken = not shrunk < 1e10  # past that, rounding would swamp what it reaches
        if shrunk < self.shrunk / 2:
            self._add(self._y, self._unit, self._move)
            self._move[:] = 0
            self.shrunk, self.idle = shrunk, 0

    def _sweep(self, rhs: Floats, start: Floats, step: Floats) -> None:
        self._matrix.exchange.share(start)
        self._matrix.over_rows(_step_from, self._matrix.rows, rhs, self._alpha, start, step)

    def _add(self, vector: Floats, times: float, other: Floats) -> None:
        self._matrix.over_rows(_combine, 1.0, vector, times, other)

    def _dot(self, one: Floats, other: Floats) -> np.float64:
        """As a numpy number, so that a breakdown gives NaN and no exception."""
        return np.float64(sum(self._matrix.over_rows(_dot, one, other)))


@kernel
def _step_from(
    rows: Rows, rhs: Floats, alpha: float, start: Floats, step: Floats, first: int, last: int
) -> None:
    for row in range(first, last):
        inflow = inflow_of(rows, step, start, np.uint64(row), first, row)
        diagonal = entry(rows.divisors, row) - alpha * entry(rows.loops, row)
        step[row] = (entry(rhs, row) + alpha * inflow) / diagonal
    for at in range(np.uint64(first), np.uint64(last)):
        step[at] -= start[at]


@kernel
def _combine(a: float, x: Floats, b: float, y: Floats, first: int, last: int) -> None:
    for at in range(np.uint64(first), np.uint64(last)):
        x[at] = a * x[at] + b * y[at]


@kernel
def _dot(x: Floats, y: Floats, first: int, last: int) -> float:
    total = 0.0
    for at in range(np.uint64(first), np.uint64(last)):
        total += x[at] * y[at]
    return total
