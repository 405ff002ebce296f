import json
import runpy
import sys

import pytest

from tests.commands import IMPORTS, PROJECT, call, spawn

EXAMPLES = PROJECT / "examples"


def test_imports_become_arcs_between_public_modules(tmp_path):
    (tmp_path / "json" / "tests").mkdir(parents=True)
    (tmp_path / "json" / "tool.py").write_text("import os.path, _json\nfrom .re import x\n")
    (tmp_path / "json" / "tests" / "check.py").write_text("import unittest\n")
    (tmp_path / "csv.py").write_text("def late():\n    from io import StringIO\n")
    arcs = runpy.run_path(str(EXAMPLES / "make_imports.py"))["arcs"]
    assert set(arcs(tmp_path)) == {("json", "os"), ("csv", "io")}


def test_the_makefile_ranks_graphs_side_by_side(tmp_path):
    graphs, rankings = tmp_path / "graphs", tmp_path / "rankings"
    graphs.mkdir()
    (graphs / "path.tsv").write_text("a\tb\nb\tc\n")
    (graphs / "star.tsv").write_text("a\tc\nb\tc\n")
    make = ["make", "-f", EXAMPLES / "Makefile", "-j", 4]
    alone = {"cwd": tmp_path, "env": {"MAKEFLAGS": ""}}
    ended = spawn(*make, **alone)
    assert ended.code == 0, ended.err
    for name in ("path", "star"):
        assert json.loads((rankings / f"{name}.agreement.json").read_text())["tau"] == 1
        assert (rankings / f"{name}.katz.tsv").read_text().startswith("c\t")
    assert "katzrank katz" not in spawn(*make, **alone).out


def test_the_cron_script_speaks_only_of_news_and_failures(tmp_path):
    graph, ranking = tmp_path / "links.txt", tmp_path / "site" / "ranking.tsv"

    def night(arcs):
        graph.write_text(arcs)
        return spawn(EXAMPLES / "nightly.sh", graph, ranking.parent)

    assert "first" in night("home news\nnews shop\n").out
    quiet = night("news shop\nhome news\n")
    assert (quiet.code, quiet.out, quiet.err) == (0, "", "")
    assert "largest moves" in night("shop news\nnews home\n").out
    published = ranking.read_text()
    assert published.startswith("home\t") and call("verify", graph, ranking).code == 0
    assert night("").code == 1 and ranking.read_text() == published


def test_the_peers_are_judged():
    for library in ("networkx", "igraph", "networkit"):
        pytest.importorskip(library)
    ended = spawn(sys.executable, EXAMPLES / "judge_peers.py", IMPORTS, "--katz", "0.01")
    assert ended.code == 0, ended.err
    rows = [line.strip("| ").split(" | ") for line in ended.out.splitlines()[2:]]
    errors = {(measure, library): float(error) for measure, library, error, *_ in rows}
    assert len(errors) == 5
    assert errors["pagerank", "igraph"] < 1e-9 < errors["pagerank", "networkx"] < 1e-2
    assert errors["katz", "networkx"] < 1e-4 and errors["katz", "networkit"] < 1e-4
