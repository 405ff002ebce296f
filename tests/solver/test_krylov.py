"""Ill-conditioned systems with no room for their factors, against solutions chosen beforehand."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

import katzrank
from katzrank.base import chunks
from katzrank.solver import tuning
from katzrank.solver.linear import krylov
from katzrank.solver.operator import Operator
from tests.shapes import diffusion

SIDE = 70


@pytest.fixture(autouse=True)
def _no_factors(monkeypatch):
    monkeypatch.setattr(tuning, "LU_ENTRIES", 0)
    monkeypatch.setattr(tuning, "PIECE", 2**13)
    monkeypatch.setattr(tuning, "STEP_PIECE", 2**13)
    monkeypatch.setattr(chunks, "LEAST_WORK", 2**12)


@pytest.mark.parametrize(
    ("drift", "precision", "scale"),
    [
        (0.0, 1e-3, 1),
        (0.0, 1e-12, 1),
        (1 / 64, 1e-9, 2.0**-600),
        (1 / 64, 1e-9, 2.0**600),
        (-1 / 2, 1e-9, 1),
    ],
)
def test_diffusion_is_solved(drift, precision, scale):
    matrix, x, b = diffusion(SIDE, drift)
    result = katzrank.solve(matrix, scale * b, precision=scale * precision, threads=3)
    error = np.abs(result.scores - scale * x).max()
    assert error <= result.certificate.error_bound <= scale * precision


def test_it_saves_most_sweeps_unless_it_does_not_fit(monkeypatch):
    matrix, _, b = diffusion(SIDE)
    quick = katzrank.solve(matrix, b, threads=1).certificate.sweeps
    assert katzrank.solve(matrix, b, method="gauss-seidel").certificate.sweeps > 10 * quick
    monkeypatch.setattr(krylov, "BYTES_A_NODE", 2**50)
    assert katzrank.solve(matrix, b, threads=1).certificate.sweeps > quick


@pytest.mark.parametrize("drift", [0.0, 1 / 64])
def test_one_large_divisor_does_not_hide_a_drift(drift, monkeypatch):
    """Conjugate gradients would never end."""
    verdicts, judge = [], Operator.is_symmetric
    spy = lambda *asked: verdicts.append(judge(*asked)) or verdicts[-1]  # noqa: E731
    monkeypatch.setattr(Operator, "is_symmetric", spy)
    matrix, _, b = diffusion(SIDE, drift)
    matrix = sparse.csc_array(matrix + sparse.coo_array(([2.0**60], ([9], [9])), matrix.shape))
    scores = katzrank.solve(matrix, b, precision=1e-6, threads=1).scores
    assert scores == pytest.approx(linalg.spsolve(matrix, b), abs=1e-6)
    assert set(verdicts) == {not drift}


def test_threads_do_not_sway_a_reproducible_run():
    matrix, _, b = diffusion(SIDE)
    one, five = (katzrank.solve(matrix, b, reproducible=True, threads=n) for n in (1, 5))
    assert one.scores.tobytes() == five.scores.tobytes()


def test_what_no_walk_reaches_stays_zero():
    matrix, x, b = diffusion(SIDE)
    both = sparse.block_array([[matrix, None], [None, matrix]])
    scores = katzrank.solve(both, np.concatenate([b, 0 * b])).scores
    assert np.abs(scores[: SIDE**2] - x).max() <= 1e-9
    assert not scores[SIDE**2 :].any()


def test_the_limit_on_sweeps_holds():
    matrix, _, b = diffusion(SIDE)
    seen = []
    with pytest.raises(katzrank.NotCertifiedError, match="sweeps ran out"):
        katzrank.solve(matrix, b, max_sweeps=250, observer=seen.append)
    assert max(event.done for event in seen if getattr(event, "phase", "") == "sweeping") == 250


def test_a_matrix_just_past_singular_is_refused():
    matrix, _, _ = diffusion(SIDE)
    least = 4 - 4 * np.cos(np.pi / (SIDE + 1))  # the smallest eigenvalue
    with pytest.raises(katzrank.NoSolutionError):
        katzrank.solve(matrix - 1.05 * least * sparse.eye_array(SIDE**2))
