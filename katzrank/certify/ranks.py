"""The ranks that a node can hold.

The exact score of node i lies between lowᵢ = scoreᵢ − errorᵢ and highᵢ = scoreᵢ + errorᵢ, so i is
proven to beat j if lowᵢ > highⱼ. However exact ties are broken, the rank of i is then

    at best 1 + #{j: lowⱼ > highᵢ},  and at worst n − #{j: highⱼ < lowᵢ}.

Rounding is monotone, so a strict inequality between rounded ends holds between the exact ends too.
No other comparison is counted, and so the ends need no widening.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints, Mask, locked
from katzrank.base.threads import ALONE, Team
from katzrank.certify.ties import Partition, Recurrence, Ties, no_ties, prove_ties
from katzrank.certify.verdict import Certified
from katzrank.kernels import inlined, kernel
from katzrank.ranking.sorting import sort_scores, sort_values


class Place(NamedTuple):
    """However exact ties are broken, a node's rank is between `best` and `worst`."""

    best: int
    worst: int
    tied: bool = False  # it is proven equal to every node that shares these ranks

    def __str__(self) -> str:
        if self.best == self.worst or self.tied:
            return f"{'=' * self.tied}{self.best:,}"
        return f"{self.best:,}-{self.worst:,}"


class PlaceCounts(NamedTuple):
    """How many nodes have each kind of place."""

    alone: int
    tied: int
    undecided: int


@dataclass(frozen=True)
class TieProver:
    """Asks a solver for partitions, and keeps what it can prove of them.

    `propose` is given the scores, the nodes that matter or None for all, and the most nodes that a
    search of their ancestors may take in.
    """

    recurrence: Recurrence
    team: Team
    propose: Callable[[Certified, Ints | None, float], Iterable[Partition]]

    def everywhere(self, scores: Certified) -> Ties:
        proven = (prove_ties(self.recurrence, it) for it in self.propose(scores, None, math.inf))
        return next(filter(None, proven), no_ties(self.recurrence.nodes))

    def among(self, scores: Certified, nodes: Ints, reach: float = math.inf) -> Ids:
        """A leader for each of these nodes, from the partition that leaves them fewest."""
        leaders, classes = nodes.astype(np.uint32), len(nodes)
        groups = 1 + overlap_groups(scores.scores[nodes], scores.errors[nodes]).max(initial=0)
        for proposal in self.propose(scores, locked(nodes), reach) if classes > groups else ():
            if ties := prove_ties(self.recurrence, proposal):
                found = ties.leaders(nodes)
                if (count := 1 + np.count_nonzero(np.diff(np.sort(found)))) < classes:
                    leaders, classes = found, int(count)
            if classes <= groups:
                break
        return leaders


def count_equals(scores: Certified, nodes: Ints, ties: TieProver | None, reach: float) -> Ints:
    """For each node, how many are proven to have exactly its score, itself included."""
    if ties is None or not len(nodes):
        return np.ones(len(nodes), np.int64)
    rivals = overlapping(scores.scores, scores.errors, nodes)
    leaders = ties.among(scores, rivals, reach)
    return np.bincount(leaders)[leaders[rivals.searchsorted(nodes)]]


def exactly_tied(
    scores: Certified, nodes: Ints, ranks: tuple[Ints, Ints], ties: TieProver | None, reach: float
) -> Mask:
    """Which nodes have a class that fills their whole interval of ranks."""
    best, worst = ranks
    tied: Mask = best < worst
    tied[tied] = count_equals(scores, nodes[tied], ties, reach) == (worst - best + 1)[tied]
    return tied


def place_of(
    scores: Certified, node: int, ties: TieProver | None, reach: float = math.inf
) -> tuple[Place, int]:
    """And the number of other nodes that are proven to be tied with it."""
    nodes = np.array([node])
    ends = Ends(scores.scores, scores.errors, nodes)
    best, worst = (int(rank[0]) for rank in ends.rank_intervals(nodes))
    equals = int(count_equals(scores, nodes, ties, reach)[0])
    return Place(best, worst, tied=equals == worst - best + 1 > 1), equals - 1


@dataclass(frozen=True, eq=False)
class KnownOrder:
    """A node beats all of a lower group, and equals all of its class. Classes lie within groups."""

    groups: Ids
    classes: Ids

    @classmethod
    def of_scores(cls, scores: Certified, ties: Ties) -> "KnownOrder":
        return cls(overlap_groups(scores.scores, scores.errors), ties.leaders())

    @classmethod
    def of_counts(cls, counts: Ints) -> "KnownOrder":
        groups = (np.cumsum(np.bincount(counts) > 0) - 1).astype(np.uint32)[counts]
        return cls(groups, groups)

    def undecided_pairs(self) -> int:
        return pairs_within(self.groups) - pairs_within(self.classes)

    def places(self, nodes: Ints) -> list[Place]:
        best, worst = (ends[self.groups[nodes]] for ends in self.ranks_by_group())
        tied = (np.bincount(self.classes)[self.classes[nodes]] == worst - best + 1) & (best < worst)
        return list(map(Place, best.tolist(), worst.tolist(), tied.tolist()))

    def ranks_by_group(self) -> tuple[Ints, Ints]:
        """The first rank of each, and the last."""
        sizes = np.bincount(self.groups)
        best = 1 + len(self.groups) - np.cumsum(sizes)
        return best, best + sizes - 1

    def census(self) -> PlaceCounts:
        sizes = np.bincount(self.groups)
        alone = int(np.count_nonzero(sizes == 1))
        mixed = np.bincount(self.classes)[self.classes] < sizes[self.groups]
        undecided = int(np.count_nonzero(mixed))
        return PlaceCounts(alone, len(self.groups) - alone - undecided, undecided)


def pairs_within(parts: Ids) -> int:
    """The pairs of nodes that have the same number."""
    sizes = np.bincount(parts).view(np.uint64)
    return int(sizes @ sizes - np.uint64(len(parts))) // 2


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
