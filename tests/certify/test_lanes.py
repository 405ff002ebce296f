"""Whatever vectors are offered side by side, each proof holds: all against exact rationals."""

from fractions import Fraction

import numpy as np

from katzrank.base.arrays import frozen
from katzrank.certify.collatz import measure_suitable
from katzrank.certify.exact import Interval
from katzrank.certify.lanes import LaneProblems
from katzrank.certify.problem import Problem
from katzrank.certify.system import System
from katzrank.certify.verdict import certify
from katzrank.kernels.lanes import LANES
from tests import oracle
from tests.certify.cases import doubles, fractions, generators, matrix_of, some_table

U = Fraction(1, 2**53)
SIZE = 5
ROWS = np.arange(SIZE, dtype=np.uint32)
ONE = Interval.around(Fraction(1))


def cases(stochastic, weights=1.0, values=1.0, error=0, count=3):
    """A matrix with a suitable vector, α, and some b with the worst exact x for each."""
    for rng in generators(3):
        table = some_table(rng, SIZE, weights)
        if stochastic:  # each column sums to just under its divisor
            table[np.arange(SIZE), np.arange(SIZE) - 1] = weights or True
        divisors = table.sum(axis=0) * (1 + 2.0**-40) if stochastic else np.ones(SIZE)
        matrix = matrix_of(table, divisors, error, stochastic)
        steps = {
            (j, i): Fraction(float(m)) * (1 + error) / Fraction(divisors[j])
            for (i, j), m in np.ndenumerate(table)
        }
        alpha = Fraction(9, 10) / (1 if stochastic else Fraction(float(table.sum(axis=1).max())))
        w = np.array(oracle.walks(SIZE, steps, alpha, [1] * SIZE), float)
        sides = [
            doubles(rng, SIZE, values, signed=False) * (rng.randrange(SIZE) >= ROWS)
            for _ in range(count)
        ]
        exact = [
            oracle.walks(SIZE, steps, alpha, [v * (1 + error) for v in fractions(b)]) for b in sides
        ]
        systems = [System(matrix, alpha, frozen(b), Fraction(error)) for b in sides]
        yield systems, measure_suitable(matrix, w), exact


def problem_of(system, norm, factor):
    def finish(scores):
        scores.normalize(norm)
        scores.scale(factor)
        return scores

    return Problem((system,), finish, norm=norm)


def offered(systems, exact, spoil):
    y = np.zeros((SIZE, LANES))
    y[:, : len(exact)] = spoil(np.array(exact, float).T) / systems[0].matrix.rows.divisors[:, None]
    return y


def check(spoil=lambda x: x, norm="none", factor=ONE, kinds=(False, True), **data):
    """Returns the largest bound."""
    largest = 0.0
    for systems, suitable, exact in (case for kind in kinds for case in cases(kind, **data)):
        judged = LaneProblems([problem_of(system, norm, factor) for system in systems])
        y = offered(systems, exact, spoil)
        proofs = judged.prove(suitable, y, ROWS)
        y[:] = 0  # which is too late to matter
        for proof, x in zip(proofs, exact, strict=True):
            certified = certify(proof, 4 * Fraction(proof.bound + 1e-15 * proof.largest))
            size = {"none": 1, "sum": sum(x), "max": max(x)}[norm]
            for score, bound, value in zip(certified.scores, certified.errors, x, strict=True):
                ends = (value / size * end for end in (factor.low, factor.high))
                assert max(abs(Fraction(score) - end) for end in ends) <= bound <= proof.bound
                assert 0 <= score <= proof.largest
            largest = max(largest, proof.bound)
    return largest


def test_the_nearest_doubles_leave_little_doubt():
    assert check(count=LANES) < 1e-13
    assert check(weights=None, norm="sum") < 1e-13
    assert check(norm="max", count=1) < 1e-12


def test_vectors_that_are_off():
    for norm in ("none", "sum", "max"):
        for off in (0.9999, 1.0001):
            assert check(lambda x: x * off, norm) < 1  # noqa: B023
    check(lambda x: x + 1e-6 * (ROWS == 1)[:, None], "sum")
    check(lambda x: x - 1e-5, "sum")


