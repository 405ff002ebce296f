"""The bounds on ρ enclose the exact ratios, and σ suits the vector that the exponents stand for."""

import math
from fractions import Fraction

import numpy as np

from katzrank.certify.collatz import measure_suitable, radius_above, radius_below
from tests.certify.cases import doubles, fractions, generators, matrix_of, some_table, times


def check(table, v, divisors=None, error=0):
    """Returns the bounds over the exact extremes."""
    matrix, v = matrix_of(table, divisors, error), np.array(v, float)
    below = times(np.diag(matrix.rows.divisors), fractions(v))
    ratios = [a / b for a, b in zip(times(table, fractions(v)), below, strict=True)]
    lower, upper = radius_below(matrix, v), radius_above(matrix, v)
    assert lower <= min(ratios) * (1 - error)
    assert upper >= max(ratios) * (1 + error)
    return lower / float(min(ratios) or 1), upper / float(max(ratios) or 1)


def test_ratios_are_enclosed_closely():
    for rng in generators(60):
        table = some_table(rng, 4, rng.choice([None, 1.0, 1e-100, 1e280]))
        table[:, 0] = table.max()
        lower, upper = check(table, *(doubles(rng, 4, signed=False) for _ in range(2)))
        assert lower > 1 - 1e-14 and upper < 1 + 1e-14


def test_an_exact_ratio_is_known_exactly():
    assert check(~np.eye(5, dtype=bool), [3] * 5) == (1, 1)
    assert check([[0, 4.5], [0.5, 0]], [3, 1]) == (1, 1)


def test_a_ratio_that_only_looks_exact():
    check([[0.1]], [3])  # the product is rounded
    check([[0.0, 0.1], [0.0, 0.0]], [1, 3])
    check([[1.0]], [1], divisors=[3])  # the quotient
    check([[0.0, 1.0], [0.0, 0.0]], [3, 0.1 * 3], divisors=[0.1, 1])  # the denominator
    check([[True, True], [False, True]], [1, 2**-60])  # the sum
    # The parts that the sum loses are 2^-53, 2^-110 and −2^-53, which add up to 0 in doubles.
    first_row = [1.0, 2.0**-53, 2.0**-110, 3 * 2.0**-53]
    check([first_row, *np.zeros((3, 4))], [1] * 4)


def test_rounded_weights():
    check([[0.5]], [1], error=Fraction(1, 2**53))


def test_underflow():
    check([[1e-200]], [1e-200])
    check([[1e-160]], [1.1e-160])
    check([[1.0]], [1e-160], divisors=[1.1e-160])
    for rng in generators(10):
        check([doubles(rng, 1, 1e-100, False)], [1], divisors=doubles(rng, 1, 1e220, False))


def test_vectors_that_prove_nothing():
    matrix = matrix_of([[1.0, 1.0], [1.0, 1.0]])
    for v in ([1, -1], [1, np.nan], [1, np.inf], [0, 0], [1.5e308, 1.5e308]):
        assert radius_below(matrix, np.array(v, float)) == 0
        assert radius_above(matrix, np.array(v, float)) == math.inf
    assert radius_below(matrix, np.array([1.0, 0.0])) == 1
    assert radius_above(matrix, np.array([1.0, 0.0])) == math.inf
    for w in ([1, 0], [1, -1], [1, np.nan], [1, 1e-310]):
        assert measure_suitable(matrix, np.array(w, float)) is None


def test_blocks_count_only_in_order():
    path = matrix_of([[False, False], [True, False]])
    assert radius_above(path, np.ones(2), np.array([0, 1], np.uint32)) == 0
    assert radius_above(path, np.ones(2), np.array([1, 0], np.uint32)) == math.inf


def test_exponents_and_sigma():
    w = [1.0, 0.5, math.nextafter(0.5, 0), 2.0**-254, math.nextafter(2.0**-254, 0), 1e-200]
    suitable = measure_suitable(matrix_of(np.eye(6) / 2), 8 * np.array(w))
    assert suitable.exponents.tolist() == [0, 1, 2, 254, 255, 255]
    assert suitable.sigma == 0.5 and not suitable.in_range


def test_sigma_pays_for_dividing_by_the_out_weights():
    # fl(1/3)·3 is below 1, so that the ratio of the rounded vector is exact, and too small.
    table, w = [[0.0, 1.0], [0.0, 0.0]], [1.0, 1.0]
    suitable = measure_suitable(matrix_of(table, [1, 3], stochastic=True), np.array(w))
    assert Fraction(1, 3) <= suitable.sigma < 0.333333333333334
