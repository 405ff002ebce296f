"""PageRank, through the pseudorank p = (1 − α)·v + α·Ḡᵀ·p.

The solver is given v unscaled, as it was typed, so that scaling rounds nothing before the end. If
dangling nodes jump by v, PageRank is p/‖p‖₁. If they jump by another distribution u, the rank that
p lost to them spreads as the PageRank r of preference u does, and PageRank is p + (1 − ‖p‖₁)·r.
"""

import math
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Mask, frozen
from katzrank.base.system import Matrix
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import Interval
from katzrank.measures.problem import Given, Problem


def pseudorank(matrix: Matrix, alpha: Fraction, preference: Given) -> Problem:
    preference = _near_one(matrix, preference)
    factor = _pseudorank_factor(matrix, alpha, preference)

    def finish(scores: Enclosure) -> Enclosure:
        scores.scale(factor)
        return scores

    return Problem((preference.system(matrix, alpha),), finish, factor=float(factor.high))


def pagerank(matrix: Matrix, alpha: Fraction, preference: Given) -> Problem:
    def finish(scores: Enclosure) -> Enclosure:
        scores.normalize("sum")
        return scores

    return Problem((_near_one(matrix, preference).system(matrix, alpha),), finish, norm="sum")


def pagerank_with_jumps(
    matrix: Matrix, alpha: Fraction, preference: Given, jumps: Given, dangling: Mask
) -> Problem:
    preference, jumps = _near_one(matrix, preference), _near_one(matrix, jumps)
    factor = _pseudorank_factor(matrix, alpha, preference)

    def finish(scores: Enclosure, spread: Enclosure) -> Enclosure:
        kept = scores.sum() * factor
        lost = Interval(1 - kept.high, 1 - kept.low)
        if not any(matrix.exchange.gather(np.any(scores.high, where=dangling))):
            # No walk is seen to dangle. Centring on 0 keeps nodes that only a jump reaches at 0.
            lost = Interval.around(Fraction(0), abs(lost.middle) + lost.radius)
        spread.scale(lost * spread.sum().inverse())
        scores.scale(factor)
        scores.add(spread.parts)
        return scores

    return Problem(
        (preference.system(matrix, alpha), jumps.system(matrix, alpha)), finish, norm="sum"
    )


def _near_one(matrix: Matrix, vector: Given) -> Given:
    """Scaled by a power of two, which is exact but for an underflow that the residual pays for."""
    _, power = math.frexp(matrix.largest(vector.values))
    return (
        vector if abs(power) < 100 else Given(frozen(np.ldexp(vector.values, -power)), vector.error)
    )


def _pseudorank_factor(matrix: Matrix, alpha: Fraction, preference: Given) -> Interval:
    """(1 − α)/Σv."""
    values = np.array(np.broadcast_to(preference.values, matrix.size))
    total = Enclosure(matrix, values, np.zeros(matrix.size), np.zeros(matrix.size)).sum()
    underflow = Interval.around(Fraction(0), Fraction(matrix.nodes, 2**1074))
    typed = total * Interval.around(Fraction(1), preference.error) + underflow
    return Interval.around(1 - alpha) * typed.inverse()
