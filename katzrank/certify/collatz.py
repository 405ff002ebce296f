"""Bounds on the spectral radius ρ of A, and suitable vectors, from the ratios (M·v)ᵢ / (D·v)ᵢ.

If v > 0, no eigenvalue exceeds the largest ratio. If v ≥ 0 is not zero, ρ is at least the smallest
ratio where vᵢ > 0. Where the nodes are cut into numbered blocks, and no arc leads to a lower
number, M is block triangular, so that the first statement holds with the arcs inside blocks alone.
"""

import math
import sys
from dataclasses import InitVar, dataclass
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Bytes, Floats, Ids, frozen, sealed
from katzrank.base.bounds import Bounds
from katzrank.certify.compensated import two_product, two_sum
from katzrank.certify.digits import outward, spelt_down, spelt_up
from katzrank.certify.exact import (
    MARGIN,
    TINY,
    UNIT,
    round_down,
    round_up,
)
from katzrank.certify.proposals import own_copy
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import Matrix, Rows, entry, look_ahead
from katzrank.kernels import inlined, kernel

OUT_OF_RANGE = 255  # the exponent of an entry too small for a byte to describe
_ONE_BLOCK = frozen(np.zeros(1, np.uint32))
_LARGEST = Fraction(sys.float_info.max)
_SAFE = 2.0**-900  # a product above this loses nothing to underflow, even in its second double


@dataclass(frozen=True)
class Bracket(Sealed):
    """It is proven that lower ≤ ρ ≤ upper."""

    seal: InitVar[object]
    lower: float = 0.0
    upper: float = math.inf

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.lower, self.upper)

    def meet(self, other: "Bracket") -> "Bracket":
        return Bracket(SEAL, max(self.lower, other.lower), min(self.upper, other.upper))

    def excludes(self, alpha: Fraction) -> bool:
        """Whether αρ ≥ 1."""
        return alpha * Fraction(self.lower) >= 1

    def admits(self, alpha: Fraction) -> bool:
        """Whether αρ < 1."""
        return self.upper < math.inf and alpha * Fraction(self.upper) < 1

    def root(self) -> "Bracket":
        """Bounds on √ρ. A square root is correctly rounded, so its neighbours enclose it."""
        lower, upper = math.sqrt(self.lower), math.sqrt(self.upper)
        return Bracket(SEAL, math.nextafter(lower, 0), math.nextafter(upper, math.inf))

    def amply_admits(self, alpha: Fraction) -> bool:
        """Whether αρ is so far below 1 that a failure must have another cause."""
        return self.upper < math.inf and float(alpha) * self.upper < 1 - 1e-9

    def in_digits(self, digits: int) -> "Bracket":
        """Rounded outward."""
        wider = outward(self.bounds, digits)
        return Bracket(SEAL, wider.lower, wider.upper)

    def alphas(self) -> tuple[float, float]:
        """Every α below the first has αρ < 1, and none from the second up.

        That holds for their shortest decimals too, which is how a user would pass them back.
        """
        safe = 0.0 if self.upper else math.inf
        if 0 < self.upper < math.inf:
            safe = spelt_down(min(1 / Fraction(self.upper), _LARGEST))
        if not (self.lower and 1 / Fraction(self.lower) < _LARGEST):
            return safe, math.inf
        return safe, spelt_up(1 / Fraction(self.lower))

    def spelt(self) -> tuple[float, float]:
        """Both bounds, which must be finite. Their shortest decimals are bounds too."""
        return spelt_down(Fraction(self.lower)), spelt_up(Fraction(self.upper))


UNKNOWN = Bracket(SEAL)


@dataclass(frozen=True)
class Suitable(Sealed):
    """Stands for a w > 0 with A·w ≤ σ·w and max w = 1, by w′ᵢ = 2^−exponents[i] ≤ wᵢ < 2w′ᵢ."""

    seal: InitVar[object]
    matrix: Matrix
    sigma: float
    exponents: Bytes
    largest_exponent: int  # over all processes
    recalled: bool = False  # from the cache, and not measured by this run

    def room(self, alpha: Fraction) -> Fraction:
        """1 − ασ."""
        return 1 - alpha * Fraction(self.sigma)

    @property
    def in_range(self) -> bool:
        return self.largest_exponent < OUT_OF_RANGE


def bracket_radius(
    matrix: Matrix, below: Floats | None, above: Floats | None, blocks: Ids | None = None
) -> Bracket:
    """What the ratios of any two vectors prove, given any numbering of blocks."""
    lower = 0.0 if below is None else radius_below(matrix, below, blocks)
    return Bracket(SEAL, lower, math.inf if above is None else radius_above(matrix, above, blocks))


