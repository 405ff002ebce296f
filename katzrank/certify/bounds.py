"""From r̄ ≥ |residual| to a bound on each node's error e.

Where ρ(αA) < 1, the inverse of I − αA is the sum of the powers of αA, and so is nonnegative. Hence
any z with (I − αA)·z ≥ r̄ has |e| ≤ z. The three bounds here are three ways to come by such a z.
"""

import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Bytes, Floats, sealed
from katzrank.certify.collatz import Suitable
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import MARGIN, TINY, exactly, round_up
from katzrank.certify.residual import residual
from katzrank.certify.seal import SEAL
from katzrank.certify.system import ONES, ZEROS, System, entry
from katzrank.kernels import kernel

_POWERS = 2.0 ** np.arange(256)
_NO_BOUND = sealed(np.full(1, np.inf))


def enclose(
    system: System,
    suitable: Suitable,
    parts: tuple[Floats, Floats | None],
    ceiling: Floats,
    majorant: Floats | None = None,
) -> Enclosure:
    """Encloses the exact x, given y as a sum of two parts and r̄ for that sum.

    Any vector will do as `majorant`: it is checked. The radii take the smallest bound that holds.
    The enclosure keeps the two parts, and takes the room of r̄ for its radii.
    """
    matrix = system.matrix
    by_exponent, exponents = _by_suitable(system, suitable, ceiling)
    by_majorant = _NO_BOUND if majorant is None else _by_majorant(system, majorant, ceiling)
    total_error = _by_column_sums(system, ceiling)
    matrix.in_parts(lambda part: part.fill(0), ceiling)

    y, correction = parts
    low = np.zeros(matrix.size) if correction is None else correction[: matrix.size]
    enclosure = Enclosure(SEAL, matrix, y[: matrix.size], low, ceiling)
    if matrix.stochastic:
        enclosure.multiply(matrix.rows.divisors)
    elif correction is not None:
        enclosure.multiply(ONES)  # moves all that it can from `low` to `high`
    if total_error is not None:
        by_exponent = np.minimum(by_exponent, round_up(total_error))
        total_error += _sum_above(system, enclosure.radius)

    def widen(radius: Floats, exponents: Bytes, by_majorant: Floats) -> None:
        errors = by_exponent.take(exponents)
        radius += errors if majorant is None else np.fmin(errors, by_majorant)
        radius *= MARGIN

    matrix.in_parts(widen, enclosure.radius, exponents, by_majorant)
    enclosure.total_error = total_error
    return enclosure


def _by_suitable(system: System, suitable: Suitable, ceiling: Floats) -> tuple[Floats, Bytes]:
    """|eᵢ| ≤ wᵢ · maxⱼ(r̄ⱼ / w′ⱼ) / (1 − ασ), since (I − αA)·w ≥ (1 − ασ)·w.

    Returns that bound for each exponent, and the nodes' exponents.
    """
    matrix, none = system.matrix, (_NO_BOUND, np.zeros(1, np.uint8))
    room = suitable.room(system.alpha)
    if room <= 0 or not suitable.in_range or suitable.matrix is not matrix:
        return none
    # Unless x = D·y, the residual of x = b + αA·x is that of the system divided by D.
    divisors = ONES if matrix.stochastic else matrix.rows.divisors
    norm = max(matrix.over_rows(_weighted_norm, ceiling, divisors, suitable.exponents))
    if not norm < room * Fraction(sys.float_info.max):  # another bound may yet be finite
        return none
    factor = round_up(Fraction(norm) / room)
    by_exponent = np.minimum(1, 2 / _POWERS) * factor + TINY  # exact, but for underflow
    return by_exponent, suitable.exponents


def _by_column_sums(system: System, ceiling: Floats) -> Fraction | None:
    """‖e‖₁ ≤ ‖r̄‖₁ / (1 − α), where no column of A sums to more than 1."""
    if not system.matrix.stochastic or system.alpha >= 1:
        return None
    return _sum_above(system, ceiling) / (1 - system.alpha)


def _by_majorant(system: System, z: Floats, ceiling: Floats) -> Floats:
    """|e| ≤ c·z for the least c with c·(D − αM)·z ≥ r̄.

    This needs no suitable vector: z > 0 and (D − αM)·z > 0 prove that ρ(αA) < 1.
    """
    matrix = system.matrix
    leeway = np.zeros(matrix.size)
    surplus = residual(replace(system, rhs=ZEROS, rhs_error=Fraction(0)), z, leeway)
    surplus += leeway
    surplus *= -1  # (D − αM)·z is at least this, but for one rounding that keeps the sign
    own = z[: matrix.size]
    if not all(matrix.exchange.gather(bool(np.all(surplus > 0) and np.all(own > 0)))):
        return _NO_BOUND
    factor = (matrix.largest(np.divide(ceiling, surplus, out=leeway)) + TINY) * MARGIN
    errors = np.multiply(own, factor, out=surplus)
    errors += TINY
    if matrix.stochastic:
        errors *= matrix.rows.divisors
        errors += TINY
    return errors


def _sum_above(system: System, values: Floats) -> Fraction:
    """Bounds the sum of nonnegative values over all processes."""
    sums = system.matrix.over_rows(lambda first, last: float(values[first:last].sum()))
    return sum(map(exactly, sums), Fraction(0)) * Fraction(MARGIN)


@kernel
def _weighted_norm(
    ceiling: Floats, divisors: Floats, exponents: Bytes, first: int, last: int
) -> float:
    norm = 0.0
    for i in range(first, last):
        weighted = (ceiling[i] / entry(divisors, i) + TINY) * _POWERS[exponents[i]]
        if not weighted < np.inf:
            return np.inf
        norm = max(norm, weighted)
    return norm * MARGIN
