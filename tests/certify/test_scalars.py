"""Directed rounding, intervals and decimal digits."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest

from katzrank.certify import digits, exact
from katzrank.certify.exact import Interval, UnboundedError
from katzrank.ranking.order import quantize
from tests.certify.cases import doubles, generators


def some_numbers():
    for rng in generators(60):
        yield Fraction(rng.randint(1, 10**20), 7**20) * Fraction(10) ** rng.randint(-340, 300)


def test_directed_rounding_gives_the_neighbours():
    for value in some_numbers():
        for signed in (value, -value):
            below, above = exact.round_down(signed), exact.round_up(signed)
            assert below < signed < above == math.nextafter(below, math.inf)
    assert exact.round_down(Fraction(3, 4)) == exact.round_up(Fraction(3, 4)) == 0.75


def test_two_doubles_and_their_rest():
    for value in some_numbers():
        high, low, rest = exact.split(value)
        assert abs(value - Fraction(high) - Fraction(low)) == rest
        assert rest <= max(value / 2**106, Fraction(1, 2**1075))


def test_what_doubles_cannot_hold_is_unbounded():
    with pytest.raises(UnboundedError):
        exact.split(Fraction(sys.float_info.max) + 1)
    with pytest.raises(UnboundedError):
        exact.round_up(Fraction(10**309))
    with pytest.raises(UnboundedError):
        exact.exactly(math.nan)


def test_the_error_of_a_quotient():
    assert exact.quotient_error(Fraction(1, 2), Fraction(1, 4)) == 1  # 1.5 / 0.75


def test_intervals():
    two, three = Fraction(2), Fraction(3)
    assert Interval(-two, three) * Interval(-three, two) == Interval(-9, 6)
    assert Interval(two, three).inverse() == Interval(1 / three, 1 / two)
    root = Interval(two, three).root()
    assert 2 - 1e-15 < root.low**2 <= 2 and 3 <= root.high**2 < 3 + 1e-15


def test_the_margin_covers_the_longest_sum():
    assert (1 - (2**32 + 128) * Fraction(exact.UNIT)) * Fraction(exact.MARGIN) > 1


def test_powers_of_ten_at_their_edges():
    for power in range(-330, 330, 7):
        edge = Fraction(10) ** power
        assert digits.power_below(edge) == power
        assert digits.power_below(edge * (1 - Fraction(1, 10**40))) == power - 1


def test_significant_digits():
    assert digits.digits_up(Fraction("0.0012301"), 3) == Fraction("0.00124")
    assert digits.digits_down(Fraction("0.0012399"), 3) == Fraction("0.00123")
    assert digits.digits_up(Fraction("999.1"), 3) == 1000


def test_printed_scores_and_the_doubles_that_they_are_read_as():
    for rng in generators(100):
        scores = doubles(rng, 8, 10.0 ** rng.randint(-280, 290))
        largest = float(np.abs(scores).max())
        precision = Fraction(largest) * Fraction(10) ** rng.choice([-15, -15, -14, -9, 0, 10])
        decimals, error = digits.decimals_for(precision), rng.choice([0.0, largest / 1e9])
        bound = digits.printed_bound(error, largest, decimals)
        for score, units in zip(scores.tolist(), quantize(scores, decimals).tolist(), strict=True):
            printed = units / Fraction(10) ** decimals
            for read in (printed, Fraction(float(printed))):
                assert abs(read - Fraction(score)) + Fraction(error) <= float(bound)
