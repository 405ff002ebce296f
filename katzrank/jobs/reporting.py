"""Several measures of one graph, with a proven interval for τ-b between each two."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

from katzrank.base import machine
from katzrank.base.arrays import Ints
from katzrank.base.options import Resources
from katzrank.base.progress import Progress
from katzrank.base.question import Strategy
from katzrank.base.threads import Team
from katzrank.certify.inflow import inflow
from katzrank.certify.ranks import KnownOrder, TieProver
from katzrank.certify.tau import tau_interval
from katzrank.certify.ties import Ties, no_ties
from katzrank.certify.verdict import Certified
from katzrank.engine.workspace import Workspace
from katzrank.graphs.opening import Graph
from katzrank.jobs.scoring import as_ranking, how_read, outcomes
from katzrank.measures.measure import Measure
from katzrank.measures.naming import DEGREES, Degree
from katzrank.publish.report import Column, Report, leaders
from katzrank.ranking.order import best_first, highest_first
from katzrank.store.degrees import in_degrees, out_degrees

_BYTES_A_COLUMN = 24  # a node: its score, error, group and class
_BYTES_TO_SORT = 48
_TOP, _MOST_TOP = 25, 1000
_EXPLAINED, _SOURCES = 10, 3  # so many top nodes, by so many predecessors each


def report(
    graph: Graph,
    measures: Mapping[str, Measure | Degree],
    top: int | None,
    strategy: Strategy,
    resources: Resources,
) -> Report:
    """`top` nodes of each measure are named. They are few, so that a page stays small."""
    top = min(top or _TOP, _MOST_TOP)
    held = _BYTES_A_COLUMN * len(measures) + _BYTES_TO_SORT
    machine.require_memory(graph.nodes, resources, machine.SOLVER_BYTES_PER_NODE + held)
    columns = [
        _count(heading, measure, graph, top)
        if isinstance(measure, Degree)
        else _score(heading, Workspace.whole(graph, measure, resources, strategy), top)
        for heading, measure in measures.items()
    ]
    resources.observer(Progress("comparing"))
    numbers = range(len(columns))
    pairs = list(combinations_with_replacement(numbers, 2))
    spare = machine.memory_budget(resources) - machine.memory_needed(graph.nodes, held)
    team = Team(
        min(machine.thread_count(resources), max(1, spare // _BYTES_TO_SORT // graph.nodes))
    )
    found = team.map(lambda pair: tau_interval(*(columns[at].order for at in pair)), pairs)
    taus = dict(zip(pairs, found, strict=True))
    shown = leaders(columns)
    return Report(
        columns,
        [[taus[min(i, j), max(i, j)] for j in numbers] for i in numbers],
        graph.labels,
        graph.names,
        graph.arcs,
        how_read(graph),
        {
            it.title: _degrees(graph, it)[shown]
            for it in DEGREES.values()
            if it not in measures.values()
        },
    )


def _degrees(graph: Graph, degree: Degree) -> Ints:
    return (in_degrees if degree.incoming else out_degrees)(graph.store)


def _count(heading: str, degree: Degree, graph: Graph, top: int) -> Column:
    counts = _degrees(graph, degree)
    order = KnownOrder.of_counts(counts)
    return Column(heading, degree.title, counts, order, best_first(counts, top)[1])


def _score(heading: str, space: Workspace, top: int) -> Column:
    known = _Knowledge()
    (outcome,) = outcomes(space, known.is_complete)
    ranking, order = as_ranking(space, outcome), known.order(outcome.certified, outcome.ties)
    best = highest_first(ranking.scores[order.classes], top)  # so noise does not order a tie
    explained = best[: _EXPLAINED * space.measure.additive].tolist()
    inflows = [
        inflow(space.matrix, outcome.gain, outcome.certified, it, _SOURCES) for it in explained
    ]
    return Column(heading, ranking.origin.headline, ranking.scores, order, best, ranking, inflows)


@dataclass
class _Knowledge:
    """Follows scores as they are made finer. Ties are proven once, and hold for them all."""

    _ties: Ties | None = None
    _latest: tuple[Certified, KnownOrder] | None = None

    def is_complete(self, scores: Certified, finder: TieProver | None) -> bool:
        return not self.order(scores, finder).undecided_pairs()

    def order(self, scores: Certified, finder: TieProver | None) -> KnownOrder:
        if self._ties is None:
            self._ties = finder.everywhere(scores) if finder else no_ties(len(scores.scores))
        if self._latest is None or self._latest[0] is not scores:
            order = KnownOrder.of_scores(scores, self._ties)
            self._latest = scores, order
        return self._latest[1]
