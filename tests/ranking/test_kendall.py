from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import kendalltau

from katzrank.certify.ranks import KnownOrder
from katzrank.certify.tau import tau_interval
from katzrank.ranking.kendall import kendall_tau


@pytest.mark.parametrize("size", [15, 16, 17, 1000, 70_001])
@pytest.mark.parametrize("levels", [2, 30, 2**31])
def test_agrees_with_scipy(size, levels):
    random = np.random.default_rng(size)
    first = random.integers(0, levels, size, np.uint32)
    for second in random.permutation(first), first + random.integers(0, levels, size, np.uint32):
        expected = kendalltau(first, second).statistic
        assert kendall_tau(first, second) == pytest.approx(expected, abs=1e-12)


def test_the_extremes_are_exact():
    ranks = np.random.default_rng(0).integers(0, 999, 50_000, np.uint32)
    assert (kendall_tau(ranks, ranks), kendall_tau(ranks, ~ranks)) == (1, -1)


def test_a_constant_ranking_has_no_tau():
    rising, level = np.arange(5, dtype=np.uint32), np.zeros(5, np.uint32)
    assert kendall_tau(rising, level) is kendall_tau(level, rising) is None
    assert kendall_tau(rising[:1], rising[:1]) is None


@pytest.mark.parametrize("blur", [1, 2, 4])
def test_the_interval_holds_tau_as_doubles_and_as_json_spells_them(blur):
    random = np.random.default_rng(blur)
    for _ in range(60):
        exact = random.integers(0, 8, (2, 9), np.uint32)
        # Where groups are blurred, only some of the ties are proven.
        parts = random.integers(0, blur, exact.shape, np.uint32)
        ends = tau_interval(*map(KnownOrder, exact // blur, exact * blur + parts))
        first, second = np.sign(exact[:, :, None].astype(int) - exact[:, None, :])
        lead, untied = int(np.sum(first * second)), int(np.sum(first**2) * np.sum(second**2))
        for low, high in map(Fraction, ends), map(Fraction, map(repr, ends)):
            assert low * abs(low) <= Fraction(lead * abs(lead), untied) <= high * abs(high)
        assert blur > 1 or ends[1] - ends[0] < 1e-15
