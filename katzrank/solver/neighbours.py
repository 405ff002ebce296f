"""Breadth-first search, and the successors of some nodes, which the store does not list."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from katzrank.base.arrays import Ids, Ints, Mask, frozen
from katzrank.base.chunks import pieces
from katzrank.kernels import kernel

Allocate: TypeAlias = Callable[[int], Ids | None]  # room for so many arcs, if there is any

_NODES_A_CALL = 1 << 20
_OUTSIDE = 2**32 - 1


@dataclass
class Search:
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
    offsets: Ints, predecessors: Ids, nodes: Ints, places: Ints, allocate: Allocate
) -> Search | None:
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
    return Search(frozen(ends), frozen(successors), np.ones(len(nodes), bool))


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
