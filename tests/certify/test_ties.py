"""The checker alone, on partitions that no solver of ours would propose."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from katzrank.base.arrays import frozen
from katzrank.certify.system import ONES, Rows
from katzrank.certify.ties import Partition, Recurrence, Ties, Trait, prove_ties, prove_zeros
from tests import oracle


def recurrence(size, arcs, divisors=None, traits=None, **exactness):
    arcs = arcs if isinstance(arcs, dict) else dict.fromkeys(arcs, 1)
    listed = sorted((t, s, w) for (s, t), w in arcs.items() if s != t)
    rows = (
        np.searchsorted([t for t, _, _ in listed], np.arange(size + 1)),
        np.array([s for _, s, _ in listed], np.uint32),
        np.array([w for _, _, w in listed], float),
        np.array([arcs.get((node, node), 0) for node in range(size)], float),
        ONES if divisors is None else np.array(divisors, float),
    )
    traits = (traits or Trait(ONES),)
    return Recurrence(Rows(*map(frozen, rows)), traits, **{"exact_weights": True} | exactness)


def holds(equation, *classes, zeros=()):
    numbers = [number for number, members in enumerate(classes) for _ in members]
    proven = prove_zeros(equation, np.isin(np.arange(equation.nodes), zeros)) if zeros else None
    proposal = Partition([node for members in classes for node in members], numbers, proven)
    return bool(proven or not zeros) and prove_ties(equation, proposal) is not None


def test_whatever_is_accepted_is_true():
    accepted = 0
    for seed in range(60):
        rng = random.Random(seed)
        pairs = rng.sample(list(itertools.product(range(5), repeat=2)), rng.randint(1, 6))
        arcs = {pair: rng.choice([1, 1, 2]) for pair in pairs}
        start, divisors = ([rng.choice(some) for _ in range(5)] for some in ([0, 1, 1], [1, 2]))
        shares = {(s, t): Fraction(w, divisors[s]) for (s, t), w in arcs.items()}
        exact = oracle.walks(5, shares, Fraction(1, 101), start)
        equation = recurrence(5, arcs, divisors, Trait(np.array(start, float)))
        for _ in range(25):
            colours = [rng.randrange(7) for _ in range(5)]
            zeros, *classes = ([i for i in range(5) if colours[i] == c] for c in range(7))
            if holds(equation, *classes, zeros=zeros):
                assert not any(exact[node] for node in zeros)
                assert all(len({exact[node] for node in members}) < 2 for members in classes)
                accepted += any(len(members) > 1 for members in classes)
    assert accepted > 30


def test_a_tie_needs_the_ties_that_feed_it():
    two_paths = recurrence(4, [(0, 1), (2, 3)])
    assert holds(two_paths, [0, 2], [1, 3])
    assert not holds(two_paths, [1, 3])


def test_shares_are_added_as_fractions():
    arcs = [(0, 5), (1, 5), (2, 5), (3, 6)]
    assert holds(recurrence(7, arcs, [3, 3, 3, 1, 1, 1, 1]), range(4), [5, 6])
    assert not holds(recurrence(7, arcs, [3, 3, 3 + 2.0**-51, 1, 1, 1, 1]), range(4), [5, 6])
    rounded = recurrence(7, arcs, [3, 3, 3, 1, 1, 1, 1], exact_divisors=False)
    assert not holds(rounded, range(4), [5, 6])


@pytest.mark.parametrize("scale", [1, 2.0**-400, 2.0**400])
def test_quotients_that_doubles_cannot_hold(scale):
    """Node 3 gets 1/3 + 1/7, and node 4 gets 10/21, or a little more."""
    divisors = np.array([3, 7, 21, 1, 1]) * scale
    for last, tied in (10, True), (10 + 2.0**-49, False):
        arcs = {(0, 3): scale, (1, 3): scale, (2, 4): last * scale}
        assert holds(recurrence(5, arcs, divisors), range(3), [3, 4]) == tied


def test_only_nodes_that_no_walk_reaches_are_zeros():
    """The seed 0 leads to 1 and 2, and those to 3 and 4. Nothing leads to 5, which also feeds 4."""
    arcs = [(0, 1), (0, 2), (1, 3), (2, 4), (5, 4)]
    seeded, other = (recurrence(6, arcs, traits=Trait(np.eye(6)[seed])) for seed in (0, 5))
    assert holds(seeded, [1, 2], [3, 4], zeros=[5])
    assert not holds(seeded, [1, 2], [3, 4])
    assert not holds(seeded, zeros=[4, 5]) and not holds(seeded, zeros=range(6))
    assert not holds(seeded, [5, 0], zeros=[5])
    assert not prove_zeros(seeded, np.ones(1, bool))
    assert not prove_ties(other, Partition([], [], prove_zeros(seeded, np.arange(6) == 5)))


def test_a_weight_that_a_sum_of_doubles_would_lose_counts():
    arcs = {(0, 2): 1, (1, 2): 2.0**-70, (0, 3): 1}
    assert not holds(recurrence(4, arcs), [0, 1], [2, 3])
    assert holds(recurrence(4, arcs | {(1, 3): 2.0**-70}), [0, 1], [2, 3])


def test_nothing_rests_on_a_rounded_number():
    rounded = recurrence(
        6, {(0, 2): 0.1, (0, 3): 0.1, (4, 4): 0.1, (5, 5): 0.1}, exact_weights=False
    )
    assert holds(rounded, [0, 1])
    assert not holds(rounded, [2, 3]) and not holds(rounded, [4, 5])
    tenths = recurrence(4, [], traits=Trait(np.array([0.1, 0.1, 0, 0]), exact=False))
    assert holds(tenths, [2, 3]) and not holds(tenths, [0, 1])


@pytest.mark.parametrize(
    "proposal",
    [([0, 3], [0, 0]), ([-1, 0], [0, 0]), ([0, 1, 1, 2], [0, 0, 1, 1]), ([0], [])],
)
def test_what_is_no_partition_proves_nothing(proposal):
    assert prove_ties(recurrence(3, []), Partition(*proposal)) is None


def test_ties_cannot_be_forged():
    with pytest.raises(TypeError, match="only certify"):
        Ties(object(), np.zeros(2, np.uint32))


def test_scores_that_another_vector_feeds_tie_only_twins():
    product = recurrence(6, [(0, 2), (0, 3), (1, 4)], recursive=False)
    assert holds(product, [0, 1, 5], [2, 3])
    assert not holds(product, [0, 1, 5], [2, 3, 4])
