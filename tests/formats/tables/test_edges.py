"""Edge lists as KONECT and NetworkX write them, and tables in parts."""

import random

import networkx as nx
import pytest

from katzrank.base.errors import InputError
from tests.formats.reading import read


def test_a_row_of_a_multigraph_counts_once_or_as_it_says(parse, small_blocks):
    seen = parse("% asym positive\n" + "1 2\n" * 300 + "2 1 5\n2 3\n")
    assert seen.arcs == [("1", "2", 1)] * 300 + [("2", "1", 5), ("2", "3", 1)]
    assert seen.exact


@pytest.mark.parametrize("options", [{}, {"unweighted": True}])
@pytest.mark.parametrize("kind", ["asym", "sym"])
def test_the_last_event_of_each_arc_decides(kind, options, parse, small_blocks):
    rng, graph = random.Random(0), nx.DiGraph() if kind == "asym" else nx.Graph()
    events = []
    for time in range(400):
        arc = str(rng.randint(1, 9)), str(rng.randint(1, 9))
        present = graph.has_edge(*arc)
        (graph.remove_edge if present else graph.add_edge)(*arc)
        events.append(f"{arc[0]} {arc[1]} {'-1' if present else '+1'} {time}\n")
    rng.shuffle(events)
    seen = parse(f"% {kind} dynamic\n" + "".join(events), **options)
    assert len(seen.arcs) == graph.number_of_edges()
    assert all(graph.has_edge(*arc) for arc in seen.arcs)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("% asym unweighted\n% 1 4 4\n1 3\n", "1 2 3 4"),
        ("% bip unweighted\n% 1 2 3\n1 3\n", "L1 L2 R1 R2 R3"),
        ("% asym unweighted\n% 2 3 3\n1 3\n3 70\n", "1 3 70"),
        ("% asym unweighted\n% 2 3 3\n0 1\n1 2\n", "0 1 2"),
    ],
)
def test_konects_count_includes_nodes_without_arcs(text, labels, parse):
    assert parse(text).labels == labels.split()


@pytest.mark.parametrize("delimiter", [" ", "\t", ","])
def test_attributes_as_networkx_writes_them(delimiter, tmp_path, small_blocks):
    rng, graph = random.Random(1), nx.gnm_random_graph(30, 90, seed=1, directed=True)
    decoys = ["it's", "'weight': 9,", '"}', {"weight": 8}, (1, [2, 3]), "\\"]
    for _, _, attributes in graph.edges(data=True):
        offered = {"note": rng.choice(decoys), "weight": rng.random(), "kind": rng.choice("ab")}
        attributes.update(rng.sample(sorted(offered.items()), rng.randint(0, 3)))
    nx.write_edgelist(graph, path := tmp_path / "graph", delimiter=delimiter)
    arcs = [(str(u), str(v), weight) for u, v, weight in graph.edges(data="weight", default=1)]
    assert (read(path).arcs, read(path).doubts) == (arcs, "")
    kinds = [kind for _, _, kind in graph.edges(data="kind")]
    wanted = [arc[:2] for arc, kind in zip(arcs, kinds, strict=True) if kind == "a"]
    assert read(path, where=("kind=a",), unweighted=True).arcs == wanted


def test_a_named_attribute_is_the_weight(parse):
    text = "a b {'cost': np.float64(0.5)}\nb c {'cost': 2, 'x': None}\n"
    assert parse(text, weight="cost").arcs == [("a", "b", 0.5), ("b", "c", 2)]
    assert "'cost', 'x' were left out" in parse(text).notes
    with pytest.raises(InputError, match="no arc has the attribute 'price'"):
        parse(text, weight="price")


@pytest.mark.parametrize(
    ("parts", "arcs"),
    [
        (["u,v\n", "u,v\n", "u,v\n1,2\n", "u,v\n2,3\n"], "12 23"),
        (["u,v\n", "1,2\n2,3\n"], "12 23"),
        (["who,whom\n", "who,whom\na,b\n", "who,whom\nb,c\n"], "ab bc"),
        (["1,2\n", "2,3\n", "3,1\n"], "12 23 31"),
        (["1,2\n", "1,2\n"], "12 12"),
        (["a,b\n", "b,c\n"], "ab bc"),
    ],
)
def test_a_first_part_of_one_line(parts, arcs, saved, tmp_path):
    for number, text in enumerate(parts):
        saved(text, f"out/part-{number}.csv")
    seen = read(tmp_path / "out")
    assert (seen.arcs, seen.doubts) == ([tuple(arc) for arc in arcs.split()], "")


def test_parts_that_all_begin_alike_may_have_a_header(saved, tmp_path):
    saved("who,whom\na,b\n", "out/part-0")
    saved("who,whom\nb,c\n", "out/part-1")
    assert "--header" in read(tmp_path / "out").doubts
    assert read(tmp_path / "out", header=True).arcs == [("a", "b"), ("b", "c")]


def test_parts_with_other_id_spaces_are_not_merged(saved, tmp_path):
    saved(":START_ID(User),:END_ID(Item)\n1,1\n", "out/part-0")
    saved(":START_ID(User),:END_ID(Shop)\n1,1\n", "out/part-1")
    with pytest.raises(InputError, match=r"part-1.* joins other kinds of node"):
        read(tmp_path / "out")


def test_a_table_of_nodes_among_the_parts(saved, tmp_path):
    saved("source,target\na,b\n", "out/knows.csv")
    saved("id,name\na,Ann\n", "out/people.csv")
    assert "people.csv was read as arcs" in read(tmp_path / "out").doubts
    seen = read(tmp_path / "out", member="knows.csv")
    assert (seen.arcs, seen.doubts) == ([("a", "b")], "")
