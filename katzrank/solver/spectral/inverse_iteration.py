"""Inverse iteration for the Perron root ρ: Noda's shift, the largest ratio, helped by bisection.

w = (I − B/σ)⁻¹·v is positive exactly if σ > ρ, and its largest ratio (B·w)ᵢ/wᵢ is an upper bound on
ρ that lies below σ. Each system goes to `solve`, so it gets whatever suits the graph's shape.
"""

import itertools
import math
import sys
from collections.abc import Iterator

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.solver import tuning
from katzrank.solver.linear import Goal, majorant
from katzrank.solver.linear.methods import Block
from katzrank.solver.operator import Operator
from katzrank.solver.spectral.approximation import LEAST, Approximation, ratios, with_headroom

_CLOSEST = 2.0**-42  # that a shift comes to the upper bound: a solve could not tell a closer one
_IDLE = 3  # shifts that gain nothing
_FIRST_STRIDE = 1 / 16  # of a trial below the upper bound; it doubles while trials succeed
_FAR = 8  # Noda's steps that it would take to cross what is open, past which a trial is worth it


def inverse_iteration(
    operator: Operator, symmetric: bool, v: Floats, guess: float, enough: Enough
) -> Iterator[Approximation]:
    """Those that are enough, and the last few. v is positive, and the guess a shift to try."""
    effort, stride = operator.effort, _FIRST_STRIDE
    known = ratios(operator, v)
    floor, upper = known.lower or sys.float_info.min, known.upper  # lower shifts seem too low
    earlier = 0.0  # as `fall`, which is what Noda's step took off the upper bound's logarithm
    trial = guess if floor < guess < upper else None
    fall, idle, products, patience = 1.0, 0, tuning.FIRST_PRODUCTS, float(tuning.LONG_SEARCH)
    for _ in range(tuning.SHIFTS):
        shift, began = trial or upper * (1 + _CLOSEST), effort.passes
        # The error in the vector need not fall faster than that in the shift does.
        slack = 1 / 2 if trial else min(max(8 * fall, 1e-3), 1 / 8)
        goal = Goal(slack, patience=patience if trial else tuning.PATIENCE)
        solved = _iterates(operator.at(1 / shift), v, goal)
        if solved is None or not solved[2].upper < math.inf:
            if not trial:
                return
            floor, stride = trial, stride / 2
        else:
            scale, v, found = solved
            patience = max(patience, (effort.passes - began) / operator.passes)
            floor, upper = max(min(floor, found.upper), found.lower), found.upper
            if trial and found.width >= FINEST:  # Noda's step will show how much is left
                trial, stride, earlier = None, 2 * stride, 0.0
                continue
            fall = max(math.log(shift / upper), 0.0)
            idle = idle + 1 if fall <= 3 * _CLOSEST else 0
            if idle or fall < earlier / _FAR:  # it has begun to converge quadratically
                floor = max(floor, likely := upper * math.exp(-max(fall, FINEST) / 2))
            else:
                likely = found.lower
            earlier, likely = fall, max(likely, found.lower)
            bounds, converged = Bounds(likely, upper * (1 + FINEST / 8)), found.width < FINEST
            effort.report(bounds.width)
            if converged or idle or enough(bounds):
                state = bounds, v.copy, products, converged or idle > 0
                yield Approximation(operator, symmetric, upper, *state, scale=scale)
                products *= 2
            if converged or idle >= _IDLE:
                return
        below = max(math.sqrt(floor) * math.sqrt(upper), upper * 2.0**-stride)
        is_far = math.log(upper) - math.log(floor) > _FAR * fall
        trial = below if is_far and not idle else None


def _iterates(operator: Operator, v: Floats, goal: Goal) -> tuple[Floats, Floats, Bounds] | None:
    """The v of the last of one or more solves, scaled to its w; that w; and w's ratios."""
    last, live, size = None, operator.live(), operator.matrix.size
    earlier, v = 0.0, with_headroom(v, operator, 1 / operator.alpha)
    for solves in itertools.count(1):
        w, b = np.zeros_like(v), np.maximum(v, LEAST * live, out=v)[:size]
        ending = majorant(operator, b * operator.matrix.rows.divisors, w, goal)
        if ending.is_failure or not operator.least(w) > 0:
            break
        growth = operator.largest(np.divide(w, v, out=np.zeros_like(v), where=live))
        last, v = (v, w, growth), with_headroom(w, operator, 1 / operator.alpha)
        # The largest ratio is σ·(1 − 1/growth).
        has_settled = abs(earlier - (earlier := 1 / growth)) < FINEST / 64
        if has_settled or solves >= Block.of(operator).solves_a_factorisation:
            break
    if last is None:
        return None
    before, w, growth = last
    scale = before * min(growth * (operator.largest(v) / operator.largest(w)), 1 / LEAST)
    return np.maximum(scale, LEAST * live), np.maximum(v, LEAST * live), ratios(operator, w)
