"""Random graphs, written by other libraries in every format and dialect, and read back."""

import csv
import gzip
import io
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from tests.formats.reading import read

LABELS = {
    "dense": lambda rng: str(rng.randrange(30)),
    "every length": lambda rng: str(rng.randrange(10 ** rng.randint(1, 10))),
    "huge": lambda rng: str(rng.randint(-(2**70), 2**70) >> rng.randrange(70)),
    "words": lambda rng: "".join(rng.choices("abcé語0", k=rng.randint(1, 20))),
    "awkward": lambda rng: (
        "x" + "".join(rng.choices("a ,;|\t\"'#%\\\n\r", k=rng.randrange(6))) + "y"
    ),
}


def random_arcs(rng, label, weighted):
    labels = [label(rng) for _ in range(rng.randint(1, 40))]
    weights = [rng.random(), rng.randrange(9) / 1, 10 ** rng.uniform(-300, 300)]
    return [
        (rng.choice(labels), rng.choice(labels), *[rng.choice(weights)] * weighted)
        for _ in range(rng.randint(1, 150))
    ]


@pytest.mark.parametrize("kind", LABELS)
def test_tables(kind, parse, small_blocks):
    rng = random.Random(kind)
    for _ in range(40):
        arcs = random_arcs(rng, LABELS[kind], weighted := rng.random() < 0.5)
        names = [*rng.choice([("source", "target"), ("From", "To"), ("SRC", "DST")]), "Weight"]
        order = rng.sample(range(2 + weighted), 2 + weighted)
        delimiter = rng.choice(",;\t| ")
        awkward = kind == "awkward"
        if awkward and delimiter == " ":
            continue
        writer = csv.writer(
            text := io.StringIO(),
            delimiter=delimiter,
            lineterminator="\r\n" if awkward else rng.choice(["\n", "\r\n", "\r"]),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        )
        writer.writerows([row[at] for at in order] for row in [names, *arcs])
        content = text.getvalue() if rng.random() < 0.5 else text.getvalue().rstrip("\r\n")
        content = content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        seen = parse(rng.choice([bytes, gzip.compress])(content), threads=rng.randint(1, 3))
        assert seen.arcs == arcs
        assert sorted(seen.labels) == sorted({label for arc in arcs for label in arc[:2]})


@pytest.mark.parametrize("kind", ["dense", "every length", "huge"])
def test_edge_lists_without_a_header(kind, parse, small_blocks):
    rng = random.Random(kind)
    for _ in range(40):
        arcs = random_arcs(rng, LABELS[kind], weighted=False)
        between = rng.choice([" ", "\t", ",", ";", "  ", ", ", " \t"])
        ends = rng.choice([["\n"], ["\r\n"], ["\r"], ["\n"] * 20 + ["\r\n", " \n\n", "\n# 1 2\n"]])
        seen = parse("".join(between.join(arc) + rng.choice(ends) for arc in arcs))
        assert seen.arcs == arcs
        assert seen.labels == sorted({label for arc in arcs for label in arc}, key=int)


@pytest.mark.parametrize("kind", LABELS)
def test_parquet(kind, tmp_path):
    arcs = random_arcs(random.Random(kind), LABELS[kind], weighted=True)
    table = pa.table(list(map(list, zip(*arcs, strict=True))), ["source", "target", "weight"])
    pq.write_table(table, tmp_path / "graph", row_group_size=16)
    assert read(tmp_path / "graph").arcs == arcs


@pytest.mark.parametrize("seed", range(8))
def test_matrices_and_lists(seed, parse, tmp_path, small_blocks):
    nodes = 5 + 6 * seed
    matrix = scipy.sparse.random(nodes, nodes, 0.3, "csr", random_state=seed)
    entries = sorted((i, j, float(value)) for (i, j), value in matrix.todok().items())
    arcs = [(str(i), str(j), value) for i, j, value in entries]

    scipy.sparse.save_npz(tmp_path / "m.npz", matrix, compressed=seed % 2)
    assert read(tmp_path / "m.npz").arcs == arcs
    scipy.io.mmwrite(tmp_path / "m.mtx", matrix, precision=17)
    assert read(tmp_path / "m.mtx").arcs == [(str(i + 1), str(j + 1), w) for i, j, w in entries]
    smat = f"{nodes} {nodes} {len(arcs)}\n" + "".join(f"{i} {j} {w}\n" for i, j, w in arcs)
    assert parse(smat).arcs == arcs

    lists = [" ".join(map(str, row)) for row in matrix.tolil().rows]
    pattern = [arc[:2] for arc in arcs]
    assert parse("\n".join([str(nodes), *lists, ""])).arcs == pattern
    adjacency = "\n".join(f"{node} {row}" for node, row in enumerate(lists))
    assert parse(adjacency, format="adjacency").arcs == pattern
