import os
import subprocess
import sys

import pytest

from katzrank.base.errors import UsageError
from katzrank.store import cache as caches
from katzrank.store.cache import Cache


@pytest.fixture
def cache(cache_dir):
    return Cache.locate()


def add(cache, source, last_used=None):
    lease = cache.create(caches.slot_for(source))
    (lease.folder / caches.STORE_FILE).write_bytes(os.urandom(100_000))
    lease.publish({"source": source})
    if last_used:
        os.utime(lease.folder / caches.PIN_FILE, (last_used, last_used))
    return lease


def sources(cache):
    return [graph.source for graph in cache.graphs()]


def test_trimming_takes_the_least_recently_used_that_nobody_holds(cache, monkeypatch):
    monkeypatch.setenv("KATZRANK_CACHE_LIMIT", "350K")
    held = add(cache, "oldest", 1)
    for time, source in enumerate("abcd", 2):
        add(cache, source, time).release()
    next(cache.leases(caches.slot_for("a"))).release()
    cache.trim()
    assert sources(cache) == ["a", "d", "oldest"]
    held.release()


def test_the_number_of_graphs_is_capped_too(cache, monkeypatch):
    monkeypatch.setattr(caches, "MOST_ENTRIES", 2)
    for time, source in enumerate("abc", 1):
        add(cache, source, time).release()
    cache.trim()
    assert sources(cache) == ["c", "b"]


def test_a_bad_limit_is_named(cache, monkeypatch):
    monkeypatch.setenv("KATZRANK_CACHE_LIMIT", "lots")
    with pytest.raises(UsageError, match="KATZRANK_CACHE_LIMIT"):
        cache.trim()


def test_clearing_spares_a_running_job_until_it_ends(cache):
    running = add(cache, "running")
    add(cache, "idle").release()
    assert {graph.source: graph.in_use for graph in cache.clear()} == {
        "running": True,
        "idle": False,
    }
    assert list(cache.root.iterdir()) == [running.folder]
    assert (running.folder / caches.STORE_FILE).exists()
    running.release()
    assert not list(cache.root.iterdir())


def test_clearing_deletes_only_what_is_ours(cache, tmp_path):
    lease = add(cache, "a")
    lease.release()
    (cache.root / "katzrank-notes").mkdir()
    (cache.root / f"katzrank-{'0' * 16}-{'0' * 8}").symlink_to(tmp_path)
    theirs = [
        cache.root / "thesis.tex",
        cache.root / "katzrank-notes" / caches.STORE_FILE,
        lease.folder / "remarks.txt",
        tmp_path / caches.STORE_FILE,
    ]
    for path in theirs:
        path.touch()
    cache.clear()
    assert all(path.exists() for path in theirs)
    assert os.listdir(lease.folder) == ["remarks.txt"]


def test_another_user_s_folders_are_neither_used_nor_removed(cache, monkeypatch):
    slot = caches.slot_for("a")
    add(cache, "a").release()
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert (list(cache.leases(slot)), cache.clear()) == ([], [])
    assert len(os.listdir(cache.root)) == 1


def test_listing_imports_no_numpy():
    script = "import sys, katzrank.store.cache; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