def measure_suitable(matrix: Matrix, w: Floats) -> Suitable | None:
    """The σ for which w is suitable, or None if w is not positive."""
    w = own_copy(matrix, w)
    own = w[: matrix.size]
    largest, exponents = matrix.largest(own), np.empty(matrix.size, np.uint8)

    def scale(own: Floats, exponents: Bytes, divisors: Floats) -> bool:
        own /= largest
        exponents[:] = np.minimum(1 - np.frexp(own)[1], OUT_OF_RANGE)
        if matrix.stochastic:
            own /= divisors
        # Normal, so that the division just above rounded by a relative UNIT at most.
        return bool(np.all(own >= 2.0**-1021))

    normal = all(matrix.in_parts(scale, own, exponents, matrix.rows.divisors))
    if not all(matrix.exchange.gather(normal)):
        return None
    sigma = _above(matrix, w, None)
    if sigma == math.inf:
        return None
    if matrix.stochastic:
        sigma = round_up(Fraction(sigma) * (1 + Fraction(3, 2**53)))  # that division, twice
    return Suitable(SEAL, matrix, sigma, sealed(exponents), int(matrix.largest(exponents)))


def radius_above(matrix: Matrix, v: Floats, blocks: Ids | None = None) -> float:
    """An upper bound on ρ: ∞ unless v is positive and the blocks are in order."""
    return _above(matrix, own_copy(matrix, v), blocks)


def _above(matrix: Matrix, v: Floats, blocks: Ids | None) -> float:
    largest = max(above for _, above in _ratios(matrix, v, blocks))
    if not largest < 1e300:
        return math.inf
    return round_up(Fraction(largest) * (1 + matrix.weight_error))


def radius_below(matrix: Matrix, v: Floats, blocks: Ids | None = None) -> float:
    """A lower bound on ρ: 0 unless v is nonnegative and not zero."""
    smallest = min(below for below, _ in _ratios(matrix, own_copy(matrix, v), blocks))
    if smallest == math.inf:
        return 0.0
    return round_down(Fraction(smallest) * (1 - matrix.weight_error))


def _ratios(matrix: Matrix, v: Floats, blocks: Ids | None) -> list[tuple[float, float]]:
    matrix.exchange.share(v)
    if blocks is not None:
        matrix.exchange.share(blocks := own_copy(matrix, blocks, np.uint32))
    numbers = _ONE_BLOCK if blocks is None else frozen(blocks)
    return matrix.over_rows(_extreme_ratios, matrix.rows, v, numbers)


@inlined
def _product(weight: float, value: float) -> tuple[float, float]:
    """The rounded product, and a bound on what it lost that is 0 only if it lost nothing."""
    product, lost = two_product(weight, value)
    may_underflow = product < _SAFE and weight != 0 and value != 0
    return product, abs(lost) + (TINY if may_underflow else 0.0)


@inlined
def _term(weights: Floats | None, arc: int, value: float) -> tuple[float, float]:
    if weights is None:
        return value, 0.0
    return _product(weights[arc], value)


@inlined
def _enclose_ratio(
    total: float, leeway: float, divisor: float, value: float
) -> tuple[float, float]:
    """Bounds on (total ± leeway) / (divisor · value), which are equal if nothing was rounded."""
    if total == 0 and leeway == 0:
        return 0.0, 0.0
    denominator, denominator_lost = _product(divisor, value)
    if not (total + leeway < np.inf and _SAFE <= denominator < np.inf):
        return 0.0, np.inf
    ratio = total / denominator
    back, back_lost = _product(ratio, denominator)
    if leeway == 0 and denominator_lost == 0 and back == total and back_lost == 0:
        return ratio, ratio
    # 8·UNIT pays for the denominator and for the four roundings of each line.
    below = (total - leeway) / denominator * (1 - 8 * UNIT) - TINY
    above = (total + leeway) / denominator * (1 + 8 * UNIT) + TINY
    return (below if 0 < below < np.inf else 0.0), above


@kernel
def _extreme_ratios(
    rows: Rows, v: Floats, blocks: Ids, first: int, last: int
) -> tuple[float, float]:
    offsets, predecessors, weights, loops, divisors = rows
    smallest, largest = np.inf, 0.0
    for row in range(first, last):
        if v[row] == 0:
            largest = np.inf
            continue
        if not 0 < v[row] < np.inf:
            return 0.0, np.inf
        block = entry(blocks, row)
        total, products_lost = _product(float(entry(loops, row)), v[row])
        lost = lost_size = 0.0
        for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            look_ahead(predecessors, arc, v)
            source = predecessors[arc]
            if entry(blocks, source) > block:
                largest = np.inf
            elif entry(blocks, source) == block:
                term, term_lost = _term(weights, arc, v[source])
                total, sum_lost = two_sum(total, term)
                products_lost += term_lost
                lost += sum_lost
                lost_size += abs(sum_lost)
        total, last_lost = two_sum(total, lost)
        # Adding up `lost` rounded once for each arc, by at most UNIT·lost_size.
        arcs = float(offsets[row + 1] - offsets[row])
        lost_leeway = arcs * UNIT * lost_size + TINY if lost_size != 0 else 0.0
        leeway = (products_lost + abs(last_lost) + lost_leeway) * MARGIN
        below, above = _enclose_ratio(total, leeway, entry(divisors, row), v[row])
        smallest, largest = min(smallest, below), max(largest, above)
    return smallest, largest
