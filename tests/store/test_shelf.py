import os
from dataclasses import replace

import numpy as np
import pytest

from katzrank.store.shelf import MOST_CHECKPOINTS, MOST_SUITABLES, Shelf
from tests.store.arcs import build

EXPONENTS = np.uint8([0, 7, 255])


@pytest.fixture
def store(tmp_path):
    return build(tmp_path, [(0, 1), (1, 2)], 3)


@pytest.fixture
def shelf(store, tmp_path):
    return Shelf(store, [tmp_path], durable=False)


def test_what_is_saved_comes_back_exactly(shelf):
    shelf.save_suitable("katz", 0.1 + 0.2, EXPONENTS, "jacobi")
    shelf.save_bracket("katz", 5e-324, np.inf)
    shelf.save_checkpoint("a/b", np.array([1 / 3, 0, 1e300]))
    (entry,) = shelf.suitables("katz")
    assert (entry.sigma, entry.tag, list(entry.load())) == (0.1 + 0.2, "jacobi", [0, 7, 255])
    assert shelf.bracket("katz") == (5e-324, np.inf)
    assert list(shelf.checkpoint("a/b")) == [1 / 3, 0, 1e300]
    assert not (shelf.suitables("pagerank") or shelf.bracket("solve") or shelf.checkpoint("a"))
    shelf.drop_checkpoint("a/b")
    assert shelf.checkpoint("a/b") is None


@pytest.mark.parametrize("other", [{"content_hash": "0" * 32}, {"weight_error": 2**-53}])
def test_another_graph_s_files_are_not_seen(store, shelf, tmp_path, other):
    shelf.save_suitable("katz", 2, EXPONENTS)
    shelf.save_bracket("katz", 1, 2)
    stranger = Shelf(replace(store, **other), [tmp_path])
    assert (stranger.suitables("katz"), stranger.bracket("katz")) == ([], None)


def test_a_renamed_file_does_not_serve_another_measure(shelf, tmp_path):
    shelf.save_bracket("katz", 1, 2)
    (tmp_path / "katz.bracket").rename(tmp_path / "pagerank.bracket")
    assert shelf.bracket("pagerank") is None


def test_any_flipped_byte_makes_a_suitable_vector_absent(shelf, tmp_path):
    shelf.save_suitable("katz", 2, EXPONENTS)
    (path,) = tmp_path.glob("*.suitable")
    intact = path.read_bytes()
    for at in range(len(intact)):
        path.write_bytes(intact[:at] + bytes([intact[at] ^ 1]) + intact[at + 1 :])
        assert all(entry.load() is None for entry in shelf.suitables("katz"))


def test_the_least_recently_used_go(shelf, tmp_path):
    for sigma in range(MOST_SUITABLES):
        shelf.save_suitable("katz", sigma, EXPONENTS)
        shelf.save_checkpoint(str(sigma), np.ones(3))
    for path in tmp_path.glob("*.suitable"):
        os.utime(path, (0, 0))
    for entry in shelf.suitables("katz"):
        assert entry.sigma == 3 or entry.load() is not None
    shelf.save_suitable("katz", 99, EXPONENTS)
    sigmas = {entry.sigma for entry in shelf.suitables("katz")}
    assert sigmas == {*range(MOST_SUITABLES), 99} - {3}
    assert len(list(tmp_path.glob("*.checkpoint"))) == MOST_CHECKPOINTS


def test_a_failed_save_only_warns(store, tmp_path):
    notes = []
    shelf = Shelf(store, [tmp_path / "gone"], notes.append)
    with shelf.building("a suitable vector"):
        shelf.save_suitable("katz", 2, EXPONENTS)
    assert len(notes) == 1 and "without saving" in notes[0].text


def test_scratch_files_have_no_name(shelf, tmp_path):
    with shelf.scratch() as file:
        file.write(b"x")
        assert os.listdir(tmp_path) == ["graph.store"]
