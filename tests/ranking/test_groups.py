import itertools
from fractions import Fraction
from random import Random

import numpy as np

from katzrank.ranking.groups import largest_moves, standings, top_overlap


def exactly(scores):
    return standings(np.array(scores, float), 0.0, rounded=False)


def test_groups_are_cut_at_gaps():
    found = standings(np.array([1.0, 5.0, 1.25, 1.5, 1.25, 2.0]), 0.125, rounded=False)
    assert found.raw.tolist() == [6, 1, 4, 3, 4, 2]
    assert (found.best.tolist(), found.worst.tolist()) == ([3, 1, 3, 3, 3, 2], [6, 1, 6, 6, 6, 2])
    assert found.groups == 3


def test_no_true_tie_is_parted_even_by_reading():
    random = Random(0)
    for _ in range(2000):
        value = Fraction(random.randrange(-(10**20), 10**20), 10**17)
        bound = 10.0 ** -random.randint(1, 16)
        scores = np.array([float(value - Fraction(bound)), float(value + Fraction(bound))])
        assert standings(scores, bound, rounded=True).groups == 1


def test_the_overlap_is_the_best_over_all_ways_to_break_ties():
    def tops(scores, k):
        best = sum(sorted(scores)[-k:])
        subsets = itertools.combinations(range(len(scores)), k)
        return [set(nodes) for nodes in subsets if sum(scores[node] for node in nodes) == best]

    random = Random(1)
    for _ in range(300):
        a, b, k = random.choices(range(3), k=7), random.choices(range(4), k=7), random.randint(1, 7)
        places = exactly(a).open_places(k), exactly(b).open_places(k)
        expected = max(len(one & other) for one in tops(a, k) for other in tops(b, k))
        assert top_overlap(exactly(a), exactly(b), k, places) == expected


def test_a_move_within_a_tie_is_none():
    assert largest_moves(exactly([1, 1, 1, 1]), exactly([4, 3, 2, 1]), 3).tolist() == []
    assert largest_moves(exactly([4, 3, 2, 1]), exactly([3, 2, 1, 4]), 2).tolist() == [3, 0]


def test_the_largest_moves_among_many():
    random = np.random.default_rng(2)
    a, b = random.permutation(200_000), random.permutation(200_000)
    expected = np.argsort(-abs(a - b), kind="stable")[:10]
    assert np.array_equal(largest_moves(exactly(a), exactly(b), 10), expected)
