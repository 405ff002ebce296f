"""A measure's matrix on this process, with the threads and the memory to work on it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from katzrank.base import machine
from katzrank.base.chunks import chunks_for
from katzrank.base.exchange import Exchange, OneProcess
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.base.threads import Team
from katzrank.certify.system import ONES, Matrix, Rows
from katzrank.engine.layouts import reordered
from katzrank.graphs.opening import Graph
from katzrank.measures.measure import Measure
from katzrank.measures.operands import Adjacency
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout


@dataclass(frozen=True)
class Workspace:
    graph: Graph
    measure: Measure
    resources: Resources
    strategy: Strategy
    rows: Rows  # as they are stored
    exchange: Exchange

    @classmethod
    def whole(
        cls, graph: Graph, measure: Measure, resources: Resources, strategy: Strategy
    ) -> "Workspace":
        store = graph.store
        rows = Rows(store.offsets, store.predecessors, store.weights, store.loops, ONES)
        return cls(graph, measure, resources, strategy, rows, OneProcess(graph.nodes))

    @cached_property
    def adjacency(self) -> Adjacency:
        store, rows, exchange = self.graph.store, self.rows, self.exchange
        team = Team(machine.thread_count(self.resources))
        chunks = chunks_for(rows.offsets, None if self.strategy.reproducible else team.size)
        error = Fraction(store.weight_error)
        matrix = Matrix(rows, store.nodes, error, False, chunks, team, exchange)
        own = slice(exchange.first, exchange.first + matrix.size)
        out_error = Fraction(store.out_weight_error)
        return Adjacency(matrix, store.out_weights[own], out_error, store.dangling[own])

    @cached_property
    def matrix(self) -> Matrix:
        return self.measure.matrix(self.adjacency)

    @cached_property
    def layout(self) -> Layout:
        """The same matrix, in the order that suits `auto`."""
        reproducible = self.strategy.reproducible
        asked = self.graph, self.adjacency, reproducible, self.resources.observer
        if not (self.exchange.whole and (found := reordered(*asked))):
            return Layout(self.matrix)
        threads = None if reproducible else self.matrix.team.size
        return Layout(self.measure.matrix(found[0]), found[1], threads)

    def effort(self, phase: str, strategy: Strategy | None = None) -> Effort:
        spare = machine.memory_budget(self.resources) - machine.memory_needed(self.matrix.size)
        strategy = replace(strategy or self.strategy, start=None)
        return Effort(strategy, max(spare, 0), self.resources.observer, phase)
