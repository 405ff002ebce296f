from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import katzrank
from tests.commands import IMPORTS, call

ARCS = np.array([[0, 2, 1, 0], [0, 0, 1, 0], [1, 0, 0, 3], [0, 0, 0, 0]], dtype=float)
MATRIX = sparse.csr_array(ARCS)


def assert_close(result, expected):
    assert np.all(np.abs(result.scores - expected) <= result.errors + 1e-14)
    assert result.certificate.error_bound <= result.certificate.precision


def test_katz_counts_the_walks_that_arrive():
    result = katzrank.katz(MATRIX, alpha=0.25, preference=[1, 0, 2, 0])
    assert_close(result, np.linalg.solve(np.eye(4) - 0.25 * ARCS.T, [1, 0, 2, 0]))
    assert list(result.labels) == ["0", "1", "2", "3"]


@pytest.mark.parametrize("preferring", [{"seeds": [1]}, {"seeds": "1"}, {"preference": {1: 5}}])
def test_pagerank(preferring):
    steps = ARCS / np.maximum(ARCS.sum(axis=1, keepdims=True), 1)
    steps[3] = 1 / 4
    expected = np.linalg.solve(np.eye(4) - 0.85 * steps.T, [0, 0.15, 0, 0])
    assert_close(katzrank.pagerank(MATRIX, dangling="uniform", **preferring), expected)


def test_solve_takes_the_matrix_whole_or_shifted():
    whole, rhs = 3 * np.eye(4) - ARCS, np.array([1.0, -2.0, 0.0, 4.0])
    assert_close(katzrank.solve(sparse.coo_matrix(whole), rhs), np.linalg.solve(whole, rhs))
    with katzrank.open_graph(MATRIX, matrix="nonnegative") as matrix:
        assert_close(katzrank.solve(matrix, rhs, shift=3), np.linalg.solve(whole, rhs))
        for misuse in (katzrank.solve, katzrank.katz):
            with pytest.raises(katzrank.UsageError, match="matrix="):
                misuse(matrix)


def test_a_float_means_the_decimal_that_it_prints_as():
    """The double nearest to 0.999999 would move this score, 10⁶, by 3e-5."""
    loop = sparse.csr_array([[1.0]])
    assert abs(katzrank.katz(loop, alpha=0.999999, precision=1e-6).scores[0] - 10**6) <= 1e-6


def test_the_command_line_gives_the_same_scores():
    result = katzrank.pagerank(IMPORTS, alpha="4/5", reproducible=True)
    printed = call("pagerank", IMPORTS, "-a", "0.8", "--reproducible").scores
    pairs = zip(result.labels, result.scores, strict=True)
    assert max(abs(printed[label] - Fraction(score)) for label, score in pairs) < 1e-12


def test_an_open_graph_serves_many_runs_and_its_results_outlive_it(tmp_path, capsys):
    (tmp_path / "g.txt").write_text("x a b 1700000000\nx b a 1700000001\n")
    events = []
    with katzrank.open_graph(tmp_path / "g.txt", source=2, target=3, cache=False) as graph:
        first = katzrank.katz(graph, alpha=0.5, observer=events.append)
        second = katzrank.katz(graph, alpha=0.25, threads=1, memory="1G")
    assert (graph.nodes, graph.arcs, list(first.labels)) == (2, 2, ["a", "b"])
    assert_close(first, 2)
    assert_close(second, 4 / 3)
    assert any(isinstance(event, katzrank.Progress) for event in events)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("graph", "keywords", "error"),
    [
        ("no such file", {}, katzrank.InputError),
        (ARCS, {}, katzrank.UsageError),
        (MATRIX, {"alpha": float("nan")}, katzrank.UsageError),
        (MATRIX, {"alpha": 0.1, "fraction": 0.5}, katzrank.UsageError),
        (MATRIX, {"normalize": "l1"}, katzrank.UsageError),
        (MATRIX, {"method": "jacobi"}, katzrank.UsageError),
        (MATRIX, {"threads": 0}, katzrank.UsageError),
        (MATRIX, {"top": 1.5}, katzrank.UsageError),
        (MATRIX, {"omega": float("nan")}, katzrank.UsageError),
        (MATRIX, {"alpha": 1}, katzrank.NoSolutionError),
        (MATRIX, {"precision": 1e-40}, katzrank.NotCertifiedError),
    ],
)
def test_errors(graph, keywords, error):
    with pytest.raises(error):
        katzrank.katz(graph, **keywords)


def test_every_public_name_is_there_and_no_other():
    from katzrank import api

    assert [getattr(katzrank, name) for name in katzrank.__all__] == [
        getattr(api, name) for name in api.__all__
    ]
    assert not hasattr(katzrank, "score")


def test_a_series_is_joined_by_label():
    pandas = pytest.importorskip("pandas")
    result = katzrank.katz(MATRIX, alpha=0.25, preference=pandas.Series({3: 0, 2: 2, 1: 0, 0: 1}))
    assert_close(result, np.linalg.solve(np.eye(4) - 0.25 * ARCS.T, [1, 0, 2, 0]))
    with pytest.raises(katzrank.InputError, match="no node '0'"):
        katzrank.pagerank(IMPORTS, preference=pandas.Series([1.0]))


def test_labels_are_indexed_as_scores_are():
    labels = katzrank.pagerank(MATRIX).labels
    assert list(labels[np.array([2, -1])]) == list(labels[np.arange(4) > 1]) == ["2", "3"]
    assert repr(labels[[1, 0]]) == "Labels(['1', '0'])"


def test_a_dense_array_is_told_how_to_become_a_graph():
    with pytest.raises(katzrank.UsageError, match=r"not 4 × 4\. Give format='matrix\'"):
        katzrank.pagerank(ARCS)
