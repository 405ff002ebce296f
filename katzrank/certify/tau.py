"""A proven interval for Kendall's τ-b between two orders that are only partly known.

Counting pairs by the nodes' groups gives the lead of agreeing over opposed pairs, among those that
both orders decide. A pair that is proven tied in either adds 0, and any other −1, 0 or 1. The pairs
that one order ties are at least those within its classes, and at most those within its groups.
"""

import math
from fractions import Fraction

import numpy as np

from katzrank.certify.ranks import KnownOrder, pairs_within
from katzrank.ranking.kendall import count_pairs, tied_pairs


def tau_interval(first: KnownOrder, second: KnownOrder) -> tuple[float, float] | None:
    """Bounds on τ-b of the exact scores, if it has one. None if either is proven constant."""
    pairs = math.comb(len(first.groups), 2)
    tied = pairs_within(first.classes), pairs_within(second.classes)
    if pairs in tied:
        return None
    if first is second:
        return 1.0, 1.0
    known = count_pairs(first.groups, second.groups)
    both = first.classes.astype(np.uint64) << np.uint64(32) | second.classes
    both.sort()
    undecided = pairs - sum(tied) + tied_pairs(both, 0) - known.untied
    squares = (
        max(known.untied_first * known.untied_second, 1),
        (pairs - tied[0]) * (pairs - tied[1]),
    )
    low = min(_quotient(known.lead - undecided, square, -1) for square in squares)
    high = max(_quotient(known.lead + undecided, square, 1) for square in squares)
    return max(low, -1.0), min(high, 1.0)


def _quotient(lead: int, square: int, side: int) -> float:
    """lead/√square, rounded down if `side` is −1, and up if it is 1: also as JSON spells it."""
    signed_square = Fraction(lead * abs(lead), square)

    def falls_short(end: Fraction) -> bool:
        return (end * abs(end) - signed_square) * side < 0

    value = math.copysign(math.sqrt(abs(signed_square)), lead)
    while falls_short(Fraction(value)) or falls_short(Fraction(repr(value))):
        value = math.nextafter(value, side * math.inf)
    return value
