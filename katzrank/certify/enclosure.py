"""Vectors known to within a radius, and the steps that turn a solution into scores.

The exact entry i is within radius[i] of high[i] + low[i]. Each step works in place and in two
doubles, and adds its own rounding to the radius, so that scores are rounded once, at the end.
"""

import math
from dataclasses import InitVar, dataclass
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats, frozen
from katzrank.base.question import Norm
from katzrank.certify.compensated import two_product, two_sum
from katzrank.certify.exact import (
    MARGIN,
    TINY,
    UNIT,
    Interval,
    exactly,
    round_up,
    split,
)
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import ZEROS, Matrix, entry
from katzrank.kernels import kernel

Parts = tuple[Floats, Floats, Floats]  # high, low, radius


@dataclass
class Enclosure(Sealed):
    seal: InitVar[object]
    matrix: Matrix
    high: Floats
    low: Floats
    radius: Floats
    total_error: Fraction | None = None  # bounds the ℓ1 error, perhaps better than the radii do

    @property
    def parts(self) -> Parts:
        return self.high, self.low, self.radius

    def multiply(self, factors: Floats) -> None:
        """Multiply each entry by its own exact factor."""
        self.matrix.over_rows(_multiply, self.parts, (frozen(factors), ZEROS, ZEROS))
        self.total_error = None

    def scale(self, factor: Interval) -> None:
        self.matrix.over_rows(_multiply, self.parts, _constant(factor))
        self.total_error = None

    def add(self, other: Parts) -> None:
        self.matrix.over_rows(_add, self.parts, _frozen(other))
        self.total_error = None

    def subtract(self, values: Floats, error: Fraction) -> None:
        """Take away a vector whose exact entries are within the share `error` of these."""
        self.add((-values, ZEROS, np.abs(values) * (round_up(error) * MARGIN) + TINY))

    def normalize(self, norm: Norm) -> None:
        """Divide by the exact vector's norm. That vector must be nonnegative."""
        if norm != "none":
            size = {"sum": self.sum, "l2": self._length, "max": self._maximum}[norm]()
            self.scale(size.inverse())

    def sum(self) -> Interval:
        return _total(self.matrix.over_rows(_sum, self.parts), self.total_error)

    def extent(self) -> tuple[float, float, float]:
        """The largest radius, the largest error that `rounded` gives, and the largest entry."""

        def extremes(first: int, last: int) -> list[float]:
            high, low, radius = (part[first:last] for part in self.parts)
            return [np.max(v, initial=0) for v in (radius, radius + np.abs(low), np.abs(high))]

        radius, error, largest = np.max(self.matrix.over_rows(extremes), axis=0)  # NaN wins
        return float(radius), float(error) * MARGIN, float(largest)

    def rounded(self) -> tuple[Floats, Floats]:
        """Doubles, and a bound on the error of each. This uses the enclosure up."""

        def widen(radius: Floats, low: Floats) -> None:
            radius += np.abs(low)
            radius *= MARGIN

        self.matrix.in_parts(widen, self.radius, self.low)
        return self.high, self.radius

    def _length(self) -> Interval:
        # Entries are brought near 1 first, so that their squares neither overflow nor vanish.
        unit = Interval.around(Fraction(2) ** math.frexp(self.matrix.largest(self.high))[1])
        shrink = _constant(unit.inverse())

        def sum_of_squares(first: int, last: int) -> tuple[float, float, float, float]:
            high, low, radius = (part[first:last].copy() for part in self.parts)
            piece, count = (high, low, radius), last - first
            _multiply(piece, shrink, 0, count)
            _multiply(piece, _frozen((high.copy(), low.copy(), radius.copy())), 0, count)
            return _sum(piece, 0, count)

        return _total(self.matrix.over_rows(sum_of_squares), None).root() * unit

    def _maximum(self) -> Interval:
        pivot = self.matrix.largest(self.high)

        def beyond_pivot(first: int, last: int) -> tuple[float, float]:
            high, low, radius = (part[first:last] for part in self.parts)
            gap = high - pivot
            # 4·UNIT pays for that subtraction and for the two additions below.
            leeway = (radius + 4 * UNIT * (np.abs(gap) + np.abs(low)) + TINY) * MARGIN
            gap += low
            return np.max(gap - leeway, initial=-np.inf), np.max(gap + leeway, initial=-np.inf)

        below, above = np.max(self.matrix.over_rows(beyond_pivot), axis=0)
        return Interval(exactly(pivot) + exactly(below), exactly(pivot) + exactly(above))


def total_of(matrix: Matrix, values: Floats) -> Interval:
    """The sum of a vector of doubles, where an array of one entry stands for a constant."""
    high = np.array(np.broadcast_to(values, matrix.size))
    return Enclosure(SEAL, matrix, high, np.zeros(matrix.size), np.zeros(matrix.size)).sum()


def _frozen(parts: Parts) -> Parts:
    return frozen(parts[0]), frozen(parts[1]), frozen(parts[2])


def _constant(value: Interval) -> Parts:
    high, low, rest = split(value.middle)
    return _frozen((np.array([high]), np.array([low]), np.array([round_up(value.radius + rest)])))


def _total(sums: list[tuple[float, float, float, float]], known: Fraction | None) -> Interval:
    """Adds the chunks' sums exactly, so that a reduction over threads or ranks rounds nothing."""
    high, low, rounding, radii = (sum(map(exactly, column)) for column in zip(*sums, strict=True))
    error = radii if known is None else min(radii, known)
    return Interval.around(Fraction(high + low), Fraction(rounding + error))


@kernel
def _multiply(target: Parts, factor: Parts, first: int, last: int) -> None:
    high, low, radius = target
    for i in range(first, last):
        a, b, leeway = entry(factor[0], i), entry(factor[1], i), entry(factor[2], i)
        product, lost = two_product(high[i], a)
        left, right = high[i] * b, low[i] * a
        # Three roundings touch each small term, and low·b is left out.
        rounding = 3 * UNIT * (abs(lost) + abs(left) + abs(right)) + abs(low[i] * b) + TINY
        carried = radius[i] * (abs(a) + abs(b) + leeway) + (abs(high[i]) + abs(low[i])) * leeway
        high[i], low[i] = two_sum(product, lost + (left + right))
        radius[i] = (carried + rounding) * MARGIN


@kernel
def _add(target: Parts, other: Parts, first: int, last: int) -> None:
    high, low, radius = target
    for i in range(first, last):
        a, b, leeway = entry(other[0], i), entry(other[1], i), entry(other[2], i)
        total, lost = two_sum(high[i], a)
        rounding = 2 * UNIT * (abs(lost) + abs(low[i]) + abs(b)) + TINY  # two more additions
        high[i], low[i] = two_sum(total, lost + (low[i] + b))
        radius[i] = (radius[i] + leeway + rounding) * MARGIN


@kernel
def _sum(parts: Parts, first: int, last: int) -> tuple[float, float, float, float]:
    """The sum in two doubles, a bound on its rounding, and one on the sum of the radii."""
    high, low, radius = parts
    total = lost = lost_size = radii = 0.0
    for i in range(first, last):
        total, sum_lost = two_sum(total, high[i])
        lost += sum_lost + low[i]
        lost_size += abs(sum_lost) + abs(low[i])
        radii += radius[i]
    # A term of `lost` goes through at most one rounding more than there are entries.
    rounding = (last - first + 1) * UNIT * lost_size + TINY
    return total, lost, rounding * MARGIN, radii * MARGIN
