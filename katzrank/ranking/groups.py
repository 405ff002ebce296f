"""Ranks with the noise removed, when all that is known is one bound ε on every error.

Sorted scores are cut wherever two neighbours are more than 2ε apart. Exact scores that are equal
are written at most 2ε apart, so no cut parts a true tie; and across a cut the exact scores are in
the order shown. Rounding to a grid could promise neither.
"""

from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.kernels import kernel
from katzrank.kernels.intrinsics import prefetch
from katzrank.ranking.order import best_first
from katzrank.ranking.sorting import sort_scores


@dataclass(frozen=True, eq=False)
class Standings:
    """Ranks from 1, an entry a node."""

    raw: Ids  # shared by equal scores only
    best: Ids  # the first rank of the node's group
    worst: Ids  # and its last
    groups: int

    def open_places(self, k: int) -> int:
        """How many of the first k places go to a group that does not fit into them."""
        return k - int(np.count_nonzero(self.worst <= k))

    def take(self, nodes: Ints) -> "Standings":
        return Standings(self.raw[nodes], self.best[nodes], self.worst[nodes], self.groups)


def standings(scores: Floats, bound: float, rounded: bool) -> Standings:
    """`rounded` says that the scores are only the doubles nearest to those that the bound is of."""
    ranks = np.empty((len(scores), 3), np.uint32)  # side by side: one cache miss a node
    # Reading moved each of two neighbours by at most 2^−53 of itself, or 2^−1075. Twice that, and
    # 2^−50 of the bound, also pay for rounding the width and the gap.
    width = 2 * bound * (1 + 2.0**-50) + (2.0**-1072 if rounded and bound else 0.0)
    groups = _cut(*sort_scores(scores), width, 2.0**-52 if rounded and bound else 0.0, ranks)
    return Standings(ranks[:, 0], ranks[:, 1], ranks[:, 2], groups)


def top_overlap(first: Standings, second: Standings, k: int, places: tuple[int, int]) -> int:
    """How many nodes are in the top k of both, if the ties at the two edges fall in favour.

    The standings are of the same nodes. `places` are the `open_places` of the whole rankings.
    """
    both = np.flatnonzero((first.best <= k) & (second.best <= k))
    edges = (first.worst[both] > k) + 2 * (second.worst[both] > k)
    on_neither, on_first, on_second, on_both = np.bincount(edges, minlength=4).tolist()
    on_first, on_second = min(on_first, places[0]), min(on_second, places[1])
    on_both = min(on_both, places[0] - on_first, places[1] - on_second)
    return int(on_neither + on_first + on_second + on_both)


def largest_moves(first: Standings, second: Standings, count: int) -> Ints:
    """The nodes whose two groups lie furthest apart. A move within a tie is none."""
    later, earlier = np.maximum(first.best, second.best), np.minimum(first.worst, second.worst)
    distances = np.maximum(later, earlier, out=later) - earlier
    # The largest of a sample are a floor, which leaves few to choose from.
    sample = np.sort(distances[:: max(len(distances) >> 16, 1)])[-count:]
    floor = max(int(sample[0]), 1) if len(sample) == count else 1
    moved = np.flatnonzero(distances >= floor)
    return moved[best_first(distances[moved].astype(np.int64), count)[1]]


@kernel
def _cut(rising: Floats, order: Ids, width: float, relative: float, ranks: Ids) -> int:
    size = len(rising)
    groups, top = 0, size - 1
    while top >= 0:
        bottom = top
        while bottom:
            upper, lower = rising[bottom], rising[bottom - 1]
            if upper - lower > width + relative * abs(upper) + relative * abs(lower):
                break
            bottom -= 1
        raw = size - top
        for at in range(top, bottom - 1, -1):
            prefetch(ranks, 3 * order[max(at - 16, 0)])
            if at < top and rising[at] != rising[at + 1]:
                raw = size - at
            node = order[at]
            ranks[node, 0], ranks[node, 1], ranks[node, 2] = raw, size - top, size - bottom
        groups, top = groups + 1, bottom - 1
    return groups
