"""Encloses the Perron vector x of a nonnegative A, and proves that there is only one.

Take x̃ ≥ 0 and ρ̃ with |A·x̃ − ρ̃·x̃| ≤ r̄, a node k with x̃ₖ > 0, and z ≥ 0 with zₖ = 0. Write A′ for A
without row and column k. Off row k, let

    c·(ρ̃·z − A·z) ≥ r̄.

Then x̃ + c·z has ratios below ρ̃ and x̃ − c·z above it, in every row but k. By Collatz, row k alone
decides how far ρ is from ρ̃: by δ = (r̄ₖ + c·(A·z)ₖ)/x̃ₖ at most. If still (ρ̃ − δ)·z > A·z off row k,
then ρ(A′) < ρ. So ρ is simple, and with xₖ = x̃ₖ the error solves an M-matrix system,

    (ρI − A′)·(x − x̃) = A·x̃ − ρ·x̃,

of which z is a majorant. docs/certificate.md has each term.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ids, Mask, frozen
from katzrank.base.question import Norm
from katzrank.certify.collatz import Bracket
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import (
    MARGIN,
    TINY,
    UNIT,
    Interval,
    UnboundedError,
    exactly,
    round_down,
    round_up,
)
from katzrank.certify.product import ONE_STAGE, Product
from katzrank.certify.proposals import own_copy
from katzrank.certify.seal import SEAL
from katzrank.certify.system import ZEROS, Matrix
from katzrank.certify.verdict import Grounds, Proof, proof_of

_U = Fraction(UNIT)


@dataclass(frozen=True, eq=False)
class Eigenproblem:
    product: Product  # A
    norm: Norm


class Eigenpair(NamedTuple):
    """What a solver offers. Any arrays and numbers will do."""

    x: Floats
    correction: Floats | None  # x̃ = x + correction, unrounded
    value: Fraction  # ρ̃
    pin: int  # k
    # For a single factor, numbers that no arc lowers. x is 0 below the last, which must be k's.
    stages: Ids | None = None


def prove_perron(
    problem: Eigenproblem, pair: Eigenpair, majorant: Callable[[Floats], Floats]
) -> Proof | None:
    """The normalised x, with bounds on ρ in its grounds. `majorant` is given r̄, and offers z."""
    pair = pair._replace(pin=int(pair.pin))
    try:
        scores, radius = enclose_perron(problem.product, pair, majorant)
        scores.normalize(problem.norm)
        bracket = Bracket(SEAL, round_down(radius.low), round_up(radius.high))
    except UnboundedError:
        return None
    return proof_of(SEAL, Grounds(problem, radius=bracket, pin=pair.pin), scores, nonnegative=True)


def eigen_residual(product: Product, pair: Eigenpair) -> Floats:
    """A·x̃ − ρ̃·x̃, rounded, for a solver to refine by."""
    matrix = product.factors[0]
    return _residual(product, *_own_vector(matrix, pair, np.ones(1, bool)), pair.value).high


def enclose_perron(
    product: Product, pair: Eigenpair, majorant: Callable[[Floats], Floats]
) -> tuple[Enclosure, Interval]:
    """The x with xₖ = x̃ₖ, and ρ."""
    matrix, value, pin = product.factors[0], Fraction(pair.value), int(pair.pin)
    stages = ONE_STAGE
    if pair.stages is not None and len(product.factors) == 1:
        stages = frozen(own_copy(matrix, pair.stages, np.uint32))
    reached = stages == stages.max()
    high, low = _own_vector(matrix, pair, reached)
    if not (value > 0 and 0 <= pin < matrix.size and high[pin] > 0):
        raise UnboundedError

    residual, ceiling = _residual(product, high, low, value).rounded()
    ceiling += np.abs(residual, out=residual)
    z = own_copy(matrix, majorant(ceiling.copy()))
    np.maximum(z, 0.0, out=z)[pin] = 0
    inflow = product.times(z, ZEROS, stages)[0]
    inflow += product.underflow
    # For A and for the matrix of x̃'s product alike. 4u pays for the second double and two lines.
    inflow *= round_up((1 + product.error) ** 2 * (1 + 4 * _U))

    def least_multiple(shift: Fraction, needed: Floats) -> float:
        """A c with c·(shift·z − A·z) ≥ needed off row k, where the bracket must be positive."""
        surplus = np.multiply(z, round_down(shift * (1 - 2 * _U)), out=residual)
        surplus -= inflow
        surplus -= TINY
        surplus[pin] = 1
        if not (surplus.min() > 0 and surplus.max() < np.inf):
            raise UnboundedError
        np.divide(needed, surplus, out=surplus)[pin] = 0
        return (float(surplus.max()) + TINY) * MARGIN

    lifted = exactly(least_multiple(value, ceiling)) * exactly(inflow[pin])
    leeway = (exactly(ceiling[pin]) + lifted) * Fraction(MARGIN) / Fraction(high[pin])
    if leeway >= value:
        raise UnboundedError
    radius = Interval.around(value, leeway) * Interval.around(Fraction(1), product.error)

    # |A·x̃ − ρ·x̃| for the exact A and ρ.
    ceiling *= round_up(1 + product.error)
    ceiling += high * round_up(product.error * value + radius.high - value) + TINY
    z *= least_multiple(radius.low, ceiling)
    z += TINY
    z *= reached * MARGIN
    return Enclosure(SEAL, matrix, high, np.broadcast_to(low, matrix.size).copy(), z), radius


def _own_vector(matrix: Matrix, pair: Eigenpair, reached: Mask) -> tuple[Floats, Floats]:
    """x̃ as a nonnegative double, and a second below its last place."""
    high, low = own_copy(matrix, pair.x), ZEROS
    if pair.correction is not None:
        vector = Enclosure(SEAL, matrix, high, np.zeros(matrix.size), np.zeros(matrix.size))
        vector.add((own_copy(matrix, pair.correction), ZEROS, ZEROS))
        low = np.where((high > 0) & reached, vector.low, 0.0)
    return np.where((high > 0) & reached, high, 0.0), low


def _residual(product: Product, high: Floats, low: Floats, value: Fraction) -> Enclosure:
    """Of the matrix for which the product is exact."""
    matrix, inflow = product.factors[0], product.times(high, low)
    low = np.broadcast_to(low, matrix.size).copy()
    residual = Enclosure(SEAL, matrix, high.copy(), low, np.zeros(matrix.size))
    residual.scale(Interval.around(-value))
    residual.add((*inflow, np.array([product.underflow])))
    return residual
