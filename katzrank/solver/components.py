"""Cuts the nodes into numbered blocks, such that no arc leads to a lower number."""

import numpy as np

from katzrank.base.arrays import Ids, Ints
from katzrank.base.jit import kernel
from katzrank.base.system import Matrix

_OPEN = 2**32 - 1  # no block yet
_ARCS_A_CALL = 2**24  # a kernel cannot be interrupted
_MOST_LEVELS = 10_000


def find_blocks(matrix: Matrix) -> Ids:
    """The strongly connected components or, where the rows are spread over ranks, coarser ones."""
    return _components(matrix) if matrix.exchange.whole else _levels(matrix)


def _components(matrix: Matrix) -> Ids:
    offsets, predecessors, *_ = matrix.rows
    blocks = np.full(matrix.size, _OPEN, np.uint32)
    # Pages that a shallow search never touches cost nothing.
    arrival, low, path, cursor, waiting = (np.zeros(matrix.size, np.uint32) for _ in range(5))
    state = np.zeros(5, np.int64)
    while state[0] < matrix.size:
        _search(offsets, predecessors, blocks, (arrival, low, path, cursor, waiting), state)
    return blocks


@kernel
def _search(
    offsets: Ints,
    predecessors: Ids,
    blocks: Ids,
    scratch: tuple[Ids, Ids, Ids, Ids, Ids],
    state: Ints,
) -> None:
    """Tarjan's search, against the arcs, so that a component is numbered after those that feed it.

    It stops after a while; `state` lets the next call go on.
    """
    arrival, low, path, cursor, waiting = scratch  # low, path and cursor are indexed by depth
    root, depth, held, clock, found = state[0], state[1], state[2], state[3], state[4]
    work = 0
    while root < len(blocks) and work < _ARCS_A_CALL:
        work += 1
        visit = -1
        if depth == 0:
            if arrival[root] == 0:
                visit = root
            else:
                root += 1
        else:
            node, top = np.int64(path[depth - 1]), depth - 1
            arc, lowest = offsets[node] + cursor[top], low[top]
            while arc < offsets[node + 1] and visit < 0:
                source = predecessors[arc]
                arc, work = arc + 1, work + 1
                if arrival[source] == 0:
                    visit = np.int64(source)  # type: ignore[assignment]
                elif arrival[source] < lowest and blocks[source] == _OPEN:
                    lowest = arrival[source]
            cursor[top], low[top] = arc - offsets[node], lowest
            if visit < 0:
                depth -= 1
                if lowest == arrival[node]:
                    while blocks[node] == _OPEN:
                        held -= 1
                        blocks[waiting[held]] = found
                    found += 1
                else:
                    low[top - 1] = min(low[top - 1], lowest)
        if visit >= 0:
            clock += 1
            arrival[visit] = low[depth] = clock
            path[depth], cursor[depth], waiting[held] = visit, 0, visit
            depth, held = depth + 1, held + 1
    state[0], state[1], state[2], state[3], state[4] = root, depth, held, clock, found


def _levels(matrix: Matrix) -> Ids:
    """Nodes that no cycle reaches get their depth; all the others make up the last block."""
    offsets, predecessors, *_ = matrix.rows
    blocks = np.full(matrix.exchange.width, _OPEN, np.uint32)
    for _ in range(_MOST_LEVELS):
        if not sum(matrix.over_rows(_peel, offsets, predecessors, blocks)):
            break
        matrix.exchange.share(blocks)
    return blocks


@kernel
def _peel(offsets: Ints, predecessors: Ids, blocks: Ids, first: int, last: int) -> int:
    peeled = 0
    for row in range(first, last):
        if blocks[row] == _OPEN:
            depth = 0
            for arc in range(offsets[row], offsets[row + 1]):
                depth = max(depth, np.int64(blocks[predecessors[arc]]) + 1)  # type: ignore[assignment]
                if depth >= _OPEN:
                    break
            if depth < _OPEN:
                blocks[row] = depth
                peeled += 1
    return peeled
