"""Each refusal, doubt or note that names an option: with that option, the graph is right."""

import io
import json

import numpy as np
import pytest

from katzrank.base.errors import InputError, UsageError
from tests.formats.documents.samples import DIMACS, GML, GRAPHML, PAJEK
from tests.formats.reading import read

EDGES, METIS, MATRIX = {"format": "edges"}, {"format": "metis"}, {"format": "matrix"}
DIRECTED, UNDIRECTED = {"undirected": False}, {"undirected": True}
VALUED = "graph [ edge [ source 1 target 2 value 3 ] ]"
PART_WEIGHTED = "graph [ edge [ source 1 target 2 weight 3 ] edge [ source 2 target 3 ] ]"
NO_DEFAULT = '<graphml><graph><edge source="1" target="2"/></graph></graphml>'
IN_TIME = """<gexf><graph><edge source="1" target="2"><attvalues>
<attvalue for="weight" value="1" start="1"/><attvalue for="weight" value="2" start="2"/>
</attvalues></edge></graph></gexf>"""
ODD_KEYS = '{"links": [{"n1": 1, "n2": 2}]}'
SQUARE = "[[1, 2, 0, 0], [2, 3, 0, 0], [3, 4, 0, 0], [4, 1, 0, 0]]"
ENDS = {"source": "1", "target": "2"}
DESCRIBED = "a\tpp\tb\tx\nb\tpp\tc\ty\n"
RING = "4 4\n2 4\n1 3\n2 4\n1 3\n"

# The file, the first options, the advice, the options that follow it, and the graph then.
CASES = [
    (VALUED, {}, "with --weight", {"weight": "value"}, "1-2:3"),
    (VALUED, {"weight": "w"}, "They have 'value'", {"weight": "value"}, "1-2:3"),
    (VALUED, {"source": "2"}, "Drop --source", {}, "1-2"),
    (VALUED, {"format": "graphml"}, "Drop --format", {}, "1-2"),
    (NO_DEFAULT, {"format": "gexf"}, "Drop --format", DIRECTED, "1>2"),
    ("1 2\n", {"format": "gml"}, "Drop --format", {}, "1>2"),
    (PART_WEIGHTED, {}, "--weight weight", {"weight": "weight"}, "1-2:3 2-3:1"),
    (PART_WEIGHTED, {}, "--unweighted", {"unweighted": True}, "1-2 2-3"),
    ("directed 1\n" + VALUED, {}, "--directed", DIRECTED, "1>2"),
    (NO_DEFAULT, {}, "--undirected", UNDIRECTED, "1-2"),
    (IN_TIME, {}, "--unweighted", {"unweighted": True}, "1-2"),
    ("digraph { 1 -> 2 [dir=none] }", {}, "--undirected", UNDIRECTED, "1-2"),
    (PAJEK, {}, "--where relation=", {"where": ["relation=x"]}, "1>2:0.5"),
    (ODD_KEYS, {}, "--source and --target", {"source": "n1", "target": "n2"}, "1>2"),
    ('{"links": [[1, 2]]}', {}, "--undirected", UNDIRECTED, "1-2"),
    ("[1, 2]\n[2, 3]\n", {"format": "json"}, "--format jsonl", {"format": "jsonl"}, "1>2 2>3"),
    (SQUARE, {}, "--source 1 --target 2", ENDS, "1>2 2>3 3>4 4>1"),
    ("[[1, 2, 0], [2, 3, 0], [3, 1, 0]]", {}, "--source 1 --target 2", ENDS, "1>2 2>3 3>1"),
    (RING, {}, "--format metis", METIS, "1-2 1-4 2-1 2-3 3-2 3-4 4-1 4-3"),
    (RING, {}, "--format edges", EDGES | {"header": False}, "4>4 2>4 1>3 2>4 1>3"),
    ("3 2\n2\n1 3\n2\n", {"format": "adjacency"}, "--format metis", METIS, "1-2 2-1 2-3 3-2"),
    ("3 2\n2\n3\n\n", METIS, "--undirected", METIS | UNDIRECTED, "1-2 2-3"),
    ("2 1 1\n2 5\n1 6\n", METIS, "--directed", METIS | DIRECTED, "1>2:5 2>1:6"),
    ("2 1\n1 2\n", METIS, "--format edges", EDGES, "2>1 1>2"),
    (DIMACS, {}, "--weight length", {"weight": "length"}, "1>2:7 2>3:1 1>2:3"),
    ("p max 2 1\na 1 2 7\n", {"weight": "w"}, "--weight capacity", {"weight": "capacity"}, "1>2:7"),
    ("p edge 3 2\ne 1 2\n", {}, "--undirected", UNDIRECTED, "1-2"),
    ("p edge 3 2\ne 1 2\na 2 3\n", {}, "--directed", DIRECTED, "1>2 2>3"),
    (DESCRIBED, {}, "--source 1 --target 3", {"source": "1", "target": "3"}, "a>b b>c"),
    (DESCRIBED, {}, "--format sif", {"format": "sif"}, "a>b a>x b>c b>y"),
    ("a b\nb a\n", {"format": "sif"}, "--format edges", EDGES, "a>b b>a"),
    (",a,b\na,0,NA\nb,2,0\n", {}, "--format matrix", MATRIX | DIRECTED, "b>a:2"),
    (",a,b,c\na,0,1,0\nb,0,0,0\nsee,2,0,0\n", {}, "--format matrix", MATRIX, "a>b:1 see>a:2"),
    (",a,b,c\na,,1,0\nb,,,2\nc,,,\n", {}, "--undirected", UNDIRECTED, "a-b:1 b-c:2"),
    ("1 3\n2 3\n3 4\n", MATRIX, "--format edges", EDGES, "1>3 2>3 3>4"),
]


