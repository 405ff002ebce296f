"""METIS, DIMACS, SIF and N-Triples, which are read a block at a time."""

import gzip

import pytest

from katzrank.base.errors import InputError
from tests.formats.documents.samples import DIMACS, METIS, NTRIPLES, SIF, STREAMED
from tests.formats.reading import pipe_of, read


@pytest.mark.parametrize(
    ("text", "arcs", "nodes"),
    [
        (METIS, [("1", "2", 5), ("1", "3", 1), ("2", "1", 5), ("3", "1", 1)], 4),
        ("4 2\n3\n\n% a comment\n1 4\n3\n", [("1", "3"), ("3", "1"), ("3", "4"), ("4", "3")], 4),
        (DIMACS, [("1", "2"), ("2", "3"), ("1", "2")], 4),
        ("p edge 3 1\nn 1 5\ne 1 2\n", [("1", "2")], 3),
        ("p tw 3 1\nc a comment\n1 2\n", [("1", "2")], 3),
        (SIF, [("a b", "c"), ("a b", "d"), ("c", "a b")], 4),
        (NTRIPLES, [("urn:a", "urn:é"), ("_:b", "urn:a")], 4),
    ],
    ids=range(7),
)
def test_arcs_and_isolated_nodes(text, arcs, nodes, parse):
    seen = parse(text)
    assert (seen.arcs, len(seen.labels), seen.doubts) == (arcs, nodes, "")


@pytest.mark.parametrize("name", STREAMED)
def test_found_when_packed_and_piped(name, tmp_path):
    assert read(pipe_of(tmp_path, gzip.compress(STREAMED[name].encode()))).facts["format"] == name


def test_where(parse):
    assert parse(SIF, where=["interaction=pd"]).arcs == [("c", "a b")]
    assert parse(NTRIPLES, where=["predicate=<urn:q>"]).arcs == [("_:b", "urn:a")]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("3 2\n2\n1 3\n", "metis", "line 1: .* list 3 neighbours. Is the file truncated"),
        ("3 2\n2\n1 4\n2\n", "metis", "line 3: the id 4 is too large"),
        ("2 1\n2\n1\n1\n", "metis", "line 4: line 1 announces only 2 nodes"),
        ("2 1 1\n2 5\n1\n", "metis", "line 3: a weight that the header announces is missing"),
        ("4 2\n3\n1 4\n3\n", "metis", "Restore the blank line"),
        ("p sp 3 3\na 1 2 1\n", None, "line 1: the file announces 3 arcs but lists 1"),
        ("p sp 3 1\na 1 4 1\n", None, "line 2: the id 4 is too large"),
        ("p cnf 3 1\n1 -2 0\n", None, "clauses"),
        ("a pp b\nc d\n", "sif", "line 2: expected a source, an interaction and targets"),
        (NTRIPLES + "<urn:a> <urn:p> <ur", None, "line 5: expected a subject"),
        ("<urn:a> <urn:p> <urn:b> ;\n <urn:q> <urn:c> .\n", None, "line 1: expected a subject"),
    ],
    ids=range(11),
)
def test_faults(text, name, message, parse):
    with pytest.raises(InputError, match=message):
        parse(text, format=name)
