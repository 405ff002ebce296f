"""Each option reaches the computation. The expected scores were worked out on paper."""

import json
import os
import re
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

from tests.commands import IMPORTS, call

HALF = ["-a", "1/2"]
KATZ = [1, 1, 2, 2]
PAGERANK = [F(1, 6), F(1, 6), F(1, 3), F(1, 3)]


def assert_scores(ended, expected, labels="abcd"):
    assert ended.code == 0, ended.err
    scores = ended.scores
    assert set(scores) == set(labels)
    assert all(abs(scores[node] - x) <= F("1e-9") for node, x in zip(labels, expected, strict=True))


@pytest.mark.parametrize(
    ("command", "options", "expected"),
    [
        ("katz", [], KATZ),
        ("katz", ["-a", "1/3"], [1, 1, F(5, 3), F(14, 9)]),
        ("katz", ["--fraction", "0.25"], [1, 1, F(3, 2), F(11, 8)]),
        ("katz", [*HALF, "--original"], [0, 0, 1, 1]),
        ("katz", [*HALF, "--normalize", "max"], [F(1, 2), F(1, 2), 1, 1]),
        ("katz", [*HALF, "--seed", "a", "--seed", "d"], [1, 0, F(1, 2), F(5, 4)]),
        ("katz", [*HALF, "--preference", "v.txt"], [0, 4, 2, 1]),
        ("katz", [*HALF, "--transposed"], [F(7, 4), F(7, 4), F(3, 2), 1]),
        ("katz", [*HALF, "--undirected"], [6, 6, 10, 6]),
        ("katz", [*HALF, "--method", "gauss-seidel", "--omega", "0.9"], KATZ),
        ("katz", [*HALF, "--start", "v.txt", "--threads", "3", "--memory", "1G"], KATZ),
        ("katz", [*HALF, "--reproducible", "--max-sweeps", "1e3"], KATZ),
        ("pagerank", HALF, PAGERANK),
        ("pagerank", [*HALF, "--pseudorank"], [F(1, 8), F(1, 8), F(1, 4), F(1, 4)]),
        ("pagerank", [*HALF, "--seed", "d"], [0, 0, 0, 1]),
        (
            "pagerank",
            [*HALF, "--seed", "d", "--dangling", "uniform"],
            [F(k, 12) for k in (1, 1, 2, 8)],
        ),
        ("pagerank", [*HALF, "--seed", "d", "--dangling", "v.txt"], [0, F(2, 7), F(1, 7), F(4, 7)]),
    ],
)
def test_options_of_the_measures(graph, command, options, expected):
    Path("v.txt").write_text("b 4\n")
    assert_scores(call(command, graph, *options), expected)


def test_options_of_reading():
    Path("g.csv").write_text("3;1;0\n1;1;0\n9;1;1\n")
    Path("names.txt").write_text("zero\none\n")
    layout = ["--delimiter", ";", "--no-header", "--source", 3, "--target", 2, "--weight", 1]
    choices = ["--ids", "index", "--duplicates", "sum", "--no-loops", "--names", "names.txt"]
    assert_scores(call("katz", "g.csv", *HALF, *layout, *choices), [1, 3], ["zero", "one"])


def test_solve():
    banner = "%%MatrixMarket matrix coordinate real general\n"
    Path("whole.mtx").write_text(banner + "2 2 3\n1 1 2\n1 2 -1\n2 2 2\n")
    Path("a.mtx").write_text(banner + "2 2 1\n1 2 1\n")
    np.save("b.npy", [1.0, -4.0])
    assert_scores(call("solve", "whole.mtx"), [F(3, 4), F(1, 2)], "12")
    assert_scores(call("solve", "a.mtx", "b.npy", "--shift", 2), [F(-1, 2), -2], "12")
    assert call("convert", "a.mtx", "a.store", "--matrix", "nonnegative").code == 0
    assert call("solve", "a.store", "--shift", 2, "-o", "x.tsv", "--threads", 1).code == 0
    assert call("verify", "a.mtx", "x.tsv").code == 0


def test_a_file_comes_with_its_certificate_and_standard_output_stays_empty(graph):
    ended = call("pagerank", graph, "-p", "1e-7", "--top", 1, "-o", "top.tsv")
    certificate = json.loads(Path("top.tsv.json").read_text())
    assert (ended.code, ended.out) == (0, "")
    assert Path("top.tsv").read_text().startswith("d\t")
    assert (certificate["alpha"], certificate["top_certified"]) == (0.85, True)
    said = float(re.search(r"within (\S+)", ended.err)[1])
    assert certificate["error_bound"] <= said <= 1.1e-7


def test_several_alphas_are_written_together_or_not_at_all(graph):
    arguments = ["katz", graph, "--undirected", "-o", "k-{alpha}.tsv", "-a", "0.25", "-a"]
    assert call(*arguments, "0.9").code == 3
    assert os.listdir() == [graph]
    assert call(*arguments, "0.5").code == 0
    assert sorted(map(str, Path().glob("*.tsv"))) == ["k-0.25.tsv", "k-0.5.tsv"]


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["-a", "1"], 3, "alpha"),
        (["-p", "1e-40"], 4, "bound"),
        (["--max-sweeps", "1", "--method", "gauss-seidel"], 4, "--max-sweeps"),
        (["--seed", "no such module"], (1, 2), "no such module"),
    ],
)
def test_a_failure_leaves_the_old_file(graph, options, code, words):
    Path("old.tsv").write_text("old")
    ended = call("katz", IMPORTS, *options, "-o", "old.tsv")
    assert ended.code in np.atleast_1d(code) and words in ended.err
    assert Path("old.tsv").read_text() == "old" and sorted(os.listdir()) == [graph, "old.tsv"]


@pytest.mark.parametrize(
    "options",
    [
        *(["-a", text] for text in ("nan", "inf", "1e999999999", "-0.5", "1/0", "")),
        *(["-p", text] for text in ("0", "-1", "1e-999999999")),
        ["-a", "0.1", "--fraction", "0.5"],
        ["-a", "0.1", "-a", "0.2"],
        ["--fraction", "1"],
        ["--omega", "nan"],
        ["--top", "0"],
        ["--threads", "1e9"],
        ["--memory", "lots"],
        ["--weight", "3", "--unweighted"],
        ["-o", ""],
        ["-o", "graph.txt"],
        ["-o", "x.npy", "--top", "3"],
        ["--certificate", "v.txt", "--preference", "v.txt"],
        ["--pseudorank"],
    ],
    ids=" ".join,
)
def test_wrong_usage_is_found_before_the_graph_is_read(graph, options, cache_dir):
    ended = call("katz", graph, *options)
    assert (ended.code, ended.out) == (2, "") and ended.err.startswith("katzrank: error: ")
    assert os.listdir(cache_dir) == []


def test_an_output_that_cannot_be_written_is_found_before_the_graph_is_read(graph, cache_dir):
    ended = call("katz", graph, "-o", "missing/k.tsv")
    assert ended.code == 1 and "missing/k.tsv" in ended.err
    assert os.listdir(cache_dir) == []


def test_no_cache_keeps_nothing(graph, cache_dir):
    assert_scores(call("katz", graph, "--no-cache"), KATZ)
    assert os.listdir(cache_dir) == []
