"""Conjugate gradients and BiCGStab, for a block on which sweeps crawl.

Both find a correction to y. Their vectors are zero outside the block, so that whole rows can read
them. scipy's solvers would use one thread of one process, and sums that are not reproducible.
"""

import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import ZEROS, entry
from katzrank.kernels import kernel
from katzrank.solver.operator import Operator

BYTES_A_NODE = 56
_LOST = 1e12  # once the residual has grown by this, rounding would swamp what is reached


class Norms(NamedTuple):
    """Weighted maximum norms."""

    residual: float
    correction: float


class Correction:
    """What a method adds to y, and the residual that this leaves, both divided by `unit`."""

    def __init__(self, operator: Operator, residual: Floats, weights: Floats) -> None:
        self.operator, self.weights = operator, weights
        self.unit = operator.largest(residual)  # squares must neither overflow nor underflow
        operator.in_parts(lambda part: np.divide(part, self.unit, out=part).size, residual)
        self.residual, self.move = residual, operator.matrix.vector()
        self.square = np.float64(0)  # the residual's squared length, in the metric D

    def advance(self, length: float, direction: Floats, image: Floats) -> Norms:
        """Moves along a direction, which changes the residual by this image of it."""
        operator, vectors = self.operator, (self.move, self.residual, direction, image)
        found = operator.each(
            _advance, vectors, length, operator.matrix.rows.divisors, self.weights
        )
        squares, residuals, moves = zip(*found, strict=True)
        self.square = np.float64(sum(squares))
        scale = self.unit if self.square < np.inf else np.nan  # max() passes over NaN
        return Norms(scale * max(residuals), scale * max(moves))

    def copy(self) -> Floats:
        """Of the residual. Pages outside the block stay untouched."""
        vector, rows = self.operator.matrix.vector(), self.operator.rows
        vector[rows] = self.residual[rows]
        return vector


Krylov = Callable[[Operator, Floats, Floats, Floats], Iterator[Norms]]


def conjugate_gradients(
    operator: Operator, b: Floats, y: Floats, weights: Floats
) -> Iterator[Norms]:
    """For a symmetric M, preconditioned by D. The error always falls, so it never stalls."""
    state = Correction(operator, operator.residual(b, y), weights)

    def iterates() -> Iterator[Norms]:
        direction, image = state.copy(), operator.matrix.vector()
        yield (first := state.advance(0.0, direction, image))
        while (curvature := -operator.multiply(direction, image, *homogeneous(direction))) > 0:
            earlier = state.square
            yield state.advance(earlier / curvature, direction, image)
            operator.combine(direction, state.square / earlier, 1.0, state.residual)
        if curvature <= 0:  # as far as doubles can tell, this is no nonsingular M-matrix
            yield Norms(first.residual, sys.float_info.max)

    def homogeneous(v: Floats) -> tuple[float, tuple[float, Floats]]:
        return operator.alpha, (-1.0, v)

    return _moving(y, state, iterates(), np.inf)


def bicgstab(operator: Operator, b: Floats, y: Floats, weights: Floats) -> Iterator[Norms]:
    """Preconditioned by a sweep, whose step is its residual."""
    operator.step(b, y, residual := operator.matrix.vector(), kept=-1.0)
    state = Correction(operator, residual, weights)

    def least_squares(image: Floats, residual: Floats, weights: Floats) -> tuple[float, float]:
        image = image * weights / heaviest
        return np.einsum("i,i", image, residual * weights / heaviest), np.einsum(
            "i,i", image, image
        )

    def iterates() -> Iterator[Norms]:
        shadow, along, across = (operator.matrix.vector() for _ in range(3))
        # The usual shadow, the first residual, breaks down where the arcs soon leave it behind.
        random = np.random.default_rng(operator.matrix.exchange.first).random
        shadow[operator.rows] = random(operator.last - operator.first)
        operator.in_parts(lambda part, by: np.multiply(part, by, out=part).size, shadow, weights)
        direction, overlap = state.copy(), operator.dot(shadow, residual)
        yield state.advance(0.0, direction, along)
        while True:
            operator.step(ZEROS, direction, along, kept=-1.0)
            length = -overlap / operator.dot(shadow, along)
            yield state.advance(length, direction, along)
            operator.step(ZEROS, residual, across, kept=-1.0)
            sums = np.sum(operator.in_parts(least_squares, across, residual, weights), axis=0)
            smoothing = -sums[0] / sums[1]
            yield state.advance(smoothing, residual, across)
            earlier, overlap = overlap, operator.dot(shadow, residual)
            operator.combine(direction, 1.0, smoothing, along)
            operator.combine(direction, overlap / earlier * length / smoothing, 1.0, residual)

    heaviest = max(
        operator.in_parts(lambda r, by: np.abs(r * by).max(initial=0), residual, weights)
    )
    return _moving(y, state, iterates(), 200)


def _moving(
    y: Floats, state: Correction, iterates: Iterator[Norms], patience: float
) -> Iterator[Norms]:
    """Moves y only where the residual has halved, and yields y's. Ends if the method stalls."""
    operator, moved = state.operator, 0
    first = best = next(iterates).residual
    for products, (residual, correction) in enumerate(iterates):
        if residual < best / 2:
            operator.combine(y, 1.0, state.unit, state.move)
            state.move[operator.rows], best, moved = 0, residual, products
        if correction < np.inf:
            yield Norms(best, correction)
        if not residual < _LOST * first or products > patience + 2 * moved:
            return


@kernel
def _advance(
    vectors: tuple[Floats, ...],
    length: float,
    divisors: Floats,
    weights: Floats,
    first: int,
    last: int,
) -> tuple[float, float, float]:
    move, residual, direction, image = vectors
    square = worst = farthest = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        move[row] += length * direction[row]
        residual[row] += length * image[row]
        square += entry(divisors, row) * residual[row] * residual[row]
        worst = max(worst, abs(residual[row]) * entry(weights, row))
        farthest = max(farthest, abs(move[row]) * entry(weights, row))
    return square, worst, farthest
