import json
import random
from fractions import Fraction

import numpy as np
import pytest

import katzrank
from katzrank.certify.ranks import Ends
from katzrank.engine import starting
from tests import oracle, shapes
from tests.commands import IMPORTS, call


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.txt"
    path.write_text("a b\nb c\nc a\nc d\ne a\nf g\ng f\n")
    return path


def test_a_second_alpha_reuses_the_store_and_the_exponents():
    first, second = (katzrank.katz(IMPORTS, alpha=alpha).certificate for alpha in (0.02, 0.01))
    assert first.reused == {"graph": False, "suitable": False}
    assert second.reused == {"graph": True, "suitable": True}
    assert second.sigma == first.sigma


def test_several_alphas_share_one_vector_and_fail_together(small, tmp_path):
    output = "-o", tmp_path / "k{alpha}.tsv"
    assert call("katz", small, "-a", "0.2", "-a", "1/3", "-a", "1.5", *output).code == 3
    assert not list(tmp_path.glob("k*"))
    assert call("katz", small, "-a", "0.2", "-a", "1/3", *output).code == 0
    one, other = (json.loads(path.read_text()) for path in sorted(tmp_path.glob("k*.json")))
    assert (one["alpha"], other["parameters"]["alpha"]) == (0.2, "1/3")
    assert one["sigma"] == other["sigma"]
    assert "f\t1.25000000" in (tmp_path / "k0.2.tsv").read_text()


def test_a_default_precision_gives_way_but_a_set_one_does_not(tmp_path):
    path = shapes.write(tmp_path / "g.mtx", 40, {(i, i + 1): "1" for i in range(39)})
    ended = call("katz", path, "-a", "2.1")
    assert (ended.code, "loosened to 0.1" in ended.err) == (0, True)
    assert abs(ended.scores["40"] - (Fraction(21, 10) ** 40 - 1) / Fraction(11, 10)) <= 0.1
    ended = call("katz", path, "-a", "2.1", "-p", "1e-9")
    assert (ended.code, ended.out) == (4, "")
    advised = ended.err.split("try --precision ")[1].strip(".\n")
    assert call("katz", path, "-a", "2.1", "-p", advised).code == 0


def test_the_sweeps_can_be_limited():
    ended = call("pagerank", IMPORTS, "--max-sweeps", 3)
    assert ended.code == 4
    assert "best bound reached is" in ended.err
    assert "--max-sweeps" in ended.err


def test_plain_sweeps_that_would_never_end_give_up(small):
    ended = call("katz", small, "-a", "0.999999999", "--method", "gauss-seidel", "-p", 1)
    assert (ended.code, "million sweeps" in ended.err) == (4, True)


def test_omega_up_to_the_theorems_limit(small):
    """ρ = 1, so the limit is 2/(1 + α)."""
    assert call("katz", small, "-a", "0.5", "--omega", "1.3").scores["f"] == pytest.approx(2)
    ended = call("katz", small, "-a", "0.5", "--omega", "1.34")
    assert (ended.code, "0 < omega < 1.333" in ended.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a 1\nzz 2\n", "no node 'zz'"),
        ("a 1\nb -2\n", "'b' has the negative"),
        ("a 0\n", "is zero"),
    ],
)
def test_a_bad_preference_is_refused_by_name(text, words, small, tmp_path):
    (tmp_path / "v.txt").write_text(text)
    ended = call("pagerank", small, "--preference", tmp_path / "v.txt")
    assert (ended.code, words in ended.err) == (1, True)


@pytest.mark.parametrize("dangling", ["preference", "uniform"])
def test_what_no_walk_reaches_is_exactly_zero_from_any_start(dangling, small):
    result = katzrank.pagerank(small, seeds=["f"], dangling=dangling, start=np.ones(7))
    assert result.scores[:5].tolist() == [0] * 5
    assert result.scores[5] == pytest.approx(1 / 1.85, abs=1e-12)


