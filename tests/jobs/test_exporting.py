"""An export reads back as the graph that was exported."""

import csv
import random

import networkx as nx
import pandas as pd
import pytest

import katzrank
from tests.commands import IMPORTS, call

NAMES = ["x.tsv", "x.csv", "x.parquet", "x.csv.gz"]
PIECES = [*"#%\"',;|\t\n\r \\=-+@.01é東\xa0\ufeff\x1b", "NA", "source", "target", "->", "{", "sep="]


def arcs_of(graph):
    """From the store's arrays, by label. An isolated node is a loop of weight 0."""
    store, labels = graph.store, list(graph.labels)
    arcs = {(label, label): float(loop) for label, loop in zip(labels, store.loops, strict=True)}
    for node, label in enumerate(labels):
        for arc in range(*store.offsets[node : node + 2]):
            weight = 1.0 if store.weights is None else store.weights[arc]
            arcs[labels[store.predecessors[arc]], label] = weight
    return arcs


def assert_reads_back(graph, path):
    katzrank.export(graph, path)
    with katzrank.open_graph(path, matrix=graph.options.matrix) as again:
        assert arcs_of(again) == arcs_of(graph)


def test_the_rows_are_those_that_networkx_has(tmp_path):
    network = nx.Graph([("a", "b", {"weight": 0.1}), ("b", "b", {"weight": 1e-30})])
    network.add_node("alone")
    rows = {("a", "b", 0.1), ("b", "a", 0.1), ("b", "b", 1e-30), ("alone", "alone", 0)}
    for name, read in {"x.csv": pd.read_csv, "x.parquet": pd.read_parquet}.items():
        katzrank.export(network, tmp_path / name)
        assert list(table := read(tmp_path / name)) == ["source", "target", "weight"]
        assert sorted(table.itertuples(index=False, name=None)) == sorted(rows)


def test_weights_are_left_out_if_there_is_no_need(tmp_path):
    ended = call("export", IMPORTS, "--transposed", "-o", tmp_path / "x.tsv")
    header, *rows = (tmp_path / "x.tsv").read_text().splitlines()
    assert (ended.code, header, len(rows)) == (0, "source\ttarget", 1468)
    assert all("\t".join(row.split()[::-1]) in IMPORTS.read_text() for row in rows[:20])


@pytest.mark.parametrize("name", NAMES)
def test_any_labels(name, tmp_path):
    rng, read_back = random.Random(name), 0
    for _ in range(25):
        labels = ["".join(rng.choices(PIECES, k=rng.choice([1, 1, 2, 3]))) for _ in range(5)]
        network = nx.DiGraph([rng.choices(labels, k=2) for _ in range(rng.randint(1, 6))])
        network.add_nodes_from(labels[: rng.randrange(2)])
        try:
            assert_reads_back(katzrank.open_graph(network), tmp_path / name)
            read_back += 1
        except katzrank.InputError as error:
            assert "as a formula" in str(error), network.edges
    assert read_back > 20


@pytest.mark.parametrize(("matrix", "sign"), [("whole", "-"), ("nonnegative", "")])
def test_a_matrix_keeps_its_rows_and_signs(matrix, sign, tmp_path):
    entries = ["1\t1\t2.5", f"1\t2\t{sign}0.1", "2\t2\t3"]
    (tmp_path / "m").write_text("\n".join(entries))
    assert call("export", tmp_path / "m", "--matrix", matrix, "-o", tmp_path / "x.tsv").code == 0
    assert sorted((tmp_path / "x.tsv").read_text().splitlines()[1:]) == entries


def test_no_cell_of_a_csv_is_a_formula(tmp_path):
    graph = katzrank.open_graph([("=1+1", "@ann"), ('=F("a","b")', "-7"), ("+x", "-")])
    assert_reads_back(graph, tmp_path / "x.csv")
    cells = {cell for row in csv.reader((tmp_path / "x.csv").open()) for cell in row}
    assert [cell for cell in cells if cell[0] in "=+-@"] == ["-7"]
    with pytest.raises(katzrank.InputError, match=r"as a formula\. Try \.tsv"):
        katzrank.export([("=a,=b", "c")], tmp_path / "y.csv")
    assert not (tmp_path / "y.csv").exists()


def test_nodes_that_print_alike_are_refused(tmp_path):
    with pytest.raises(katzrank.InputError, match="both be written as '1'"):
        katzrank.export(nx.DiGraph([(1, "1")]), tmp_path / "x.tsv")


@pytest.mark.parametrize(
    ("name", "words"), [("x.npy", "Try .tsv"), ("x.graphml", "Try .tsv"), ("g.csv", "is an input")]
)
def test_wrong_names(name, words, tmp_path):
    (tmp_path / "g.csv").write_text("1,2\n")
    ended = call("export", tmp_path / "g.csv", "-o", tmp_path / name)
    assert ended.code == 2 and words in " ".join(ended.err.split())


@pytest.mark.parametrize(
    "name",
    ["suitesparse/netscience.mtx", "csv/poetry-little-review-edges.csv", "snap/wiki-Vote.txt"],
)
def test_public_graphs(name, data, tmp_path):
    assert_reads_back(katzrank.open_graph(data / name), tmp_path / "x.csv")
