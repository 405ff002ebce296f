import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

import katzrank
from katzrank.base import chunks
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.engine import layouts
from katzrank.engine.workspace import Workspace
from katzrank.measures.katz import Katz
from katzrank.solver import ordering, tuning
from tests import oracle

SIZE = 1500


@pytest.fixture(autouse=True)
def _small_graphs_are_treated_as_large(monkeypatch):
    for module in chunks, ordering:
        monkeypatch.setattr(module, "LEAST_WORK", 200)
    monkeypatch.setattr(tuning, "IN_CACHE", 50)
    monkeypatch.setattr(tuning, "HUB", 8)
    monkeypatch.setattr(ordering, "_ARCS_A_PIECE", 300)


def random_graph(seed):
    """With hubs if the seed is odd, and with rings that hang from the rest."""
    rng = np.random.default_rng(seed)
    ends = (1200 * rng.random((2, 1200 + 700 * seed)) ** (6 if seed % 2 else 1)).astype(int)
    ring = np.arange(1200, SIZE)
    rings = [[*ring, *rng.integers(0, SIZE, 80)], [*ring // 5 * 5 + (ring + 1) % 5, *ring[:240:3]]]
    ends = rng.permutation(SIZE)[np.hstack([ends, rings])]
    arcs = sparse.csr_array((rng.integers(1, 9, ends.shape[1]) / 8, tuple(ends)), (SIZE, SIZE))
    arcs.sum_duplicates()
    return arcs


@pytest.mark.parametrize("seed", range(6))
def test_the_layout_is_the_same_matrix_by_scipys_components(seed):
    arcs = random_graph(seed)
    with katzrank.open_graph(arcs) as graph:
        layout = Workspace.whole(graph, Katz(), Resources(threads=3), Strategy()).layout
    rows, nodes = layout.matrix.rows, layout.ordering.nodes
    moved = sparse.csr_array((rows.weights, rows.predecessors, rows.offsets), arcs.shape)
    assert not (moved + sparse.diags_array(rows.loops) - arcs.T[nodes][:, nodes]).count_nonzero()

    labels = connected_components(arcs, connection="strong")[1][nodes]
    sizes = np.bincount(labels)
    assert len(layout.ordering.cycles) == np.count_nonzero(sizes > 1)
    for first, last in layout.ordering.cycles:
        assert (set(labels[first:last]), last - first) == ({labels[first]}, sizes[labels[first]])

    stage, chunk = np.full((2, SIZE), -1)
    for number, ranges in enumerate(layout.stages):
        for first, last in ranges:
            stage[first:last], chunk[first:last] = number, first
    targets, sources = moved.nonzero()
    assert stage.min() == 0
    assert max(map(len, layout.stages)) > 1
    assert np.all((sources < targets) | (labels[sources] == labels[targets]))
    assert np.all((stage[sources] < stage[targets]) | (chunk[sources] == chunk[targets]))


@pytest.fixture
def shelved(tmp_path, monkeypatch):
    """A file whose layout goes to the shelf, and a check of its scores."""
    monkeypatch.setattr(layouts, "_IN_MEMORY", 0)
    arcs = random_graph(3)
    sparse.save_npz(tmp_path / "graph.npz", arcs)
    exact = spsolve(sparse.eye_array(SIZE, format="csc") - arcs.T / 1024, np.ones(SIZE))

    def rank(**options):
        events = []
        asked = {"alpha": "1/1024", "observer": events.append, **options}
        result = katzrank.katz(tmp_path / "graph.npz", **asked)
        assert np.abs(result.scores - exact).max() < 1e-9
        return result, " ".join(getattr(e, "phase", "") or e.text for e in events)

    return rank


def test_a_layout_is_made_once_and_again_if_it_is_damaged(shelved, cache_dir):
    assert ["ordering" in shelved()[1] for _ in range(2)] == [True, False]
    (file,) = cache_dir.rglob("*.layout")
    data = bytearray(file.read_bytes())
    data[100] ^= 1
    file.unlink()
    file.write_bytes(data)
    assert "ordering" in shelved()[1]


def test_a_layout_that_points_outside_the_graph_is_not_used(shelved, monkeypatch):
    def astray(rows, order, team, take):
        take(np.full(len(rows.predecessors), 2**31, np.uint32), rows.weights)

    monkeypatch.setattr(layouts, "renumber", astray)
    shelved()


def test_a_full_disk_costs_only_time(shelved, monkeypatch):
    def full(*_):
        raise katzrank.InputError("no space left")

    monkeypatch.setattr(layouts, "renumber", full)
    assert "in their own order" in shelved()[1]


def test_threads_do_not_sway_a_reproducible_run(shelved):
    one, five = (shelved(reproducible=True, threads=count)[0] for count in (1, 5))
    assert one.scores.tobytes() == five.scores.tobytes()


def test_the_first_format_still_opens(tmp_path, monkeypatch):
    samples = Path(__file__).parent.parent / "samples"
    for sample in "store-1/graph.store", "layout-1/sweeps.layout":
        shutil.copy(samples / sample, tmp_path)
    monkeypatch.setattr(layouts, "_IN_MEMORY", 0)
    monkeypatch.delattr(layouts, "order_nodes")
    arcs = {(0, 2): "1.5", (1, 2): 2, (2, 0): 3, (1, 1): 4}
    scores = katzrank.katz(tmp_path, alpha="1/8").scores
    assert oracle.largest_error(scores, oracle.katz(3, arcs, "1/8")) < 1e-9
