"""The ranks that a node can hold.

The exact score of node i lies between lowᵢ = scoreᵢ − errorᵢ and highᵢ = scoreᵢ + errorᵢ, so i is
proven to beat j if lowᵢ > highⱼ. However exact ties are broken, the rank of i is then

    at best 1 + #{j: lowⱼ > highᵢ},  and at worst n − #{j: highⱼ < lowᵢ}.

Rounding is monotone, so a strict inequality between rounded ends holds between the exact ends too.
No other comparison is counted, and so the ends need no widening.
"""

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.threads import ALONE, Team
from katzrank.kernels import inlined, kernel
from katzrank.ranking.sorting import sort_scores, sort_values


class Ends:
    """The low and the high ends, sorted, of all nodes that may rank among the given ones."""

    def __init__(self, scores: Floats, errors: Floats, nodes: Ints, team: Team = ALONE) -> None:
        self._scores, self._errors = scores, errors
        if 0 < len(nodes) < len(scores):
            # The others are beaten by all of these nodes, and need no sorting.
            rivals = np.flatnonzero(scores + errors >= (scores[nodes] - errors[nodes]).min())
            scores, errors = scores[rivals], errors[rivals]
        self._lows, self._highs = np.empty(len(scores)), np.empty(len(scores))

        def fill(at: slice) -> None:
            np.subtract(scores[at], errors[at], out=self._lows[at])
            np.add(scores[at], errors[at], out=self._highs[at])

        team.over_slices(fill, len(scores))
        sort_values(self._lows, team)
        sort_values(self._highs, team)

    def rank_intervals(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The best and the worst rank of each, from 1. Quickest for nodes in order of score."""
        scores, errors = self._scores.take(nodes), self._errors.take(nodes)
        best = len(self._lows) + 1 - _count_below(self._lows, scores + errors, True)
        return best, len(self._highs) - _count_below(self._highs, scores - errors, False)


def _count_below(rising: Floats, values: Floats, or_equal: bool) -> Ints:
    counts = np.empty(len(values), np.int64)
    _gallop(rising, values, or_equal, counts)
    return counts


def overlapping(scores: Floats, errors: Floats, nodes: Ints) -> Ints:
    """All that cannot be told from one of these nodes, and those in between."""
    low, high = (scores[nodes] - errors[nodes]).min(), (scores[nodes] + errors[nodes]).max()
    return np.flatnonzero((scores + errors >= low) & (scores - errors <= high))


def overlap_groups(scores: Floats, errors: Floats) -> Ids:
    """Numbers from 0 up, such that each node is proven to beat all with a lower number."""
    rising, order = sort_scores(scores - errors)
    reached = np.maximum.accumulate((scores + errors)[order])
    groups = np.zeros(len(scores), np.uint32)
    groups[order[1:]] = np.cumsum(rising[1:] > reached[:-1], dtype=np.uint32)
    return groups


@kernel
def _gallop(rising: Floats, values: Floats, or_equal: bool, counts: Ints) -> None:
    """numpy's searchsorted, but each search spreads out from where the last one ended."""
    count = 0
    for at in range(len(values)):
        value = values[at]
        least, most, stride = count, count, 1
        while least > 0 and not _is_below(rising, least - 1, value, or_equal):
            least, most, stride = max(least - stride, 0), least - 1, 2 * stride
        while most < len(rising) and _is_below(rising, most, value, or_equal):
            least, most, stride = most + 1, min(most + stride, len(rising)), 2 * stride
        while least < most:
            middle = (least + most) >> 1
            if _is_below(rising, middle, value, or_equal):
                least = middle + 1
            else:
                most = middle
        counts[at] = count = least


@inlined
def _is_below(rising: Floats, at: int, value: float, or_equal: bool) -> bool:
    end: float = rising[np.uint64(at)]
    return end <= value if or_equal else end < value
