"""Where sweeps start: a checkpoint, the last α's solution, another ranking, or a head start.

Theorem 1 holds from anywhere and the residual is taken afresh, so no start can affect the truth.
"""

import json
import time
from collections.abc import Callable

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.errors import InputError
from katzrank.base.labels import MISSING
from katzrank.base.progress import Note
from katzrank.base.question import Strategy, Vector
from katzrank.certify.problem import Problem
from katzrank.certify.system import ONES
from katzrank.engine.statement import Statement
from katzrank.engine.workspace import Workspace
from katzrank.graphs.vectors import find_nodes, read_values

LEAST_PERIOD = 5.0  # seconds between checkpoints
_PERIOD_A_SECOND_SAVED = 60  # keeps saving under 2% of the time
_ASSUMED_RATE = 300e6  # bytes a second, until a save has been timed


class Checkpoints:
    """Saves the vectors now and then, for the same command to pick up."""

    def __init__(self, space: Workspace, key: str, count: int, trust: bool = True) -> None:
        self._space, self._key, self._count = space, key, count
        self._on = trust and space.exchange.whole and _may_vary(space.strategy)
        self._plan(8 * count * space.matrix.size / _ASSUMED_RATE)

    @classmethod
    def of(cls, statement: Statement, problem: Problem) -> "Checkpoints":
        space, stated = statement.space, statement.parameters()
        inputs = stated["preference"], stated["dangling"]
        vectors = [r["hash"] if isinstance(r, dict) else r for r in inputs]
        key = json.dumps([space.measure.kind, str(problem.systems[0].alpha), *vectors])
        return cls(space, key, len(problem.systems))

    def resume(self) -> list[Floats] | None:
        saved = self._space.graph.shelf.checkpoint(self._key) if self._on else None
        if saved is None or len(saved) != self._count * self._space.matrix.size:
            return None
        self._space.resources.observer(Note("Resuming from where an earlier run stopped."))
        return [part.copy() for part in np.split(saved, self._count)]

    def save_if_due(self, current: Callable[[], list[Floats]]) -> None:
        if self._on and (began := time.monotonic()) >= self._due:
            vectors = current()
            vector = np.concatenate(vectors) if self._count > 1 else vectors[0]
            self._space.graph.shelf.save_checkpoint(self._key, vector)
            self._plan(time.monotonic() - began)

    def drop(self) -> None:
        if self._on:
            self._space.graph.shelf.drop_checkpoint(self._key)

    def _plan(self, cost: float) -> None:
        self._due = time.monotonic() + max(LEAST_PERIOD, _PERIOD_A_SECOND_SAVED * cost)


def takes_head_start(space: Workspace, problem: Problem) -> bool:
    """Whether the search for a suitable vector first solves this very system, roughly."""
    strategy, (system, *others) = space.strategy, problem.systems
    matrix, is_free = system.matrix, strategy.start is None and _may_vary(strategy)
    same = system.rhs is ONES and (matrix.stochastic or matrix.rows.divisors is ONES)
    return same and is_free and not (others or strategy.plain)


def _may_vary(strategy: Strategy) -> bool:
    """Where the count of sweeps or the last digits matter, the cache must have no say."""
    return not (strategy.reproducible or strategy.max_sweeps)


def joined_start(space: Workspace, ranking: Vector) -> Floats:
    """Scores, joined by label. Nodes that come and go do no harm."""
    graph = space.graph
    read = read_values(ranking, "the start", graph.nodes, space.resources)
    if read.labels is None:
        return np.array(read.values, float)
    nodes = find_nodes(graph, read.labels)
    known = nodes != MISSING
    if not known.any():
        raise InputError(f"{read.name} shares no node with the graph. Leave out `--start`.")
    scores = np.zeros(graph.nodes)
    scores[nodes[known]] = read.values[known]
    return scores