def written(seen):
    sign = "-" if seen.undirected else ">"
    return " ".join(f"{u}{sign}{v}" + "".join(f":{w:g}" for w in rest) for u, v, *rest in seen.arcs)


@pytest.mark.parametrize(("text", "first", "advice", "then", "graph"), CASES, ids=range(len(CASES)))
def test_an_option(text, first, advice, then, graph, parse):
    try:
        seen = parse(text, **first)
        said = seen.doubts + seen.notes
    except (InputError, UsageError) as refusal:
        said = str(refusal)
    assert advice in said
    seen = parse(text, **then)
    assert (written(seen), seen.doubts) == (graph, "")


def test_more_memory(parse):
    text = GML + " " * (5 << 20)
    with pytest.raises(InputError, match="Raise --memory"):
        parse(text, memory=8 << 20)
    assert parse(text, memory=128 << 20).arcs == parse(GML).arcs


def test_an_entity_written_in_place(parse):
    doctype = '<!DOCTYPE graphml [<!ENTITY half "0.5">]>'
    text = GRAPHML.replace("<!-- a comment -->", doctype).replace(">0.5<", ">&half;<")
    with pytest.raises(InputError, match="Remove the DOCTYPE, and write their text in place"):
        parse(text)
    assert ("a", "b", 0.5) in parse(text.replace(doctype, "").replace("&half;", "0.5")).arcs


def test_the_shape_of_json_that_is_asked_for(parse):
    with pytest.raises(InputError, match="Write it as") as refusal:
        parse('{"pairs": {"all": 1}}')
    shape = str(refusal.value).partition("Write it as")[2].rstrip(".").replace("…", '"a"')
    assert json.loads(shape)
    assert parse(shape).arcs == [("a", "a")]


def test_an_array_of_arcs_saved_as_text(parse, tmp_path):
    np.save(file := io.BytesIO(), rows := np.array([[1, 2], [2, 3], [3, 1]]))
    with pytest.raises(InputError, match=r"numpy\.savetxt\(file, rows, fmt='%d'\)"):
        parse(file.getvalue())
    np.savetxt(tmp_path / "arcs", rows, fmt="%d")
    assert written(read(tmp_path / "arcs")) == "1>2 2>3 3>1"


def test_a_sif_whose_tabs_begin_late(parse):
    text = ("a" * 1000 + " pp b\n") * 1100 + "c\tpp\td\n"
    with pytest.raises(InputError, match=r"line 1101: .*--delimiter space"):
        parse(text)
    assert parse(text, delimiter="space").arcs[-2:] == [("a" * 1000, "b"), ("c", "d")]
