"""Solves a system component by component, in topological order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Floats, frozen
from katzrank.base.chunks import ROW_COST
from katzrank.solver import tuning
from katzrank.solver.effort import Ending
from katzrank.solver.layout import Layout
from katzrank.solver.linear.extrapolation import DEPTH, solve_small
from katzrank.solver.linear.methods import BlockSolver, Goal, Solved
from katzrank.solver.linear.sweep import NO_STEPS, Equation, Weights, sweep
from katzrank.solver.operator import Operator, Pieces

Watch = Callable[[float | None], None]

# A right-hand side is raised to these shares of the solution: at first, and if rounding is still
# in the way. A residual cannot be made small against any less.
_FIRST_MARGIN, _LAST_MARGIN = 2.0**-16, 2.0**-44
_TRIES = 4


def solve(
    operator: Operator, b: Floats, goal: Goal, y: Floats, watch: Watch | None = None
) -> Solved:
    """Improves y in place. `watch` is told the change of the whole, or None if that is not new."""
    watch = watch or (lambda _: operator.effort.report())
    if operator.is_restricted or operator.layout.ordering is None:
        return BlockSolver(operator, frozen(b), goal, y, 0.0, watch).run()
    return _Components(operator, frozen(b), goal, y, watch).run()


def majorant(operator: Operator, b: Floats, z: Floats, goal: Goal) -> Ending:
    """Makes z such that (D − α·M)·z is b, to within the share `goal.change` in every row.

    b must be positive wherever the solution is, and is raised where it is too small to be met. A
    rough solve gives the shape, and then each row's residual is held against its own b. REACHED
    means that a product has borne this out.
    """
    size, divisors, slack = operator.matrix.size, operator.matrix.rows.divisors, goal.change
    ending = solve(operator, b, goal._replace(change=tuning.ROUGH), z).ending
    margin, change, scale = _FIRST_MARGIN, slack / 4, b[:size] / divisors
    for _ in range(0 if ending.is_failure else _TRIES):
        scale = np.maximum(scale, margin * np.abs(z[:size]))
        weights, b = np.divide(1, scale, out=np.ones(size), where=scale > 0), scale * divisors
        aim = goal._replace(change=change, norm=Weights.of(weights), confirmed=True)
        if (ending := solve(operator, b, aim, z).ending).is_failure:
            break
        if (excess := operator.largest(operator.residual(b, z)[:size] * weights)) <= slack:
            return Ending.REACHED if operator.least(z) >= 0 else Ending.OVERFLOW
        margin, change, ending = _LAST_MARGIN, change * min(slack / excess, 1 / 4), Ending.ROUNDING
    return ending


def each_component(
    layout: Layout,
    first: int,
    solve_small: Callable[[Pieces], Sequence[int] | Ending],
    solve_large: Callable[[int, int], Ending],
) -> Ending:
    """The scheduler, for one vector or eight, from the component that begins at this row.

    `solve_small` takes ranges that do not depend on each other. It returns the row that it reached
    in each, where a component begins that is large or slow.
    """
    ending = Ending.REACHED
    for stage in layout.stages:
        chunks = [(max(start, first), end) for start, end in stage if end > first]
        while chunks:
            if isinstance(reached := solve_small(chunks), Ending):
                return reached
            left = [(row, end) for row, (_, end) in zip(reached, chunks, strict=True) if row < end]
            chunks = []
            for row, end in left:
                start, stop = layout.component_of(row)
                if (outcome := solve_large(start, stop)).is_failure:
                    return outcome
                ending = outcome if outcome is Ending.ROUNDING else ending
                chunks += [(stop, end)] * (stop < end)
    return ending


@dataclass
class _Components:
    operator: Operator
    b: Floats
    goal: Goal
    y: Floats
    watch: Watch
    change: float = 0.0  # the largest over the components
    size: float = 0.0

    def run(self) -> Solved:
        operator = self.operator
        self._equation = Equation(operator.matrix.rows, self.b, operator.alpha)
        ending = each_component(operator.layout, operator.first, self._small, self._large)
        if ending.is_failure:
            return Solved(ending, math.inf, self.size)
        self.watch(self.change)
        return Solved(ending, self.change, self.size)

    def _small(self, chunks: Pieces) -> Sequence[int] | Ending:
        layout, effort, goal = self.operator.layout, self.operator.effort, self.goal
        # However few sweeps are allowed, each row is to have one.
        rest = layout.work(chunks[0][0], layout.matrix.size)
        if not effort.allows(rest / layout.total_work):
            return Ending.OUT_OF_SWEEPS
        spare = effort.passes_left * layout.total_work - rest
        sweeps = 1 + spare / sum(layout.work(*chunk) for chunk in chunks)

        def solve(chunk: tuple[int, int]) -> tuple[int, int, float, float]:
            first, last = chunk
            steps = np.empty((DEPTH, min(last - first, tuning.LARGE // ROW_COST)), np.float32)
            allowance = min(sweeps * layout.work(first, last), float(tuning.WORK_A_CALL))
            fixed = self._equation, self.y, goal.norm, layout.cycles_from(first), steps
            limits = (goal.change, goal.share), allowance
            return solve_small(*fixed, np.zeros((3, DEPTH, DEPTH)), *limits, first, last)

        reached, works, changes, sizes = zip(*layout.matrix.team.map(solve, chunks), strict=True)
        effort.passes += sum(works) / layout.total_work
        self.change, self.size = max(self.change, *changes), max(self.size, *sizes)
        return reached if self.change < math.inf else Ending.OVERFLOW

    def _large(self, first: int, last: int) -> Ending:
        operator, layout = self.operator, self.operator.layout
        rest = layout.work(last, layout.matrix.size) / layout.total_work
        # While one component is swept, the others are as far off as they were.
        watch: Watch = self.watch if layout.is_one_block else lambda _: self.watch(None)
        block = operator.between(first, last)
        ending, change, size = BlockSolver(block, self.b, self.goal, self.y, rest, watch).run()
        if ending is Ending.OUT_OF_SWEEPS and operator.effort.allows(rest):
            sweep(self._equation, self.y, self.goal.norm, NO_STEPS, 1.0, last, layout.matrix.size)
            operator.effort.passes += rest
        self.change, self.size = max(self.change, change), max(self.size, size)
        return ending
