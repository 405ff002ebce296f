"""Sparse LU and inverse iteration, on the graphs where they could take minutes."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import linalg

import katzrank
from katzrank.solver import tuning
from tests import shapes

LEAVES = 20_000


def star(seed):
    """The hub is the last node. Also the spectral radius."""
    out, back = np.random.default_rng(seed).integers(1, 6, (2, LEAVES)) * 1.0
    arcs = sparse.block_array([[None, sparse.coo_array(back[:, None])], [out[None, :], None]])
    return sparse.csr_array(arcs), np.sqrt(out @ back)


def test_a_graph_with_a_hub_is_factorised_in_its_banded_order(monkeypatch):
    ways, splu = [], linalg.splu
    monkeypatch.setattr(linalg, "splu", lambda *a, **named: ways.append(a[1]) or splu(*a, **named))
    # A long path, which is slow, and a hub that is faintly joined to it.
    hub = sparse.coo_array(
        (np.full(20_000, 2.0**-20), (np.zeros(20_000, int), np.arange(1, 20_001)))
    )
    hub.resize(20_001, 20_001)
    arcs = hub + sparse.diags_array(np.r_[0, np.ones(19_999)], offsets=1)
    matrix = sparse.diags_array((arcs + arcs.T).sum(axis=0) + 2.0**-20) - arcs - arcs.T
    exact = np.arange(20_001) % 7 + 1.0
    found = katzrank.solve(matrix, matrix @ exact, precision=1e-9)
    assert found.scores == pytest.approx(exact, abs=1e-9)
    assert set(ways) == {"NATURAL"}


def test_a_weighted_star(monkeypatch):
    arcs, radius = star(0)
    monkeypatch.setattr(tuning, "FIRST_PRODUCTS", 1)
    found = katzrank.radius(arcs, width=1e-6)
    assert found.lower <= radius <= found.upper


def test_a_mesh_takes_few_factorisations_that_hold_few_zeros(monkeypatch):
    factors, splu = [], linalg.splu
    spy = lambda *a, **named: factors.append(splu(*a, **named)) or factors[-1]  # noqa: E731
    monkeypatch.setattr(linalg, "splu", spy)
    found = katzrank.radius(shapes.nearest_neighbours(10_000), width=1e-6)
    assert found.lower <= 8 <= found.upper  # as every node has eight arcs out
    assert 0 < len(factors) <= 4
    assert all(each.nnz < 1.05 * (each.L.nnz + each.U.nnz) for each in factors)


@pytest.mark.parametrize("width", [1e-4, 1e-11])
def test_a_perron_vector_that_spans_more_than_doubles(width, monkeypatch):
    """On a path with random weights it falls off exponentially from one place."""
    weights = np.random.default_rng(0).integers(1, 9, 5000) * 1.0
    exact = eigvalsh_tridiagonal(np.zeros(5001), weights, "i", (5000, 5000))[0]
    monkeypatch.setattr(tuning, "FIRST_PRODUCTS", 2)
    monkeypatch.setattr(tuning, "LONG_SEARCH", 2)
    monkeypatch.setattr(tuning, "LU_LOOK", 0)
    found = katzrank.radius(sparse.diags_array([weights, weights], offsets=[-1, 1]), width=width)
    assert found.lower - 1e-13 <= exact <= found.upper + 1e-13 < exact * (1 + 2 * width)
