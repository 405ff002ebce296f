"""The ranks that a node can hold.

The exact score of node i lies between lowᵢ = scoreᵢ − errorᵢ and highᵢ = scoreᵢ + errorᵢ, so i is
proven to beat j if lowᵢ > highⱼ. However exact ties are broken, the rank of i is then

    at best 1 + #{j: lowⱼ > highᵢ},  and at worst n − #{j: highⱼ < lowᵢ}.

Rounding is monotone, so a strict inequality between rounded ends holds between the exact ends too.
No other comparison is counted, and so the ends need no widening.
"""

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.jit import kernel


def rank_intervals(scores: Floats, errors: Floats, nodes: Ints | None = None) -> tuple[Ints, Ints]:
    """The best and the worst rank, from 1, of every node or of the given ones.

    Nodes are answered fastest if they come nearly in order of score, rising or falling.
    """
    if nodes is None:
        order = np.argsort(scores)
        best, worst = np.empty_like(order), np.empty_like(order)
        best[order], worst[order] = rank_intervals(scores, errors, order)
        return best, worst
    lows, highs = scores - errors, scores + errors
    own_lows, own_highs = lows[nodes], highs[nodes]
    if 0 < len(nodes) < len(scores):
        rivals = highs >= own_lows.min()  # the others are beaten by all, and need no sorting
        lows, highs = lows[rivals], highs[rivals]
    lows.sort()
    highs.sort()
    best, worst = np.empty(len(nodes), np.int64), np.empty(len(nodes), np.int64)
    _count_above(lows, own_highs, False, best)
    _count_above(highs, own_lows, True, worst)
    best += 1
    return best, worst


@kernel
def _count_above(rising: Floats, limits: Floats, or_equal: bool, counts: Ints) -> None:
    """Count the entries above each limit. Each search gallops out from where the last one ended."""
    size = len(rising)
    first = 0
    for query in range(len(limits)):
        limit = limits[query]
        # Until the end, `below` is −1 or not counted, and `first` is `size` or counted.
        below, step = first - 1, 1
        while below >= 0 and (rising[below] >= limit if or_equal else rising[below] > limit):
            below, first, step = max(below - step, -1), below, 2 * step
        while first < size and (rising[first] < limit if or_equal else rising[first] <= limit):
            below, first, step = first, min(first + step, size), 2 * step
        while first - below > 1:
            middle = (below + first) >> 1
            if rising[middle] >= limit if or_equal else rising[middle] > limit:
                first = middle
            else:
                below = middle
        counts[query] = size - first
