"""Whole runs under failing disks, kills, damage and changing inputs."""

import errno
import itertools
import json
import os
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from xxhash import xxh3_128

from katzrank.cli.main import main

GRAPH = "0 1\n1 2\n2 0\n0 2\n"
ALPHA = 0.3
WALKS = np.array([[0, 0, 1], [1, 0, 0], [1, 1, 0]])  # row i marks the predecessors of i
EXACT = np.linalg.solve(np.eye(3) - ALPHA * WALKS, np.ones(3))


@dataclass
class Job:
    graph: Path
    output: Path
    cache: Path

    def run(self, alpha=ALPHA):
        return main(["katz", str(self.graph), "-a", str(alpha), "-q", "-o", str(self.output)])

    def outputs(self):
        return {path.name: path.read_bytes() for path in self.output.parent.glob("[!.]*")}

    def is_right(self):
        scores = dict(line.split() for line in self.output.read_text().splitlines())
        errors = [float(scores.pop(str(node))) - EXACT[node] for node in range(3)]
        return not scores and np.abs(errors).max() <= 1e-9

    def certificate(self):
        return json.loads(Path(f"{self.output}.json").read_text())

    def pair_matches(self):
        digest = xxh3_128(self.output.read_bytes()).hexdigest()
        return self.certificate()["output"]["hash"].endswith(digest)

    def cached_files(self):
        return [path for path in self.cache.rglob("*") if path.is_file()]


@pytest.fixture
def job(tmp_path, cache_dir, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # thousands would take minutes
    (tmp_path / "g.txt").write_text(GRAPH)
    (tmp_path / "out").mkdir()
    return Job(tmp_path / "g.txt", tmp_path / "out" / "katz.tsv", cache_dir)


def run_with_fault(job, fault, victim):
    """The exit code when that write, sync or rename fails; None if the run has fewer."""
    calls = itertools.count()

    def failing(name, call):
        def wrapper(*arguments):
            if next(calls) != victim:
                return call(*arguments)
            if name == "write":  # a part gets through
                call(arguments[0], bytes(arguments[1])[:5])
            if fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            code = getattr(errno, fault)
            raise OSError(code, os.strerror(code))

        return wrapper

    never_failed, crashed = 99, 98
    if not (child := os.fork()):
        code = crashed
        try:
            for name in "write", "fsync", "replace":
                setattr(os, name, failing(name, getattr(os, name)))
            code = job.run()
            code = code if next(calls) > victim else never_failed
        finally:
            os._exit(code)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return None if code == never_failed else code


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("warm", [False, True], ids=["cold", "warm"])
@pytest.mark.parametrize("fault", ["ENOSPC", "EIO", "kill"])
def test_each_write_sync_and_rename_fails_in_turn(job, capfd, fault, warm):
    assert job.run(alpha=0.1) == 0
    old = job.outputs()
    assert job.run() == 0
    for victim in itertools.count():
        for name, data in old.items():
            job.output.with_name(name).write_bytes(data)
        if not warm:
            shutil.rmtree(job.cache)
        capfd.readouterr()

        code = run_with_fault(job, fault, victim)
        if code is None:
            break
        if fault == "kill":
            assert code == -signal.SIGKILL
            is_old = job.output.read_bytes() == old["katz.tsv"]
            assert is_old or job.is_right()
            assert job.pair_matches() == (is_old == (job.certificate()["alpha"] == 0.1))
        elif code:
            assert code == 1 and job.outputs() == old
            assert "cannot write" in capfd.readouterr().err
        else:
            assert job.is_right() and job.pair_matches()

        assert job.run() == 0 and job.is_right() and job.pair_matches()
        assert sorted(os.listdir(job.output.parent)) == sorted(old)
        assert len(os.listdir(job.cache)) == 1
        assert not [path for path in job.cached_files() if path.suffix in (".tmp", ".lock")]
    assert victim >= (6 if warm else 25)


def test_any_flipped_byte_of_the_cache_leaves_the_answer_right(job):
    assert job.run() == 0
    intact = {path: path.read_bytes() for path in job.cached_files()}
    assert {".store", ".record", ".suitable"} <= {path.suffix for path in intact}
    for victim, data in intact.items():
        for at in range(0, len(data), 1 if "KATZRANK_TEST_SEEDS" in os.environ else 7):
            shutil.rmtree(job.cache)
            victim.parent.mkdir(parents=True)
            flipped = data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]
            for path, content in (intact | {victim: flipped}).items():
                path.write_bytes(content)
            job.output.unlink()
            assert job.run() == 0 and job.is_right(), (victim.name, at)


def test_thirty_runs_on_a_changing_file_leave_no_more_than_two_would(job):
    sizes = []
    for night in range(30):
        job.graph.write_text(f"{GRAPH}{100 + night} 0\n")
        assert job.run() == 0
        assert f"{100 + night}\t" in job.output.read_text()
        sizes.append(sum(path.stat().st_size for path in job.cached_files()))
    assert max(sizes) < 1.1 * sizes[0]
