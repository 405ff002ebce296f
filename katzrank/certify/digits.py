"""Decimal digits: how many to print, what printing costs, and bounds rounded the safe way."""

import math
from fractions import Fraction

from katzrank.certify.exact import MARGIN, UNIT, exactly


def power_below(value: Fraction) -> int:
    """The k with 10ᵏ ≤ value < 10ᵏ⁺¹."""
    power = math.floor(math.log10(value.numerator) - math.log10(value.denominator)) - 1
    while Fraction(10) ** (power + 1) <= value:
        power += 1
    return power


def decimals_for(precision: Fraction) -> int:
    """The decimals that the precision vouches for, and one more."""
    return 1 - power_below(precision)


def printed_bound(bound: float, largest_score: float, decimals: int) -> Fraction:
    """The bound once scores are rounded to decimals, and even once those are read as doubles."""
    half_unit = Fraction(10) ** -decimals / 2
    read_back = Fraction(UNIT) * (exactly(largest_score) + half_unit)
    # MARGIN covers the slack of the rounding to decimals, and writing this bound as a double.
    return (exactly(bound) + half_unit + read_back) * Fraction(MARGIN)


def digits_up(value: Fraction, digits: int) -> Fraction:
    """Rounded up to so many significant digits."""
    return -digits_down(-value, digits)


def digits_down(value: Fraction, digits: int) -> Fraction:
    if value == 0:
        return value
    unit = Fraction(10) ** (power_below(abs(value)) - digits + 1)
    return value // unit * unit
