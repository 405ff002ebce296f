"""The Lanczos process, for a symmetric M. B = D⁻¹·M is then self-adjoint in the metric D."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.solver.operator import Operator
from katzrank.solver.spectral.arnoldi import Process, Ritz


class Lanczos(Process):
    """It keeps the first `room` vectors, and makes the others again if asked.

    Memory is what limits its speed, so vectors are left unnormalised, which saves a pass.
    """

    def __init__(self, operator: Operator, unit: float, room: int, start: Floats | None) -> None:
        super().__init__(operator, unit)
        self._kept, self._room = [self._unit_vector(start, operator.matrix.rows.divisors)], room
        self._lengths = [1.0]
        self._diagonal: list[float] = []
        self._vectors = self._recurrence(0)

    def step(self) -> None:
        self._newest = next(self._vectors)
        if len(self._kept) < self._room:
            self._kept.append(self._newest.copy())

    def look(self) -> Ritz:
        *beside, length = self._lengths[1:]
        projected = _Tridiagonal(self._diagonal, beside)
        value, self._coordinates = projected.top()
        peak = self._operator.largest(self._newest) / (length or 1.0)
        return self._ritz(value, length * self._coordinates[-1], projected.log_determinants, peak)

    def vector(self) -> Floats:
        x, again = self._operator.matrix.vector(), self._recurrence(len(self._kept) - 1)
        for step, share in enumerate(self._coordinates):
            q = self._kept[step] if step < len(self._kept) else next(again)
            self._operator.combine(x, 1.0, share / self._lengths[step], q)
        return x

    def _recurrence(self, step: int) -> Iterator[Floats]:
        """The vectors after a kept one. Each is overwritten two steps later."""
        operator, lengths = self._operator, self._lengths
        w, q = self._kept[max(step - 1, 0)].copy(), self._kept[step].copy()
        while True:
            length, beside = lengths[step], lengths[step] if step else 0.0
            factor, kept = 1 / (self._unit * length), -beside / lengths[max(step - 1, 0)]
            diagonal = operator.multiply(q, w, factor, (kept, w)) / length
            square = operator.combine(w, 1.0, -diagonal / length, q, operator.matrix.rows.divisors)
            if step == self.steps:
                self._diagonal.append(diagonal)
                lengths.append(math.sqrt(square))
                self._count_step(lengths[-1], math.hypot(diagonal, beside))
            yield w
            step, w, q = step + 1, q, w


class _Tridiagonal(NamedTuple):
    """A symmetric T with no eigenvalue past 2, by the pivots of t·I − T.

    They are all positive exactly if t is past T's eigenvalues. LAPACK would do, but its threads
    spin against ours, and took a fifth of a run.
    """

    diagonal: list[float]
    beside: list[float]  # positive

    def top(self) -> tuple[float, Floats]:
        """The largest eigenvalue by bisection, and its unit vector by inverse iteration."""
        below, above = 0.0, 2.0
        while below < (middle := (below + above) / 2) < above:
            past = all(pivot > 0 for pivot in self._pivots(middle))
            below, above = (below, middle) if past else (middle, above)
        pivots, vector = list(self._pivots(above)), [1.0] * len(self.diagonal)
        for _ in range(2):
            for i, beside in enumerate(self.beside):
                vector[i + 1] += beside * vector[i] / pivots[i]
            vector[-1] /= pivots[-1]
            for i in reversed(range(len(self.beside))):
                vector[i] = (vector[i] + self.beside[i] * vector[i + 1]) / pivots[i]
        return above, np.array(vector) / math.hypot(*vector)

    def log_determinants(self, points: Floats) -> Floats:
        """Of t·I − T, for points t past the eigenvalues."""
        return sum(map(np.log, self._pivots(points)), np.zeros_like(points))

    def _pivots(self, t: Any) -> Iterator[Any]:
        pivot = 1.0
        for diagonal, beside in zip(self.diagonal, [0.0, *self.beside], strict=True):
            yield (pivot := t - diagonal - beside * beside / pivot)
