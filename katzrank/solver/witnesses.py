"""Turns an approximate Perron vector into vectors whose Collatz ratios bound ρ in every row.

A Ritz vector is accurate only against its largest entry, so the ratios of its small entries are
noise. Two monotone iterations mend them. v ← min(v, B·v/θ) takes the rows that are too high down to
what their predecessors support, and v ← max(v, B·v/σ) lifts the rows that are too low.
"""

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.solver.approximation import Approximation
from katzrank.solver.operator import LEAST, Operator
from katzrank.solver.shifted import solve_shifted

_NEGLIGIBLE = 1e-3  # times the slack in the ratios: smaller entries are left out


def from_below(found: Approximation, x: Floats, target: float, products: int) -> Floats | None:
    """A v ≥ 0 with B·v ≥ target·v, or None if so many products give none."""
    operator, share = found.operator, target / found.value
    # A hub may live on a great many small entries, and can spare only a part of the slack.
    widest = operator.row_sums().upper / found.value
    least = (1 - share) / max(1 / _NEGLIGIBLE, 8 * widest)
    v, product = np.where(x > least, x, 0.0), np.zeros_like(x)

    def lower(at: slice) -> None:
        np.minimum(v[at], product[at], out=v[at])
        v[at] *= v[at] > least

    for step in range(products):
        operator = operator.on(v > 0)
        operator.multiply(v, product, 1 / found.value)
        if all(operator.each(lambda at: bool(np.all(product[at] >= share * v[at])))):
            return _for_proof(operator, v) if operator.largest(v) else None
        if step == products // 3 > 1:  # what still fails is a rival of ρ, and would fade slowly
            v[product < share * v] = 0
        operator.each(lower)
    return None


def from_above(found: Approximation, x: Floats, target: float, by_krylov: bool) -> Floats:
    """A v > 0, with B·v ≤ target·v if that can be reached. A scale may be one already."""
    operator = found.operator
    scale_will_do = operator.scale is not None and operator.row_sums().upper <= target
    v = operator.ones() if scale_will_do else _lifted(found, x, target, by_krylov)
    v[: operator.matrix.size] += operator.roles == 0
    return _for_proof(operator, v)


def _lifted(found: Approximation, x: Floats, target: float, by_krylov: bool) -> Floats:
    """A rough solution of (σI − B)·v = 1 will do too, and then there is nothing to lift."""
    operator, halfway = found.operator, (found.value + target) / 2
    v = np.maximum(x, _NEGLIGIBLE * (1 - found.value / target) * operator.ones())
    if not _lift(operator, v, halfway, target, 2):
        rest = np.array([0.5]), found.symmetric, 2 * found.products
        solved = solve_shifted(operator, halfway, operator.ones(), *rest) if by_krylov else None
        if solved is not None:
            v = np.maximum(solved, operator.ones() / 2, out=solved)
        _lift(operator, v, halfway, target, found.products)
    return v


def _for_proof(operator: Operator, v: Floats) -> Floats:
    """Unscaled. Where the scale is at its floor, entries would be too small for proven ratios."""
    own = operator.unscaled(v)[: operator.matrix.size]
    least = min(operator.matrix.exchange.gather(own.min(where=own > 0, initial=1.0)))
    return v * (2 * LEAST / least) if least < LEAST else v


def _lift(operator: Operator, v: Floats, level: float, target: float, products: int) -> bool:
    product = np.zeros_like(v)
    for _ in range(products):
        operator.multiply(v, product, 1 / level)
        if all(operator.each(lambda at: bool(np.all(product[at] <= target / level * v[at])))):
            return True
        operator.each(lambda at: np.maximum(v[at], product[at], out=v[at]).size)
    return False
