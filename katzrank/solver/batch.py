"""Proposes the scores of up to LANES queries, which are swept and proven together.

A group sweeps a component for as long as any of its queries needs. So those that cannot reach the
largest one, as from half of a crawl's pages, get groups of their own. One of each kind is alive at
a time, and answers still come in the order of the queries.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints, Mask, frozen
from katzrank.certify.collatz import Suitable
from katzrank.certify.lanes import LaneProblems, LaneProof, only_scales
from katzrank.certify.problem import Problem
from katzrank.certify.system import ONES
from katzrank.certify.verdict import Bounded
from katzrank.kernels.lanes import LANES, Sparse
from katzrank.solver import tuning
from katzrank.solver.effort import Effort, Ending
from katzrank.solver.layout import Layout
from katzrank.solver.linear import Weights
from katzrank.solver.linear.lanes import Equations, LaneIteration
from katzrank.solver.scores import LinearProposer

BYTES_A_NODE = 3 * 8 * LANES + 16  # b, the solver's values and the proof's, and their places
_BYTES_A_SEED = 2 * 8 * LANES


class Grouping:
    def __init__(self, offsets: Ints, nodes: Ints, layout: Layout, memory: int) -> None:
        """Query i has the nodes from offsets[i] to offsets[i + 1]."""
        self.rows = _rows_of_nodes(layout)
        seeds = min(LANES * int(np.diff(offsets).max(initial=0)), layout.matrix.size)
        each = BYTES_A_NODE * layout.matrix.size + _BYTES_A_SEED * seeds
        past = _past_the_core(offsets, nodes, layout, self.rows) & (memory >= 2 * each)
        self._past, self._by_kind = past, (np.flatnonzero(~past), np.flatnonzero(past))
        self.spare = memory - each * sum(len(kind) > 0 for kind in self._by_kind)

    def kind_of(self, query: int) -> int:
        return int(self._past[query])

    def beginning_with(self, query: int) -> list[int]:
        """This query and those to be swept with it."""
        kind = self._by_kind[self.kind_of(query)]
        members: list[int] = kind[kind.searchsorted(query) :][:LANES].tolist()
        return members if self.spare >= 0 else [query]


def _rows_of_nodes(layout: Layout) -> Ids:
    numbers = np.arange(layout.matrix.size, dtype=np.uint32)
    if layout.ordering is None:
        return numbers
    rows = np.empty_like(numbers)
    rows[layout.ordering.nodes] = numbers
    return rows


def _past_the_core(offsets: Ints, nodes: Ints, layout: Layout, rows: Ids) -> Mask:
    """Whether all of a query's nodes come after the largest component, if that is large."""
    if layout.ordering is not None and len(cycles := layout.ordering.cycles) and len(nodes):
        first, last = cycles[np.diff(cycles).argmax()]
        if layout.work(first, last) >= tuning.LANES_LARGE:
            past: Mask = np.minimum.reduceat(rows[nodes], offsets[:-1]) >= last
            return past
    return np.zeros(len(offsets) - 1, bool)


@dataclass
class Lessons:
    """What a group has learnt for the next."""

    error: float = math.inf  # the least that it was asked for: beginning there spares a look
    too_slow: bool = False


