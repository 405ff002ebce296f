"""The benchmark's own judges, and one trial run. No time is asserted."""

import io
import json
import sys
from fractions import Fraction

import numpy as np
import pytest

from scripts.bench import cases, generators, reference
from tests.commands import IMPORTS, PROJECT, spawn


@pytest.mark.parametrize("measure", ["katz", "pagerank"])
def test_a_lift_has_the_answer_of_its_base_and_a_wrong_score_shows(tmp_path, measure):
    case = cases.web(cases.crawl(200, tmp_path), 3)
    arcs = np.zeros((600, 600))
    arcs[tuple(np.loadtxt(case.path, dtype=int).T)] = 1
    assert arcs[:200, 200:].any()
    if measure == "pagerank":
        arcs /= np.maximum(arcs.sum(axis=1, keepdims=True), 1)
    scores = np.linalg.solve(np.eye(600) - 0.01 * arcs.T, np.ones(600))
    scores /= scores.sum() if measure == "pagerank" else 1
    np.save(tmp_path / "x.npy", scores)
    assert case.error(tmp_path / "x.npy", measure, "0.01") < 1e-13
    scores[500] += 1e-6
    np.save(tmp_path / "x.npy", scores)
    assert case.error(tmp_path / "x.npy", measure, "0.01") == pytest.approx(1e-6)


def test_the_reference_of_a_path():
    path = generators.pack(np.arange(5), np.arange(1, 6))
    assert list(reference.answer(path, "katz", Fraction(2))) == pytest.approx([1, 3, 7, 15, 31, 63])


def test_arcs_are_written_as_text():
    file = io.BytesIO()
    generators.write([generators.pack(np.array([0, 10]), np.array([9, 2**32 - 1]))], file)
    assert file.getvalue() == b"0\t9\n10\t4294967295\n"


def test_a_trial_run(tmp_path):
    pytest.importorskip("psutil")
    pytest.importorskip("igraph")
    options = ["--small", "--part", "peers", "--peer", "igraph", "--plot", tmp_path / "plot.png"]
    bench = [sys.executable, "-m", "scripts.bench", "--work", tmp_path]
    ended = spawn(*bench, f"{IMPORTS}@0.01", *options, cwd=PROJECT)
    assert ended.code == 0, ended.err
    rows = json.loads((tmp_path / "results.json").read_text())["rows"]
    assert [row["tool"] for row in rows] == ["katzrank"] * 4 + ["igraph"]
    assert all(row["error"] < 1e-9 and row["peak"] > 0 for row in rows)
    assert "igraph's solve / warm" in ended.out and (tmp_path / "plot.png").exists()
