"""Real mpiexec, against the exact oracle."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from tests import oracle, shapes
from tests.commands import IMPORTS, KATZRANK, call, on_terminal, spawn
from tests.solver.test_hot_rows import by_power_iteration

_PLACES = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
MPIEXEC = os.environ.get("KATZRANK_TEST_MPIEXEC") or shutil.which("mpiexec", path=_PLACES)
needs_mpi = pytest.mark.skipif(not (MPIEXEC and find_spec("mpi4py")), reason="there is no MPI")
pytestmark = needs_mpi


def over(ranks, *arguments, **settings):
    return spawn(MPIEXEC, "-n", ranks, *KATZRANK, *arguments, "--mpi", **settings)


def on_two_hosts(first, second):
    """Two ranks, each with its own folder and command."""
    launch = [["-n", 1, "-wdir", folder, *command, "--mpi"] for folder, *command in (first, second)]
    return spawn(MPIEXEC, *launch[0], ":", *launch[1])


def assert_certified(path, exact, precision):
    scores = np.load(path) if path.suffix == ".npy" else np.fromfile(path, ">f8")
    bound = json.loads(Path(f"{path}.json").read_text())["error_bound"]
    assert oracle.largest_error(scores, exact) <= bound <= precision


@pytest.fixture
def weighted(tmp_path):
    size, arcs = shapes.draw(shapes.ragged, random.Random(5), weighted=True)
    return size, arcs, shapes.write(tmp_path / "graph.mtx", size, arcs)


@pytest.mark.parametrize("ranks", [1, 2, 3, 5])
def test_weights_and_a_preference(ranks, weighted, tmp_path):
    size, arcs, graph = weighted
    preference = [Fraction(node % 3, 10) for node in range(size)]
    given = tmp_path / "preference.txt"
    given.write_text("".join(f"{i + 1} {float(v)}\n" for i, v in enumerate(preference)))
    path = tmp_path / "x.npy"
    asked = "--preference", given, "--dangling", "uniform", "-p", "1e-15", "-o", path
    ended = over(ranks, "pagerank", graph, *asked)
    assert (ended.code, ended.err.count("every score is within")) == (0, 1)
    assert_certified(path, oracle.pagerank(size, arcs, "0.85", preference, [1] * size), 1e-15)
    assert call("verify", graph, path).code == 0


def test_slow_rings_across_ranks_do_not_hold_up_the_rest(tmp_path):
    arcs, graph, path = shapes.crawl_with_traps(80_000), tmp_path / "g.npz", tmp_path / "x.npy"
    sparse.save_npz(graph, arcs)
    assert over(3, "pagerank", graph, "-p", "1e-14", "-o", path).code == 0
    assert np.abs(np.load(path) - by_power_iteration(arcs)).max() < 1e-14
    assert json.loads(Path(f"{path}.json").read_text())["sweeps"] < 110  # 141 if they do


def test_the_mean_out_weight_is_over_all_ranks(weighted, tmp_path):
    size, arcs, graph = weighted
    path = tmp_path / "x.npy"
    assert over(3, "articlerank", graph, "-p", "1e-13", "-o", path).code == 0
    assert_certified(path, oracle.articlerank(size, arcs, "0.85"), 1e-13)


def test_the_default_alpha_and_the_suitable_vector_are_those_of_one_machine(weighted, tmp_path):
    size, arcs, graph = weighted
    path, alone = tmp_path / "x.ranks", tmp_path / "alone.npy"
    assert over(3, "katz", graph, "--normalize", "l2", "-o", path).code == 0
    assert call("katz", graph, "-o", alone).code == 0
    assert call("katz", graph, "--no-cache", "-o", tmp_path / "cold.npy").code == 0
    spread, warm, cold = (
        json.loads((tmp_path / f"{name}.json").read_text())
        for name in ("x.ranks", "alone.npy", "cold.npy")
    )
    assert warm["reused"]["suitable"]
    assert spread["sigma"] == warm["sigma"]
    assert spread["alpha"] == cold["alpha"]
    assert_certified(path, oracle.katz(size, arcs, str(cold["alpha"]), normalize="l2"), 1e-12)


def test_more_ranks_than_nodes_from_standard_input():
    ended = over(5, "katz", "-", input="a b\nb c\n")
    assert ended.scores == {"c": Fraction(7, 4), "b": Fraction(3, 2), "a": 1}


def test_ranks_with_no_rows_accelerate_with_the_others(tmp_path):
    entries = {(i, i): "2.64943474" for i in range(3)}
    entries |= dict.fromkeys([(2, 0), (2, 1), (0, 1), (1, 2)], "-1")
    matrix, rhs = shapes.write(tmp_path / "m.mtx", 3, entries), tmp_path / "b.npy"
    np.save(rhs, [2, 0.00014, 0])
    asked = "solve", matrix, rhs, "-p", "1e-14", "-o", tmp_path / "x.npy"
    assert over(5, *asked, env={"MPIEXEC_TIMEOUT": "300"}).code == 0
    assert_certified(tmp_path / "x.npy", oracle.solve(3, entries, [2, 0.00014, 0]), 1e-14)


def test_diffusion_takes_hundreds_of_sweeps_and_not_thousands(tmp_path):
    matrix, x, b = shapes.diffusion(70)
    sparse.save_npz(tmp_path / "m.npz", matrix)
    np.save(tmp_path / "b.npy", b)
    asked = "solve", tmp_path / "m.npz", tmp_path / "b.npy", "--max-sweeps", 1000
    assert over(2, *asked, "-o", tmp_path / "x.npy").code == 0
    assert_certified(tmp_path / "x.npy", list(map(int, x)), 1e-9)


def test_top_rows_and_their_ranks_are_those_of_one_machine(weighted, tmp_path):
    asked = "pagerank", weighted[2], "--top", 4, "-o"
    assert over(3, *asked, tmp_path / "spread.csv").code == 0
    assert call(*asked, tmp_path / "alone.csv").code == 0
    spread, alone = (
        np.loadtxt(tmp_path / name, delimiter=",", skiprows=1)
        for name in ("spread.csv", "alone.csv")
    )
    assert spread == pytest.approx(alone, abs=2e-12)
    assert json.loads((tmp_path / "spread.csv.json").read_text())["top_certified"]


def test_a_rival_on_another_rank_counts_against_the_top(tmp_path):
    graph, given = shapes.write(tmp_path / "g.mtx", 6, {(2, 3): "1"}), tmp_path / "v.txt"
    given.write_text("1 0.30000000000000004\n6 0.3\n")  # closer than their rounding
    path = tmp_path / "x.csv"
    assert over(2, "katz", graph, "--preference", given, "--top", 1, "-o", path).code == 0
    assert path.read_text().splitlines()[1].endswith(",1,1,2")
    assert json.loads(Path(f"{path}.json").read_text())["top_certified"] is False


def test_solve(tmp_path):
    entries = {
        (i, j): "2.5" if i == j else "-1" for i in range(9) for j in range(9) if abs(i - j) < 2
    }
    matrix, rhs = shapes.write(tmp_path / "m.mtx", 9, entries), tmp_path / "b.npy"
    np.save(rhs, np.arange(-4.0, 5))
    assert over(2, "solve", matrix, rhs, "-o", tmp_path / "x.npy").code == 0
    assert_certified(tmp_path / "x.npy", oracle.solve(9, entries, range(-4, 5)), 1e-9)


@pytest.mark.parametrize(
    ("option", "code", "words"),
    [
        (["-a", "5"], 3, "is too large"),
        (["-p", "1e-30"], 4, "is not certified"),
        (["--seed", "nobody"], 1, "no node 'nobody'"),
        (["--reproducible"], 2, "--reproducible cannot work with --mpi"),
    ],
)
def test_a_failure_is_told_once_and_writes_nothing(option, code, words, weighted, tmp_path):
    ended = over(3, "katz", weighted[2], *option, "-o", tmp_path / "x.npy")
    assert (ended.code, ended.err.count(words)) == (code, 1)
    assert os.listdir(tmp_path) == ["graph.mtx"]


@pytest.mark.skipif(not os.path.exists("/proc/self/cwd"), reason="no path differs by process")
@pytest.mark.parametrize("weight", ["2", "3"], ids=["same", "other"])
def test_a_copy_of_the_store_must_hold_the_same_graph(weight, tmp_path):
    arcs = {(0, 1): "2", (1, 2): "1", (2, 3): "2", (3, 0): "1", (0, 2): "1"}
    folders = {tmp_path / "a": arcs, tmp_path / "b": arcs | {(2, 3): weight}}
    for folder, held in folders.items():
        folder.mkdir()
        assert call("convert", shapes.write(folder / "g.mtx", 4, held), folder / "store").code == 0
    path = tmp_path / "x.npy"
    asked = *KATZRANK, "katz", "/proc/self/cwd/store", "-a", "0.1", "-o", path
    ended = on_two_hosts(*((folder, *asked) for folder in folders))
    if weight == "2":
        assert ended.code == 0
        assert_certified(path, oracle.katz(4, arcs, "0.1"), 1e-9)
    else:
        assert (ended.code, ended.err.count("see different graphs")) == (1, 1)
        assert not path.exists()


def test_rank_0_decides_whether_the_output_is_a_file(weighted, tmp_path):
    size, _, graph = weighted
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "x.npy").symlink_to(os.devnull)
    proof = tmp_path / "proof.json"
    asked = *KATZRANK, "pagerank", graph, "-o", "x.npy", "--certificate", proof
    assert on_two_hosts((tmp_path / "a", *asked), (tmp_path, *asked)).code == 0
    assert json.loads(proof.read_text())["nodes"] == size


def test_rank_0_decides_whether_the_output_is_a_terminal(weighted, tmp_path):
    screen, device = os.openpty()
    asked = *KATZRANK, "pagerank", weighted[2], "-a", "0.5", "-a", "0.6"
    redirect = "sh", "-c", f'unset OMPI_COMM_WORLD_RANK; exec "$@" > {os.ttyname(device)}', "-"
    with open(screen), open(device):
        ended = on_two_hosts((tmp_path, *redirect, *asked), (tmp_path, *asked))
    assert (ended.code, ended.err.count("every score is within")) == (0, 2)


def test_the_terminal_that_open_mpi_lends_gets_every_row(monkeypatch):
    monkeypatch.setenv("OMPI_COMM_WORLD_RANK", "0")
    assert on_terminal("pagerank", IMPORTS, "-q").out.count("\t") == 206


def test_a_rank_that_fails_alone_is_heard(weighted, tmp_path):
    asked = *KATZRANK, "pagerank", weighted[2], "-o", "x.npy"
    ended = on_two_hosts((tmp_path, *asked), (tmp_path, *asked, "--memory", "200M"))
    assert ended.code != 0
    assert "rank 1: katzrank: error:" in ended.err
    assert os.listdir(tmp_path) == ["graph.mtx"]


@pytest.mark.parametrize(("alpha", "code"), [("0.001", 0), ("5", 3)])
def test_ranks_leave_through_the_exit_handlers_that_mpi_needs(alpha, code, weighted, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes\n"
        "libc, words = ctypes.CDLL(None), b'signed off'\n"
        "libc.__cxa_atexit(libc.puts, words, None)\n"
    )
    asked = "katz", weighted[2], "-a", alpha, "-o", tmp_path / "x.npy"
    ended = over(3, *asked, env={"PYTHONPATH": str(tmp_path)})
    assert (ended.code, ended.out.count("signed off")) == (code, 3)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_the_death_of_one_rank_ends_the_job(number, tmp_path):
    graph = shapes.write(tmp_path / "g.mtx", 90, {(i, (i - 1) % 90): "1" for i in range(90)})
    slow = "-a", "0.9999999", "--method", "gauss-seidel", "--max-sweeps", 10**9
    command = [*KATZRANK, "pagerank", graph, *slow, "--mpi", "-v", "-o", tmp_path / "x.npy"]
    tell_pid = (
        "sh",
        "-c",
        f'echo $$ > {tmp_path}/pid.$PMI_RANK$OMPI_COMM_WORLD_RANK; exec "$@"',
        "-",
    )
    words = map(str, [MPIEXEC, "-n", 3, *tell_pid, *command])
    with subprocess.Popen(list(words), stderr=subprocess.PIPE, text=True) as job:
        try:
            assert any("suitable" in line for line in job.stderr)
            time.sleep(0.2)
            os.kill(int((tmp_path / "pid.1").read_text()), number)
            assert job.wait(timeout=60) != 0
        finally:
            job.terminate()
    assert not list(tmp_path.glob("x.npy*"))


def test_mpi4py_is_imported_only_for_mpi(weighted, tmp_path):
    (tmp_path / "mpi4py.py").write_text("raise ImportError('it is not installed')")
    hidden = {"env": {"PYTHONPATH": str(tmp_path)}}
    assert spawn(*KATZRANK, "pagerank", weighted[2], **hidden).code == 0
    ended = spawn(*KATZRANK, "pagerank", weighted[2], "--mpi", **hidden)
    assert ended.code == 2
    assert "pip install '.[mpi]'" in ended.err
