"""Eigenvector centrality and HITS, against 60 digits."""

import itertools
import json
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import katzrank
from katzrank.engine import starting
from katzrank.solver import tuning
from katzrank.store import listing, reversal
from tests import perron_oracle, shapes, spectra
from tests.commands import IMPORTS, call

SLACK = Decimal("1e-25")  # of the oracle's ρ, once Python's default context has rounded it


def matrix_of(arcs, side):
    if side is None:
        return arcs
    return perron_oracle.cocitation(arcs if side == "authority" else perron_oracle.reverse(arcs))


def check(graph, folder, side=None, norm="l2", **options):
    """`side` is that of HITS, or None for eigenvector centrality."""
    size, arcs = graph
    radius, exact = perron_oracle.perron(size, matrix_of(arcs, side))
    with shapes.opened(folder, *graph) as opened:
        rank, asked = (katzrank.hits, {"side": side}) if side else (katzrank.eigenvector, {})
        if exact is None:
            with pytest.raises(katzrank.NotCertifiedError, match="not proven unique"):
                rank(opened, **asked)
            return None
        result = rank(opened, normalize=norm, **asked, **options)
    exact, proven = perron_oracle.normalized(exact, norm), result.certificate
    for score, error, x in zip(result.scores, result.errors, exact, strict=True):
        assert perron_oracle.largest_error([score], [x]) <= Decimal(error) + Decimal("1e-58")
    assert result.errors.max() <= proven.error_bound <= proven.precision <= 1e-9
    radius = radius.sqrt() if side else radius
    assert proven.radius[0] <= radius * (1 + SLACK) and radius * (1 - SLACK) <= proven.radius[1]
    return result


@pytest.mark.parametrize("family", [*spectra.UNDIRECTED, *spectra.DIRECTED[:-1]])
@pytest.mark.parametrize(("orders", "norm"), [(0, "l2"), (12, "sum")])
def test_eigenvector_on_every_shape(family, orders, norm, tmp_path):
    check(spectra.draw(family, 50, orders), tmp_path, norm=norm, precision=1e-9)


@pytest.mark.parametrize("family", [spectra.lollipop, spectra.tree, *spectra.DIRECTED])
@pytest.mark.parametrize(("orders", "side", "norm"), [(0, "hub", "sum"), (6, "authority", "max")])
def test_hits_on_every_shape(family, orders, side, norm, tmp_path):
    check(spectra.draw(family, 30, orders), tmp_path, side, norm)


def two_components(gap, link):
    """One graph and a heavier copy, which feeds it, is fed by it, or is apart."""
    size, arcs = spectra.draw(spectra.clique_with_a_way_back, 9)
    heavier = {(s + size, t + size): str(1 + Decimal(gap)) for s, t in arcs}
    links = {"feeds": {(size, 0): "1"}, "is fed": {(0, size): "1"}, "is apart": {}}
    return 2 * size, arcs | heavier | links[link]


@pytest.mark.parametrize("link", ["feeds", "is fed", "is apart"])
@pytest.mark.parametrize("gap", ["1e-3", "1e-4", "1e-7", "1e-10", "1e-13", "1e-15", "1e-18", "0"])
def test_two_components_of_nearly_one_radius(gap, link, tmp_path):
    try:
        check(two_components(gap, link), tmp_path, precision=1e-9)
    except katzrank.NotCertifiedError:
        assert float(gap) < 1e-4


@pytest.mark.parametrize("side", [None, "hub"])
def test_two_ends_of_one_component(side, tmp_path):
    """Cliques on a long path: equal ones cannot be told apart, but a ten-thousandth will do."""
    size, arcs = 50, dict.fromkeys(spectra.path(50, None), "1")
    for first, weight in (0, "1"), (44, "1.0001"):
        arcs |= {(first + i, first + j): weight for i in range(6) for j in range(6) if i != j}
    check((size, arcs), tmp_path, side, precision=1e-9)
    path = shapes.write(tmp_path / "equal.mtx", size, dict.fromkeys(arcs, "1"))
    ended = call("hits" if side else "eigenvector", path)
    assert (ended.code, "joined so loosely" in ended.err) == (4, True)
    assert "unique" not in ended.err  # it is, since the graph is connected


def test_a_long_way_downstream_where_no_factors_fit(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "LU_ENTRIES", 0)
    check(spectra.draw(spectra.citations, 500), tmp_path, precision=1e-15)


