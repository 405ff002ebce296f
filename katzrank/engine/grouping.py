"""Which queries of a batch are swept together, as far as memory allows.

A group sweeps a component for as long as any of its queries needs. So those that cannot reach the
largest one, as from half of a crawl's pages, get groups of their own. One of each kind is alive at
a time, and answers still come in the order of the queries.
"""

import numpy as np

from katzrank.base.arrays import Ids, Mask
from katzrank.graphs.queries import Queries
from katzrank.kernels.lanes import LANES
from katzrank.solver.lane_sweep import LARGE
from katzrank.solver.layout import Layout

BYTES_A_NODE = 3 * 8 * LANES + 16  # b, the solver's values and the proof's, and their places
_BYTES_A_SEED = 2 * 8 * LANES


class Grouping:
    def __init__(self, queries: Queries, layout: Layout, memory: int) -> None:
        self.rows = _rows_of_nodes(layout)
        seeds = min(LANES * int(np.diff(queries.offsets).max(initial=0)), layout.matrix.size)
        each = BYTES_A_NODE * layout.matrix.size + _BYTES_A_SEED * seeds
        past = _past_the_core(queries, layout, self.rows) & (memory >= 2 * each)
        self._past, self._by_kind = past, (np.flatnonzero(~past), np.flatnonzero(past))
        self.spare = memory - each * sum(len(kind) > 0 for kind in self._by_kind)

    def kind_of(self, query: int) -> int:
        return int(self._past[query])

    def beginning_with(self, query: int) -> list[int]:
        """This query and those to be swept with it."""
        kind = self._by_kind[self.kind_of(query)]
        members: list[int] = kind[kind.searchsorted(query) :][:LANES].tolist()
        return members if self.spare >= 0 else [query]


def _rows_of_nodes(layout: Layout) -> Ids:
    numbers = np.arange(layout.matrix.size, dtype=np.uint32)
    if layout.ordering is None:
        return numbers
    rows = np.empty_like(numbers)
    rows[layout.ordering.nodes] = numbers
    return rows


def _past_the_core(queries: Queries, layout: Layout, rows: Ids) -> Mask:
    """Whether all of a query's nodes come after the largest component, if that is large."""
    if layout.ordering is not None and len(cycles := layout.ordering.cycles) and len(queries):
        first, last = cycles[np.diff(cycles).argmax()]
        if layout.work(first, last) >= LARGE:
            past: Mask = np.minimum.reduceat(rows[queries.nodes], queries.offsets[:-1]) >= last
            return past
    return np.zeros(len(queries), bool)
