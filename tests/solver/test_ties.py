import contextlib
import json
import random
from fractions import Fraction

import numpy as np
import pytest

import katzrank
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.base.threads import ALONE
from katzrank.certify.system import ONES
from katzrank.certify.ties import Recurrence, Trait
from katzrank.engine.workspace import Workspace
from katzrank.jobs.scoring import outcomes
from katzrank.measures.katz import Katz
from katzrank.measures.pagerank import PageRank
from katzrank.solver import colouring, tuning
from tests import oracle, shapes
from tests.commands import call

ALPHA = Fraction(1, 97)


def leaders(folder, size, arcs, measure):
    with shapes.opened(folder, size, arcs) as graph:
        (outcome,) = outcomes(Workspace.whole(graph, measure, Resources(), Strategy()))
        return outcome.ties.everywhere(outcome.certified).leaders().tolist()


def doubled(size, arcs):
    return 2 * size, arcs | {(s + size, t + size): w for (s, t), w in arcs.items()}


@pytest.mark.parametrize("budget", [None, 1, 100_000])
@pytest.mark.parametrize("family", [shapes.acyclic, shapes.bipartite, shapes.ragged])
def test_no_proven_tie_is_false_and_copies_are_tied(tmp_path, monkeypatch, family, budget):
    if budget:
        monkeypatch.setattr(tuning, "COLOURING_PASSES", 0)
        monkeypatch.setattr(tuning, "COLOURING_LEAST", budget)
    for seed in range(3):
        rng = random.Random(seed)
        half, arcs = shapes.draw(family, rng)
        weights = [["1"], ["1", "2", "0.5"], ["1", "3"]][seed]
        size, arcs = doubled(half, {arc: rng.choice(weights) for arc in arcs})
        coarse = {"precision": Fraction(1, 100), "alphas": (ALPHA,)}  # so that bounds part little
        seeds, start = ("1", str(half + 1)), [int(node % half == 0) for node in range(size)]
        for measure, exact in [
            (Katz(**coarse), oracle.katz(size, arcs, ALPHA)),
            (PageRank(**coarse), oracle.pagerank(size, arcs, ALPHA)),
            (PageRank(**coarse, seeds=seeds), oracle.pagerank(size, arcs, ALPHA, start)),
        ]:
            found = leaders(tmp_path, size, arcs, measure)
            assert [exact[leader] for leader in found] == exact
            assert budget or found[:half] == found[half:]
            fed = {target for _, target in arcs}
            assert len({found[i] for i in range(size) if i not in fed and not start[i]}) < 2


def test_cliques_of_any_size_have_one_pagerank(tmp_path):
    cliques = [range(2), range(2, 5), range(5, 12)]
    arcs = {(i, j): 1 for clique in cliques for i in clique for j in clique if i != j}
    assert len(set(leaders(tmp_path, 12, arcs, PageRank()))) == 1


def test_a_chain_that_outlasts_the_budget_spoils_no_other_tie(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "COLOURING_LEAST", 1 << 20)
    chain = {(i, i + 1): 1 for i in range(300)} | {(300, 301): 1, (300, 302): 1}
    triangle = {(303, 304): 1, (304, 305): 1, (305, 303): 1}
    found = leaders(tmp_path, 306, chain | triangle, Katz(alphas=(ALPHA,)))
    assert found[301] == found[302] and found[303] == found[304] == found[305]
    assert len(np.unique(found)) == 303


