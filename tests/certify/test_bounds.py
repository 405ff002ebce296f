"""Each of the three bounds holds for the worst residual under the ceiling, which is the ceiling."""

import math
from fractions import Fraction

import numpy as np

from katzrank.certify.bounds import enclose
from katzrank.certify.collatz import measure_suitable
from katzrank.certify.recall import recall_suitable
from katzrank.certify.system import ZEROS, System
from tests import oracle
from tests.certify.cases import doubles, fractions, generators, matrix_of, some_table


def no_suitable(matrix):
    return recall_suitable(matrix, 0.0, np.full(matrix.size, 255, np.uint8))


def worst_errors(table, divisors, alpha, ceiling, stochastic=False):
    entries = {at: -alpha * Fraction(float(m)) for at, m in np.ndenumerate(np.array(table))}
    for row, divisor in enumerate(fractions(divisors)):
        entries[row, row] += divisor
    y = oracle.solve(len(ceiling), entries, fractions(ceiling))
    return [d * e for d, e in zip(fractions(divisors), y, strict=True)] if stochastic else y


def check(table, divisors, alpha, ceiling, w=None, z=None, stochastic=False):
    """Returns the largest radius over the largest error."""
    matrix, size = matrix_of(table, divisors, stochastic=stochastic), len(table)
    suitable = no_suitable(matrix) if w is None else measure_suitable(matrix, np.array(w, float))
    majorant = None if z is None else np.array(z, float)
    system, parts = System(matrix, alpha, ZEROS), (np.zeros(size), None)
    found = enclose(system, suitable, parts, np.array(ceiling, float), majorant)
    exact = worst_errors(table, divisors, alpha, ceiling, stochastic)
    assert all(error <= radius for error, radius in zip(exact, found.radius.tolist(), strict=True))
    assert found.total_error is None or sum(exact) <= found.total_error
    largest = found.radius.max()
    return Fraction(largest) / max(exact) if largest < math.inf else math.inf


def test_a_suitable_vector_is_sharp_on_a_loop():
    for rng in generators(20):
        divisor, ceiling = doubles(rng, 2, signed=False)
        assert check([[divisor / 2]], [divisor], Fraction(13, 7), [ceiling], w=[1]) < 1.0001


def test_an_entry_of_w_may_be_twice_its_power():
    table = [[0.0, 1 / 0.99], [0.99, 0.0]]
    assert check(table, [1, 1], Fraction(9, 10), [1, 0.5], w=[1, 0.99]) < 2


def test_column_sums_are_sharp_on_a_loop():
    for rng in generators(20):
        table = np.diag(divisors := doubles(rng, 5, signed=False))
        ceiling = doubles(rng, 5, signed=False) * [1, 1e-9, 1e-9, 1e-9, 1e-9]
        assert check(table, divisors, Fraction(17, 20), ceiling, stochastic=True) < 1.0001


def test_a_majorant_is_sharp_at_any_scale():
    for rng in generators(20):
        table, divisors = some_table(rng, 4), 4 + doubles(rng, 4, signed=False)
        ceiling, alpha = doubles(rng, 4, 1e-12, signed=False), Fraction(9, 10)
        z = np.array(worst_errors(table, divisors, alpha, ceiling), float)
        scale, stochastic = rng.choice([1e-200, 1, 1e200]), rng.random() < 0.5
        assert check(table, divisors, alpha, ceiling, z=z * scale, stochastic=stochastic) < 1.0001


def test_a_majorant_allows_for_rounded_weights():
    system = System(matrix_of([[0.5]], error=Fraction(1, 2)), Fraction(1), ZEROS)
    found = enclose(system, no_suitable(system.matrix), (np.zeros(1), None), np.ones(1), np.ones(1))
    assert 4 <= found.radius[0] < 4.001


def test_a_false_majorant_or_sigma_proves_nothing():
    for weight, z in [(2.0, 1.0), (2.0, -1.0), (1.0, 1.0), (0.5, 0.0), (0.5, np.nan)]:
        system = System(matrix_of([[weight]]), Fraction(1), ZEROS)
        suitable = recall_suitable(system.matrix, max(weight, 1), np.zeros(1, np.uint8))
        found = enclose(system, suitable, (np.zeros(1), None), np.ones(1), np.array([z]))
        assert found.radius[0] == math.inf


def test_underflow():
    check([[0.0]], [1e300], Fraction(1), [1e-300], w=[1])
    check([[1e30]], [1e30], 1 - Fraction(1, 10**30), [1e-300], w=[1])
    check([[0.0]], [1], Fraction(1), [1e-300], z=[1e300])
    check([[0.0]], [1e300], Fraction(1), [1e-300], z=[1e-300])


def test_the_overflow_of_one_bound_leaves_the_others():
    table, ceiling = np.zeros((2, 2)), [1e280, 1e280]
    assert check(table, [1, 1], Fraction(1), ceiling, w=[1, 1e-60]) == math.inf
    assert check(table, [1, 1], Fraction(1), ceiling, w=[1, 1e-60], z=[1, 1]) < 1.0001


def test_the_parts_are_joined_and_multiplied_by_the_out_weights():
    for rng in generators(5):
        y, correction = doubles(rng, 3), doubles(rng, 3, 1e-15)
        divisors = doubles(rng, 3, signed=False)
        system = System(matrix_of(np.zeros((3, 3)), divisors, 0, True), Fraction(0), ZEROS)
        found = enclose(
            system, no_suitable(system.matrix), (y.copy(), correction.copy()), np.full(3, 1e-100)
        )
        columns = map(fractions, (y, correction, divisors, found.high, found.low))
        errors = [
            abs((a + b) * d - high - low) for a, b, d, high, low in zip(*columns, strict=True)
        ]
        assert all(e <= r < 1e-29 for e, r in zip(errors, found.radius.tolist(), strict=True))
        assert sum(errors) <= found.total_error
