"""The Arnoldi process, and what it shares with Lanczos's, for the Perron root ρ of B ≥ 0.

The rightmost Ritz value estimates ρ, but a small residual does not show that nothing lies beyond
it. Starting from all ones does. Every basis vector is φ(B)·1, for a polynomial φ whose roots are
Ritz values, and ρ has a left eigenvector y ≥ 0. Since yᵀ·φ(B)·1 = φ(ρ)·yᵀ·1,

    |φ(ρ)| ≤ ‖φ(B)·1‖∞,

and so ρ is not past the point where φ outgrows the largest entry of the newest basis vector.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import ONES
from katzrank.solver.operator import Operator

_ROUNDING = 2.0**-52
_CANCELLED = 0.1  # a vector that Gram–Schmidt shortens to this share gets a second pass
_GAPS = 2.0 ** (np.arange(-4 * 54, 4 * 40) / 4)  # where φ is evaluated, relatively past θ


class Ritz(NamedTuple):
    value: float  # θ, the rightmost
    residual: float  # ‖B·x − θ·x‖ for its unit vector x
    ceiling: float  # ρ is no larger, but for rounding


class Process(ABC):
    """Works on B/unit, where `unit` bounds B's row sums, so that no square overflows."""

    def __init__(self, operator: Operator, unit: float) -> None:
        self._operator, self._unit = operator, unit
        self._log_divisor = 0.0  # φ is monic, but for this
        self.scale: Floats | None = None
        self.steps = 0
        self.residual = math.inf  # at the last look, relative to the Ritz value
        self.ended = False  # the basis spans an invariant subspace

    @abstractmethod
    def step(self) -> None: ...

    @abstractmethod
    def look(self) -> Ritz: ...

    @abstractmethod
    def vector(self) -> Floats:
        """The Ritz vector of the last look, over the scale."""

    def _unit_vector(self, start: Floats | None, metric: Floats) -> Floats:
        """The ceiling is a mere guess after any other start than all ones."""
        first = self._operator.ones() if start is None else start.copy()
        length = math.sqrt(self._operator.dot(first, first, metric))
        self._log_divisor = math.log(length)
        return np.divide(first, length, out=first)

    def _count_step(self, length: float, removed: float) -> None:
        self.steps += 1
        self.ended = not length > _ROUNDING * removed
        self._log_divisor += 0.0 if self.ended else math.log(length)

    def _ritz(
        self, value: float, residual: float, log_monic: Callable[[Floats], Floats], peak: float
    ) -> Ritz:
        """`peak` is the largest entry of the newest basis vector."""
        ceiling, self.residual = value, float(residual / (abs(value) or 1.0))
        if not self.ended:
            points = value + abs(value) * _GAPS
            (within,) = np.nonzero(log_monic(points) - self._log_divisor <= np.log(peak))
            ceiling = np.append(points, math.inf)[within.max(initial=-1) + 1]
        return Ritz(*(float(each) * self._unit for each in (value, residual, ceiling)))


class Arnoldi(Process):
    """With `room` vectors, and thick restarts that keep the right half of the Ritz values.

    Given a scale S, it works on S⁻¹·B·S. Where S is near the Perron vector, that is nearly normal.
    """

    def __init__(
        self, operator: Operator, unit: float, room: int, start: Floats | None, scale: Floats | None
    ) -> None:
        super().__init__(operator, unit)
        self.scale = scale
        self._basis = np.zeros((room, operator.matrix.exchange.width))
        self._basis[0] = self._unit_vector(start, ONES)
        self._projected = np.zeros((room, room - 1))  # H in B·V[:k] = V[:k + 1]·H
        self._size = 0
        self._discarded: list[complex] = []  # they stay roots of φ

    def step(self) -> None:
        if self._size == len(self._basis) - 1:
            self._restart()
        k = self._size = self._size + 1
        column = self._projected[:, k - 1]
        v, w, scale = self._basis[k - 1], self._basis[k], self.scale
        self._operator.multiply(v if scale is None else v * scale, w, 1 / self._unit)
        if scale is not None:
            np.divide(w, scale, out=w, where=scale > 0)
        for _ in range(2):
            shares, length = self._orthogonalize(w, self._basis[:k])
            column[:k] += shares
            if length > _CANCELLED * math.hypot(*shares):
                break
        column[k] = length
        self._count_step(length, math.hypot(*column[:k]))
        self._operator.combine(w, 1 / (length or 1.0), 0.0, w)

    def look(self) -> Ritz:
        k = self._size
        values, vectors = np.linalg.eig(self._projected[:k, :k])
        best = values.real.argmax()
        self._coordinates = vectors[:, best].real
        residual = abs(self._projected[k, :k] @ vectors[:, best]) + abs(values[best].imag)
        roots, peak = np.append(values, self._discarded), self._operator.largest(self._basis[k])

        def log_monic(points: Floats) -> Floats:
            return np.log(np.abs(points[:, None] - roots)).sum(axis=1)  # type: ignore[no-any-return]

        return self._ritz(values[best].real, residual, log_monic, peak)

    def vector(self) -> Floats:
        return np.einsum("k,ki", self._coordinates, self._basis[: self._size])  # type: ignore[no-any-return]

    def _orthogonalize(self, w: Floats, basis: Floats) -> tuple[Floats, float]:
        each = self._operator.each
        shares = np.sum(each(lambda a, b: np.einsum("ki,i", basis[:, a:b], w[a:b])), axis=0)

        def remove(first: int, last: int) -> float:
            at = slice(first, last)
            w[at] -= np.einsum("k,ki", shares, basis[:, at])
            return float(np.einsum("i,i", w[at], w[at]))

        return shares, math.sqrt(sum(each(remove)))

    def _restart(self) -> None:
        basis, projected, k = self._basis, self._projected, self._size
        values, vectors = np.linalg.eig(projected[:k])
        kept = values.real > np.sort(values.real)[(k - 1) // 2]
        parts = (
            vectors[:, kept & (values.imag >= 0)].real,
            vectors[:, kept & (values.imag > 0)].imag,
        )
        rotation, size = np.linalg.qr(np.hstack(parts)).Q, int(kept.sum())

        def rotate(first: int, last: int) -> None:
            at = slice(first, last)
            basis[:size, at] = np.einsum("kj,ki->ji", rotation, basis[:k, at])
            basis[size, at] = basis[k, at]

        self._operator.each(rotate)
        turned = projected @ rotation
        projected[:] = 0
        projected[:size, :size], projected[size, :size] = rotation.T @ turned[:k], turned[k]
        self._size = size
        self._discarded += list(values[~kept])
