"""The backend against NetworkX's own code, run to a tight tolerance."""

import copy
import pickle
import random
from fractions import Fraction
from functools import partial

import networkx as nx
import pytest

from katzrank.formats.objects.networks import NetworkX
from tests import oracle, perron_oracle

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")
TIGHT = {"tol": 1e-15, "max_iter": 10_000, "backend": "networkx"}


def random_network(kind, seed=0):
    rng = random.Random(seed)
    nodes = [3, "3", (1, 2), "a", 0, frozenset([1]), 2.5]
    network = kind()
    network.add_nodes_from([*nodes, "alone"])
    for _ in range(14):
        data = rng.choice([{}, {"weight": 0}, {"weight": 0.7}, {"weight": 2, "cost": 0.5}])
        network.add_edge(rng.choice(nodes), rng.choice(nodes), **data)
    return network


def assert_alike(function, network, **keywords):
    ours = function(network, **keywords, backend="katzrank")
    assert list(ours) == list(network) and set(map(type, ours.values())) == {float}
    assert ours == pytest.approx(function(network, **keywords, **TIGHT), abs=2e-9)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_pagerank(kind):
    network = random_network(kind)
    for weight in "weight", None, "cost", "absent":  # each after the other's conversion is cached
        assert_alike(nx.pagerank, network, weight=weight)
    values = {"personalization": {3: 2, "alone": 1, "stranger": 5}, "dangling": {"3": 1}}
    assert_alike(nx.pagerank, network, alpha=0.5, **values)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_katz_centrality(kind):
    network = random_network(kind)
    assert_alike(nx.katz_centrality, network)
    assert_alike(nx.katz_centrality, network, beta=3, normalized=False, weight="weight")
    assert_alike(nx.katz_centrality, network, beta={node: len(str(node)) - 1 for node in network})
    assert_alike(nx.katz_centrality, network, beta=0)
    with pytest.raises(nx.PowerIterationFailedConvergence):
        nx.katz_centrality(network, alpha=2, backend="katzrank")


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_eigenvector_centrality(kind):
    network = random_network(kind, seed=1)
    for weight in None, "weight":
        assert_alike(nx.eigenvector_centrality, network, weight=weight)


@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
@pytest.mark.parametrize("normalized", [True, False])
def test_hits(kind, normalized):
    network = random_network(kind, seed=1)
    ours = nx.hits(network, normalized=normalized, backend="katzrank")
    for our, their in zip(ours, nx.hits(network, normalized=normalized, **TIGHT), strict=True):
        assert our == pytest.approx({node: abs(it) for node, it in their.items()}, abs=1e-10)


@pytest.mark.parametrize("function", [nx.eigenvector_centrality, nx.hits])
def test_an_answer_that_is_not_unique_is_declined(function):
    with pytest.raises(NotImplementedError) as caught:
        function(nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)), backend="katzrank")
    assert "unique" in str(caught.value.__cause__.__cause__)


def test_the_default_tolerance_does_not_stop_it_early():
    network = nx.path_graph(2000, nx.DiGraph)
    weights = [1 - 0.85 ** (node + 1) for node in network]
    ours = nx.pagerank(network, backend="katzrank")
    assert list(ours.values()) == pytest.approx([it / sum(weights) for it in weights], abs=1e-12)


@pytest.mark.parametrize(
    ("weight", "keywords"),
    [(-1, {}), (1, {"alpha": 1}), (1, {"personalization": {0: 2, 1: -1}}), (1, {"weight": 5})],
)
def test_what_is_declined_is_left_to_networkx(weight, keywords):
    network = nx.cycle_graph(3, nx.DiGraph)
    network.add_edge(0, 1, weight=weight)
    with pytest.raises(NotImplementedError):
        nx.pagerank(network, **keywords, backend="katzrank")
    with nx.config.backend_priority(algos=["katzrank"]):
        scores = nx.pagerank(network, **keywords)
    assert scores == nx.pagerank(network, **keywords, backend="networkx")


def test_a_graph_is_read_again_only_when_it_has_changed(monkeypatch):
    readings, batches = [], NetworkX.batches
    monkeypatch.setattr(NetworkX, "batches", lambda self: readings.append(1) or batches(self))
    network = nx.path_graph(4)
    view = network.subgraph([0, 1, 2])
    for alpha in 0.5, 0.85:
        assert_alike(nx.pagerank, network, alpha=alpha)
    assert len(readings) == 1
    assert_alike(nx.pagerank, view)
    network.add_edge(0, 2)
    for graph in network, view, copy.deepcopy(network), pickle.loads(pickle.dumps(network)):
        assert_alike(nx.pagerank, graph)


def test_a_coarse_tolerance_is_met_or_declined():
    """These scores reach 7e12, so the default precision is loosened past the tolerance."""
    network, alpha = nx.path_graph(40, nx.DiGraph), Fraction("2.1")
    rank = partial(nx.katz_centrality, network, 2.1, normalized=False, backend="katzrank")
    exact = [(alpha ** (node + 1) - 1) / (alpha - 1) for node in network]
    assert oracle.largest_error(rank(tol=0.01).values(), exact) <= 0.01
    for tol in 1e-6, 0:
        with pytest.raises(NotImplementedError):
            rank(tol=tol)


@pytest.mark.parametrize("weight", [1, 10**4, 10**6, 10**9])
def test_unnormalised_hubs_are_within_the_tolerance_or_declined(weight):
    arcs = {(0, 1): weight, (0, 2): 3 * weight, (1, 2): weight, (2, 0): weight}
    network = nx.DiGraph((*arc, {"weight": it}) for arc, it in arcs.items())
    _, x = perron_oracle.perron(3, perron_oracle.cocitation(arcs))
    authorities = list(map(Fraction, perron_oracle.normalized(x, "l2")))
    exact = [sum(arcs.get((s, t), 0) * authorities[t] for t in network) for s in network]
    rank = partial(nx.hits, network, normalized=False, backend="katzrank")
    if weight < 10**9:
        assert oracle.largest_error(rank(tol=1e-8)[0].values(), exact) <= 1e-8
    else:  # doubles are 5e-7 apart there
        with pytest.raises(NotImplementedError):
            rank(tol=1e-8)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_start_that_misses_the_dominant_component_is_declined(kind):
    network = nx.disjoint_union(nx.complete_graph(4, kind), nx.complete_graph(3, kind))
    if network.is_directed():
        network.add_edge(0, 4)  # the small clique then scores, but leads nowhere
    blind = {node: float(node > 3) for node in network}
    with pytest.raises(NotImplementedError):
        nx.eigenvector_centrality(network, nstart=blind, backend="katzrank")
    assert_alike(nx.eigenvector_centrality, network, nstart=blind | {1: 0.5})
    if not network.is_directed():
        with pytest.raises(NotImplementedError):
            nx.hits(network, nstart=blind, backend="katzrank")
