import itertools
import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest

from katzrank.certify.ranks import Ends
from katzrank.certify.top import top_is_proven
from katzrank.ranking.order import best_first, quantize


def rank_intervals(scores, errors, nodes=None):
    nodes = np.arange(len(scores)) if nodes is None else nodes
    return Ends(scores, errors, nodes).rank_intervals(nodes)


def near_ties(random):
    """Exact scores rich in ties, with doubles and bounds that only just hold for them."""
    step = Fraction(1, random.choice([3, 10**9, 2**53, 10**17]))
    exact = [1 + step * random.randrange(-4, 5) for _ in range(random.randint(1, 12))]
    scores = [float(value + step * random.randrange(-2, 3) / 2) for value in exact]
    errors = []
    for value, score in zip(exact, scores, strict=True):
        error = float(miss := abs(value - Fraction(score)))
        errors.append(error if error >= miss else math.nextafter(error, 1))
    return exact, np.array(scores), np.array(errors)


def test_no_interval_excludes_a_true_rank():
    random = Random(0)
    for _ in range(1500):
        exact, scores, errors = near_ties(random)
        for value, best, worst in zip(exact, *rank_intervals(scores, errors), strict=True):
            assert best <= 1 + sum(other > value for other in exact)
            assert worst >= sum(other >= value for other in exact)


def test_a_proven_top_is_the_top():
    random, proofs = Random(1), 0
    for _ in range(1500):
        exact, scores, errors = near_ties(random)
        k, decimals = random.randint(1, len(exact)), random.choice([0, 9, 17])
        if k < len(exact) and top_is_proven(scores, errors, k, decimals):
            order = best_first(quantize(scores, decimals))[1]
            assert all(exact[i] > exact[j] for i, j in itertools.product(order[:k], order[k:]))
            proofs += 1
    assert proofs > 50


@pytest.mark.parametrize("size", [1, 30, 20_000])
def test_intervals_are_as_narrow_as_the_bounds_allow(size):
    random = np.random.default_rng(size)
    scores, errors = random.integers(-size, size, size) / 2, random.integers(0, 5, size) / 2
    nodes = np.argsort(-scores)[:25]
    best = [1 + np.sum(scores - errors > scores[node] + errors[node]) for node in nodes]
    worst = [np.sum(scores + errors >= scores[node] - errors[node]) for node in nodes]
    assert np.array_equal(rank_intervals(scores, errors, nodes), [best, worst])
    assert np.array_equal(np.array(rank_intervals(scores, errors))[:, nodes], [best, worst])


def test_the_edge_of_the_top():
    scores, exact = np.array([2.01, 3.0, 2.02, 3.0, 1.0]), np.zeros(5)
    assert [top_is_proven(scores, exact, k, 2) for k in range(1, 7)] == [False] + [True] * 5
    assert not top_is_proven(scores, exact, 3, 1)  # as printed, the third row is the wrong node
    assert not top_is_proven(scores, np.array([0, 0, 0, 0, 2.5]), 2, 2)