@pytest.mark.parametrize(
    ("lines", "options", "tied"),
    [
        (["a x 1", "a y 1"], [], True),
        (["a x 1", "a y 1.00000000000000000001"], [], False),
        (["a x 1", "a y 1", "b y 1e-20"], [], False),
        (["a x 1", "b y 1", "c a 1", "d b 1"], [], True),
        (["a x 0.1", "b y 0.7", "c b 0.3"], ["--seed", "x"], True),
    ],
)
def test_the_edge_of_a_top_is_tied_or_too_close_to_call(tmp_path, lines, options, tied):
    (graph := tmp_path / "g.txt").write_text("\n".join(lines) + "\n")
    top = ["--top", 1 + len(options) // 2, "--weight", 3, "-o", tmp_path / "top.tsv"]
    ended = call("katz", graph, "-a", "0.25", *top, *options)
    certificate = json.loads((tmp_path / "top.tsv.json").read_text())
    assert (certificate["top_certified"], certificate["top_tied"]) == (False, tied)
    assert ("exact tie" if tied else "too close to call") in ended.err


def test_with_no_room_for_successors_twins_are_still_proven(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "SUCCESSORS_IN_MEMORY", -1)
    monkeypatch.setattr("tempfile.gettempdir", lambda: tmp_path / "missing")
    arcs = {(i, i + 1): 1 for i in range(40)} | {(40, 41): 1, (40, 42): 1}
    found = leaders(tmp_path, 43, arcs, Katz(alphas=(ALPHA,)))
    assert found[41] == found[42] and len(set(found)) == 42


def test_mirror_images_along_a_path_are_tied(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "SUCCESSORS_IN_MEMORY", 0)  # so they are listed in a file
    arcs = {(i, i + 1): 1 for i in range(199)} | {(i + 1, i): 1 for i in range(199)}
    found = leaders(tmp_path, 200, arcs, Katz(alphas=(ALPHA,)))
    assert found == found[::-1] and len(set(found)) == 100


def test_two_colours_that_feed_each_other_stay_apart(tmp_path):
    """Nodes 0 and 3 each leave their colour, and each receives just the other's."""
    arcs = {(0, 3): 1, (3, 0): 1}
    with shapes.opened(tmp_path, 6, arcs) as graph:
        rows = Workspace.whole(graph, Katz(), Resources(), Strategy()).rows
    recurrence = Recurrence(rows, (Trait(ONES),), exact_weights=True)
    groups, blank = np.array([0, 0, 0, 1, 1, 1], np.uint32), np.zeros(6, bool)
    suspects = colouring.Suspects(np.arange(6), groups, blank)
    members, _, _ = colouring.refine_colours(recurrence, suspects, ALONE, None)
    assert sorted(members) == [1, 2, 4, 5]


def test_the_zeros_that_a_seed_leaves_need_no_refinement(monkeypatch):
    monkeypatch.setattr("katzrank.solver.ties.refine_colours", None)
    arcs = [(node, node // 2) for node in range(1, 100)]
    assert katzrank.pagerank(arcs, seeds=1, top=5).certificate.top_tied


def test_a_solver_that_overwrites_the_contested_nodes_proves_no_tie(tmp_path, monkeypatch):
    def overwriting(recurrence, suspects, *rest):
        suspects.nodes[:] = suspects.nodes[0]
        return [], [], []

    monkeypatch.setattr("katzrank.solver.ties.refine_colours", overwriting)
    path = shapes.write(tmp_path / "g.mtx", 4, {(0, 1): "1", (0, 2): "1", (3, 2): "1e-20"})
    assert katzrank.katz(path, alpha=0.25, top=1).certificate.top_tied is False
    assert call("explain", path, 2, "-m", "katz:0.25", "--json").json["tied_with"] == 0


def test_a_solver_cannot_make_every_node_of_an_eigenvector_a_zero(tmp_path, monkeypatch):
    def zeroing(recurrence, *rest):
        with contextlib.suppress(ValueError):
            recurrence.traits[0].values[:] = 0
        return [], [], np.arange(recurrence.nodes)

    monkeypatch.setattr("katzrank.solver.ties.refine_colours", zeroing)
    arcs = {(0, 0): "1", (0, 1): "2", (0, 2): "2.00000000000000000001"}
    path = shapes.write(tmp_path / "g.mtx", 3, arcs)
    assert katzrank.eigenvector(path, top=1).certificate.top_tied is False


def test_a_solver_cannot_join_nodes_whose_own_predecessors_differ(monkeypatch):
    def joining(recurrence, suspects, *rest):
        members = np.arange(recurrence.nodes)
        asked = np.isin(members, suspects.nodes)
        return members[np.argsort(asked)], np.sort(asked), []

    monkeypatch.setattr("katzrank.solver.ties.refine_colours", joining)
    arcs = [("a", "b", 8.0), ("b", "x", 2.0**-70), ("c", "y", 2.0**-70)]  # x beats y, as b beats c
    start = {"a": 1, "b": 1, "c": 1, "x": 5, "y": 5}
    assert katzrank.katz(arcs, alpha=0.25, preference=start, top=1).certificate.top_tied is False
