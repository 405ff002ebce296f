"""Scores as they are printed, and the order that this gives them.

A score is printed as a whole number of units of 10^−decimals. Rows are sorted by that number, so
scores that print alike are tied, and noise below the last digit cannot reorder them.
"""

import math
import operator
from bisect import bisect_left
from fractions import Fraction
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, Ints, frozen
from katzrank.base.threads import ALONE, Team
from katzrank.kernels import kernel
from katzrank.kernels.intrinsics import fma
from katzrank.ranking.sorting import sort_falling

_STRIDE = 4096  # between entries of which only the largest is looked at


def quantize(scores: Floats, decimals: int, team: Team = ALONE) -> Ints:
    """score · 10^decimals, which must be below 2^62, to within 0.5 + 2^−30."""
    power = Fraction(10) ** decimals
    twos = power.numerator.bit_length() - power.denominator.bit_length()
    rest = power / Fraction(2) ** twos  # between 1/2 and 2
    high = float(rest)
    low = float(rest - Fraction(high))
    # 2^twos need not be a double, but its halves are.
    halves = math.ldexp(1.0, twos // 2), math.ldexp(1.0, twos - twos // 2)
    units = np.empty(len(scores), np.int64)
    scores = frozen(np.ascontiguousarray(scores))
    team.over_slices(
        lambda at: _round_products(scores[at], *halves, high, low, units[at]), len(units)
    )
    return units


@kernel
def _round_products(
    scores: Floats, half: float, other_half: float, high: float, low: float, units: Ints
) -> None:
    for node in range(len(scores)):
        scaled = scores[node] * half * other_half  # exact, unless far below one unit
        product = scaled * high
        whole = np.rint(product)
        # Below 2^11, so its three roundings and what `low` lacks come to less than 2^−40.
        rest = (product - whole) + (fma(scaled, high, -product) + scaled * low)
        units[node] = np.int64(whole) + np.int64(np.rint(rest))


def best_first(units: Ints, count: int | None = None, team: Team = ALONE) -> tuple[Ints, Ints]:
    """The units and the numbers of the `count` best nodes, or all. Ties are in node order."""
    if count is None or count >= len(units):
        return sort_falling(units, team)
    chosen = choose_best(units, count)
    falling, order = sort_falling(units[chosen], team)
    return falling, chosen[order]


def highest_first(scores: Floats, count: int) -> Ints:
    """The `count` best nodes by the doubles themselves, and not as they print."""
    bits = (scores + 0.0).view(np.int64)
    return best_first(np.where(bits < 0, np.iinfo(np.int64).min - bits, bits), count)[1]


def choose_best(units: Ints | Floats, count: int) -> Ints:
    """The first `count` nodes of `best_first`, in node order and in linear time."""
    if not 0 < count < len(units):
        return np.arange(min(count, len(units)))
    edge = floor_of_best(units, count)
    if len(higher := units[units > edge]) >= count:
        edge = np.partition(higher, -count)[-count]
    above = np.flatnonzero(units > edge)
    level = np.flatnonzero(units == edge)[: count - len(above)]
    return np.sort(np.concatenate([above, level]))


def floor_of_best(values: Floats | Ints, count: int) -> Any:
    """A value that `count` entries reach, and as a rule few more.

    It takes one quick pass, whereas partitioning crawls where most entries are equal.
    """
    stride = max(_STRIDE, 8 * count)
    if len(values) >= 2 * stride:
        values = values[: len(values) // stride * stride].reshape(-1, stride).max(axis=0)
    return np.partition(values, -count)[-count]


def shortlist(scores: Floats, count: int, margin: float) -> Ints | None:
    """Over `count` nodes, with all that come within the margin of the best `count`; if few."""
    if len(scores) < 2 * _STRIDE or count > len(scores) // 16:
        return None
    near = scores >= floor_of_best(scores, count + 1) - margin
    return np.flatnonzero(near) if np.count_nonzero(near) < len(scores) // 2 else None


def shared_ranks(falling: Ints, rows: slice = slice(None)) -> Ints:
    """The ranks of sorted keys, or of some rows, where equal keys share the best: 1, 2, 2, 4."""
    keys = falling[rows]
    ranks = np.arange(*rows.indices(len(falling))) + 1
    if len(keys):
        ranks[0] = 1 + bisect_left(falling, -keys[0], key=operator.neg)
    ranks[1:] *= keys[1:] != keys[:-1]
    return np.maximum.accumulate(ranks, out=ranks)
