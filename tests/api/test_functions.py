"""Every function that takes a graph takes every kind, and answers by the caller's nodes."""

import inspect

import pytest

import katzrank
from tests.api.forms import NODES, forms

# Strongly connected, and with no two nodes alike.
ARCS = [(0, 1, 1.0), (1, 2, 2.0), (2, 3, 1.0), (3, 0, 0.5), (0, 2, 3.0), (1, 0, 1.0), (3, 2, 0.25)]


def by_node(result, nodes):
    return [result[node] for node in nodes]


def ranking(function):
    return lambda graph, nodes: by_node(function(graph), nodes)


def seeded(function):
    return lambda graph, nodes: by_node(function(graph, seeds=nodes[1]), nodes)


def batched(function):
    def answer(graph, nodes):
        queries = [nodes[1], [nodes[0], nodes[3]], {nodes[2]: 2, nodes[3]: 1}]
        return [score for result in function(graph, queries) for score in by_node(result, nodes)]

    return answer


def explained(graph, nodes):
    found = katzrank.explain(graph, nodes[2])
    return [nodes.index(it["node"]) for it in (found, *found.contributions)]


def verified(graph, nodes):
    scores = dict(zip(nodes, [1, 1, 5, 1], strict=True))
    return [nodes.index(katzrank.verify(graph, scores, measure="katz", alpha=0).worst_node)]


def reported(graph, nodes):
    found = katzrank.report(graph, ["indegree", "pagerank"])
    best = [nodes.index(row["node"]) for row in found.top["pagerank"]]
    return best + by_node(found.to_pandas()["pagerank"].to_dict(), nodes)


ANSWERS = {
    "katz": seeded(katzrank.katz),
    "pagerank": seeded(katzrank.pagerank),
    "articlerank": seeded(katzrank.articlerank),
    "eigenvector": lambda graph, nodes: list(map(katzrank.eigenvector(graph).get, nodes)),
    "hits": lambda graph, nodes: list(map(katzrank.hits(graph).get, nodes)),
    "katz_batch": batched(katzrank.katz_batch),
    "pagerank_batch": batched(katzrank.pagerank_batch),
    "radius": lambda graph, nodes: [round(katzrank.radius(graph, width=1e-9).upper, 6)],
    "explain": explained,
    "verify": verified,
    "report": reported,
}


def test_none_is_left_out():
    functions = filter(inspect.isfunction, map(katzrank.__getattr__, katzrank.__all__))
    of_graphs = {it.__name__ for it in functions if "graph" in inspect.signature(it).parameters}
    assert of_graphs == {*ANSWERS, "open_graph", "export"}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_form_of_a_graph_makes_no_difference(name):
    expected = ANSWERS[name](ARCS, range(4))
    for kind in "twins", "tuples":
        nodes = NODES[kind](4)
        for graph, _ in forms(nodes, ARCS):
            assert ANSWERS[name](graph, nodes) == pytest.approx(expected, abs=2e-9), type(graph)
