"""Random graphs, written by other libraries where one writes the format."""

import gzip
import json
import random
from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pytest

from tests.formats.reading import pipe_of, read

NAMES = ["a", "Ann Lee", "é", "東京", "x&y", "<b>", "007", "7", "-1", "#1", "a,b", "[x]", "node"]
KINDS = nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph


def random_graph(seed, kind=None, labels=NAMES):
    """With loops, an isolated node and, if its kind has them, parallel arcs."""
    rng = random.Random(seed)
    graph = (kind or KINDS[seed % 4])()
    graph.add_nodes_from(nodes := rng.sample(list(labels), len(labels)))
    for _ in range(rng.randint(12, 60)):
        graph.add_edge(*rng.choices(nodes[1:], k=2), weight=rng.choice([1.0, 3.0, 0.125, 2.5e-7]))
    return graph


def tally(arcs, undirected):
    return Counter((*(sorted(arc[:2]) if undirected else arc[:2]), *arc[2:]) for arc in arcs)


def assert_same(seen, graph, weighted=True, at_both_ends=False):
    name = dict(zip(seen.labels, seen.names or seen.labels, strict=True))
    found = [(name[source], name[target], *rest) for source, target, *rest in seen.arcs]
    arcs = [(str(u), str(v), w)[: 2 + weighted] for u, v, w in graph.edges(data="weight")]
    if at_both_ends and seen.undirected:
        arcs += [arc for arc in arcs if arc[0] != arc[1]]
    assert seen.undirected != graph.is_directed()
    assert sorted(name.values()) == sorted(map(str, graph))
    assert tally(found, seen.undirected) == tally(arcs, seen.undirected)
    assert not seen.doubts or seen.doubts.startswith("The labels '007' and '7' look alike")


def by_igraph(method, attribute):
    def write(graph, path):
        copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable=attribute)
        getattr(copy, method)(str(path))

    return write


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


WRITERS = {
    "graphml networkx": nx.write_graphml_xml,
    "graphml igraph": by_igraph("write_graphml", "name"),
    "gexf networkx": nx.write_gexf,
    "gml networkx": nx.write_gml,
    "gml igraph": by_igraph("write_gml", "label"),
    "pajek networkx": nx.write_pajek,
    "pajek igraph": by_igraph("write_pajek", "name"),
    "dot igraph": by_igraph("write_dot", "name"),
    "json node-link": as_json(lambda graph: nx.node_link_data(graph, edges="links")),
    "json adjacency": as_json(nx.adjacency_data),
    "json cytoscape": as_json(nx.cytoscape_data),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("writer", WRITERS)
def test_documents(writer, seed, tmp_path):
    WRITERS[writer](graph := random_graph(seed), path := tmp_path / "graph")
    assert_same(seen := read(path), graph, at_both_ends="adjacency" in writer)
    assert seen.facts["format"] == writer.split()[0]
    assert read(pipe_of(tmp_path, gzip.compress(path.read_bytes()))).arcs == seen.arcs


@pytest.mark.parametrize("seed", range(4))
def test_dimacs(seed, tmp_path, small_blocks):
    graph = nx.convert_node_labels_to_integers(random_graph(seed, nx.MultiDiGraph), 1)
    copy = igraph.Graph.from_networkx(graph)
    copy.write_dimacs(str(tmp_path / "graph"), 0, 1, capacity="weight")
    assert_same(read(tmp_path / "graph", weight="capacity"), graph)
    assert_same(read(tmp_path / "graph"), graph, weighted=False)


@pytest.mark.parametrize("seed", range(6))
def test_metis(seed, parse, small_blocks):
    graph = random_graph(seed, nx.Graph, range(1, 14))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    code, own = [("1", []), ("011", ["9"]), ("111 2", ["4", "0", "5"])][seed % 3]
    lines = [f"13 {graph.size()} {code}"]
    for node in sorted(graph):
        lines += [" ".join(own + [f"{to} {about['weight']}" for to, about in graph[node].items()])]
    assert_same(parse("\n".join(lines) + "\n"), graph, at_both_ends=True)


@pytest.mark.parametrize("seed", range(3))
def test_sif_and_ntriples(seed, parse, small_blocks):
    graph = random_graph(seed, nx.MultiDiGraph, [f"urn:é:{at}" for at in range(12)])
    lists = {node: [to for _, to in graph.out_edges(node)] for node in graph}
    sif = [[node, "pp", *ends] if ends else [node] for node, ends in lists.items()]
    triples = [f'<{node}> <urn:name> "a \\" ."@en .' for node in graph]
    triples += [f"<{source}> <urn:to> <{target}> ." for source, target in graph.edges()]
    for lines in map(" ".join, sif), map("\t".join, sif), triples:
        assert_same(parse("\n".join(lines)), graph, weighted=False)


@pytest.mark.parametrize("seed", range(3))
def test_dense(seed, tmp_path, small_blocks):
    graph = random_graph(seed, nx.DiGraph)
    nx.to_pandas_adjacency(graph).to_csv(path := tmp_path / "graph", sep=",\t;"[seed])
    assert_same(read(path), graph)
    np.savetxt(path, nx.to_numpy_array(graph))
    assert_same(read(path), nx.convert_node_labels_to_integers(graph))
