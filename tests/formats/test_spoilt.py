"""A true table, spoilt as people spoil one. Its reading is the true graph, or is stopped.

Where it is stopped, the first options that the message advises give the true graph.
"""

import json
import os
import random
import re
import shlex
from collections import Counter
from dataclasses import asdict

import networkx as nx
import pandas as pd
import pytest

from katzrank.base.errors import InputError
from katzrank.cli.graphs import info
from katzrank.cli.options import read_options
from tests.formats.reading import read

SEEDS = range(int(os.environ.get("KATZRANK_TEST_SEEDS", 4)))
ADVICE = re.compile(r"--source \d+ --target \d+|--format adjacency|--header|--transposed")


def true_table(rng):
    """Some 60 arcs, sorted or not, between nodes that are numbers or words."""
    nodes = rng.choice([range(25), range(1, 30), range(1100, 1125), [f"n{k}x" for k in range(25)]])
    arcs = list(dict.fromkeys(tuple(rng.sample(nodes, 2)) for _ in range(60)))
    titles = rng.choice([("source", "target"), ("von", "nach"), ("node1", "node2")])
    return pd.DataFrame(sorted(arcs) if rng.random() < 0.5 else arcs, columns=titles)


def extra_column(rng, kind, rows):
    if kind == "direction":
        return rng.choice([["undirected"] * rows, rng.choices(["directed", "undirected"], k=rows)])
    if kind == "id":
        shuffled = rng.sample(range(rows), rows)
        ids = range(rows), range(1, rows + 1), range(100, 100 + 3 * rows, 3), shuffled
        return list(rng.choice([*ids, [f"e{row}" for row in range(rows)]]))
    ticks = sorted(rng.choices(range(1, 28), k=rows))
    spelt = rng.choice([lambda t: 20 * t, lambda t: 1600000000 + t, "2024-02-{:02}".format, float])
    return [spelt(tick + 0.5 if spelt is float else tick) for tick in ticks]


def spoilt_table(rng, kind, place):
    """The table, its true arcs, and its ends' titles."""
    table = true_table(rng)
    ends, arcs = list(table), [tuple(map(str, arc)) for arc in table.itertuples(index=False)]
    column = extra_column(rng, kind, len(table))
    table.insert(place, {"id": "nr", "time": "t"}.get(kind, kind), column)
    mirrors = [arc[::-1] for arc, it in zip(arcs, column, strict=True) if it == "undirected"]
    return table, {*arcs, *mirrors}, ends


def graph_of(seen):
    arcs = {arc[:2] for arc in seen.arcs}
    return arcs | {arc[::-1] for arc in arcs if seen.undirected}


def check(path, truth, otherwise=None):
    """`otherwise` are the options for a message that says which to give, but not their values."""
    words = []
    for _ in range(3):
        options = read_options(info.make_context("info", ["graph", *words]).params)
        try:
            seen = read(path, **asdict(options))
            said = seen.doubts
        except InputError as refusal:
            said = str(refusal)
        if not said:
            graph = graph_of(seen)
            assert ({arc[::-1] for arc in graph} if options.transposed else graph) == truth, words
            return
        if otherwise and "--source and --target" in said:
            words += ["--source", otherwise[0], "--target", otherwise[1]]
        elif advice := ADVICE.search(said):
            headless = advice[0] == "--header" and path.stem == "headless"
            words += ["--no-header"] if headless else shlex.split(advice[0])
        else:
            break
    pytest.fail(f"{words} did not settle it: {said}")


WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "indexed": lambda table, path: table.to_csv(path, sep=";"),
    "headless": lambda table, path: table.to_csv(path, sep=" ", index=False, header=False),
    "markdown": lambda table, path: path.write_text(
        "".join(
            f"| {' | '.join(map(str, row))} |\n"
            for row in [table.columns, ["---"] * table.shape[1], *table.itertuples(index=False)]
        )
    ),
    "parquet": lambda table, path: table.to_parquet(path),
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "lines": lambda table, path: table.to_json(path, orient="records", lines=True),
    "list": lambda table, path: path.write_text(json.dumps(table.to_dict("list"))),
    **{
        orient: lambda table, path, orient=orient: table.to_json(path, orient=orient)
        for orient in ("split", "records", "index", "columns", "values", "table")
    },
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("kind", ["id", "time", "direction"])
def test_another_column_in_any_place(kind, writer, tmp_path):
    for seed in SEEDS:
        rng = random.Random(f"{seed} {kind} {writer}")
        table, truth, ends = spoilt_table(rng, kind, seed % 3)
        WRITERS[writer](table, path := tmp_path / f"{writer}.{writer}")
        check(path, truth, ends)


