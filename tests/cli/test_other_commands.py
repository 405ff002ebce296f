import json
import math
import os
import re
from fractions import Fraction
from pathlib import Path

import pytest

from katzrank.formats.registry import FORMATS
from tests import shapes
from tests.commands import call, spawn


def test_info(graph):
    facts = call("info", graph, "--json").json
    assert (facts["nodes"], facts["arcs"], facts["dangling"]) == (4, 3, 1)
    assert call("info", graph, "--undirected").out.split()[:4] == ["nodes", "4", "arcs", "6"]


def test_the_help_names_every_format():
    shown = "".join(call("info", "--help").out.split())
    assert all(name in shown for name in FORMATS)


def test_a_converted_graph_ranks_like_its_file(graph):
    assert call("convert", graph, "g.store", "--transposed", "-q").err == ""
    same = ["--reproducible", "-a", "0.5"]
    assert (
        call("katz", "g.store", *same).scores == call("katz", graph, "--transposed", *same).scores
    )
    assert call("katz", "g.store", "-o", "g.store/graph.store").code == 2


def test_cache_list_and_clear(graph, cache_dir):
    (cache_dir / "theirs.txt").write_text("not ours")
    call("info", graph)
    assert [entry["arcs"] for entry in call("cache", "list", "--json").json["graphs"]] == [3]
    assert graph in call("cache", "list").out
    assert "1 graph," in call("cache", "clear").err
    assert os.listdir(cache_dir) == ["theirs.txt"]


def test_radius(graph):
    star = call("radius", graph, "--undirected", "--json").json
    assert star["lower"] <= math.sqrt(3) <= star["upper"] <= 1.0001 * star["lower"]
    assert "1.732" in call("radius", graph, "--undirected").out
    assert call("radius", graph, "--json").json["upper"] == 0
    assert "any alpha" in call("radius", graph).out
    assert call("radius", graph, "--width", 0).code == 2


@pytest.mark.parametrize("method", ["auto", "jacobi"])
def test_suitable(graph, method):
    command = ["suitable", graph, "--undirected", "--for", "katz", "--method", method, "--sigma"]
    found = call(*command, "2", "--json", "--plot", "w.png").json
    assert math.sqrt(3) <= found["sigma"] <= 2.000001 and found["iterations"] >= 1
    assert Path("w.png").read_bytes().startswith(b"\x89PNG")
    assert "sigma" in call(*command, "2").out
    assert call(*command, "1.5").code in (3, 4)


def test_verify_takes_the_parameters_from_the_certificate(graph):
    call("katz", graph, "--undirected", "-a", "1/3", "--seed", "a", "-o", "k.tsv")
    quiet = call("verify", graph, "k.tsv", "-q")
    assert (quiet.code, quiet.out, quiet.err) == (0, "", "")
    assert "k.tsv is within 1e-09" in call("verify", graph, "k.tsv").out


def test_verify_judges_the_file_of_another_tool(graph):
    Path("theirs.txt").write_text("a 1\nb 1\nc 2.001\nd 2\n")
    Path("scaled.txt").write_text("a 5\nb 5\nc 10\nd 10\n")
    katz = ["--measure", "katz", "-a", "0.5"]
    rejected = call("verify", graph, "theirs.txt", *katz, "-p", "1e-4", "--json")
    assert (rejected.code, rejected.json["worst_node"]) == (4, "c")
    assert rejected.json["error_bound"] == pytest.approx(1e-3)
    assert call("verify", graph, "theirs.txt", *katz, "-p", "1e-2").code == 0
    assert call("verify", graph, "scaled.txt", *katz, "-p", "1e-9", "--rescale").code == 0
    assert call("verify", graph, "missing.txt", *katz).code == 1


def test_compare():
    Path("a.txt").write_text("x 3\ny 2\nz\x1b 1\n")
    Path("b.txt").write_text("z\x1b 2.5\nx 3\ny 2\n")
    Path("flat.txt").write_text("x 1\ny 1\nz\x1b 1\n")
    found = call("compare", "a.txt", "b.txt", "-p", "1e-9", "--json").json
    assert found["tau"] == found["tau_raw"] == pytest.approx(1 / 3)
    shown = call("compare", "a.txt", "b.txt", "-p", "1e-9").out
    assert "0.333333" in shown and "z\\x1b" in shown and "\x1b" not in shown
    assert "undefined" in call("compare", "a.txt", "flat.txt", "-p", "1e-9").out


def test_bash_completes_commands_options_and_choices():
    def complete(*words):
        script = f"""
            eval "$(katzrank completion bash)"
            COMP_WORDS=(katzrank {" ".join(words)}) COMP_CWORD={len(words)}
            _katzrank_completion katzrank
            echo "${{COMPREPLY[@]}}"
        """
        return spawn("bash", "-c", script).out.split()

    assert complete("pag") == ["pagerank"]
    assert complete("katz", "--norm") == ["--normalize"]
    assert complete("katz", "--method", "g") == ["gauss-seidel"]


@pytest.mark.parametrize("weight", [15, 3, 7, 49])
def test_the_safe_alpha_is_safe_as_it_is_printed(weight):
    loop = shapes.write(Path("loop.mtx"), 1, {(0, 0): weight})
    found = json.loads(call("radius", loop, "--json").out, parse_float=Fraction)
    assert (
        1 - Fraction(1, 10**15) < found["alpha_safe"] * weight < 1 <= found["alpha_limit"] * weight
    )
    assert Fraction(float(found["alpha_safe"])) * weight < 1


@pytest.mark.parametrize(
    ("repeats", "code"),
    [
        (["1 2 -3", "1 2 2"], 0),
        (["1 2 -1", "1 1 3", "1 1 -3"], 0),
        (["1 2 -2", "1 2 3"], 3),
        (["1 2 -1", "1 1 -3"], 3),
        (["1 2 -1", "1 2 1.00000000000000000001"], 1),
        (["1 2 -0.3", "1 2 0.1", "1 2 0.2"], 1),
    ],
)
def test_repeated_entries_are_judged_by_their_sum(repeats, code):
    lines = ["%%MatrixMarket matrix coordinate real general", f"2 2 {2 + len(repeats)}"]
    Path("m.mtx").write_text("\n".join([*lines, "1 1 2", "2 2 2", *repeats, ""]))
    ended = call("solve", "m.mtx")
    assert (ended.code, ended.scores) == (code, {} if code else {"1": 0.75, "2": 0.5})


def test_solve_does_not_offer_the_options_of_graphs_but_accepts_them(graph):
    assert "--undirected" in call("katz", "--help").out
    assert "--undirected" not in call("solve", "--help").out
    assert "--omega" not in call("hits", "--help").out
    assert "--mpi" not in call("report", "--help").out
    assert call("solve", graph, "--shift", 2, "--undirected").scores["c"] == pytest.approx(5)


def test_verify_says_which_measures_an_option_is_for():
    sections = dict(re.findall(r"^For (.*):\n((?:  .*\n)+)", call("verify", "--help").out, re.M))
    assert "--shift" in sections["solve"] and "--pseudorank" in sections["pagerank"]
    assert "--seed" in sections["katz, pagerank and articlerank"]
