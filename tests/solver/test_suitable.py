"""The search for a suitable vector leaves a start for the solve."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import katzrank
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.engine.workspace import Workspace
from katzrank.measures.katz import Katz
from katzrank.measures.pagerank import PageRank
from katzrank.solver.suitable import find_suitable
from tests.shapes import crawl_with_traps


@pytest.mark.parametrize(("measure", "alpha"), [(Katz(), 1 / 8), (PageRank(), 1 / 2)])
def test_the_head_start_is_near_the_solution(measure, alpha):
    arcs = crawl_with_traps(800, weighted=True)
    with katzrank.open_graph(arcs) as graph:
        space = Workspace.whole(graph, measure, Resources(), Strategy())
        asked = space.matrix, space.layout, Fraction(alpha), lambda _: None, space.effort("")
        start = find_suitable(*asked).head_start
    diagonal = arcs.sum(axis=1) if space.matrix.stochastic else np.ones(800)
    exact = spsolve((sparse.diags_array(diagonal) - alpha * arcs.T).tocsc(), np.ones(800))
    assert space.layout.outward(start.y) == pytest.approx(exact, rel=0.3)
    assert start.passes >= 1


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_hub_that_acceleration_leaves_negative_is_no_refusal(threads):
    leaves, alpha = 200_000, Fraction(49, 50)
    spokes = sparse.coo_array((np.ones(leaves), (np.zeros(leaves, int), np.arange(leaves) + 1)))
    spokes.resize(leaves + 1, leaves + 1)
    ranking = katzrank.pagerank(spokes + spokes.T, alpha=alpha, threads=threads)
    hub = (1 + alpha * leaves) / (1 + alpha) / (leaves + 1)
    assert abs(Fraction(ranking.scores[0]) - hub) <= ranking.certificate.error_bound <= 1e-12