def test_rounded_data_and_factors():
    assert check(error=1000 * U) < 1e-10
    check(factor=Interval.around(Fraction(1000, 3), Fraction(1, 10**9)))
    check(lambda x: 0 * x, factor=Interval(Fraction(1), Fraction(1000)))


def test_the_last_products_round():
    """With α = 0 and y = b there is no residual to hide that."""
    matrix = matrix_of(np.zeros((SIZE, SIZE), bool))
    suitable = measure_suitable(matrix, np.ones(SIZE))
    for rng in generators(8):
        b, factor = doubles(rng, SIZE, signed=False), Interval.around(Fraction(rng.random()))
        system = System(matrix, Fraction(0), frozen(b))
        problems = [problem_of(system, "none", factor), problem_of(system, "sum", ONE)]
        y = np.repeat(b[:, None], LANES, axis=1)
        sizes = factor.low, 1 / sum(fractions(b))
        for proof, size in zip(LaneProblems(problems).prove(suitable, y, ROWS), sizes, strict=True):
            certified = certify(proof, Fraction(1, 10**14))
            for score, bound, value in zip(
                certified.scores, certified.errors, fractions(b), strict=True
            ):
                assert abs(Fraction(score) - value * size) <= bound


def test_extreme_values():
    check(values=1e-310)
    check(values=1e-200, factor=Interval.around(Fraction(1, 10**200)))
    check(values=1e290)


def test_a_spoilt_lane_has_no_proof_and_spares_the_others():
    systems, suitable, exact = next(cases(True))
    judged = LaneProblems([problem_of(system, "none", ONE) for system in systems])
    for bad in (np.nan, np.inf, 1.7e308):
        y = offered(systems, exact, lambda x: x)
        y[:, 1] = bad
        first, second, third = judged.prove(suitable, y, ROWS)
        assert second is None
        assert max(first.bound, third.bound) < 1e-13


def test_arrays_of_any_shape_are_only_proposals():
    systems, suitable, exact = next(cases(False, count=1))
    judged = LaneProblems([problem_of(systems[0], "none", ONE)])
    y = offered(systems, exact, lambda x: x)
    for proposal, rows in (y[1:], ROWS), (y, ROWS[1:]), (y, ROWS + 99):
        (proof,) = judged.prove(suitable, proposal, rows)
        certified = certify(proof, Fraction(10**6))
        assert oracle.largest_error(certified.scores, exact[0]) <= proof.bound


def check_by_hand(table, b, y, exact, norm="none", rhs_error=0):
    """With α = 1, and a suitable vector whose σ is below 1/2."""
    size, matrix = len(b), matrix_of(table)
    w = np.linalg.solve(np.eye(size) - 2 * table, np.ones(size))
    system = System(matrix, Fraction(1), frozen(np.array(b, float)), Fraction(rhs_error))
    judged = LaneProblems([problem_of(system, norm, ONE)])
    offer, rows = np.outer(y, np.ones(LANES)), np.arange(size, dtype=np.uint32)
    (proof,) = judged.prove(measure_suitable(matrix, w), offer, rows)
    certified = certify(proof, Fraction(max(4 * proof.bound, 1e-14)))
    for score, bound, value in zip(certified.scores, certified.errors, exact, strict=True):
        assert abs(Fraction(score) - value) <= bound


def test_cases_that_need_each_term():
    none, off = np.zeros((5, 5), bool), 2.0**-20
    check_by_hand(none, [1] * 5, [1] * 5, [1 + Fraction(off)] * 5, rhs_error=off)
    check_by_hand(np.array([[0, 0], [1000.0, 0]]), [1, 0], [1 + off, 1000 * (1 + off)], [1, 1000])
    check_by_hand(none, [1, 0, 0, 0, 0], [1 - off, *[off] * 4], [1, 0, 0, 0, 0], "sum")
    check_by_hand(none[:2, :2], [1, 1], [1 - off, 1 + off], [1, 1], "max")
    b = [1] + [2.0**-54] * 39  # which vanish when they are added to the first
    shares = [value / sum(fractions(b)) for value in fractions(b)]
    check_by_hand(np.zeros((40, 40), bool), b, b, shares, "sum")
