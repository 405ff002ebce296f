"""Inverse iteration for the Perron root ρ: Noda's shift, the largest ratio, in turn with bisection.

w = (I − A/σ)⁻¹·v is positive exactly if σ > ρ, and its ratios (A·w)ᵢ/wᵢ are σ·(1 − vᵢ/wᵢ). The
largest bounds ρ from above, and the least in any one block from below.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.solver.approximation import Approximation
from katzrank.solver.direct import Solve, factorise
from katzrank.solver.operator import LEAST, Operator

_MOST_FACTORISATIONS = 200
_PRODUCTS = 1000  # that are worth spending on what took factorisations
_SOLVES = 16  # with each, which together cost less than it did
_DEEP = 2.0**-300  # more solves would take such entries to LEAST, where their ratios bound nothing


def inverse_iteration(
    operator: Operator, symmetric: bool, memory: int, first: Bounds, enough: Enough
) -> Iterator[Approximation]:
    """Those that are enough, and the last. `first.upper` is only a guess, and the first shift."""
    entries, live = operator.as_sparse(memory), np.flatnonzero(operator.roles)
    ones, blocks = np.ones(len(live)), np.broadcast_to(operator.blocks, operator.matrix.size)[live]
    v, lower, upper = ones, max(first.lower, LEAST), float((entries @ ones).max())
    best = None

    def approximation(solve: Solve, bounds: Bounds, converged: bool) -> Approximation:
        # What does not belong to ρ fades against this scale, even where v itself is tiny.
        scale, x = operator.matrix.vector(1.0), operator.matrix.vector()
        scale[live] = w = v
        for _ in range(3):
            w = solve(w)
            w /= np.max(w / v)
        x[live] = w / v
        scaled = replace(operator, scale=scale)
        return Approximation(scaled, symmetric, upper, bounds, x.copy, _PRODUCTS, converged)

    for step in range(-1 if lower < first.upper < upper else 0, _MOST_FACTORISATIONS):
        trial = first.upper if step < 0 else math.sqrt(lower) * math.sqrt(upper)
        shift = trial if step % 2 else upper * (1 + FINEST / 16)
        solve = factorise(entries, ones, 1 / shift)
        v, gains = _solved(solve, v) if solve else (v, None)
        if solve is None or gains is None:
            if not step % 2:  # only rounding lies between ρ and its upper bound
                break
            lower = shift
            continue
        gain, block = float(gains.min()), blocks[gains.argmin()]
        upper, best = shift * (1 - gain), solve
        lower = max(lower, shift * (1 - float(gains[blocks == block].max()) - FINEST / 4))
        if gain < FINEST / 8 and not step % 2:
            break
        if enough(bounds := Bounds(min(lower, upper), upper * (1 + FINEST / 8))):
            yield approximation(solve, bounds, converged=False)
    if best:
        bounds = Bounds(upper * (1 - FINEST / 4), upper * (1 + FINEST / 8))
        yield approximation(best, bounds, converged=True)


def _solved(solve: Solve, v: Floats) -> tuple[Floats, Floats | None]:
    """The last positive w of several, scaled, and each vᵢ/wᵢ of its step, if there is one."""
    gains = None
    for _ in range(_SOLVES):
        w = solve(v)
        if not 0 < w.min() <= w.max() < math.inf:
            break
        v, gains = w / w.max() + LEAST, v / w
        if v.min() < _DEEP or gains.min() < FINEST / 8:
            break
    return v, gains
