import io

import numpy as np
import pytest

from katzrank.base.errors import InputError


def savetxt(size, **options):
    np.savetxt(file := io.StringIO(), np.roll(np.eye(size), 1, 0), **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "0.1,0.2,0.3\n0.2,0.1,0.1\n0.3,0.3,0.2\n",
        ",a,b\na,0,1\nb,1,0\n",
        '"a" "b"\n"a" 0 1\n"b" 1 0\n',
        "sector;farm;mill\nfarm;0,1;0,2\nmill;0,3;0,1\n",
        ",0,1,2\n0,0.0,1.0,0.0\n1,1.0,0.0,1.0\n2,0.0,1.0,0.0\n",
        "a,b,c,d,e\n" + savetxt(5, fmt="%d", delimiter=","),
        savetxt(34),
        savetxt(300, fmt="%d"),
        savetxt(250),
    ],
    ids=range(9),
)
def test_a_dense_matrix_is_not_read_as_arcs(text, parse):
    with pytest.raises(InputError, match=r"dense matrix.*mmwrite"):
        parse(text)


@pytest.mark.parametrize(
    "text", ["0 1 1\n1 0 0\n0 1 0\n", "2,-1,0\n-1,2,-1\n0,-1,2\n", ".5 1\n2 3"]
)
def test_a_small_square_may_be_either(text, parse):
    assert "dense matrix?" in parse(text).notes
    assert "dense" not in parse(text, source="1", target="2").notes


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
    seen = parse(text)
    assert seen.arcs
    assert "dense" not in seen.notes


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to"\n"1" "a b" "c"\n"5" "c" "d"\n',
        '"V1" "V2"\n"1" "a b" "c"\n"2" "c" "d"\n',
        '"","V1","V2"\n"1","a b","c"\n"2","c","d"\n',
        '"a b" -> c\nc -> d\n',
        "a b\t→\tc\nc\t→\td\n",
    ],
)
def test_row_numbers_and_arrows_are_no_nodes(text, parse):
    assert parse(text).arcs == [("a b", "c"), ("c", "d")]


def test_columns_that_were_probably_wanted_are_pointed_out(parse):
    assert "--target 3" in parse("a pp b\nb pp c\n").notes
    assert "--target 3" not in parse("a b friend\nb c foe\n").notes
    assert "write_weighted_edgelist" in parse("0 1 {'weight': 4}\n1 2 {'weight': 2}\n").notes
