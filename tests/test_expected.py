"""Public files and known traps, against the answers that NetworkX gave for them."""

import csv
import re
import shlex

import numpy as np
import pytest

from tests.commands import call
from tests.conftest import SHARED_DATA

CLEAN = ("snap", "konect", "netrepo", "suitesparse", "csv")
# The table's figure for this file leaves out the weights that its edges state.
UNSTATED = {"staticTest.gexf": ("--unweighted",)}


def expected_rows(*folders):
    for folder in folders:
        if (table := SHARED_DATA / folder / "EXPECTED.tsv").is_file():
            for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
                yield pytest.param(folder, row, id=f"{row['file']} {row['options']}".strip())


@pytest.mark.parametrize(("folder", "row"), list(expected_rows("traps", "wild")))
def test_expected_answer(folder, row, data):
    graph = data / folder / row["file"], *shlex.split(row["options"])
    graph += UNSTATED.get(row["file"], ())
    ended = call("pagerank", *graph, "--strict", "-q", "--precision", "1e-12")
    lenient = call("info", *graph, "--json")
    if row["nodes"] == "refuse":
        assert (ended.code, ended.out, lenient.code) == (1, "", 1)
    elif row["nodes"] == "doubt":
        assert (ended.code, ended.out, lenient.code) == (1, "", 0)
        assert "warning: " in lenient.err
    else:
        assert ended.code == 0, ended.err
        facts = lenient.json
        assert (facts["nodes"], facts["arcs"]) == (int(row["nodes"]), int(row["arcs"]))
        scores = np.array([line.split("\t")[1] for line in ended.out.splitlines()], float)
        assert scores @ scores == pytest.approx(float(row["sum of squared PageRanks"]), abs=1e-9)


# Those that stop, and what their message must say. Every other row must give its graph.
CAUSES = {
    "hospital_contacts.dat.gz": "--source 2 --target 3",
    "time-first.dat": "--source 2 --target 3",
    "de-header.csv": "--source 2 --target 3",
    "matrix-columns.json": "--transposed",
    "blank-nodes": "blank nodes",
    "thousands.xlsx": "--decimal",
    "hadoop-adjacency.txt": "--format adjacency",
    "list-cell.json": "several values",
    "edge_index.txt": "transpose",
    "ogb": "--member",
    "depends.csv": "header",
}


@pytest.mark.parametrize(("folder", "row"), list(expected_rows("found", "misread")))
def test_the_true_graph_or_the_true_cause(folder, row, data, monkeypatch):
    monkeypatch.chdir(data / folder)
    graph = row["file"], *shlex.split(row["options"])
    ended = call("pagerank", *graph, "--strict", "-q", "--precision", "1e-12")
    if ended.code and row["may stop"] == "yes":
        assert (ended.code, ended.out) == (1, "")
        assert CAUSES[row["file"]] in ended.err
        return
    assert ended.code == 0, ended.err
    facts, scores = call("info", *graph, "--json").json, ended.scores
    assert (facts["nodes"], facts["arcs"]) == (int(row["nodes"]), int(row["arcs"]))
    squares = sum(float(line.split("\t")[1]) ** 2 for line in ended.out.splitlines())
    assert squares == pytest.approx(float(row["sum of squared PageRanks"]), abs=1e-9)
    assert row["best node"] in ("", max(scores, key=scores.get))


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        ("dense.graphml.zst", "nests deeper than the limit"),
        ("dense.json.zst", "loaded whole"),
        ("longname.tar", "claims a header"),
        ("repeat.ods", "repeated cells.* loaded whole"),
        ("shared.xlsx", "bytes of text.* loaded whole"),
    ],
)
def test_a_small_file_that_stands_for_a_great_deal(file, cause, data):
    ended = call("info", data / "oversized" / file, "--memory", "400M")
    assert ended.code == 1
    assert re.search(cause, ended.err)


def test_a_relation_is_not_ranked_without_a_warning(data):
    assert call("info", data / "wild/kg_countries_train.txt", "--strict").code == 1


@pytest.mark.parametrize("folder", CLEAN)
def test_clean_files_raise_no_doubt(folder, data):
    for path in (data / folder).iterdir():
        columns = ("--source", 3, "--target", 5) if path.name == "routes.dat" else ()
        ended = call("info", path, *columns, "--strict")
        assert ended.code == 0, ended.err


def test_a_doubt_is_remembered_with_the_cached_store(tmp_path):
    (path := tmp_path / "graph.csv").write_text("source,target\n1,2\n#N/A,1\n2,1\n")
    assert not call("info", path, "--json").json["cached"]["reused"]
    again = call("info", path, "--json")
    assert again.json["cached"]["reused"]
    assert "warning: " in again.err
    ended = call("pagerank", path, "--strict", "-q", "-o", tmp_path / "out.tsv")
    assert (ended.code, "#N/A" in ended.err) == (1, True)
    assert not (tmp_path / "out.tsv").exists()