@pytest.mark.parametrize("measure", [["pagerank"], ["katz", "--original", "--normalize", "none"]])
def test_yesterdays_ranking_saves_sweeps(measure, tmp_path):
    today, ranking = tmp_path / "today.tsv", tmp_path / "yesterday.tsv"
    today.write_text(f"{IMPORTS.read_text()}newcomer\tother\n")
    assert call(*measure, IMPORTS, "-o", ranking).code == 0
    sweeps, scores = [], []
    for start in [], ["--start", ranking]:
        scores.append(call(*measure, today, *start, "--certificate", tmp_path / "c.json").scores)
        sweeps.append(json.loads((tmp_path / "c.json").read_text())["sweeps"])
    assert sweeps[1] < sweeps[0]
    assert max(abs(scores[0][node] - scores[1][node]) for node in scores[0]) <= 2e-9


def test_an_interrupted_run_is_picked_up(monkeypatch, small):
    monkeypatch.setattr(starting, "LEAST_PERIOD", 0)
    monkeypatch.setattr(starting, "_PERIOD_A_SECOND_SAVED", 0)
    asked = {"alpha": 0.9, "method": "gauss-seidel"}
    whole = katzrank.katz(small, **asked)

    def interrupt(event):
        if getattr(event, "phase", "") == "sweeping" and event.done == 50:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        katzrank.katz(small, **asked, observer=interrupt)
    resumed, afresh = (katzrank.katz(small, **asked) for _ in range(2))
    assert resumed.certificate.sweeps == whole.certificate.sweeps - 50
    assert afresh.certificate.sweeps == whole.certificate.sweeps
    assert resumed.scores[5] == pytest.approx(10, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_ranks_and_top_sets_among_ties_and_near_ties(seed, tmp_path):
    rng = random.Random(seed)
    half, arcs = shapes.draw(shapes.ragged, rng)
    arcs |= {(s + half, t + half): weight for (s, t), weight in arcs.items()}
    arcs[rng.choice(sorted(arcs))] = rng.choice(
        ["1", "1.0000001", "1.00000000001", "1." + "0" * 17 + "1"]
    )
    exact, top = oracle.pagerank(2 * half, arcs, "0.85"), rng.randint(1, 6)
    with shapes.opened(tmp_path, 2 * half, arcs) as graph:
        result = katzrank.pagerank(graph, precision=rng.choice([1e-2, 1e-6]), top=top)
    nodes = np.arange(len(result.scores))
    best, worst = Ends(result.scores, result.errors, nodes).rank_intervals(nodes)
    for node, score in enumerate(exact):
        assert best[node] <= 1 + sum(other > score for other in exact)
        assert worst[node] >= sum(other >= score for other in exact)
    ordered = sorted(exact, reverse=True)
    gap = ordered[top - 1] - ordered[top]
    if result.certificate.top_certified:
        assert min(exact[node] for node in np.argsort(-result.scores)[:top]) > ordered[top]
    else:
        assert gap < 1e-13


@pytest.mark.skipif(np.finfo(np.longdouble).tiny >= 1e-320, reason="long double is a double here")
def test_a_preference_that_underflows_on_its_way_to_doubles_is_refused(small):
    preference = np.array(["1e-320", "3.3e-320", *"00000"], np.longdouble)
    with pytest.raises(katzrank.InputError, match="not a number that a double can hold"):
        katzrank.pagerank(small, preference=preference)


def test_options_that_need_more_memory_say_how_much(tmp_path):
    path = shapes.write(tmp_path / "g.mtx", 2**18, {(0, 1): "1"})
    asked = "pagerank", path, "--memory", "220M", "-o", tmp_path / "x.npy"
    assert call(*asked).code == 0
    ended = call(*asked, "--seed", 1, "--dangling", "uniform")
    assert (ended.code, "Try --memory 230M" in ended.err) == (2, True)
