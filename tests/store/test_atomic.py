import errno
import os
import random
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from katzrank.base.errors import InputError
from katzrank.store import atomic
from katzrank.store.atomic import Staging, check_writable, is_regular


def write(*paths, data=b"new"):
    with Staging() as staging:
        for path in paths:
            staging.open(path).write(data)
        staging.commit()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_nothing_appears_without_a_commit(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with Staging() as staging:
        staging.open(tmp_path / "a").write(b"new")
        staging.open(tmp_path / "b").write(b"new")
    assert contents(tmp_path) == {"a": b"old"}


def test_every_file_is_synced_before_any_is_renamed(tmp_path, monkeypatch):
    calls, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda file: calls.append(os.fstat(file).st_mode >> 12))
    monkeypatch.setattr(os, "replace", lambda old, new: (calls.append(new.name), replace(old, new)))
    with Staging() as staging:
        with staging.open(tmp_path / "b") as closed_early:
            closed_early.write(b"1")
        staging.open(tmp_path / "a").write(b"2")
        staging.commit(lambda: calls.append("hook"))
    file, folder = stat.S_IFREG >> 12, stat.S_IFDIR >> 12
    assert calls == [file, file, "hook", "b", "a", folder]
    assert contents(tmp_path) == {"a": b"2", "b": b"1"}


def test_a_failed_rename_undoes_those_before_it(tmp_path, monkeypatch):
    def replace_all_but_c(old, new, replace=os.replace):
        if new.name == "c":
            raise OSError(errno.EIO, "Input/output error")
        replace(old, new)

    (tmp_path / "a").write_bytes(b"old")
    monkeypatch.setattr(os, "replace", replace_all_but_c)
    with pytest.raises(InputError, match=r"cannot write .*c: Input/output error"):
        write(tmp_path / "a", tmp_path / "b", tmp_path / "c")
    assert contents(tmp_path) == {"a": b"old"}


def test_a_symlink_stays_and_its_target_keeps_its_mode(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    link.symlink_to("target")
    write(link)
    target.chmod(0o640)
    write(link, data=b"newer")
    assert link.is_symlink()
    assert (target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (b"newer", 0o640)


def test_a_new_file_is_as_open_would_make_it_and_may_have_the_longest_name(tmp_path):
    ours, plain = tmp_path / ("x" * 255), tmp_path / "plain"
    write(ours)
    plain.write_bytes(b"")
    assert ours.stat().st_mode == plain.stat().st_mode


def test_a_file_that_outgrows_its_cache_is_whole_on_disk_and_down_a_pipe(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_WRITE_BACK_BYTES", 2**12)
    monkeypatch.setattr(atomic, "_CACHED_BYTES", 2**13)
    data = random.Random(0).randbytes(2**20)
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool, Staging() as staging:
        reading = pool.submit(pipe.read_bytes)
        for path in tmp_path / "file", pipe:
            file = staging.open(path)
            file.writelines(data[at : at + 10_000] for at in range(0, len(data), 10_000))
        staging.commit()
    assert reading.result() == (tmp_path / "file").read_bytes() == data


def test_a_named_pipe_is_fed_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_writable(pipe)
    with ThreadPoolExecutor() as pool:
        reading = pool.submit(pipe.read_bytes)
        write(pipe)
    assert (reading.result(), pipe.is_fifo(), is_regular(pipe)) == (b"new", True, False)


def test_an_inherited_descriptor_keeps_its_place(tmp_path):
    with (tmp_path / "log").open("ab", buffering=0) as log:
        log.write(b"old ")
        (tmp_path / "stdout").symlink_to(f"/dev/fd/{log.fileno()}")
        assert not is_regular(tmp_path / "stdout")
        write(tmp_path / "stdout")
    assert (tmp_path / "log").read_bytes() == b"old new"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_names_the_file_that_met_it(tmp_path):
    with pytest.raises(InputError, match="cannot write /dev/full: No space"):
        write("/dev/full", tmp_path / "a")
    assert not contents(tmp_path)


def test_reserved_space_is_real_and_others_can_fill_it(tmp_path):
    with Staging() as staging:
        staged = staging.reserve(tmp_path / "a", 2**16)
        assert staged.stat().st_blocks * 512 >= 2**16
        with staged.open("r+b") as file:
            file.write(b"head")
        staging.commit()
    assert contents(tmp_path) == {"a": b"head".ljust(2**16, b"\0")}


def test_leftovers_are_swept_but_not_a_living_run_s_files(tmp_path):
    (tmp_path / f".katzrank-{'0' * 16}.tmp").write_bytes(b"killed")
    (tmp_path / ".katzrank-notes.tmp").write_bytes(b"mine")
    with Staging() as living:
        living.open(tmp_path / "a").write(b"slow")
        write(tmp_path / "b")
        living.commit()
    assert contents(tmp_path) == {"a": b"slow", "b": b"new", ".katzrank-notes.tmp": b"mine"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("no/a", "Create its folder"),
        (".", "a directory"),
        ("file/a", "Not a dir"),
        ("loop", "links"),
    ],
)
def test_a_hopeless_path_is_found_before_the_work(tmp_path, name, cause):
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    check_writable(tmp_path / "fine")
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)
    assert sorted(os.listdir(tmp_path)) == ["file", "loop"]
