"""One run for many preferences: one α and one suitable vector, and a proof for each."""

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.progress import Note, Progress
from katzrank.engine.grouping import Grouping
from katzrank.engine.halving import halving_note, halvings_for
from katzrank.engine.lanes import Group, LaneProver, Lessons
from katzrank.engine.precision import MissedError
from katzrank.engine.prover import Prover, Proving
from katzrank.engine.run import Outcome, Run
from katzrank.engine.statement import Statement
from katzrank.engine.workspace import Workspace
from katzrank.graphs.queries import Queries
from katzrank.solver.effort import Effort


class _Task(NamedTuple):
    statement: Statement
    prover: Proving
    effort: Effort


class BatchRun(Run):
    @np.errstate(all="ignore")
    def __init__(self, space: Workspace, queries: Queries) -> None:
        super().__init__(space)
        self._queries, self._common = queries, self._statement
        self._said: set[str] = set()
        self.alpha = self._one_alpha()
        self._candidates = self._common.candidates(self.alpha)
        self._candidate = next(self._candidates)
        effort, strategy = space.effort("sweeping"), space.strategy
        # A group sweeps in one way, and for as long as any of its queries needs.
        one_by_one = strategy.reproducible or strategy.max_sweeps or strategy.plain
        self._grouping = None if one_by_one else Grouping(queries, space.layout, effort.memory)
        self._lessons: dict[int, Lessons] = defaultdict(Lessons)  # by kind

    def parameters(self) -> dict[str, object]:
        """All that the scores depend on, besides the graph, α, the precision and the queries."""
        return self._common.parameters()

    def outcomes(self, first: int = 0) -> Iterator[Outcome]:
        """From this query on."""
        tasks: dict[int, _Task] = {}  # a group lives for as long as it has one here
        for query in range(first, count := len(self._queries)):
            self._space.resources.observer(Progress("ranking", query, count, "queries"))
            if query not in tasks:
                tasks |= self._begin(query)
            yield self._answer(query, tasks.pop(query))

    @np.errstate(all="ignore")
    def _begin(self, query: int) -> dict[int, _Task]:
        """The task of this query, and of those that are swept with it."""
        grouping, graph = self._grouping, self._space.graph
        lessons = self._lessons[grouping.kind_of(query) if grouping else 0]
        members = grouping.beginning_with(query) if grouping and not lessons.too_slow else [query]
        stated = [self._common.with_preference(*self._queries.vector(graph, at)) for at in members]
        if not grouping or len(members) == 1:
            return {query: self._alone(stated[0])}
        problems = [statement.problem(self.alpha) for statement in stated]
        place = self._space.layout, grouping.rows, grouping.spare
        group, tasks = Group(problems, self._candidate.suitable, *place, lessons), {}
        for lane, (member, statement) in enumerate(zip(members, stated, strict=True)):
            effort = self._effort()
            tasks[member] = _Task(statement, LaneProver(group, lane, effort), effort)
        return tasks

    def _alone(self, statement: Statement) -> _Task:
        problem, effort = statement.problem(self.alpha), self._effort()
        prover = Prover(problem, self._candidate.suitable, self._space.layout, effort)
        return _Task(statement, prover, effort)

    @np.errstate(all="ignore")
    def _answer(self, query: int, task: _Task) -> Outcome:
        """A query fails only as a run of its own would: from zero, with a vector for this α."""
        self._statement = task.statement
        while True:
            try:
                return self._certify(self.alpha, task.prover, self._candidate, task.effort, None)
            except MissedError as missed:
                if self._candidate.final and isinstance(task.prover, Prover):
                    raise MissedError(f"query {self._queries.names[query]!r}: {missed}") from None
            if not self._candidate.final:
                self._candidate = next(self._candidates)
            task = self._alone(task.statement)

    def _effort(self) -> Effort:
        effort = self._space.effort("sweeping")
        effort.observer = self._tell_once
        if self._grouping and self._grouping.spare >= 0:
            effort.memory = self._grouping.spare
        return effort

    def _one_alpha(self) -> Fraction:
        (alpha,) = self._choices
        if self._space.measure.alpha_gives_way and (halvings := halvings_for(self._space, alpha)):
            self._tell_once(Note(halving_note(alpha, alpha / 2**halvings)))
            alpha /= 2**halvings
            self._choices = {alpha: {}}
        return alpha

    def _tell_once(self, event: Progress | Note) -> None:
        """Progress is counted in queries, and a note that differs only in figures is not news."""
        if (
            isinstance(event, Note)
            and (gist := re.sub(r"\S*\d\S*", "", event.text)) not in self._said
        ):
            self._said.add(gist)
            self._space.resources.observer(event)
