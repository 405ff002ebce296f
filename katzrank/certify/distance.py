"""How far somebody's scores are from an enclosure of the exact ones."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import MARGIN, TINY, UNIT
from katzrank.certify.verdict import Proof


class Distance(NamedTuple):
    """The largest error lies between these bounds, and `row` has the upper one."""

    lower: float
    upper: float
    row: int

    def is_within(self, precision: Fraction) -> bool:
        return self.upper <= precision


def distance_from(proof: Proof, nodes: Ints | slice, scores: Floats, rounding: float) -> Distance:
    return distance(proof._enclosure, nodes, scores, rounding)


def distance(exact: Enclosure, nodes: Ints | slice, scores: Floats, rounding: float) -> Distance:
    """Each score stands for a number within the share `rounding` of it."""
    low, gap = exact.low[nodes], scores - exact.high[nodes]
    # 4·UNIT pays for that subtraction, the next, and the addition of the leeway.
    leeway = 4 * UNIT * (np.abs(gap) + np.abs(low)) + rounding * np.abs(scores) + TINY
    leeway += exact.radius[nodes]
    leeway *= MARGIN
    gap = np.abs(gap - low)
    row = int(np.argmax(gap + leeway))  # NaN wins
    upper = float(gap[row] + leeway[row])
    if not upper < np.inf:
        return Distance(0.0, np.inf, row)
    return Distance(max(float(np.max(gap - leeway)), 0.0), upper, row)