class Group:
    def __init__(
        self,
        problems: Sequence[Problem],
        suitable: Suitable,
        layout: Layout,
        rows: Ids,
        memory: int,
        lessons: Lessons,
    ) -> None:
        """`rows` are the layout's, for each node."""
        self.problems, self.suitable, self.layout = problems, suitable, layout
        system, matrix = problems[0].systems[0], layout.matrix
        self._judged = LaneProblems(problems) if all(map(only_scales, problems)) else None
        self._rows = rows
        slots, self._rhs = Sparse.of([problem.systems[0].rhs for problem in problems], matrix.size)
        # Where the columns' sums bound the error, it is the ℓ1 norm that has to be small.
        self._additive = matrix.stochastic and system.alpha < 1
        exponents = np.zeros(1, np.uint8) if self._additive else layout.inward(suitable.exponents)
        norm = Weights(frozen(exponents), matrix.rows.divisors if matrix.stochastic else ONES)
        rhs = Sparse(frozen(layout.inward(slots)), self._rhs)
        equations = Equations(matrix.rows, rhs, float(system.alpha), norm, self._additive)
        self._iteration = LaneIteration(layout, equations, memory)
        self._room = float(1 - system.alpha if self._additive else suitable.room(system.alpha))
        self.error = math.inf  # that was last aimed at; 0 once nothing more can be had
        self.lessons, self._first_error, self._asked = lessons, lessons.error, math.inf
        self.proofs: Sequence[LaneProof | None] = [None] * len(problems)

    @property
    def passes(self) -> float:
        return self._iteration.passes

    def improve(self, error: float) -> None:
        """Sweeps until the scores should be within this error, or as far as doubles go for 0."""
        self.lessons.error = self._asked = min(self._asked, error)
        if (error := min(error, self._first_error)) >= self.error and self.error < math.inf:
            return
        self.proofs = [None] * len(self.problems)  # lets go of their vectors
        finished = self._iteration.run(self._goal(error))
        self.lessons.too_slow |= not finished
        self.error = error if finished and self._judged else 0.0
        if self._judged:
            self.proofs = self._judged.prove(self.suitable, self._iteration.y, self._rows)

    def starts(self, lane: int) -> list[Floats] | None:
        y = self._iteration.y[:, lane].take(self._rows)
        others = (system.matrix.vector() for system in self.problems[lane].systems[1:])
        return [y, *others] if np.isfinite(y).all() else None

    def _goal(self, error: float) -> Floats:
        """A step of Δ leaves an error of about Δ/room. The norm is at least that of b."""
        goal, sizes = np.zeros((2, LANES)), np.abs(self._rhs)
        for lane, problem in enumerate(self.problems):
            total, largest = sizes[:, lane].sum(), sizes[:, lane].max()
            least_norm = {"none": 1, "sum": total / 2}.get(problem.norm, largest / 2)
            goal[0, lane] = error / problem.factor * least_norm * self._room
            if self._additive:  # most of it goes where the walks are, whose sum this bounds
                goal[1, lane] = goal[0, lane] / total * (1 if problem.norm == "sum" else self._room)
            goal[0, lane] /= 2
        return goal


class LaneProposer:
    """One query's view of its group, for as long as that will do. Then it goes on alone."""

    def __init__(self, group: Group, lane: int, effort: Effort) -> None:
        self._group, self._lane, self._effort = group, lane, effort
        self._alone: LinearProposer | None = None
        self._asked: float | None = None

    def improve(self, error: float) -> Ending:
        if self._alone:
            return self._alone.improve(error)
        group = self._group
        if self._asked:  # each look proves all eight, so a long way is gone at once
            group.improve(
                group.error * error / self._asked / 2 if error > self._asked / 1e3 else 0.0
            )
        elif group.error == math.inf:
            group.improve(error)
        self._asked, self._effort.passes = error, group.passes
        return Ending.REACHED if group.error else Ending.ROUNDING

    def prove(self) -> Bounded | None:
        return self._alone.prove() if self._alone else self._group.proofs[self._lane]

    def strengthen(self) -> bool:
        group, lane = self._group, self._lane
        if self._alone:
            return self._alone.strengthen()
        if group.error and group.proofs[lane]:
            group.improve(0.0)
            return True
        problem = group.problems[lane]
        fixed = problem, group.suitable, group.layout, self._effort
        self._alone = LinearProposer(*fixed, group.starts(lane))
        # Sweeps could not improve this start. A norm needs its first round, though.
        if group.proofs[lane] and not group.lessons.too_slow and problem.norm == "none":
            self._alone.strengthen()
        return True
