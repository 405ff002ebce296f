"""The checker accepts whatever katzrank certifies, on graphs of every shape."""

import os
import random

import pytest

from tests import zoo
from tests.checking import check, edge_list, witnessed

SEEDS = range(int(os.environ.get("KATZRANK_TEST_SEEDS", "1")))  # raise it for a longer hunt
MOST_NODES = 400 if len(SEEDS) == 1 else 2000
each_seed = pytest.mark.parametrize("seed", SEEDS)


def questions(rng, size):
    def norm(*others):
        return "--normalize", rng.choice(["sum", "l2", "max", *others])

    seeds = rng.choice([(), ("--seed", rng.randrange(size))])
    dangling = rng.choice([(), ("--pseudorank",), ("--dangling", "uniform")])
    top = rng.choice([(), ("--top", 5)])
    yield "katz", *norm("none"), *seeds, *rng.choice([(), ("--original",)]), *top
    yield "pagerank", *norm("none", "mean"), *seeds, *dangling, "-a", rng.choice(["0.85", "0.99"])
    yield "articlerank", *seeds, *top
    yield "eigenvector", *norm(), *top
    yield "hits", *norm(), "--side", rng.choice(["hub", "authority"])


@pytest.mark.parametrize("shape", zoo.SHAPES, ids=lambda shape: shape.__name__)
@each_seed
def test_graphs(shape, seed, tmp_path):
    rng = random.Random(f"{shape.__name__} {seed}")
    size, arcs = zoo.draw(shape, rng, MOST_NODES)
    graph, checked = edge_list(tmp_path / "arcs.txt", size, arcs), set()
    for measure, *options in questions(rng, size):
        if files := witnessed(tmp_path, measure, graph, *options):
            assert f"measure {measure};" in check(graph, *files)
            checked.add(measure)
    assert checked >= {"pagerank", "articlerank"}


@pytest.mark.parametrize("kind", range(3))
@each_seed
def test_matrices(kind, seed, tmp_path):
    size, entries = zoo.draw_matrix(random.Random(f"matrix {kind} {seed}"), MOST_NODES)
    matrix = edge_list(tmp_path / "entries.txt", size, entries)
    assert f"all {size} scores" in check(matrix, *witnessed(tmp_path, "solve", matrix))
