import os
from dataclasses import replace

import pytest

from katzrank.store import freshness
from katzrank.store.freshness import Inputs


@pytest.fixture
def path(tmp_path):
    (tmp_path / "g.txt").write_text("0 1\n")
    return tmp_path / "g.txt"


def edit_keeping_size_and_mtime(path):
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_text("0 2\n")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(("small", "settling"), [(0, 10**12), (100, -(10**12))])
def test_a_change_that_leaves_no_stamp_is_seen_in_a_young_or_small_file(
    path, monkeypatch, small, settling
):
    monkeypatch.setattr(freshness, "SMALL", small)
    monkeypatch.setattr(freshness, "SETTLING_NS", settling)
    before = Inputs([path]).fingerprint()
    assert Inputs([path]).match(before)
    path.write_text("0 2\n")
    within_one_tick = replace(before, stamps=Inputs([path]).fingerprint().stamps)
    assert not Inputs([path]).match(within_one_tick)


def test_a_large_settled_file_is_known_by_its_stamp_alone(path, monkeypatch):
    monkeypatch.setattr(freshness, "SMALL", 0)
    monkeypatch.setattr(freshness, "SETTLING_NS", -(10**12))
    before = Inputs([path]).fingerprint()
    assert before.digest is None
    assert Inputs([path]).match(before)
    edit_keeping_size_and_mtime(path)
    assert not Inputs([path]).match(before)


def test_a_touched_file_matches_but_is_not_untouched(path):
    before = Inputs([path]).fingerprint()
    os.utime(path, (0, 0))
    assert Inputs([path]).match(before)
    assert not Inputs([path]).untouched_since(before)
