"""With no order of components, a few slow rings must not hold up every row."""

import numpy as np
import pytest
from scipy import sparse

import katzrank
from katzrank.base import chunks
from katzrank.engine import workspace
from katzrank.solver import tuning
from katzrank.solver.linear import methods
from tests.shapes import crawl_with_traps


@pytest.fixture(autouse=True)
def _one_large_block(monkeypatch):
    monkeypatch.setattr(workspace, "reordered", lambda *_: None)
    monkeypatch.setattr(tuning, "LARGE", 0)
    monkeypatch.setattr(tuning, "PIECE", 2000)
    monkeypatch.setattr(tuning, "STEP_PIECE", 2000)
    monkeypatch.setattr(chunks, "LEAST_WORK", 2000)


def by_power_iteration(arcs):
    steps = (sparse.diags_array(1 / arcs.sum(axis=1)) @ arcs).T.tocsr()
    scores = np.zeros(arcs.shape[0])
    for _ in range(300):
        scores = 0.15 / len(scores) + 0.85 * (steps @ scores)
    return scores


@pytest.mark.parametrize("reproducible", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
def test_slow_rings_get_sweeps_of_their_own(weighted, reproducible, monkeypatch):
    arcs = crawl_with_traps(4000, weighted)
    asked = {"precision": "1e-14", "reproducible": reproducible, "threads": 1}
    with katzrank.open_graph(arcs, unweighted=not weighted) as graph:
        focused = katzrank.pagerank(graph, **asked)
        monkeypatch.setattr(methods, "HotRows", lambda *_: None)
        plain = katzrank.pagerank(graph, **asked)
    assert np.abs(focused.scores - by_power_iteration(arcs)).max() < 1e-14
    share = 0.65 if reproducible else 0.85  # stale values make the rings slower still
    assert focused.certificate.sweeps < share * plain.certificate.sweeps


def test_threads_do_not_sway_a_reproducible_run():
    arcs = crawl_with_traps(4000)
    one, five = (katzrank.pagerank(arcs, reproducible=True, threads=count) for count in (1, 5))
    assert one.scores.tobytes() == five.scores.tobytes()
