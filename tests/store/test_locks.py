import errno
import fcntl
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from katzrank.store import locks

HOLDER = """
import pathlib, sys, time
from katzrank.store.locks import turn
with turn(pathlib.Path(sys.argv[1]), print):
    print("held", flush=True)
    time.sleep(60)
"""


def test_turns_never_overlap_though_the_file_is_deleted_after_each(tmp_path):
    inside, seen = set(), []

    def take_turn(_):
        with locks.turn(tmp_path / "lock", lambda: None):
            inside.add(threading.get_ident())
            time.sleep(0.0005)
            seen.append(len(inside))
            inside.remove(threading.get_ident())

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(take_turn, range(150)))
    assert seen == [1] * 150
    assert not os.listdir(tmp_path)


def test_a_dead_process_holds_no_lock(tmp_path):
    command = [sys.executable, "-c", HOLDER, tmp_path / "lock"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        with locks.turn(tmp_path / "lock", on_wait=holder.kill):
            assert holder.wait(5) == -signal.SIGKILL


def test_without_locks_work_goes_on_and_only_old_files_are_abandoned(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with locks.turn(tmp_path / "lock", print):
        os.close(locks.claim(tmp_path / "pin"))
    with locks.unclaimed(tmp_path / "pin") as free:
        assert not free
    os.utime(tmp_path / "pin", (0, 0))
    with locks.unclaimed(tmp_path / "pin") as free:
        assert free
