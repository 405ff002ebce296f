"""The component of one node, as the nodes that both reach it and are reached from it.

In a social network that is most of the graph. A depth-first search there waits for memory at every
step and on one thread, whereas these passes read the rows in order, on all threads.
"""

from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Bytes, Ids, Ints
from katzrank.certify.system import Matrix
from katzrank.kernels import kernel

_MOST_PASSES = 100  # late ones are cheap, but a deep graph is better searched depth first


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
            for _ in range(_MOST_PASSES)
        )
        if all(map(any, passes)):
            return None
    inside, upstream = np.flatnonzero(reached > 0), np.flatnonzero(reaching > reached)
    return Giant(inside.astype(np.uint32), upstream.astype(np.uint32))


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
