"""The formats that are loaded whole."""

import gzip

import pytest

from katzrank.base.errors import InputError
from tests.formats.documents.samples import DOCUMENTS, GRAPHML

each_format = pytest.mark.parametrize("name", DOCUMENTS)


def lettered(arcs):
    """Pajek numbers the nodes that the other samples call a to d."""
    letters = str.maketrans("1234", "abcd")
    return sorted((u.translate(letters), v.translate(letters), *rest) for u, v, *rest in arcs)


def graphml(body, prologue=""):
    return f'{prologue}<graphml>\n<graph edgedefault="directed">\n{body}\n</graph></graphml>'


@each_format
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_mixed_direction_parallel_arcs_isolated_nodes_and_names(name, encoding, parse):
    seen = parse(DOCUMENTS[name].replace("\n", "\r\n").encode(encoding))
    assert lettered(seen.arcs) == [("a", "b", 0.5), ("a", "b", 2), ("b", "c", 2), ("c", "b", 2)]
    assert seen.names == ["A & Co", *seen.labels[1:]]
    assert (len(seen.labels), seen.undirected, seen.doubts) == (4, False, "")
    assert seen.facts["format"] == name


@each_format
def test_where_keeps_every_node(name, parse):
    condition = "relation=x" if name == "pajek" else "kind=x"
    seen = parse(DOCUMENTS[name], where=[condition], unweighted=True)
    assert (lettered(seen.arcs), len(seen.labels)) == ([("a", "b")], 4)


@pytest.mark.parametrize("name", ["graphml", "gexf", "gml", "json", "dot"])
def test_a_file_cut_anywhere_is_refused(name, parse):
    text = DOCUMENTS[name].rstrip()
    for size in range(1, len(text), 3):
        with pytest.raises(InputError):
            parse(text[:size], format=name)


@each_format
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_size_limit(name, pack, parse):
    content = pack(DOCUMENTS[name].encode() + b" " * (5 << 20))
    with pytest.raises(InputError, match=r"limit of 4 MiB\. Raise --memory"):
        parse(content, memory=8 << 20)


@pytest.mark.parametrize(
    "prologue",
    [
        '<!DOCTYPE graphml [<!ENTITY e "text">]>',
        '<!DOCTYPE graphml [<!ENTITY e SYSTEM "other.txt">]>',
        '<!DOCTYPE graphml SYSTEM "other.txt">',
    ],
)
def test_xml_expands_no_entity(prologue, parse, saved):
    saved('<!ENTITY e "text">', "other.txt")
    with pytest.raises(InputError, match=r"line 1: .*never expanded"):
        parse(graphml('<node id="&e;"/>', prologue))


def test_xml_reads_no_dtd(parse, saved):
    dtd = saved('<!ATTLIST edge directed CDATA "false">', "other.dtd")
    text = graphml('<edge source="a" target="b"/>', f'<!DOCTYPE graphml SYSTEM "{dtd}">')
    assert not parse(text).undirected


@pytest.mark.parametrize(
    "text",
    [
        graphml('<node id="áéíóú"/>', '<?xml version="1.0" encoding="ISO-8859-1"?>'),
        'digraph { charset=latin1; "áéíóú" }',
    ],
)
def test_declared_encoding(text, parse):
    assert parse(text.encode("latin-1")).labels == ["áéíóú"]


