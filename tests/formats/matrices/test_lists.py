import pytest

from katzrank.base.errors import InputError


@pytest.mark.parametrize(
    "text", ["1 2 3\n4\n# x\n3 1\n", "1: 2 3\r4:\r3: 1", "1,2,3\n4,,\n3,1,\n", "1\t2 3\n4\n3\t1\n"]
)
def test_adjacency_list(text, parse):
    seen = parse(text, format="adjacency")
    assert seen.arcs == [("1", "2"), ("1", "3"), ("3", "1")]
    assert seen.labels == ["1", "2", "3", "4"]


def test_adjacency_list_of_names_with_spaces(parse):
    assert parse("A B\tC\nD E\n", format="adjacency").labels == ["A B", "C", "D E"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_blank_lines_of_a_graph_txt_are_nodes(end, parse):
    seen = parse("4\n\n0 2 3 \n1\n\n".replace("\n", end))
    assert seen.arcs == [("1", "0"), ("1", "2"), ("1", "3"), ("2", "1")]
    assert len(seen.labels) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9\n1\n2\n", "truncated"),
        ("2\n1\n0\n1\n", "line 4: line 1 announces only 2"),
        ("2\n1\n2\n", "line 3: the id 2 is too large"),
    ],
)
def test_graph_txt_faults(text, message, parse):
    with pytest.raises(InputError, match=message):
        parse(text, format="graph-txt")
