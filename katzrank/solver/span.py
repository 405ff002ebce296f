"""A range of a matrix's rows, shared among threads. Over MPI it is every row of every rank."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import Matrix
from katzrank.kernels import kernel

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Span:
    matrix: Matrix
    first: int
    last: int
    chunks: tuple[tuple[int, int], ...]

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last)

    def over_rows(self, work: Callable[..., Outcome], *arguments: Any) -> list[Outcome]:
        """work(*arguments, first, last) on every chunk of every process."""
        own = self.matrix.team.map(lambda chunk: work(*arguments, *chunk), self.chunks)
        return [outcome for outcomes in self.matrix.exchange.gather(own) for outcome in outcomes]

    def fits(self, bytes_a_row: int, memory: int) -> bool:
        """On every process."""
        halo = self.matrix.exchange.width - self.matrix.size
        needed = bytes_a_row * (self.last - self.first + halo)
        return all(self.matrix.exchange.gather(needed <= memory))

    def combine(self, a: float, x: Floats, b: float, y: Floats) -> None:
        """x ← a·x + b·y."""
        self.over_rows(_combine, a, x, b, y)

    def dot(self, x: Floats, y: Floats) -> np.float64:
        """As a numpy number, so that a breakdown gives NaN and no exception."""
        return np.float64(sum(self.over_rows(_dot, x, y)))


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
