import io

import numpy as np
import pytest

from katzrank.base.errors import InputError


def savetxt(size, **options):
    np.savetxt(file := io.StringIO(), np.roll(np.eye(size), 1, 1), **options)
    return file.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        ",a,b\na,0,2\nb,0.5,0\n",
        '"a" "b"\n"a" 0 2\n"b" .5 0\n',
        "sector;a;b\na;0;2\nb;0,5;0\n",
        ",b,a\na,2,NA\nb,NA,0.5\n",
    ],
)
def test_labelled(text, parse):
    seen = parse(text)
    assert (sorted(seen.arcs), seen.doubts) == ([("a", "b", 2), ("b", "a", 0.5)], "")


@pytest.mark.parametrize(("size", "fmt"), [(5, "%d"), (34, "%.18e"), (300, "%d"), (250, "%.18e")])
def test_unlabelled(size, fmt, parse):
    seen = parse(savetxt(size, fmt=fmt))
    assert seen.arcs == [(str(at), str((at + 1) % size), 1) for at in range(size)]


def test_titles_alone_name_the_rows_too(parse):
    seen = parse("a,b,c,d,e\n" + savetxt(5, fmt="%d", delimiter=","))
    assert seen.arcs == [(*pair, 1) for pair in zip("abcde", "bcdea", strict=True)]


@pytest.mark.parametrize("text", ["0 1 1\n1 0 0\n0 1 0\n", ".5 1\n2 3"])
def test_a_small_square_may_be_either(text, parse):
    rows = [line.split() for line in text.splitlines()]
    assert "--format matrix or --format edges" in parse(text).doubts
    as_edges, as_matrix = parse(text, format="edges"), parse(text, format="matrix")
    assert as_edges.arcs == [tuple(row[:2]) for row in rows]
    assert as_matrix.arcs == [
        (str(i), str(j), float(cell))
        for i, row in enumerate(rows)
        for j, cell in enumerate(row)
        if float(cell)
    ]
    assert "dense" not in as_edges.doubts + as_matrix.doubts


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 0\n",
        "1 2 0.5\n2 3 0.25\n3 1 1\n",
        "1 2 3 4 5\n" * 5,
        "from,to,a,b,c\n" + "1,2,0,0,0\n" * 5,
        ",0,1\n0,1,2\n1,2,3\n",
        "1.1 1.2\n1.2 1.3\n1.3 1.1\n",
    ],
)
def test_arcs_that_happen_to_be_square(text, parse):
    assert parse(text).facts["format"] == "edges"


@pytest.mark.parametrize("order", "CF")
def test_npy(order, parse):
    seen = parse(npy(np.array([[0, 2, 0], [0, 0, 0], [0.5, 0, 0]], order=order)))
    assert (sorted(seen.arcs), seen.labels) == ([("0", "1", 2), ("2", "0", 0.5)], list("012"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,1\n", "3 columns of numbers but 2 rows"),
        (",a,b,c\na,0,1,0\nb,1,0,x\nc,0,0,0\n", "line 3: in entry 3"),
        (",a,b\na,0,-1\nb,1,0\n", "line 2: in entry 2, the weight -1 is negative"),
        (npy(np.eye(3))[:-1], "truncated"),
        (npy(np.ones((3, 4))), "square"),
        (npy(np.eye(2).astype(object)), "must be real"),
    ],
    ids=range(6),
)
def test_faults(content, message, parse):
    with pytest.raises(InputError, match=message):
        parse(content)


@pytest.mark.parametrize(
    "text",
    [
        "3\n0 1 0\n0 0 1\n1 0 0\n",
        "5\n" + savetxt(5, fmt="%d", delimiter=","),
        "False,True,False\nFalse,False,True\nTrue,False,False\n",
        ",0,1,2\n0,FALSE,TRUE,FALSE\n1,FALSE,FALSE,TRUE\n2,TRUE,FALSE,FALSE\n",
    ],
)
def test_a_size_above_it_or_truth_values_in_it(text, parse):
    seen = parse(text)
    size = len(seen.labels)
    assert size > 2
    assert seen.arcs == [(str(at), str((at + 1) % size), 1) for at in range(size)]


def test_a_complete_graph_as_lists_of_successors_is_no_matrix(parse):
    assert parse("4\n" + "0 1 2 3\n" * 4).facts["format"] == "graph-txt"
