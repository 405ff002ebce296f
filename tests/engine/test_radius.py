"""Estimates and proven bounds, against pivots in 120 digits."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

import katzrank
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.engine.radius import SpectralRadius
from katzrank.engine.workspace import Workspace
from katzrank.measures.katz import Katz
from katzrank.solver import tuning
from katzrank.solver.operator import Operator
from tests import perron_oracle, shapes, spectra
from tests.commands import call


def radius_of(graph, **resources):
    return SpectralRadius(Workspace.whole(graph, Katz(), Resources(**resources), Strategy()), False)


@np.errstate(all="ignore")
def check(graph, folder, width):
    with shapes.opened(folder, *graph) as opened:
        radius = radius_of(opened)
        estimate = radius.estimate(lambda bounds: bounds.width <= 1e-3)
        bracket = radius.bracket(lambda bounds: bounds.width <= width).bounds
    assert bracket.width <= width
    assert not perron_oracle.is_past_radius(*graph, Fraction(bracket.lower))
    assert perron_oracle.is_past_radius(*graph, Fraction(bracket.upper) + Fraction(1, 10**40))
    assert estimate.width <= 1e-3
    assert estimate.lower <= bracket.upper and bracket.lower <= estimate.upper


@pytest.mark.parametrize("family", spectra.UNDIRECTED + spectra.DIRECTED)
@pytest.mark.parametrize(("orders", "width"), [(0, 1e-11), (12, 1e-4)])
def test_every_shape(family, orders, width, tmp_path):
    check(spectra.draw(family, 220, orders), tmp_path, width)


@pytest.mark.parametrize("family", [spectra.path, spectra.citations, spectra.ring])
def test_where_no_factors_fit(family, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "LU_ENTRIES", 0)
    monkeypatch.setattr(tuning, "FIRST_PRODUCTS", 2)
    monkeypatch.setattr(tuning, "LONG_SEARCH", 8)
    monkeypatch.setattr(tuning, "ARNOLDI_TO_GO", 0)
    check(spectra.draw(family, 30, 12 * (family is not spectra.path)), tmp_path, 1e-6)


@pytest.mark.parametrize("directed", [False, True])
@np.errstate(all="ignore")
def test_a_clique_that_hides_in_a_regular_graph(directed):
    """All ones is nearly an eigenvector, of the wrong eigenvalue. No thread count has a say."""
    size, steps = 200_000, [1, 2, 3, 4] if directed else [-2, -1, 1, 2]
    rows = np.repeat(np.arange(size), 4)
    ring = sparse.coo_array((np.ones(4 * size), (rows, (rows + np.tile(steps, size)) % size)))
    with katzrank.open_graph(sparse.block_diag([ring, 1 - np.eye(6)], "csr")) as graph:
        one, three = (
            radius_of(graph, threads=threads).estimate(lambda bounds: bounds.width <= 1e-2)
            for threads in (1, 3)
        )
    assert one == three
    assert 4.9 < one.lower <= 5 * (1 + 1e-12) and 5 <= one.upper < 5.1


def test_a_fraction_near_the_limit_on_a_clique_with_a_tail(tmp_path):
    path = shapes.write(tmp_path / "graph.mtx", *spectra.draw(spectra.lollipop, 220))
    assert katzrank.katz(path, fraction=0.99).certificate.alpha == 0.05209
    assert call("katz", path, "-a", "0.0527").code == 3


@pytest.mark.parametrize("chain", [False, True])
def test_equal_out_weights_decide_alpha_with_no_search(chain, monkeypatch):
    """Each node has eight arcs out, whose weights are 1 or add up to 1 but for rounding."""
    arcs = shapes.nearest_neighbours(500)
    if chain:
        arcs.data = np.random.default_rng(0).dirichlet(np.ones(8), 500).ravel()
    monkeypatch.setattr(Operator, "multiply", None)
    result, alpha = katzrank.katz(arcs), 0.5 if chain else 0.0625
    assert result.certificate.alpha == alpha
    exact = np.linalg.solve(np.eye(500) - alpha * arcs.toarray().T, np.ones(500))
    assert result.scores == pytest.approx(exact, abs=1e-9)


def test_a_node_with_less_out_weight_is_not_overlooked():
    """Two nodes in a cycle, with ρ = √(1·4), and then one with a dangling node."""
    assert katzrank.katz(sparse.csr_array([[0, 1], [4, 0]])).certificate.alpha == 0.25
    leaking = sparse.csr_array([[0, 0.25, 0.75], [1, 0, 0], [0, 0, 0]])
    assert katzrank.katz(leaking).certificate.alpha == 1


def test_a_hub_that_lives_on_small_entries_needs_no_second_search(monkeypatch):
    size, rng = 200_000, np.random.default_rng(0)
    ends = rng.integers(size, size=5 * size), (size * rng.random(5 * size) ** 10).astype(int)
    arcs = (sparse.csr_array((np.ones(5 * size), ends), (size, size)) > 0) * 1.0
    (rho,) = linalg.eigs(arcs.T, 1, v0=np.ones(size), return_eigenvectors=False).real
    monkeypatch.setattr(Operator, "step", None)
    with katzrank.open_graph(arcs) as graph, np.errstate(all="ignore"):
        found = radius_of(graph).estimate(lambda bounds: bounds.width <= 1e-2)
    assert found.lower <= rho <= found.upper <= 1.01 * found.lower


def test_a_long_ring_on_which_the_perron_vector_underflows(tmp_path):
    check(spectra.draw(spectra.ring_with_a_chord, 4000, 4, seed=4004), tmp_path, 1e-10)


def test_a_markov_chain_that_drifts_away_from_most_of_its_states():
    steps = np.random.default_rng(5).uniform(0.3, 3, (3, 1500))
    arcs = sparse.diags_array(list(steps), offsets=[-1, 1, 2], shape=(1500, 1500)).tocsr()
    found = katzrank.radius(sparse.diags_array(1 / arcs.sum(axis=1)) @ arcs, width=1e-10)
    assert found.lower - 1e-15 <= 1 <= found.upper + 1e-15 < 1 + 2e-10


@pytest.mark.parametrize(
    ("command", "weight", "cause"),
    [
        ("radius", "e-300", "Doubles end"),
        ("radius", "e300", "Doubles end"),
        ("katz", "e-300", "underflow"),
    ],
)
def test_weights_at_an_end_of_doubles_are_refused_for_that(command, weight, cause, tmp_path):
    size, arcs = spectra.draw(spectra.scattered, 60)
    arcs = {arc: f"{1 + sum(arc) % 7}{weight}" for arc in arcs}
    ended = call(command, shapes.write(tmp_path / "graph.mtx", size, arcs))
    assert (ended.code, cause in ended.err) == (4, True)
