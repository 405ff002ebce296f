"""Up to LANES queries that are swept and proven together, and each one's view of that."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Floats, Ids, frozen
from katzrank.certify.collatz import Suitable
from katzrank.certify.lanes import LaneProblems, LaneProof, only_scales
from katzrank.certify.problem import Problem
from katzrank.certify.system import ONES
from katzrank.certify.verdict import Bounded
from katzrank.engine.prover import Prover
from katzrank.kernels.lanes import LANES, Sparse
from katzrank.solver.effort import Effort
from katzrank.solver.goal import Ending
from katzrank.solver.lane_sweep import Equations
from katzrank.solver.lanes import LaneIteration
from katzrank.solver.layout import Layout
from katzrank.solver.sweep import Norm

_MOST_LOOKS = 3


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
        norm = Norm(frozen(exponents), matrix.rows.divisors if matrix.stochastic else ONES)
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


class LaneProver:
    """Proves one query from its group's work while that will do, and then goes on alone."""

    def __init__(self, group: Group, lane: int, effort: Effort) -> None:
        self._group, self._lane, self._effort = group, lane, effort
        self._alone: Prover | None = None

    def prove(self, allowed: Callable[[float], float]) -> tuple[Bounded | None, Ending | None]:
        group, lane = self._group, self._lane
        if self._alone is None:
            if proof := self._together(allowed):
                return proof, None
            fixed = group.problems[lane], group.suitable, group.layout, self._effort
            self._alone = Prover(*fixed, group.starts(lane))
            if group.proofs[lane] and not group.lessons.too_slow:
                self._alone.skip_to_refinement()
        return self._alone.prove(allowed)

    def last_cheap_bound(self) -> float:
        if self._alone:
            return math.inf
        self._group.improve(0.0)
        proof = self._latest()
        return proof.bound if proof else math.inf

    def _together(self, allowed: Callable[[float], float]) -> Bounded | None:
        group = self._group
        if group.error == math.inf:
            group.improve(allowed(0.0))
        for looks in range(1, _MOST_LOOKS + 1):
            if not (proof := self._latest()):
                return None
            if proof.bound <= (wanted := allowed(proof.largest)):
                return proof
            if not group.error:
                return None
            shortfall, proof = wanted / proof.bound, None
            group.improve(group.error * shortfall / 4 if looks < _MOST_LOOKS - 1 else 0.0)
        return None

    def _latest(self) -> Bounded | None:
        self._effort.passes = self._group.passes
        return self._group.proofs[self._lane]
