import numpy as np
import pytest
import scipy.io
import scipy.sparse

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.matrices import arrays
from katzrank.formats.objects import read_object
from tests.formats.reading import drain, read

DENSE = np.array([[0, 2, 0, 0], [0, 0, 0, 0], [0.5, 3, 0, 0], [0, 0, 0, 0]])


def read_matrix(matrix, **options):
    return drain(read_object(matrix, ReadOptions(**options), Resources()))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia"])
def test_entry_i_j_is_the_arc_from_i_to_j(layout, monkeypatch):
    monkeypatch.setattr(arrays, "_BATCH", 2)
    seen = read_matrix(scipy.sparse.coo_array(DENSE).asformat(layout))
    assert sorted(seen.arcs) == [("0", "1", 2.0), ("2", "0", 0.5), ("2", "1", 3.0)]
    assert (len(seen.labels), seen.exact) == (4, True)


def test_a_stored_zero_is_no_arc_of_a_pattern():
    matrix = scipy.sparse.coo_array(([0.0, -5.0], ([0, 1], [1, 0])))
    assert read_matrix(matrix, unweighted=True).arcs == [("1", "0")]


@pytest.mark.parametrize(
    ("dense", "message"),
    [
        (-DENSE, r"entry \(0, 1\): the weight -2 is negative"),
        (DENSE * 1e-310, "outside"),
        (DENSE * 1j, "must be real"),
        (DENSE[:3], "square"),
    ],
)
def test_faults(dense, message):
    with pytest.raises(InputError, match=message):
        read_matrix(scipy.sparse.csr_array(dense))


@pytest.mark.parametrize(
    ("indices", "indptr", "message"),
    [
        ([0, 9], [0, 1, 2], "too large"),
        ([0, -1], [0, 1, 2], "no index"),
        ([0, 1], [0, 9, 2], "damaged"),
    ],
)
def test_npz_is_not_believed(indices, indptr, message, tmp_path):
    path = tmp_path / "m.npz"
    np.savez(path, format="csr", shape=[2, 2], data=[1.0, 1.0], indices=indices, indptr=indptr)
    with pytest.raises(InputError, match=message):
        read(path)


def test_a_stored_zero_in_a_file(tmp_path):
    scipy.sparse.save_npz(tmp_path / "m", scipy.sparse.csr_array(([0.0, 2.0], ([0, 1], [1, 0]))))
    assert read(tmp_path / "m.npz", unweighted=True).arcs == [("1", "0")]


def test_npz_past_the_budget_is_refused_before_it_is_loaded(tmp_path):
    np.savez(tmp_path / "m", format="csr", data=np.zeros(65 << 20, np.bool_))
    with pytest.raises(InputError, match=r"loaded whole.*mmwrite"):
        read(tmp_path / "m.npz", memory=1 << 20)
    scipy.io.mmwrite(tmp_path / "m.mtx", scipy.sparse.coo_array(DENSE))
    assert read(tmp_path / "m.mtx", memory=1 << 20).arcs[0] == ("1", "2", 2)
