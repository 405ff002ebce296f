import numpy as np
import pytest
import scipy.io

from katzrank.base.errors import InputError, UsageError
from tests.formats.reading import read

BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    "banner",
    [
        "%%MatrixMarket matrix coordinate pattern symmetric",
        "%MatrixMarket matrix coordinate pattern symmetric ",
        "%% matrix market Matrix Coordinate PATTERN Symmetric",
    ],
)
def test_banner_as_people_spell_it(banner, parse):
    seen = parse(f"{banner}\n% remark\n\n 3 3 1\n2 1\n")
    assert (seen.arcs, seen.labels, seen.undirected) == ([("2", "1")], ["1", "2", "3"], True)


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_dense_array(symmetry, tmp_path, small_blocks):
    matrix = np.random.default_rng(1).integers(0, 3, (9, 9)) / 2
    matrix = matrix + matrix.T if symmetry == "symmetric" else matrix
    scipy.io.mmwrite(tmp_path / "m.mtx", matrix, symmetry=symmetry)
    found = np.zeros((9, 9))
    for row, column, value in read(tmp_path / "m.mtx").arcs:
        found[int(row) - 1, int(column) - 1] = value
    assert (found == (np.tril(matrix) if symmetry == "symmetric" else matrix)).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER, "ends before"),
        (BANNER + "2 3 1\n1 1 1\n", "line 2: the matrix is 2 by 3"),
        (BANNER + "2 2 2\n1 1 1\n", "announces 2 entries but lists 1"),
        (BANNER + "2 2 1\n1 1 1\n1 2 1\n", "announces 1 entries but lists 2"),
        (BANNER + "2 2 1\n0 1 1\n", "line 3: '0' is no index"),
        (BANNER + "2 2 1\n1 3 1\n", "line 3: the id 3 is too large"),
        (BANNER + "2 2 1\n1 2\n", "line 3: the weight is missing"),
        (BANNER + "2 2 1\n1 2 -1\n", "line 3: the weight -1 is negative"),
        (BANNER + "1000000000000 1000000000000 1\n1 2 1\n", "line 2: .* GiB of memory"),
        (BANNER.replace("real", "complex") + "1 1 1\n1 1 1 1\n", "line 1: a 'complex'"),
        (BANNER.replace("general", "skew-symmetric") + "2 2 1\n2 1 1\n", "'skew-symmetric'"),
    ],
)
def test_faults(text, message, parse):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_a_matrix_to_solve_keeps_its_signs(parse):
    assert parse(BANNER + "2 2 1\n1 2 -1\n", matrix="whole").arcs == [("1", "2", -1.0)]


def test_a_matrix_states_its_own_nodes(parse, saved):
    with pytest.raises(UsageError, match="Drop --nodes"):
        parse(BANNER + "2 2 0\n", nodes=saved("3\n", "nodes"))


def test_smat_is_told_from_an_edge_list_that_begins_with_a_loop(parse):
    assert parse("3 3 2\n0 1 1\n1 2 .5\n").arcs == [("0", "1", 1.0), ("1", "2", 0.5)]
    assert parse("3 3 7\n0 1 1\n1 2 5\n").arcs == [("3", "3"), ("0", "1"), ("1", "2")]


def test_a_stored_zero_is_no_arc_of_the_pattern(parse):
    seen = parse(BANNER + "3 3 3\n1 2 -4.0d0\n2 3 0.0D+00\n3 1 0\n", unweighted=True)
    assert (seen.arcs, seen.notes) == ([("1", "2")], "Stored zeros were left out: 2.")


@pytest.mark.parametrize(
    ("typed", "value"), [("4.0d0", 4), ("0.25D+01", 2.5), ("5.D-1", 0.5), ("0.125-100", 0.125e-100)]
)
def test_fortrans_exponents(typed, value, parse):
    assert parse(BANNER + f"2 2 1\n1 2 {typed}\n").arcs == [("1", "2", value)]
