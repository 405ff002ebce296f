import pytest

from katzrank.base.errors import InputError
from tests.formats.reading import read


@pytest.mark.parametrize(
    "ending", ["graphml", "gexf", "gml", "dot", "net", "json", "graph", "gr", "nt", "sif"]
)
def test_an_edge_list_is_one_under_any_ending(ending, saved):
    assert read(saved("1 2\n2 3\n", f"g.{ending}")).arcs == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    "text", ["graph tree\ntree leaf\n", "c p\np c\n", "digraph graph\n", "<a> <b>\n", "a *edges\n"]
)
def test_labels_that_are_keywords(text, parse):
    assert parse(text).arcs == [tuple(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.gml", "meta [ by 1 ]\ngraph [ edge [ source 1 target 2 ] ]"),
        ("g.sif", "1 likes 2\n"),
        ("g.dot", "// a comment\n" * 3000 + "digraph { 1 -> 2 }"),
    ],
    ids=["gml", "sif", "dot"],
)
def test_the_ending_tells_what_the_opening_does_not(name, text, saved):
    assert read(saved(text, name)).arcs == [("1", "2")]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("nodedef>name VARCHAR,label VARCHAR\na,A\nedgedef>node1,node2\na,a\n", "GDF"),
        ("DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("*Node data\nID size\na 1\n*Tie data\nfrom to\na a\n", "VNA"),
        ("@prefix : <urn:> .\n:a :p :b .\n", "Turtle"),
    ],
)
def test_formats_that_would_pass_for_tables_are_named(text, name, parse):
    with pytest.raises(InputError, match=name):
        parse(text)


def test_a_list_of_nodes_is_not_taken_for_arcs(saved):
    with pytest.raises(InputError, match="TGF"):
        read(saved("1 a\n2 b\n#\n1 2\n", "g.tgf"))


def test_weighted_arcs_under_the_ending_of_sif(saved):
    assert read(saved("a b 0.5\nb c 2\n", "g.sif")).arcs == [("a", "b"), ("b", "c")]