@pytest.mark.parametrize("form", ["parquet", "csv"])
@pytest.mark.parametrize("kind", ["id", "time", "direction"])
def test_partitions_by_any_column(kind, form, tmp_path):
    for seed in SEEDS:
        rng = random.Random(f"{seed} {kind} {form}")
        table, truth, ends = spoilt_table(rng, kind, rng.randrange(3))
        if kind == "direction":  # the rows of a first part set the direction of the graph
            table["direction"] = "undirected"
            truth |= {arc[::-1] for arc in truth}
        key, folder = table.columns[seed % 3], tmp_path / str(seed)
        if form == "parquet":
            table.to_parquet(folder, partition_cols=[key])
        for value, part in table.groupby(key) if form == "csv" else ():
            (home := folder / f"{key}={value}").mkdir(parents=True)
            part.drop(columns=key).to_csv(home / "part-0.csv", index=False)
        check(folder, truth, ends)


@pytest.mark.parametrize("delimiter", ["\t", ",", ";", " "])
def test_a_rule_or_a_row_of_another_delimiter(delimiter, tmp_path):
    path, outcomes = tmp_path / "graph", Counter()
    for seed in range(8 * len(SEEDS)):
        rng = random.Random(f"{seed} {delimiter}")
        table = true_table(rng)
        rows = [list(map(str, row)) for row in table.itertuples(index=False)]
        lines, at = [delimiter.join(row) for row in rows], rng.choice([0, 1, 30, len(rows) - 1])
        if seed % 2:
            lines.insert(at, rng.choice(["-----", delimiter.join(["---"] * 2), "=== ==="]))
        else:
            lines[at] = rng.choice(sorted(set("\t,; |") - {delimiter})).join(rows[at])
        header = [delimiter.join(["source", "target"])] * (rng.random() < 0.5)
        path.write_text("\n".join(header + lines) + "\n")
        try:
            seen = read(path)
        except InputError as refusal:
            assert not seed % 2
            assert f"line {len(header) + at + 1}:" in str(refusal)
            continue
        outcomes[bool(seen.doubts)] += 1
        assert seen.doubts or graph_of(seen) == set(map(tuple, rows))
    assert outcomes[False] > 4 * outcomes[True]


def dumped(as_data):
    return lambda graph, path: path.write_text(json.dumps(as_data(graph)))


NETWORKX = {
    "edgelist": nx.write_edgelist,
    "pairs": lambda graph, path: nx.write_edgelist(graph, path, data=False),
    "adjlist": nx.write_adjlist,
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "node-link": dumped(lambda graph: nx.node_link_data(graph, edges="links")),
    "by-name": dumped(lambda graph: nx.node_link_data(graph, name="name", edges="edges")),
    "adjacency": dumped(nx.adjacency_data),
    "cytoscape": dumped(nx.cytoscape_data),
    "dicts": dumped(nx.to_dict_of_dicts),
    "lists": dumped(nx.to_dict_of_lists),
    "matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_json(path),
    "matrix-split": lambda graph, path: nx.to_pandas_adjacency(graph).to_json(path, orient="split"),
}


@pytest.mark.parametrize("writer", NETWORKX)
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph])
def test_each_writer_of_networkx(kind, writer, tmp_path):
    for seed in SEEDS:
        graph = kind(list(true_table(random.Random(seed)).itertuples(index=False, name=None)))
        NETWORKX[writer](graph, path := tmp_path / "headless")
        # A list of edges cannot say that it is undirected.
        edges = graph.edges() if writer in ("edgelist", "pairs", "adjlist") else None
        truth = {(str(u), str(v)) for u, v in edges or graph.to_directed().edges()}
        if writer.startswith("matrix"):
            check_nonzeros(path, truth)
        elif (seen := read(path) if writer in ("gml", "pajek") else None) is None:
            check(path, truth)
        else:  # these two number the nodes, and keep the labels as names
            name = dict(zip(seen.labels, seen.names or seen.labels, strict=True))
            assert ({(name[u], name[v]) for u, v in graph_of(seen)}, seen.doubts) == (truth, "")


def check_nonzeros(path, truth):
    seen = read(path)
    arcs = {(u, v) for u, v, weight in seen.arcs if weight}
    if seen.doubts:
        assert "--transposed" in seen.doubts
        assert not read(path, transposed=True).doubts
        arcs = {arc[::-1] for arc in arcs}
    assert arcs == truth


@pytest.mark.parametrize("write", [nx.write_multiline_adjlist, nx.write_graph6, nx.write_sparse6])
def test_the_writers_that_are_not_read_are_named(write, tmp_path):
    write(nx.karate_club_graph(), path := tmp_path / "graph")
    with pytest.raises(InputError, match="which is not read"):
        read(path)
