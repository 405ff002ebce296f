"""Ranks a graph by a measure: one certified ranking for each α."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.engine.linear import LinearRun
from katzrank.engine.task import Outcome, Sufficient
from katzrank.engine.workspace import Workspace
from katzrank.graphs.opening import Graph
from katzrank.measures.measure import Measure
from katzrank.measures.perron import Perron
from katzrank.publish.ranking import Origin, Ranking


def score(
    graph: Graph, measure: Measure, strategy: Strategy, resources: Resources
) -> Iterator[Ranking]:
    return score_in(Workspace.whole(graph, measure, resources, strategy))


def score_in(space: Workspace) -> Iterator[Ranking]:
    """Each ranking holds the scores of the workspace's own rows."""
    return map(partial(as_ranking, space), outcomes(space))


def outcomes(space: Workspace, enough: Sufficient | None = None) -> Iterator[Outcome]:
    if isinstance(space.measure, Perron):
        from katzrank.engine.perron import perron_outcome

        return iter([perron_outcome(space, space.measure, enough)])
    return LinearRun(space, enough).outcomes()


def as_ranking(space: Workspace, outcome: Outcome) -> Ranking:
    graph, measure = space.graph, space.measure
    origin = Origin(
        measure=measure.name,
        headline=measure.headline(outcome.alpha),
        alpha=outcome.alpha,
        sigma=outcome.sigma,
        sweeps=outcome.effort.sweeps,
        nodes=graph.nodes,
        arcs=graph.arcs,
        reused={"graph": graph.reused, "suitable": outcome.reused},
        details={
            "parameters": outcome.parameters,
            "method": _method(space.strategy),
            "graph": how_read(graph),
        },
        radius=outcome.radius.spelt() if outcome.radius else None,
        history=tuple(step for step in outcome.effort.history if math.isfinite(step[1])),
    )
    return Ranking(outcome.certified, origin, graph.labels, graph.names, outcome.top, outcome.ties)


def _method(strategy: Strategy) -> dict[str, Any]:
    return {
        "name": "gauss-seidel" if strategy.omega else strategy.method,
        "omega": strategy.omega or 1.0,
        "reproducible": strategy.reproducible,
    }


def how_read(graph: Graph) -> dict[str, Any]:
    options = dict(vars(graph.options))
    for name in ("nodes", "names"):
        options[name] = options[name] and str(options[name].absolute())
    return {
        "hash": graph.store.content_hash,
        "options": options,
        "facts": graph.facts,
        "notes": list(graph.notes),
        "doubts": list(graph.doubts),
    }
