import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from katzrank.solver.components import find_giant
from tests.certify.cases import matrix_of


@pytest.mark.parametrize("seed", range(20))
def test_the_pivots_component_and_what_feeds_it(seed):
    table = np.random.default_rng(seed).random((40, 40)) < 0.04  # row i lists i's predecessors
    reached_from = np.isfinite(shortest_path(table))
    feeds, is_fed = reached_from[0], reached_from[:, 0]
    giant = find_giant(matrix_of(table), 0)
    assert giant.nodes.tolist() == np.flatnonzero(feeds & is_fed).tolist()
    assert giant.upstream.tolist() == np.flatnonzero(feeds & ~is_fed).tolist()
