"""The command as a process: its imports, pipes, signals and surroundings."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from katzrank import __version__
from tests.commands import IMPORTS, KATZRANK, call, spawn


def imported_by(*arguments):
    ended = spawn(sys.executable, "-X", "importtime", "-m", "katzrank", *arguments)
    assert ended.code == 0 and "note: compiling" not in ended.err
    return {line.rpartition("|")[2].strip() for line in ended.err.splitlines()}


@pytest.mark.parametrize("arguments", ["--help", "katz --help", "cache list"])
def test_light_commands_import_no_numerics(arguments):
    assert imported_by(*arguments.split()).isdisjoint({"numpy", "numba", "scipy"})


def test_a_second_small_run_compiles_nothing_and_imports_little():
    Path("pairs.txt").write_text("0 1\n1 2\n2 0\n2 1\n")
    assert spawn(*KATZRANK, "pagerank", "pairs.txt", "--no-cache").code == 0
    heavy = {"pyarrow", "scipy.sparse", "scipy.linalg", "tqdm", "matplotlib", "mpi4py"}
    assert imported_by("pagerank", "pairs.txt").isdisjoint(heavy)


def test_version():
    assert spawn("katzrank", "--version").out == f"katzrank {__version__}\n"


def test_head_ends_it_quietly():
    Path("long.txt").write_text("".join(f"{node} {node // 2}\n" for node in range(1, 50_000)))
    ended = spawn("bash", "-o", "pipefail", "-c", "katzrank katz - -a 0.1 -q < long.txt | head -1")
    assert (ended.code, ended.err, len(ended.scores)) == (0, "", 1)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("command", ["katz", "info"])
def test_a_full_standard_output_is_a_failure(graph, command):
    ended = spawn("sh", "-c", f"katzrank {command} {graph} -q > /dev/full")
    assert ended.code == 1 and "No space" in ended.err and "Traceback" not in ended.err


def test_a_file_that_is_standard_input_is_not_overwritten(graph):
    assert spawn("sh", "-c", f"katzrank katz - -o {graph} < {graph}").code == 2


def test_an_ascii_locale_and_a_closed_standard_error():
    Path("names.tsv").write_text("Zoë\t李\n", encoding="utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    ended = spawn("sh", "-c", "katzrank katz names.tsv -v 2>&-", env=ascii_only)
    assert (ended.code, list(ended.scores)) == (0, ["李", "Zoë"])
    Path("ranks.tsv").write_text(ended.out, encoding="utf-8")
    Path("other.tsv").write_text("Zoë\t2\n李\t1\n", encoding="utf-8")
    assert "Zo\\xeb" in spawn("katzrank", "compare", "ranks.tsv", "other.tsv", env=ascii_only).out


def end_by(number, command, awaited):
    """Signal a process once it has logged a word. Returns its code and what it said after."""
    settings = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **settings) as process:
        try:
            process.stdin.write("1 2\n" * 1000)
            process.stdin.flush()
            assert any(awaited in line for line in process.stderr)
            time.sleep(0.1)
            process.send_signal(number)
            return process.wait(timeout=30), process.stderr.read()
        finally:
            process.kill()


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_the_sweeps_and_leaves_nothing(graph, cache_dir, number, code):
    slow = ["pagerank", IMPORTS, "--undirected", "--method", "gauss-seidel", "--omega", "1e-6"]
    call(*slow, "--max-sweeps", 3, "--no-cache")  # compiles
    command = [*KATZRANK, *slow, "--max-sweeps", "1e12", "--no-cache", "-v", "-o", "k.tsv"]
    ended, said = end_by(number, command, "sweeping")
    assert ended == code and "Traceback" not in said
    assert os.listdir() == [graph] and os.listdir(cache_dir) == []


def test_a_signal_ends_the_wait_for_a_pipe(graph, cache_dir):
    os.mkfifo("pipe")
    process = subprocess.Popen([*KATZRANK, "katz", "pipe", "-o", "k.tsv"])
    with open("pipe", "w"):  # returns once the command has opened the other end
        process.terminate()
        assert process.wait(timeout=30) == 143
    assert sorted(os.listdir()) == [graph, "pipe"] and os.listdir(cache_dir) == []


SCRIPT = """
import hashlib, sys, time
from katzrank.base.threads import Team
from katzrank.cli import main, signals

def ready():
    print("ready", file=sys.stderr, flush=True)

def spin(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        pass

class Finalised:
    def __del__(self):
        ready()
        spin(100)

def command(arguments):
    try:
        {}
    finally:
        print("cleaned up", end="", file=sys.stderr, flush=True)
    return 0

main.main = command
main.run()
"""


@pytest.mark.parametrize(
    ("work", "ending"),
    [
        ("ready(); Team(2).map(spin, [100, 100])", (143, "cleaned up")),
        ("Finalised(); spin(100)", (143, "cleaned up")),
        ("ready(); hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)", (143, "")),
        ("signals.ignore(); ready(); time.sleep(2)", (0, "cleaned up")),
    ],
    ids=["a busy worker", "a dropped exception", "a long call into C", "during the renames"],
)
def test_a_signal_at_an_awkward_time(work, ending):
    assert end_by(signal.SIGTERM, [sys.executable, "-c", SCRIPT.format(work)], "ready") == ending
