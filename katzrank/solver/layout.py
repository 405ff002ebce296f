"""The solver's own view of a matrix: its rows in the order in which they are swept.

The proof never reads it, so it need not be trusted.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from katzrank.base.arrays import Array, Ids, Ints
from katzrank.base.chunks import ROW_COST, chunks_for
from katzrank.certify.system import Matrix
from katzrank.kernels import kernel
from katzrank.solver import tuning
from katzrank.solver.components import find_blocks
from katzrank.solver.ordering import Ordering

_MOST = 0.9  # of the work in cycles


@dataclass(frozen=True)
class Layout:
    matrix: Matrix
    ordering: Ordering | None = None  # None for the store's own order, taken as one block
    threads: int | None = None  # to cut the rows for; None if the graph alone must decide

    def inward(self, values: Array) -> Array:
        """From node order. An array of one entry stands for a constant."""
        if self.ordering is None or len(values) == 1:
            return values
        nodes = self.ordering.nodes
        moved: Array = np.empty_like(values)
        self.matrix.over_rows(lambda a, b: values.take(nodes[a:b], out=moved[a:b], mode="clip"))
        return moved

    def outward(self, values: Array) -> Array:
        """To node order."""
        if self.ordering is None:
            return values
        moved: Array = np.empty_like(values)
        self.matrix.over_rows(_scatter, values, self.ordering.nodes, moved)
        return moved

    def node(self, row: int) -> int:
        return row if self.ordering is None else int(self.ordering.nodes[row])

    def blocks(self) -> Ids:
        """For each row a number, as from `find_blocks`: the first row of its component."""
        if self.ordering is None:
            return find_blocks(self.matrix)
        cycles, inside = self.ordering.cycles, np.zeros(self.matrix.size + 1, np.int8)
        inside[cycles[:, 0] + 1], inside[cycles[:, 1]] = 1, -1
        blocks = np.arange(self.matrix.size, dtype=np.uint32)
        blocks[inside[:-1].cumsum(dtype=np.int8) > 0] = 0
        return np.maximum.accumulate(blocks, out=blocks)

    def component_of(self, row: int) -> tuple[int, int]:
        """Its first and its past-the-end row."""
        assert self.ordering
        cycles = self.ordering.cycles
        around = bisect_right(cycles[:, 1], row)
        if around < len(cycles) and cycles[around, 0] <= row:
            return int(cycles[around, 0]), int(cycles[around, 1])
        return row, row + 1

    def cycles_from(self, row: int) -> Ints:
        assert self.ordering
        return self.ordering.cycles[bisect_left(self.ordering.cycles[:, 0], row) :]

    def work(self, first: int, last: int) -> int:
        """Of one sweep over these rows, in arcs."""
        offsets = self.matrix.rows.offsets
        return int(offsets[last] - offsets[first]) + ROW_COST * (last - first)

    @cached_property
    def total_work(self) -> int:
        return int(self.matrix.total(self.work(0, self.matrix.size)))

    @cached_property
    def is_one_block(self) -> bool:
        """Whether one block takes most of the sweeping, so that the rest hardly counts."""
        if self.ordering is None:
            return True
        cycles, offsets = self.ordering.cycles, self.ordering.offsets
        works = np.diff(offsets[cycles] + ROW_COST * cycles)
        return bool(works.max(initial=0) >= max(_MOST * works.sum(), tuning.LARGE))

    @cached_property
    def stages(self) -> list[list[tuple[int, int]]]:
        """In each, ranges of whole components that depend on earlier stages alone."""
        assert self.ordering
        stages = []
        ends = [0, *self.ordering.wide.ravel().tolist(), self.matrix.size]
        for index, (first, last) in enumerate(pairwise(ends)):
            if first < last:
                chunks = self._chunks(first, last)
                stages += [chunks] if index % 2 else [[chunk] for chunk in chunks]
        return stages

    def _chunks(self, first: int, last: int) -> list[tuple[int, int]]:
        even = chunks_for(self.matrix.rows.offsets[first : last + 1], self.threads)
        cuts = {first, last}
        for cut in (first + start for start, _ in even[1:]):
            component = self.component_of(cut)
            cuts.update(component if component[0] < cut else [cut])
        return list(pairwise(sorted(cuts)))


@kernel
def _scatter(values: Array, nodes: Ids, moved: Array, first: int, last: int) -> None:
    for at in range(np.uint64(first), np.uint64(last)):
        moved[nodes[at]] = values[at]