def test_walks_upstream_may_outgrow_doubles(tmp_path):
    arcs = {(i, i + 1): "1e30" for i in range(20)} | {(20, 21): "1", (21, 20): "4"}
    ended = call(
        "eigenvector", shapes.write(tmp_path / "graph.mtx", 22, arcs), "--normalize", "max"
    )
    assert {node: x for node, x in ended.scores.items() if x} == {"21": 1, "22": 0.5}
    assert "20 of the 22 nodes score exactly 0" in ended.err and "katz" in ended.err


def test_each_rival_is_named(tmp_path):
    (path := tmp_path / "graph.tsv").write_text("a\ta\nb\tb\nc\tc\nc\td\n")
    ended = call("eigenvector", path)
    assert (ended.code, "around 'a', 'b' and 'c' have the same" in ended.err) == (4, True)


def test_cycles_whose_weights_range_widely_are_told_apart(tmp_path):
    """Their radii are the cube roots of 100 and of 200."""
    weights = ["1e-8", "1e-4", "1e14", "1e-8", "2e-4", "1e14"]
    arcs = {(i, i // 3 * 3 + (i + 1) % 3): weight for i, weight in enumerate(weights)}
    assert check((6, arcs), tmp_path).certificate.radius[0] == pytest.approx(200 ** (1 / 3))


def test_a_cycle_whose_weights_span_most_of_doubles():
    result = katzrank.eigenvector([(0, 1, 1e150), (1, 2, 1e-150), (2, 0, 1e-300)])
    assert result.scores == pytest.approx([0, 1, 0], abs=1e-12)
    assert result.certificate.radius == pytest.approx((1e-100, 1e-100), rel=1e-12, abs=0)


def test_hits_names_a_bipartite_graph_whatever_its_memory(tmp_path):
    path = shapes.write(tmp_path / "grid.mtx", *spectra.draw(spectra.grid, 2500))
    ended = call("hits", path, "--memory", "202M")
    assert (ended.code, "undirected and bipartite" in ended.err) == (4, True)


def test_hits_does_not_take_the_stores_word_for_symmetry(tmp_path, monkeypatch):
    """As if the hash had collided, by which a file is found to list every edge both ways."""
    monkeypatch.setattr(listing, "imbalance", lambda arcs: np.zeros(2, np.uint64))
    arcs = {(0, 1): "1", (1, 0): "1", (1, 2): "1", (0, 2): "1"}
    _, exact = perron_oracle.perron(3, perron_oracle.cocitation(arcs))
    with katzrank.open_graph(shapes.write(tmp_path / "g.mtx", 3, arcs), undirected=True) as graph:
        assert graph.arcs == 4
        scores = katzrank.hits(graph).scores
    assert perron_oracle.largest_error(scores, perron_oracle.normalized(exact, "sum")) <= 1e-12


def test_no_radius(tmp_path):
    ended = call("eigenvector", shapes.write(tmp_path / "path.mtx", 3, {(0, 1): "1", (1, 2): "1"}))
    assert (ended.code, "Try katz" in ended.err) == (3, True)
    assert call("hits", shapes.write(tmp_path / "empty.mtx", 3, {})).code == 3


@pytest.mark.parametrize("measure", ["eigenvector", "hits"])
def test_what_does_not_apply_is_refused_by_name(measure):
    ended = call(measure, IMPORTS, "--omega", 1.1)
    assert (ended.code, "--omega" in ended.err) == (2, True)
    ended = call(measure, IMPORTS, "--max-sweeps", 5)
    assert (ended.code, "raise --max-sweeps" in ended.err) == (4, True)


@pytest.mark.parametrize("asked", [["eigenvector"], ["hits", "--side", "hub"]])
def test_a_file_is_verified_and_a_changed_one_is_not(asked, tmp_path):
    path, theirs = tmp_path / "x.npy", tmp_path / "theirs.npy"
    assert call(asked[0], IMPORTS, *asked[1:], "-o", path).code == 0
    lower, upper = json.loads((tmp_path / "x.npy.json").read_text())["radius"]
    assert lower < upper < lower * (1 + 1e-12)
    assert call("verify", IMPORTS, path).code == 0
    np.save(theirs, np.load(path) + 1e-7 * (np.arange(206) == 5))
    found = call("verify", IMPORTS, theirs, "--measure", *asked, "--json")
    assert found.code == 4
    assert 0.97e-7 < found.json["error_lower"] <= found.json["error_bound"] < 1.03e-7


def test_the_reversed_arcs_are_built_once_and_a_damaged_copy_again(cache_dir, monkeypatch):
    monkeypatch.setattr(reversal, "_IN_MEMORY", 0)
    monkeypatch.setattr(reversal, "_BATCH", 100)
    first = katzrank.hits(IMPORTS).scores
    (kept,) = cache_dir.rglob("*.reversed")
    whole, written = kept.read_bytes(), kept.stat().st_mtime_ns
    assert np.array_equal(katzrank.hits(IMPORTS).scores, first)
    assert kept.stat().st_mtime_ns == written
    kept.write_bytes(whole[:80] + b"\xff" + whole[81:])
    assert np.array_equal(katzrank.hits(IMPORTS).scores, first)
    monkeypatch.setattr(reversal, "_IN_MEMORY", 10**6)
    monkeypatch.setattr(reversal, "_BATCH", 10**6)
    assert np.array_equal(katzrank.hits(IMPORTS).scores, first)


def test_an_interrupted_run_is_resumed(monkeypatch):
    monkeypatch.setattr(starting, "LEAST_PERIOD", 0)
    monkeypatch.setattr(starting, "_PERIOD_A_SECOND_SAVED", 0)
    whole, notes = katzrank.eigenvector(IMPORTS), []

    def interrupt(event):
        if (getattr(event, "bound", None) or 1) < 1e-11:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        katzrank.eigenvector(IMPORTS, observer=interrupt)
    resumed = katzrank.eigenvector(IMPORTS, observer=notes.append)
    assert any("Resuming" in getattr(note, "text", "") for note in notes)
    assert resumed.certificate.sweeps < whole.certificate.sweeps
    assert np.abs(resumed.scores - whole.scores).max() <= 2e-12


def test_a_start_in_the_wrong_component(tmp_path):
    check(two_components("0.5", "is apart"), tmp_path, start=[1] * 9 + [0] * 9)


@pytest.mark.parametrize("square", [28, 30, 33, 35])
def test_the_radius_is_bounded_as_json_spells_it(square, tmp_path):
    path = shapes.write(tmp_path / "pair.mtx", 2, {(0, 1): 1, (1, 0): square})
    assert call("eigenvector", path, "-p", "1e-15", "-o", tmp_path / "x.npy").code == 0
    lower, upper = json.loads((tmp_path / "x.npy.json").read_text(), parse_float=Fraction)["radius"]
    assert lower**2 <= square <= upper**2


@pytest.mark.parametrize("power", [-290, -160, -139, 139, 160, 290])
def test_hits_says_when_the_squares_of_the_weights_are_past_doubles(power, tmp_path):
    graph = 3, {(0, 1): f"1e{power}", (0, 2): f"2e{power}", (1, 2): f"1e{power}"}
    if abs(power) < 140:
        assert check(graph, tmp_path, "authority")
    else:
        with pytest.raises(katzrank.NotCertifiedError, match="Scale them all"):
            check(graph, tmp_path, "authority")


def test_hits_blames_the_sides_of_a_bipartite_component():
    star, triangle = [("hub", leaf) for leaf in "abcdefg"], [(1, 2), (2, 3), (3, 1)]
    graph = katzrank.open_graph([*star, *triangle], undirected=True)
    with graph, pytest.raises(katzrank.NotCertifiedError, match="bipartite around"):
        katzrank.hits(graph)


def test_hits_blames_a_cycle_for_sharing_no_neighbours():
    with pytest.raises(katzrank.NotCertifiedError, match="no chain of shared neighbours"):
        katzrank.hits([(0, 1), (1, 2), (2, 0)])


def test_the_default_alpha_of_a_cycle_whose_weights_lie_far_apart():
    """ρ is the cube root of 100."""
    arcs = [(0, 1, 1e-8), (1, 2, 1e-4), (2, 0, 1e14)]
    assert katzrank.katz(arcs, fraction=0.5, precision=1e3).certificate.alpha == 0.107


def test_lesser_cliques_whose_scores_are_below_rounding_do_not_attract_the_pin():
    """Paths of 20 arcs join a clique of 40 and, both ways, cliques of 31 to 36."""
    graph = nx.complete_graph([(0, node) for node in range(40)], nx.DiGraph)
    for part in range(1, 7):
        graph.add_edges_from(itertools.permutations([(part, node) for node in range(30 + part)], 2))
        nx.add_path(graph, [(0, part), *((part, -step) for step in range(1, 20)), (part, 0)])
        graph.add_edge((part, 1), (0, 0))
        graph.add_edges_from(((part, 2), (part, leaf)) for leaf in range(100, 200))
        graph.add_edges_from(((part, leaf), (part, 3)) for leaf in range(100, 200))
    result = katzrank.eigenvector(graph, normalize="max")
    assert [result[0, node] for node in range(40)] == pytest.approx([1] * 40, abs=1e-9)
    assert result.certificate.sweeps < 200
