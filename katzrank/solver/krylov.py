"""Conjugate gradients and BiCGStab, for a block on which sweeps crawl and whose factors do not fit.

Both find a correction to y. Their vectors are zero outside the block, so that whole rows can read
them. scipy's solvers would use one thread of one process, and sums that are not reproducible.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import ZEROS, entry
from katzrank.kernels import inlined, kernel
from katzrank.solver.span import Span
from katzrank.solver.sweep import Equation, inflow_of

BYTES_A_NODE = 48
_TINY = 1e-300


class Krylov(ABC):
    """Moves y only to points where the residual is half as long as at the last one."""

    products: int  # an iteration

    @np.errstate(all="ignore")
    def __init__(self, span: Span, equation: Equation, y: Floats) -> None:
        self._span, self._y = span, y
        self._homogeneous = equation._replace(rhs=ZEROS)
        self._residual, self._move = self._vector(), self._vector()
        self._apply(equation, y, self._residual)
        # Squares of the residual must neither overflow nor underflow.
        self._unit = np.float64(span.matrix.largest(self._residual[span.rows]))
        self._residual[span.rows] /= self._unit
        self._at_first = self._begin()
        self.shrunk = 1.0  # the length of the residual at y, as a share of the first one
        self.idle = 0  # iterations since y moved
        self.broken = False

    @np.errstate(all="ignore")
    def iterate(self) -> None:
        shrunk = np.sqrt(self._step() / self._at_first)
        self.idle += 1
        self.broken = not shrunk < 1e10  # past that, rounding would swamp what it reaches
        if shrunk < self.shrunk / 2:
            self._span.combine(1.0, self._y, self._unit, self._move)
            self._move[self._span.rows] = 0
            self.shrunk, self.idle = shrunk, 0

    def _vector(self) -> Floats:
        return self._span.matrix.vector()

    def _copy(self, vector: Floats) -> Floats:
        copy = self._vector()
        copy[self._span.rows] = vector[self._span.rows]
        return copy

    @abstractmethod
    def _apply(self, equation: Equation, start: Floats, residual: Floats) -> None:
        """The residual, which is affine in `start` and zero at the solution."""

    @abstractmethod
    def _begin(self) -> np.float64:
        """This and `_step` return the squared length of the residual."""

    @abstractmethod
    def _step(self) -> np.float64: ...


class ConjugateGradients(Krylov):
    """For a symmetric block, preconditioned by its diagonal."""

    products = 1

    def _apply(self, equation: Equation, start: Floats, residual: Floats) -> None:
        self._span.matrix.exchange.share(start)
        self._span.over_rows(_residual, equation, start, residual)

    def _begin(self) -> np.float64:
        self._direction, self._along, self._scaled = (self._vector() for _ in range(3))
        self._length = self._advance(0.0)
        self._span.combine(0.0, self._direction, 1.0, self._scaled)
        return self._length

    def _step(self) -> np.float64:
        self._apply(self._homogeneous, self._direction, self._along)
        curvature = -self._span.dot(self._direction, self._along)
        if not curvature > 0:  # so this is no nonsingular M-matrix
            return np.float64(math.inf)
        earlier, self._length = self._length, self._advance(self._length / curvature)
        self._span.combine(self._length / earlier, self._direction, 1.0, self._scaled)
        return self._length

    def _advance(self, length: float) -> np.float64:
        vectors = self._direction, self._along, self._move, self._residual, self._scaled
        return np.float64(sum(self._span.over_rows(_advance, self._homogeneous, length, vectors)))


class BiCGStab(Krylov):
    """Its residual is the step of a sweep in which each chunk reads the others' old values."""

    products = 2

    def _apply(self, equation: Equation, start: Floats, residual: Floats) -> None:
        self._span.matrix.exchange.share(start)
        self._span.over_rows(_step_from, equation, start, residual)

    def _begin(self) -> np.float64:
        self._shadow, self._direction = self._copy(self._residual), self._copy(self._residual)
        self._along, self._across = self._vector(), self._vector()
        self._overlap = self._span.dot(self._residual, self._residual)
        return self._overlap

    def _step(self) -> np.float64:
        combine, dot = self._span.combine, self._span.dot
        residual, direction = self._residual, self._direction
        along, across = self._along, self._across
        self._apply(self._homogeneous, direction, along)
        length = -self._overlap / dot(self._shadow, along)
        combine(1.0, self._move, length, direction)
        combine(1.0, residual, length, along)

        self._apply(self._homogeneous, residual, across)
        smoothing = -dot(across, residual) / max(dot(across, across), _TINY)
        combine(1.0, self._move, smoothing, residual)
        combine(1.0, residual, smoothing, across)

        earlier, self._overlap = self._overlap, dot(self._shadow, residual)
        combine(1.0, direction, smoothing, along)
        combine(self._overlap / earlier * length / smoothing, direction, 1.0, residual)
        return dot(residual, residual)


@np.errstate(all="ignore")
def is_symmetric(span: Span, equation: Equation) -> bool:
    """Whether uᵀ·M·v = vᵀ·M·u for two random vectors, as near as rounding lets it be told."""
    u, v, product = (span.matrix.vector() for _ in range(3))
    random = np.random.default_rng(span.matrix.exchange.first)
    u[span.rows], v[span.rows] = random.standard_normal((2, span.last - span.first))
    # D is symmetric anyway, and one large divisor would hide all the rest.
    sums, without_d = [], equation._replace(rows=equation.rows._replace(divisors=ZEROS), rhs=ZEROS)
    for left, right in (u, v), (v, u):
        span.matrix.exchange.share(right)
        span.over_rows(_residual, without_d, right, product)
        sums.append(span.dot(left, product))
    length = span.matrix.largest(product) * math.sqrt(span.matrix.total(span.last - span.first))
    return bool(abs(sums[0] - sums[1]) < 1e-10 * length)


def residual_of(span: Span, equation: Equation, y: Floats) -> Floats:
    """Of the block's rows, rounded."""
    residual = span.matrix.vector()
    span.over_rows(_residual, equation, y, residual)
    return residual[span.rows]


@inlined
def _diagonal(equation: Equation, row: int | np.uint64) -> float:
    rows = equation.rows
    return entry(rows.divisors, row) - equation.alpha * entry(rows.loops, row)  # type: ignore[no-any-return]


@kernel
def _residual(equation: Equation, y: Floats, residual: Floats, first: int, last: int) -> None:
    for row in range(np.uint64(first), np.uint64(last)):
        inflow = equation.alpha * inflow_of(equation.rows, y, None, row, first, last)
        residual[row] = entry(equation.rhs, row) + inflow - _diagonal(equation, row) * y[row]


@kernel
def _advance(
    equation: Equation, length: float, vectors: tuple[Floats, ...], first: int, last: int
) -> float:
    direction, along, move, residual, scaled = vectors
    total = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        move[row] += length * direction[row]
        residual[row] += length * along[row]
        scaled[row] = residual[row] / _diagonal(equation, row)
        total += residual[row] * scaled[row]
    return total


@kernel
def _step_from(equation: Equation, start: Floats, step: Floats, first: int, last: int) -> None:
    for row in range(first, last):
        inflow = equation.alpha * inflow_of(equation.rows, step, start, np.uint64(row), first, row)
        step[row] = (entry(equation.rhs, row) + inflow) / _diagonal(equation, row)
    for at in range(np.uint64(first), np.uint64(last)):
        step[at] -= start[at]
