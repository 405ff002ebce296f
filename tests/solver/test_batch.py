"""Groups do the work that they should, and hand over what they cannot do."""

import random
import tracemalloc
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import katzrank
from katzrank.base import chunks
from katzrank.engine import workspace
from katzrank.solver import batch, tuning
from katzrank.solver.linear import lanes
from tests import oracle, shapes

GRAPH = nx.DiGraph(nx.scale_free_graph(300, 0.2, 0.7, 0.1, seed=1))
SEEDS = list(range(0, 300, 25))


@pytest.fixture
def alone(monkeypatch):
    """The queries that left their group."""
    left, starts = [], batch.Group.starts
    monkeypatch.setattr(batch.Group, "starts", lambda *it: left.append(it[1]) or starts(*it))
    return left


def check_against_networkx(results, alpha=0.85):
    for seed, result in zip(SEEDS, results, strict=True):
        theirs = nx.pagerank(GRAPH, alpha, {seed: 1}, tol=1e-15, max_iter=10**4)
        assert result.to_dict() == pytest.approx(theirs, abs=1e-10)


def test_ordinary_queries_stay_in_their_group(alone):
    results = list(katzrank.pagerank_batch(GRAPH, SEEDS, top=5))
    check_against_networkx(results)
    assert all(it.certificate.top_certified or it.certificate.top_tied for it in results)
    assert len(list(katzrank.katz_batch(GRAPH, SEEDS))) == len(SEEDS)
    assert alone == []


def test_queries_that_cannot_reach_the_core_are_grouped_apart(monkeypatch):
    monkeypatch.setattr(tuning, "LANES_LARGE", 1)
    core = max(nx.strongly_connected_components(GRAPH), key=len)
    ends = [node for node in nx.descendants(GRAPH, min(core)) if not GRAPH.out_degree(node)]
    seeds = [node for pair in zip(sorted(core)[:3], ends, strict=False) for node in pair]
    results = list(katzrank.pagerank_batch(GRAPH, seeds))
    assert [results[at][seeds[at]] for at in (1, 3, 5)] == pytest.approx([1, 1, 1])
    sweeps = [result.certificate.sweeps for result in results]
    assert max(sweeps[1::2]) < min(sweeps[::2])


def test_a_component_that_threads_share_is_extrapolated(alone, monkeypatch):
    monkeypatch.setattr(chunks, "LEAST_WORK", 64)
    monkeypatch.setattr(workspace, "reordered", lambda *_: None)  # so the graph is one block
    sweeps = []
    for step_bytes in (lanes.STEP_BYTES, 2**60):
        monkeypatch.setattr(lanes, "STEP_BYTES", step_bytes)
        check_against_networkx(results := list(katzrank.pagerank_batch(GRAPH, SEEDS, threads=1)))
        sweeps.append(results[0].certificate.sweeps)
    assert sweeps[0] < sweeps[1] < tuning.LANES_SWEEPS
    assert alone == []


def test_a_slow_system_is_left_to_stronger_methods(alone):
    path = nx.path_graph(400)
    alpha, seeds = "0.49999", range(0, 400, 25)
    inverse = np.linalg.inv(np.eye(400) - float(alpha) * nx.to_numpy_array(path))
    for seed, result in zip(seeds, katzrank.katz_batch(path, seeds, alpha=alpha), strict=True):
        assert result.scores == pytest.approx(inverse[seed], abs=1e-8)
    assert alone == list(range(8))  # and the second group was not formed


def test_without_the_memory_there_is_no_group(monkeypatch):
    monkeypatch.setattr(batch, "BYTES_A_NODE", 2**20)
    monkeypatch.setattr(batch.Group, "__init__", None)
    check_against_networkx(katzrank.pagerank_batch(GRAPH, SEEDS, memory="300M"))


def test_memory_does_not_grow_with_the_queries():
    star = katzrank.open_graph(np.column_stack([np.arange(1, 20_000), np.zeros(19_999, int)]))
    peaks = []
    for count in (9, 16, 40):
        tracemalloc.start()
        # One thread: the peak of several depends on whether they hold their work space at once.
        results = katzrank.pagerank_batch(star, range(count), threads=1)
        assert all(result[0] > 0 for result in results)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@pytest.mark.parametrize("spoil", [1e-9, -0.5, np.nan])
def test_a_group_whose_solver_lies_is_still_right(spoil, monkeypatch, tmp_path):
    run = lanes.LaneIteration.run

    def lying(iteration, goal):
        run(iteration, goal)
        iteration.y[::2, ::3] += spoil
        return True

    monkeypatch.setattr(lanes.LaneIteration, "run", lying)
    size, arcs = shapes.draw(shapes.near_twins, random.Random(1))
    with shapes.opened(tmp_path, size, arcs) as graph:
        for node, result in enumerate(katzrank.pagerank_batch(graph, range(1, 8))):
            exact = oracle.pagerank(size, arcs, "0.85", [Fraction(i == node) for i in range(size)])
            assert oracle.largest_error(result.scores, exact) <= result.certificate.error_bound
