"""One-line faults in the solver, each of which once gave a false claim with exit 0."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import katzrank
from katzrank.base.exchange import OneProcess
from katzrank.certify.bounds import enclose
from katzrank.certify.recall import recall_suitable
from katzrank.certify.residual import ceiling
from katzrank.certify.ties import Partition
from katzrank.certify.top import Top
from katzrank.certify.verdict import Grounds, certify, proof_of, prove
from katzrank.engine import suitables
from katzrank.solver import aims, scores
from katzrank.solver.suitable import Found
from katzrank.solver.ties import TieSearch
from tests.commands import IMPORTS, call


def refusal(tmp_path, *options):
    ended = call("katz", IMPORTS, "-a", "0.2", *options, "-o", tmp_path / "x.tsv")
    assert (ended.code, list(tmp_path.iterdir())) == (1, [])
    return ended.err


def unlocked(array):
    array.flags.writeable = True
    return array


@pytest.mark.parametrize("spoil", [np.ndarray.sort, lambda array: unlocked(array).sort()])
def test_certified_scores_cannot_be_sorted(spoil, tmp_path, monkeypatch):
    def sorting(proof, precision):
        spoil((certified := certify(proof, precision)).scores)
        return certified

    monkeypatch.setattr(aims, "certify", sorting)
    assert "ValueError" in refusal(tmp_path)


def test_certified_scores_cannot_be_collected_in_another_order(tmp_path, monkeypatch):
    def sorting(proof, precision):
        found = certify(proof, precision)
        return found and found.collected(OneProcess(len(found.scores)), found.scores.argsort())

    monkeypatch.setattr(aims, "certify", sorting)
    assert "not of the question" in refusal(tmp_path)


def test_an_enclosure_cannot_be_given_grounds(tmp_path, monkeypatch):
    def unfinished(problem, suitable, proposals):
        system, y = problem.systems[0], np.array(next(iter(proposals)).y)
        found = enclose(system, suitable, (y, None), ceiling(system, y, np.zeros(len(y))), None)
        return proof_of(None, Grounds(problem, suitable), found, True)

    monkeypatch.setattr(scores, "prove", unfinished)
    assert "only certify" in refusal(tmp_path)


def test_a_coarser_precision_than_was_asked(tmp_path, monkeypatch):
    monkeypatch.setattr(aims, "certify", lambda proof, precision: certify(proof, 1000 * precision))
    assert "another precision" in refusal(tmp_path, "-p", "1e-9")


def test_a_proof_of_another_problem(tmp_path, monkeypatch):
    begin = scores.LinearProposer.__init__

    def with_another(proposer, problem, *rest):
        other = replace(problem.systems[0], alpha=Fraction(1, 10))
        begin(proposer, replace(problem, systems=(other,)), *rest)

    monkeypatch.setattr(scores.LinearProposer, "__init__", with_another)
    assert "not of the question" in refusal(tmp_path)


def flattering(matrix):
    return recall_suitable(matrix, 0.0, np.zeros(matrix.size, np.uint8))


def test_a_search_that_recalls_its_suitable_vector(tmp_path, monkeypatch, cache_dir):
    monkeypatch.setattr(suitables, "find_suitable", lambda it, *_: Found(flattering(it), None))
    assert "was not measured" in refusal(tmp_path)
    assert not list(cache_dir.rglob("*.suitable"))


def test_a_proof_from_another_suitable_vector(tmp_path, monkeypatch):
    def with_another(problem, suitable, proposals):
        return prove(problem, flattering(suitable.matrix), proposals)

    monkeypatch.setattr(scores, "prove", with_another)
    assert "not of the question" in refusal(tmp_path)


def test_a_search_that_calls_any_nodes_tied(monkeypatch):
    """y leads x by less than doubles can show."""

    def all_tied(search, scores, wanted, reach):
        yield Partition(wanted, np.zeros(len(wanted), int))

    monkeypatch.setattr(TieSearch, "propose", all_tied)
    arcs = [("a", "x", 1.0), ("a", "y", 1.0), ("b", "y", 2.0**-70)]
    assert katzrank.katz(arcs, alpha=0.25, top=1).certificate.top_tied is False
    with pytest.raises(TypeError, match="only certify"):
        Top(None, None, proven=False, tied=True)


def test_a_callers_scores_are_its_own():
    result = katzrank.pagerank(IMPORTS)
    result.scores.sort()
    assert result.scores[-1] == pytest.approx(0.0696437093189)
