"""The residual b + α·M·y − D·y of the exact system, as a double r and a bound on its error.

A row of m terms is evaluated in two doubles. With T = |b| + α·Σ|mᵢⱼyⱼ| + |dᵢyᵢ| and u = 2⁻⁵³,

    |exact residual − r| ≤ u·|r| + 4(m + 3)²·u²·T + (ε_M·α + η)·Σ|mᵢⱼyⱼ| + ε_b·|b| + underflow,

where ε_M and ε_b are the relative errors of the stored weights and right-hand side, and η is what
two doubles leave of α.
"""

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.compensated import two_product, two_sum
from katzrank.certify.exact import MARGIN, TINY, UNIT, round_up, split
from katzrank.certify.system import Rows, System, entry, look_ahead
from katzrank.kernels import inlined, kernel
from katzrank.kernels.lanes import load


def residual(system: System, y: Floats, leeway: Floats) -> Floats:
    """The rounded residual of each own row. Its error bound is added to `leeway`."""
    rounded = np.empty(system.matrix.size)
    _evaluate(system, y, rounded, leeway)
    return rounded


def constants(system: System) -> tuple[tuple[float, float], tuple[float, float]]:
    """α in two doubles, and what the data may be off by: for an arc, and in b."""
    high, low, rest = split(system.alpha)
    arc_error = round_up(system.alpha * system.matrix.weight_error + rest)
    return (high, low), (arc_error, round_up(system.rhs_error))


def ceiling(system: System, y: Floats, leeway: Floats) -> Floats:
    """r̄ ≥ |exact residual| + leeway, in the place of `leeway`. Every entry is positive."""
    _evaluate(system, y, np.empty(0), leeway)
    return leeway


def _evaluate(system: System, y: Floats, rounded: Floats, leeway: Floats) -> None:
    matrix = system.matrix
    matrix.exchange.share(y)
    matrix.over_rows(_residual, matrix.rows, system.rhs, *constants(system), y, rounded, leeway)


@inlined
def _term(weights: Floats | None, arc: int, value: float) -> tuple[float, float]:
    if weights is None:
        return value, 0.0
    return two_product(weights[arc], value)


@kernel
def _residual(
    rows: Rows,
    rhs: Floats,
    alpha: tuple[float, float],
    errors: tuple[float, float],
    y: Floats,
    rounded: Floats,
    leeway: Floats,
    first: int,
    last: int,
) -> None:
    """If `rounded` is empty, the residual's own size goes into the leeway as well."""
    for row in range(first, last):
        r, bound = residual_of_row(rows, entry(rhs, row), alpha, errors, y, row)
        bound = (leeway[row] + bound) * MARGIN
        if len(rounded):
            rounded[row] = r
        else:
            bound += abs(r)
            bound *= MARGIN
        leeway[row] = bound if bound < np.inf else np.inf  # NaN, after an overflow, becomes ∞


@inlined
def residual_of_row(
    rows: Rows,
    b: float,
    alpha: tuple[float, float],
    errors: tuple[float, float],
    y: Floats,
    row: int,
) -> tuple[float, float]:
    """r, and its leeway but for a MARGIN. For vectors side by side, b and these are Lanes."""
    offsets, predecessors, weights, loops, divisors = rows
    alpha_high, alpha_low = alpha
    arc_error, rhs_error = errors
    total, lost = two_product(float(entry(loops, row)), load(y, row))
    magnitude = abs(total)
    for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
        look_ahead(predecessors, arc, y)
        term, term_lost = _term(weights, arc, load(y, predecessors[arc]))
        total, sum_lost = two_sum(total, term)
        lost += sum_lost + term_lost
        magnitude += abs(term)

    inflow, inflow_lost = two_product(alpha_high, total)
    outflow, outflow_lost = two_product(entry(divisors, row), load(y, row))
    gained, gained_lost = two_sum(b, inflow)
    balance, balance_lost = two_sum(gained, -outflow)
    small = (gained_lost + balance_lost) + (inflow_lost - outflow_lost)
    r = balance + (small + (alpha_high * lost + alpha_low * total))

    terms = float(offsets[row + 1] - offsets[row]) + 4.0  # m + 3, with the loop in m
    walked = alpha_high * magnitude
    arithmetic = (2.0 * terms * UNIT) ** 2 * (abs(b) + walked + abs(outflow))
    data = arc_error * magnitude + rhs_error * abs(b)
    underflow = TINY * terms * (1.0 + alpha_high)
    return r, UNIT * abs(r) + arithmetic + data + underflow
