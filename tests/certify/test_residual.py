"""The residual's leeway covers the worst data that the stored ones can stand for."""

from fractions import Fraction

import numpy as np

from katzrank.base.arrays import frozen
from katzrank.certify.residual import ceiling, residual
from katzrank.certify.system import ZEROS, System
from tests.certify.cases import doubles, fractions, generators, matrix_of, some_table, times

U = Fraction(1, 2**53)
SIZE = 6


def check(alpha=Fraction(1, 3), weights=1.0, values=1.0, errors=(0, 0), cancel=True, carried=0.0):
    """Returns the largest leeway."""
    largest = 0.0
    for rng in generators(12):
        table, y = some_table(rng, SIZE, weights), doubles(rng, SIZE, values)
        divisors = doubles(rng, SIZE, signed=False)
        inflows, sizes = times(table, fractions(y)), times(table, fractions(abs(y)))
        outflows = times(np.diag(divisors), fractions(y))
        balances = [alpha * gain - loss for gain, loss in zip(inflows, outflows, strict=True)]
        b = -np.array(balances, float) if cancel else doubles(rng, SIZE, values)
        system = System(matrix_of(table, divisors, errors[0]), alpha, frozen(b), errors[1])
        leeway = np.full(SIZE, carried)
        rounded, above = residual(system, y, leeway), ceiling(system, y, np.full(SIZE, carried))
        for row, given in enumerate(fractions(b)):
            data = errors[0] * alpha * sizes[row] + errors[1] * abs(given) + Fraction(carried)
            exact = given + balances[row]
            assert abs(exact - Fraction(rounded[row])) + data <= float(leeway[row]) < np.inf
            assert abs(exact) + data <= float(above[row]) < np.inf
        largest = max(largest, leeway.max())
    return largest


def test_terms_that_cancel_leave_a_leeway_of_second_order():
    assert check() < 1e-28
    assert check(weights=None) < 1e-28


def test_a_large_residual_is_rounded_once():
    assert check(cancel=False) < 3e-16
    assert check(cancel=False, errors=(3 * U, 3 * U)) < 1e-15


def test_rounded_weights_and_right_hand_sides():
    assert check(errors=(U, 0)) < 2e-16
    assert check(errors=(0, U)) < 2e-16


def test_earlier_leeway_is_carried():
    assert check(carried=1.0) < 1.0001


def test_underflow():
    check(values=1e-310)
    check(values=1e-320, weights=None)
    check(alpha=Fraction(10**200, 3), weights=1e-200, values=1e-120)


def test_an_alpha_too_small_for_two_doubles():
    assert check(alpha=Fraction(1, 3 * 10**305), weights=1e305) < 1e-17


def test_near_overflow():
    assert check(values=1e307) < 1e280


def test_overflow_leaves_no_bound():
    system = System(matrix_of([[1.0, 1.0], [0.0, 0.0]]), Fraction(1, 4), ZEROS)
    for bad in (1.5e308, np.inf, np.nan):
        leeway = np.zeros(2)
        residual(system, np.array([bad, 1e308]), leeway)
        assert leeway[0] == np.inf
        assert not ceiling(system, np.array([bad, 1e308]), np.zeros(2))[0] < np.inf
