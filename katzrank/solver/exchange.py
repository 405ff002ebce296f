"""The exchange of a process that owns every row, and how rows are shared out."""

from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeVar

from numpy.typing import NDArray

from katzrank.base.arrays import Ints
from katzrank.solver.sweep import BLOCK

Outcome = TypeVar("Outcome")

ROW_COST = 8  # a row takes about as long as this many arcs
LEAST_WORK = 2**16  # a smaller chunk is not worth waking a thread for
_MOST_WORK = 2**26  # a kernel cannot be interrupted, so each call must be short
_CHUNKS_A_THREAD = 16
_FIXED_CHUNKS = 64


class OneProcess:
    """The twin of solver.mpi.Ranks: there is nobody to tell."""

    whole = True
    first = 0

    def __init__(self, nodes: int) -> None:
        self.width = nodes

    def share(self, vector: NDArray[Any]) -> None:
        pass

    def gather(self, value: Outcome) -> list[Outcome]:
        return [value]

    def lead(self, job: Callable[[], Outcome]) -> Outcome:
        return job()

    def spread(self, job: Callable[[], NDArray[Any] | None]) -> NDArray[Any] | None:
        return job()

    def collect(self, own: NDArray[Any]) -> NDArray[Any]:
        return own


def chunks_for(offsets: Ints, threads: int | None) -> tuple[tuple[int, int], ...]:
    """Ranges of rows for a team's queue. With no thread count, they depend on the graph alone."""
    work = _work_before(offsets, len(offsets) - 1)
    wanted = _FIXED_CHUNKS if threads is None else _CHUNKS_A_THREAD * threads
    count = max(1, min(wanted, work // LEAST_WORK), work // _MOST_WORK)
    cuts = {cut - cut % BLOCK for cut in balanced_cuts(offsets, count)[:-1]}
    return tuple(pairwise([*sorted(cuts), len(offsets) - 1]))


def balanced_cuts(offsets: Ints, parts: int) -> list[int]:
    """The parts + 1 row numbers that cut the work into equal shares."""
    rows = len(offsets) - 1
    work = _work_before(offsets, rows)
    return [
        bisect_left(range(rows), work * part // parts, key=lambda row: _work_before(offsets, row))
        for part in range(parts + 1)
    ]


def _work_before(offsets: Ints, row: int) -> int:
    return int(offsets[row] - offsets[0]) + ROW_COST * row
