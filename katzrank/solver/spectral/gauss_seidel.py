"""Gauss–Seidel sweeps on v = α·B·v, where α follows 1/ρ.

Long cycles put eigenvalues all round the circle of radius ρ, where no polynomial parts them from
it. A sweep goes round such a cycle at once, and is accurate in every entry however small.

A sweep multiplies v by about (αρ)ˡ, where l is the mean number of arcs that it carries a value
along. That gives Newton's step for α. The geometric mean of the old v and the new damps periods.
"""

import itertools
import math
import sys
from collections.abc import Iterator

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.bounds import Bounds
from katzrank.certify.system import ZEROS
from katzrank.solver.operator import Operator
from katzrank.solver.spectral.approximation import LEAST, with_headroom

_SWEEPS_A_LENGTH = 4  # it changes slowly, and takes a sweep to measure


def sweeps(operator: Operator, guess: float, sure: Bounds) -> Iterator[tuple[Floats, float]]:
    """After each, v and the estimate of ρ."""
    live, new = operator.live(), operator.matrix.vector()
    v = with_headroom(operator.ones(), operator, guess)
    lower, upper = sure.lower or sys.float_info.min, sure.upper
    value, safe, length = guess, upper, 1.0  # no sweep has overflowed at the safe value

    def blend(v: Floats, new: Floats, live: Floats) -> None:
        np.multiply(np.sqrt(v), np.sqrt(new) * np.exp(-growth / 2), out=v)
        np.maximum(v, LEAST * live, out=v)

    for count in itertools.count():
        operator.at(1 / value).step(ZEROS, v, new)
        before, after = (np.log(sum(operator.in_parts(np.sum, it))) for it in (v, new))
        if not math.isfinite(growth := after - before):
            value = math.sqrt(value) * math.sqrt(lower if growth < 0 else safe)
            safe = math.sqrt(safe) * math.sqrt(upper)
        else:
            if count < 2 * _SWEEPS_A_LENGTH or count % _SWEEPS_A_LENGTH == 0:
                length = _longest(operator.at(1 / value), new)
            safe = value if growth < 0 else safe
            value = min(max(value * np.exp(growth / length), lower), upper)
            operator.in_parts(blend, v, new, live)
            v = with_headroom(v, operator, value)
        yield v, value


def _longest(operator: Operator, swept: Floats) -> float:
    """The largest l of any row: the derivative of its logarithm by that of α."""
    matrix, derivative = operator.matrix, operator.matrix.vector()
    operator.step(swept[: matrix.size] * matrix.rows.divisors, matrix.vector(), derivative)
    lengths = np.divide(derivative, swept, out=np.ones_like(swept), where=swept > LEAST)
    return max(operator.largest(np.nan_to_num(lengths, posinf=1.0)), 1.0)
