"""One run for many preferences: one α and one suitable vector, and a proof for each."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from katzrank.base.progress import Note, Progress
from katzrank.engine.linear import LinearRun
from katzrank.engine.statement import Statement
from katzrank.engine.task import Outcome, Task
from katzrank.engine.workspace import Workspace
from katzrank.graphs.queries import Queries
from katzrank.solver.aims import MissedError
from katzrank.solver.batch import Group, Grouping, LaneProposer, Lessons
from katzrank.solver.effort import Effort
from katzrank.solver.loop import Proposer


class _Query(NamedTuple):
    statement: Statement
    task: Task[Proposer]


class BatchRun(LinearRun):
    @np.errstate(all="ignore")
    def __init__(self, space: Workspace, queries: Queries) -> None:
        super().__init__(space)
        self._queries = queries
        self._said: set[str] = set()
        (alpha,) = self._choices
        self.alpha = self._halved(alpha) if space.measure.alpha_gives_way else alpha
        self._candidates = self._statement.candidates(self.alpha)
        self._candidate = next(self._candidates)
        effort, strategy = space.effort("sweeping"), space.strategy
        # A group sweeps in one way, and for as long as any of its queries needs.
        one_by_one = strategy.reproducible or strategy.max_sweeps or strategy.plain
        asked = queries.offsets, queries.nodes, space.layout, effort.memory
        self._grouping = None if one_by_one else Grouping(*asked)
        self._lessons: dict[int, Lessons] = defaultdict(Lessons)  # by kind

    def parameters(self) -> dict[str, object]:
        """All that the scores depend on, besides the graph, α, the precision and the queries."""
        return self._statement.parameters()

    def outcomes(self, first: int = 0) -> Iterator[Outcome]:
        """From this query on."""
        tasks: dict[int, _Query] = {}  # a group lives for as long as it has one here
        for query in range(first, count := len(self._queries)):
            self._space.resources.observer(Progress("ranking", query, count, "queries"))
            if query not in tasks:
                tasks |= self._begin(query)
            yield self._answer(query, tasks.pop(query))

    @np.errstate(all="ignore")
    def _begin(self, query: int) -> dict[int, _Query]:
        """The task of this query, and of those that are swept with it."""
        grouping, graph = self._grouping, self._space.graph
        lessons = self._lessons[grouping.kind_of(query) if grouping else 0]
        members = grouping.beginning_with(query) if grouping and not lessons.too_slow else [query]
        stated = [
            self._statement.with_preference(*self._queries.vector(graph, at)) for at in members
        ]
        if not grouping or len(members) == 1:
            return {query: self._alone(stated[0])}
        problems = [statement.problem(self.alpha) for statement in stated]
        suitable, place = self._candidate.suitable, (self._space.layout, grouping.rows)
        group, begun = Group(problems, suitable, *place, grouping.spare, lessons), {}
        for lane, (statement, problem) in enumerate(zip(stated, problems, strict=True)):
            proposer = LaneProposer(group, lane, effort := self._effort())
            task = Task(self._space, problem, suitable, statement.recurrence, proposer, effort)
            begun[members[lane]] = _Query(statement, task)
        return begun

    def _alone(self, statement: Statement) -> _Query:
        asked = statement.problem(self.alpha), self._candidate.suitable
        return _Query(statement, statement.task(*asked, effort=self._effort()))

    @np.errstate(all="ignore")
    def _answer(self, number: int, query: _Query) -> Outcome:
        """A query fails only as a run of its own would: from zero, with a vector for this α."""
        while True:
            statement, task = query
            try:
                return self._outcome(task.answer(), statement, self.alpha, self._candidate)
            except MissedError as missed:
                is_cold = not isinstance(task.proposer, LaneProposer)
                if self._candidate.final and is_cold and task.suitable is self._candidate.suitable:
                    raise MissedError(f"query {self._queries.names[number]!r}: {missed}") from None
            if not self._candidate.final:
                self._candidate = next(self._candidates)
            query = self._alone(statement)

    def _effort(self) -> Effort:
        effort = self._space.effort("sweeping")
        effort.observer = self._tell_once
        if self._grouping and self._grouping.spare >= 0:
            effort.memory = self._grouping.spare
        return effort

    def _tell_once(self, event: Progress | Note) -> None:
        """Progress is counted in queries, and a note that differs only in figures is not news."""
        if isinstance(event, Note) and (gist := event.kind or event.text) not in self._said:
            self._said.add(gist)
            self._space.resources.observer(event)
