import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from katzrank.base.arrays import frozen
from katzrank.base.chunks import balanced_cuts, chunks_for
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.certify.residual import _residual
from katzrank.certify.system import AHEAD, ONES, Rows
from katzrank.engine.workspace import Workspace
from katzrank.measures.katz import Katz
from katzrank.solver.linear.sweep import NO_STEPS, RELATIVE, Equation, sweep
from katzrank.solver.scores import contraction, least_diagonal
from tests import oracle, shapes


def update(rows, alpha, y, omega, first, last):
    sweep(Equation(rows, ONES, alpha, omega), y, RELATIVE, NO_STEPS, 1.0, first, last)


@pytest.mark.parametrize("omega", [0.4, 1.0, 1.2])
@pytest.mark.parametrize("seed", range(8))
def test_theorem_1_holds_for_any_order_and_any_stale_reads(omega, seed, tmp_path):
    rng = random.Random(seed)
    size, arcs = shapes.draw(shapes.ragged, rng, weighted=True)
    if seed % 2:
        arcs |= {(node, node): "0.7" for node in range(size)}  # so that q is below ασ
    sigma = 1.1 * shapes.spectral_radius(size, arcs)
    alpha = 0.6 / sigma
    w = np.array(oracle.katz(size, arcs, 1 / Fraction(sigma)), float)
    exact = np.array(oracle.katz(size, arcs, alpha), float)
    least = min(float(arcs.get((node, node), 0)) for node in range(size))
    r = abs(1 - omega) + omega * (sigma - least) / (1 / alpha - least)

    with shapes.opened(tmp_path, size, arcs) as graph:
        matrix = Workspace.whole(graph, Katz(), Resources(), Strategy()).matrix
    ours = contraction(Fraction(alpha), sigma, least_diagonal(matrix), omega)
    assert float(ours) == pytest.approx(r)
    y = exact + 1000 * w * [rng.choice([-1, 1, 1]) for _ in range(size)]
    for _ in range(12):
        old = y.copy()
        for row in rng.sample(range(size), size):
            seen = np.where([rng.random() < 0.5 for _ in range(size)], old, y)
            update(matrix.rows, alpha, seen, omega, row, row + 1)
            y[row] = seen[row]
        before, after, change = (np.abs(v / w).max() for v in (old - exact, y - exact, y - old))
        assert after <= r * before + 1e-12
        assert after <= r / (1 - r) * change + 1e-12


def test_arcs_past_32_bits_of_offset(tmp_path):
    start, path = 2**32 + 5, tmp_path / "sparse"
    predecessors = np.memmap(path, np.uint32, "w+", shape=start + 3)
    predecessors[start:] = 1, 2, 2
    offsets = np.array([start, start + 2, start + 3, start + 3])
    arrays = offsets, np.asarray(predecessors), np.zeros(3, np.uint8)
    offsets, predecessors, loops = map(frozen, arrays)
    rows, y = Rows(offsets, predecessors, None, loops, ONES), np.zeros(3)
    for _ in range(3):
        update(rows, 0.5, y, 1.0, 0, 3)
    assert y.tolist() == [2.25, 1.5, 1]
    y[2], residual = 0, np.empty(3)
    _residual(rows, ONES, (0.5, 0.0), (0.0, 0.0), y, residual, np.zeros(3), 0, 3)
    assert residual.tolist() == [-0.5, -0.5, 1]
    path.unlink()


def test_rows_are_shared_out_by_their_arcs():
    offsets = np.cumsum([0] + [2**31] * 16 + [2**26] * 512)
    assert balanced_cuts(offsets, 2) == [0, 17, 528]
    chunks = chunks_for(offsets, 2)
    assert [row for chunk in chunks for row in range(*chunk)] == list(range(528))


@pytest.mark.parametrize("weighted", [False, True])
def test_a_row_of_any_length_adds_up_its_own_arcs_and_no_others(weighted):
    # Small integers make every sum exact. The last rows are too near the end to look ahead.
    rng, lengths = np.random.default_rng(3), [*range(14), 1, 0, 0, 1, 37] * 4
    size, offsets = len(lengths), np.cumsum([0, *lengths])
    assert offsets[-1] > 2 * AHEAD
    predecessors = rng.integers(size, 2 * size, offsets[-1], np.uint32)
    weights = rng.integers(1, 9, offsets[-1]).astype(float) if weighted else np.ones(offsets[-1])
    values = rng.integers(1, 2**20, 2 * size).astype(float)
    terms = weights * values[predecessors]
    arcs = frozen(offsets), frozen(predecessors), frozen(weights) if weighted else None
    rows = Rows(*arcs, frozen(np.zeros(size, float if weighted else np.uint8)), ONES)

    update(rows, 0.5, values, 1.0, 0, size)
    assert values[:size].tolist() == [1 + terms[a:b].sum() / 2 for a, b in pairwise(offsets)]
