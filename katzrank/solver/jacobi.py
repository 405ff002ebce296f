"""The paper's own procedure for a σ-suitable vector, in its normalised form.

From w = 1 and s = 1, take z = A·w. Stop if no zᵢ/wᵢ exceeds σ. Otherwise u = z/σ + s, and both u
and s are divided by the largest entry of u to give the next w and s.
"""

import sys
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import Matrix
from katzrank.solver.effort import Effort
from katzrank.solver.operator import Operator


class Verdict(Enum):
    SUITABLE = auto()
    SCALE_UNDERFLOWED = auto()
    SIGMA_TOO_SMALL = auto()  # Collatz's lower ratio passed it
    OUT_OF_SWEEPS = auto()


class Outcome(NamedTuple):
    verdict: Verdict
    w: Floats


def jacobi_suitable(matrix: Matrix, sigma: float, effort: Effort) -> Outcome:
    """Runs on one process. effort.sweeps counts the products."""
    w, scale = np.ones(matrix.size), 1.0
    while not effort.exhausted:
        z = product(matrix, w)
        effort.passes += 1
        effort.report()
        ratios = z / w
        if ratios.max() <= sigma:
            return Outcome(Verdict.SUITABLE, w)
        if ratios.min() > sigma:
            return Outcome(Verdict.SIGMA_TOO_SMALL, w)
        u = z / sigma + scale
        largest = float(u.max())
        if not scale / largest >= sys.float_info.min:
            return Outcome(Verdict.SCALE_UNDERFLOWED, w)
        w, scale = u / largest, scale / largest
    return Outcome(Verdict.OUT_OF_SWEEPS, w)


def product(matrix: Matrix, w: Floats) -> Floats:
    """A·w, for the own rows."""
    divisors, v = matrix.rows.divisors, matrix.vector()
    v[: matrix.size] = w / divisors if matrix.stochastic else w
    z = Operator.whole(matrix).times(v)[: matrix.size]
    return z * divisors if matrix.stochastic else z