@pytest.mark.parametrize(
    ("text", "arcs", "undirected"),
    [
        ("strict graph { a -- b; b -- a; b -- c }", "ab bc", True),
        ("digraph { {a b} -> {c d} }", "ac ad bc bd", False),
        ("digraph { subgraph s {a} subgraph s {b} -> c }", "ac bc", False),
        ('digraph { a -> b [label=<<b>c -- d</b>>, tooltip="e -> f"] }', "ab", False),
        ("digraph {" + "{" * 3000 + "a -> b" + "}" * 3001, "ab", False),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]", "12", True),
        ('graph [ directed 1 edge [ source 1 target 2 directed "N" ] ]', "12", False),
        ('graph [ x "C:\\" edge [ source 1 target 2 x "" ] ]', "12", True),
        ('graph [ x "<a b=\\"1\\">" edge [ source 1 target 2 ] ]', "12", True),
        ("Who likes whom\n*Vertices 3\n*Arcslist\n1 2 3\n*Edges\n", "12 13", False),
        ("*Vertices 3 1\n*Matrix\n1 1\n", "12 13", True),
        ('*Vertices\n0 "a"\n7 "b"\n*Edges\n0 7\n', "07", True),
        ("*Arcs\n1 2\n", "12", False),
        ('{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":1,"target":0}]}', "10", False),
        ('{"nodes":[{"name":"a"},{"name":"b"}],\n"links":[{"from":"b","to":"a"}]}', "ba", False),
        ('{"graph":{"directed":false,"edges":[{"source":"a","target":"b"}]}}', "ab", True),
        ('[{"data":{"id":"a"}},{"data":{"id":"e","source":"a","target":"a"}}]', "aa", False),
        ('{"nodes":[{"id":1},{"id":2}],"links":[{"source":1.0,"target":2.0}]}', "12", False),
        ('{"nodes":[{"name":"a"},{}],"links":[{"source":"1","target":"0"}]}', "10", False),
        ('graph [ node [ id "a" ] node [ id "b" ] edge [ source "a" target "b" ] ]', "ab", True),
        ('{"a": ["b", "c"], "b": ["a"]}', "ab ac ba", False),
        ('{"source": {"0": "a", "1": "b"}, "target": {"0": "b", "1": "c"}}', "ab bc", False),
    ],
    ids=lambda value: str(value)[:30],
)
def test_dialects(text, arcs, undirected, parse):
    seen = parse(text)
    assert [source + target for source, target, *_ in seen.arcs] == arcs.split()
    assert (seen.undirected, seen.doubts) == (undirected, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml('<edge source="a"/>'), "line 3: the element has no target"),
        (graphml("<hyperedge/>"), "line 3: a hyperedge"),
        (graphml("</graph><graph>"), "line 3: a second graph"),
        (graphml("<node id=a/>"), "line 3: the XML is broken"),
        (GRAPHML.replace("0.5", "-1"), "line 7: the weight -1 is negative"),
        ("graph [\nedge [ source 1 ] ]", "line 2: an edge needs one source and one target"),
        ("graph [ directed 2 ]", "line 1: `directed` must be 0 or 1"),
        ("digraph {\na -- b }", "line 2: expected -> in this kind of graph"),
        ("digraph { a }\ndigraph { b }", "line 2: a second graph"),
        ("*Vertices 2\n*Arcs\n1 2\n1 3\n", "line 4: the id 3 is too large"),
        ("*Vertices 2\n*Matrix\n0 1\n", "2 entries, not 2 by 2"),
        ("*Vertices 2\n*States\n1 1\n", r"line 2: '\*States' is no section"),
        ("*Vertices 99999999999\n", "line 1: the header asks for"),
        ('{"nodes": [{}], "links": [{"source": 0, "target": 5}]}', "link 1: '5' is neither"),
        ('{"nodes": [],\n"links": [}', "line 2: the JSON is broken"),
        ('{"links": [["a", "\\udc80"]]}', "half a character"),
        ('{"error": {"code": 404}}', "no graph: its keys are 'error'"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults(text, message, parse):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_an_end_that_is_no_node_is_a_doubt(parse):
    seen = parse(graphml('<node id="a"/>\n<edge source="a" target="b"/>'))
    assert "line 4: 'b' is an end of an arc, but not declared" in seen.doubts


def test_arcs_below_no_heading_of_pajek_are_a_doubt(parse):
    assert "declared more than once" in parse('*Vertices 2\n1 "a"\n2 "b"\n1 2\n').doubts


def test_ends_that_are_partly_ids_and_all_positions_are_a_doubt(parse):
    seen = parse('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}')
    assert (seen.arcs, "read as positions" in seen.doubts) == ([("1", "2")], True)
