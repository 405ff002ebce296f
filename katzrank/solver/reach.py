"""Which nodes a Perron vector can be positive on."""

import numpy as np

from katzrank.base.arrays import Ids, Ints, Mask, frozen
from katzrank.certify.system import Matrix, Rows, entry, look_ahead
from katzrank.kernels import inlined, kernel

_ROWS_A_CALL = 2**18  # a kernel cannot be interrupted


def reached_from(matrix: Matrix, blocks: Ids, block: int) -> Mask:
    """The nodes that walks from one strongly connected component arrive at."""
    order = np.flatnonzero(blocks > block)
    order = order[np.argsort(blocks[order], kind="stable")]
    marks = np.zeros(int(blocks.max()) + 1, bool)
    marks[block] = True
    for first in range(0, len(order), _ROWS_A_CALL):
        _mark_fed_blocks(matrix.rows, frozen(blocks), order[first : first + _ROWS_A_CALL], marks)
    return marks[blocks]


def shared_sources(matrix: Matrix) -> Ids:
    """Numbers the components of Mᵀ·M, in which the sources of any one row are joined."""
    parents = np.arange(matrix.size, dtype=np.uint32)
    for first, last in matrix.chunks:
        _join_sources(matrix.rows, parents, first, last)
    while not np.array_equal(higher := parents[parents], parents):
        parents = higher
    return parents


@kernel
def _mark_fed_blocks(rows: Rows, blocks: Ids, order: Ints, marks: Mask) -> None:
    for row in order:
        arc = rows.offsets[row]
        while arc < rows.offsets[row + 1] and not marks[blocks[row]]:
            marks[blocks[row]] = marks[blocks[rows.predecessors[arc]]]
            arc += 1


@inlined
def _root(parents: Ids, node: np.int64) -> np.int64:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = np.int64(parents[node])
    return node


@kernel
def _join_sources(rows: Rows, parents: Ids, first: int, last: int) -> None:
    for row in range(first, last):
        begin, end = rows.offsets[row], rows.offsets[row + 1]
        if begin < end:
            one = np.int64(row) if entry(rows.loops, row) else np.int64(rows.predecessors[begin])
            root = _root(parents, one)
            for arc in range(np.uint64(begin), np.uint64(end)):
                look_ahead(rows.predecessors, arc, parents)
                if parents[rows.predecessors[arc]] != root:
                    other = _root(parents, np.int64(rows.predecessors[arc]))
                    parents[max(root, other)] = min(root, other)
                    root = min(root, other)
