"""Kendall's τ-b in O(n log n).

Of the P pairs of nodes let X be tied in one ranking, Y in the other and B in both, and let D be
ordered oppositely. Then P − X − Y + B − D pairs agree, and

    τ = (P − X − Y + B − 2D) / √((P − X)(P − Y)).

With the nodes sorted by both ranks, D is the number of inversions among the second ranks, which a
merge sort counts. The counts are exact: fewer than 2³² nodes make fewer than 2⁶³ pairs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Ids
from katzrank.kernels import kernel


class Pairs(NamedTuple):
    untied_first: int
    untied_second: int
    untied: int  # in both
    lead: int  # of those that agree over those that are opposed


def kendall_tau(first: Ids, second: Ids) -> float | None:
    """τ-b of two arrays of ranks, in which equal means tied. None if either is constant."""
    if len(first) < 2:
        return None
    untied_first, untied_second, _, lead = count_pairs(first, second)
    if not untied_first * untied_second:
        return None
    # One division of integers, so that perfect agreement gives exactly 1.
    return math.copysign(math.sqrt(lead**2 / (untied_first * untied_second)), lead)


def count_pairs(first: Ids, second: Ids) -> Pairs:
    width = int(second.max()).bit_length()
    keys = first.astype(np.uint64)
    keys <<= width
    keys |= second
    keys.sort()
    tied_first, tied_both = tied_pairs(keys, width), tied_pairs(keys, 0)
    keys &= (1 << width) - 1
    ranks, spare = keys.astype(np.uint32), np.empty(len(keys), np.uint32)
    opposed = 0
    for level in range((len(keys) - 1).bit_length()):
        opposed += _merge_runs(ranks, 1 << level, spare)
        ranks, spare = spare, ranks
    keys[:] = ranks
    tied_second = tied_pairs(keys, 0)

    pairs = math.comb(len(keys), 2)
    untied = pairs - tied_first - tied_second + tied_both
    return Pairs(pairs - tied_first, pairs - tied_second, untied, untied - 2 * opposed)


@kernel
def tied_pairs(rising: NDArray[np.uint64], ignored_bits: int) -> int:
    pairs = run = 0
    for at in range(1, len(rising)):
        run = 0 if (rising[at] ^ rising[at - 1]) >> np.uint64(ignored_bits) else run + 1
        pairs += run
    return pairs


@kernel
def _merge_runs(ranks: Ids, length: int, merged: Ids) -> int:
    """Merge sorted runs of this length in pairs, and count the inversions that this undoes."""
    inversions = 0
    for start in range(0, len(ranks), 2 * length):
        middle, stop = min(start + length, len(ranks)), min(start + 2 * length, len(ranks))
        left, right = start, middle
        if right < stop and ranks[middle - 1] > ranks[middle]:
            while left < middle and right < stop:  # with no branch inside to mispredict
                ours, theirs = ranks[np.uint64(left)], ranks[np.uint64(right)]
                overtakes = int(theirs < ours)
                merged[np.uint64(left + right - middle)] = min(ours, theirs)
                inversions += overtakes * (middle - left)
                left, right = left + 1 - overtakes, right + overtakes
        for at in range(left, middle):
            merged[np.uint64(at + right - middle)] = ranks[np.uint64(at)]
        for at in range(right, stop):
            merged[np.uint64(at)] = ranks[np.uint64(at)]
    return inversions
