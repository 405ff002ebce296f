"""What a graph and its results may hold on to."""

import os
import random
from pathlib import Path

import pytest

import katzrank
from katzrank.base.labels import MISSING, Texts
from katzrank.graphs import opening
from katzrank.store.cache import Cache
from tests.commands import call


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "graph.csv").write_text("source,target\na,b\nb,c\n")
    return path


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="open files cannot be counted")
def test_a_result_keeps_no_file_open(path):
    results = [katzrank.pagerank(path)]
    before = len(os.listdir("/proc/self/fd"))
    results += [katzrank.pagerank(path) for _ in range(5)]
    assert len(os.listdir("/proc/self/fd")) <= before
    assert [list(result) for result in results] == [["a", "b", "c"]] * 6


def test_many_labels_are_found_a_share_at_a_time():
    rng = random.Random(0)
    own, wanted = ([f"n{rng.randrange(200_000)}" for _ in range(150_000)] for _ in range(2))
    first = {label: at for at, label in reversed(list(enumerate(own)))}
    found = Texts.of(own).find(Texts.of(wanted))
    assert found.tolist() == [first.get(label, MISSING) for label in wanted]


def test_a_folder_that_nfs_still_holds_is_no_graph(path, tmp_path):
    with katzrank.open_graph(path, cache_dir=tmp_path / "cache") as graph:
        (graph.folder / ".nfs000000000000000100000001").write_bytes(b"mapped")
    cache = Cache(tmp_path / "cache")
    assert len(cache.clear()) == 1
    assert cache.graphs() == []


def test_a_store_of_an_earlier_reader_is_not_reused(path, monkeypatch):
    assert [katzrank.open_graph(path).reused for _ in range(2)] == [False, True]
    monkeypatch.setattr(opening, "REVISION", opening.REVISION + 1)
    assert not katzrank.open_graph(path).reused


def test_convert_points_to_export_for_a_file(path, tmp_path):
    ended = call("convert", path, tmp_path / "out.parquet")
    assert (ended.code, "katzrank export" in ended.err) == (2, True)
    assert not (tmp_path / "out.parquet").exists()
