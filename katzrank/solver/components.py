"""Strongly connected components, by Tarjan's search with Pearce's one mark a node.

The search runs against the arcs, so a component is finished after all those that feed it. Its
level is one more than the highest of theirs: components of one level do not depend on each other.

In a social network one component is most of the graph. A depth-first search there waits for memory
at every step and on one thread. So it is found first, as the nodes that both reach a hub and are
reached from it, by passes that read the rows in order on all threads.
"""

from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Bytes, Ids, Ints
from katzrank.certify.system import Matrix
from katzrank.kernels import kernel
from katzrank.solver import tuning

_OPEN = 2**32 - 1  # no block yet
_ARCS_A_CALL = 2**24  # a kernel cannot be interrupted
_ROOTS_A_CALL = 2**16
_MOST_LEVELS = 10_000


class Components(NamedTuple):
    """In topological order."""

    nodes: Ids  # component by component, and in each in depth-first postorder
    sizes: Ids
    levels: Ids


class Giant(NamedTuple):
    nodes: Ids
    upstream: Ids  # the other nodes that reach it


def find_giant(matrix: Matrix, pivot: int) -> Giant | None:
    """None if the graph is too deep. Threads only ever set flags, so their races do no harm."""
    offsets, predecessors, *_ = matrix.rows
    reaching, expanded, reached = (np.zeros(matrix.size, np.uint8) for _ in range(3))
    reaching[pivot] = reached[pivot] = 1
    for spread, flags in (_mark_predecessors, expanded), (_mark_successors, reached):
        passes = (
            matrix.over_rows(spread, offsets, predecessors, reaching, flags)
            for _ in range(tuning.MOST_PASSES)
        )
        if all(map(any, passes)):
            return None
    inside, upstream = np.flatnonzero(reached > 0), np.flatnonzero(reaching > reached)
    return Giant(inside.astype(np.uint32), upstream.astype(np.uint32))


def find_components(offsets: Ints, predecessors: Ids, giant: Giant | None = None) -> Components:
    """A component that is known already is taken as it is, in its own order."""
    size = len(offsets) - 1
    # Pages that are never touched cost nothing.
    marks, nodes, sizes, levels, waiting = (np.zeros(size, np.uint32) for _ in range(5))
    frames, state = np.zeros((size, 4), np.uint32), np.zeros(5, np.int64)

    def search_from(roots: Ids) -> None:
        state[0] = 0
        while state[0] < len(roots):
            scratch = marks, waiting, roots
            _search(offsets, predecessors, scratch, frames, (nodes, sizes, levels), state)

    if giant:
        search_from(giant.upstream)
        placed, count = state[3:]
        levels[count] = level = int(levels[:count].max()) + 1 if count else 0
        nodes[placed : placed + len(giant.nodes)], sizes[count] = giant.nodes, len(giant.nodes)
        marks[giant.nodes] = _OPEN - level
        state[3:] += len(giant.nodes), 1
    for first in range(0, size, _ROOTS_A_CALL):
        search_from(np.arange(first, min(first + _ROOTS_A_CALL, size), dtype=np.uint32))
    return Components(nodes, sizes[: state[4]], levels[: state[4]])


def find_blocks(matrix: Matrix) -> Ids:
    """A number for each node, such that no arc leads to a lower one.

    They number the components or, where the rows are spread over ranks, coarser blocks.
    """
    if not matrix.exchange.whole:
        return _levels(matrix)
    nodes, sizes, _ = find_components(matrix.rows.offsets, matrix.rows.predecessors)
    blocks = np.empty(matrix.size, np.uint32)
    blocks[nodes] = np.repeat(np.arange(len(sizes), dtype=np.uint32), sizes)
    return blocks


@kernel
def _search(
    offsets: Ints,
    predecessors: Ids,
    scratch: tuple[Ids, Ids, Ids],
    frames: Ids,
    found: tuple[Ids, Ids, Ids],
    state: Ints,
) -> None:
    """Stops after a while; `state` lets the next call go on.

    A mark is 0 before the visit, then the node's place among the open nodes, and at last
    2³² − 1 − level, which is larger than any place.
    """
    (marks, waiting, roots), (nodes, sizes, levels) = scratch, found
    root, depth, held, placed, count = state[0], state[1], state[2], state[3], state[4]
    work = 0
    while root < len(roots) and work < _ARCS_A_CALL:
        visit, opened = np.int64(-1), depth + held
        if depth:
            top = depth - 1
            node = np.int64(frames[top, 0])
            low, level = np.int64(frames[top, 2]), np.int64(frames[top, 3])
            resumed = offsets[node] + frames[top, 1]
            for arc in range(resumed, offsets[node + 1]):
                mark = np.int64(marks[predecessors[np.uint64(arc)]])
                if mark == 0:
                    visit, frames[top, 1] = np.int64(predecessors[arc]), arc - offsets[node]
                    break
                low, level = min(low, mark), max(level, (2**32 - mark) * (mark > opened))
                work += 1
            frames[top, 2], frames[top, 3] = low, level
            if visit < 0:
                waiting[held], held, depth = node, held + 1, top
                if low == marks[node]:
                    size = opened - low + 1
                    held -= size
                    for at in range(size):
                        nodes[placed + at] = waiting[held + at]
                        marks[waiting[held + at]] = _OPEN - level
                    sizes[count], levels[count] = size, level
                    placed, count = placed + size, count + 1
                elif top:
                    frames[top - 1, 2] = min(np.int64(frames[top - 1, 2]), low)
                    frames[top - 1, 3] = max(np.int64(frames[top - 1, 3]), level)
        elif marks[roots[root]]:
            root += 1
        else:
            visit = np.int64(roots[root])
        if visit >= 0:
            marks[visit] = opened + 1
            frames[depth, 0], frames[depth, 1] = visit, 0  # the node, and its arcs seen
            frames[depth, 2], frames[depth, 3] = opened + 1, 0  # its lowest mark, and its level
            depth += 1
        work += 4
    state[0], state[1], state[2], state[3], state[4] = root, depth, held, placed, count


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


@kernel
def _mark_predecessors(
    offsets: Ints, predecessors: Ids, reaching: Bytes, expanded: Bytes, first: int, last: int
) -> bool:
    found = False
    for row in range(first, last):
        if reaching[row] > expanded[row]:
            expanded[row], found = 1, True
            for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
                if not reaching[predecessors[arc]]:  # a write would take the line from other cores
                    reaching[predecessors[arc]] = 1
    return found


@kernel
def _mark_successors(
    offsets: Ints, predecessors: Ids, reaching: Bytes, reached: Bytes, first: int, last: int
) -> bool:
    found = False
    for row in range(first, last):
        if reaching[row] > reached[row]:
            for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
                if reached[predecessors[arc]]:
                    reached[row], found = 1, True
                    break
    return found
