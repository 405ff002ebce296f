"""Which nodes lead to which: breadth-first search, successors, and what a component reaches."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Ids, Ints, Mask, frozen
from katzrank.base.chunks import pieces
from katzrank.certify.system import Matrix, Rows, entry, look_ahead
from katzrank.kernels import inlined, kernel

_NODES_A_CALL = 1 << 18  # a kernel cannot be interrupted
_OUTSIDE = 2**32 - 1


@dataclass
class BreadthFirst:
    """Row i lists the neighbours of i. Only nodes that are `allowed` are ever found."""

    offsets: Ints
    neighbours: Ids
    allowed: Mask

    def __post_init__(self) -> None:
        self._queue = np.empty(len(self.allowed), np.int64)

    def around(self, nodes: Ints, one_step: bool = False) -> Ints:
        """These distinct nodes and all that they lead to, in rising order."""
        queue, allowed = self._queue, self.allowed[nodes]
        queue[: len(nodes)], self.allowed[nodes] = nodes, False
        done, found, end = 0, len(nodes), len(nodes if one_step else queue)
        while done < min(found, end):
            stop = min(end, done + _NODES_A_CALL)
            done, found = _visit(
                self.offsets, self.neighbours, self.allowed, queue, done, found, stop
            )
        self.allowed[queue[:found]] = True
        self.allowed[nodes] = allowed
        return np.sort(queue[:found])


def successors_among(
    offsets: Ints,
    predecessors: Ids,
    nodes: Ints,
    places: Ints,
    allocate: Callable[[int], Ids | None],
) -> BreadthFirst | None:
    """Along the arcs between nodes[places]. It takes and gives places."""
    members, place_of = nodes[places], np.full(len(offsets) - 1, _OUTSIDE, np.uint32)
    place_of[members] = places
    ends, stretches = np.zeros(len(nodes) + 1, np.int64), pieces(offsets, members)
    for piece in stretches:
        _list(offsets, predecessors, members[piece], place_of, ends, place_of[:0])
    np.cumsum(ends, out=ends)
    if (successors := allocate(int(ends[-1]))) is None:
        return None
    for piece in stretches if len(successors) else ():
        _list(offsets, predecessors, members[piece], place_of, ends, successors)
    return BreadthFirst(frozen(ends), frozen(successors), np.ones(len(nodes), bool))


def reached_from(matrix: Matrix, blocks: Ids, block: int) -> Mask:
    """The nodes that walks from one strongly connected component arrive at."""
    order = np.flatnonzero(blocks > block)
    order = order[np.argsort(blocks[order], kind="stable")]
    marks = np.zeros(int(blocks.max()) + 1, bool)
    marks[block] = True
    for first in range(0, len(order), _NODES_A_CALL):
        _mark_fed_blocks(matrix.rows, frozen(blocks), order[first : first + _NODES_A_CALL], marks)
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
def _list(
    offsets: Ints, predecessors: Ids, nodes: Ints, place_of: Ids, ends: Ints, successors: Ids
) -> None:
    """Fills each row from its end, which so becomes its start. With no room, it only counts."""
    for node in nodes:
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            source = place_of[predecessors[arc]]
            if source != _OUTSIDE:
                ends[source] += -1 if len(successors) else 1
                if len(successors):
                    successors[np.uint64(ends[source])] = place_of[node]


@kernel
def _visit(
    offsets: Ints, neighbours: Ids, unseen: Mask, queue: Ints, done: int, found: int, stop: int
) -> tuple[int, int]:
    while done < min(found, stop):
        node = queue[done]
        done += 1
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            neighbour = neighbours[arc]
            if unseen[neighbour]:
                unseen[neighbour] = False
                queue[found] = neighbour
                found += 1
    return done, found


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
