"""Improves the solution of one system, component by component in topological order."""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.chunks import chunks_for
from katzrank.certify.system import System
from katzrank.solver.block import Block, BlockSolver
from katzrank.solver.direct import Factors
from katzrank.solver.effort import Effort
from katzrank.solver.extrapolation import DEPTH
from katzrank.solver.goal import Ending, Goal
from katzrank.solver.layout import Layout
from katzrank.solver.small import LARGE, MOST_ROWS, solve_small
from katzrank.solver.span import Span
from katzrank.solver.sweep import NO_STEPS, Equation, Norm, sweep

_WORK_A_CALL = 2**28  # a kernel cannot be interrupted
_KEPT_BLOCKS = 64  # more would spare factorisations, and hold more of them in memory

Watch = Callable[[float | None], None]


class Iteration:
    """Works on y in place. The system, y and the norm are in the layout's order.

    Iterations on the same D − αM can share `blocks`, and so what is learnt of them.
    """

    def __init__(
        self,
        layout: Layout,
        system: System,
        y: Floats,
        norm: Norm,
        effort: Effort,
        blocks: dict[int, Block] | None = None,
    ) -> None:
        matrix, omega = layout.matrix, effort.strategy.omega or 1.0
        self.y = y
        self.change = math.inf  # the norm of the last steps: the largest over the components
        self.size = 0.0  # that of y
        self._layout, self._effort = layout, effort
        self._equation = Equation(matrix.rows, system.rhs, float(system.alpha), omega)
        self.norm = norm
        self._blocks = {} if blocks is None else blocks
        self._stale = matrix.vector() if effort.strategy.reproducible else None
        self._final = self._copied = 0  # rows that are done, and those of them that `_stale` has

    def run(self, goal: Goal, watch: Watch = lambda _: None) -> Ending:
        """Takes every component to the goal. `watch` is told the whole's change, if that is new."""
        layout = self._layout
        self.change, self.size, self._copied = 0.0, 0.0, 0
        if layout.ordering is None:
            return self._solve_block(0, layout.matrix.size, goal, watch)
        # While one component is swept, the others are as far off as they were.
        overall: Watch = watch if layout.is_one_block else lambda _: watch(None)
        ending = Ending.REACHED
        for stage in layout.stages:
            self._final = stage[0][0]  # a block that threads share is fed by earlier stages alone
            while stage:
                reached, stage = self._solve_stage(stage, goal, overall)
                if reached is Ending.ROUNDING:
                    ending = reached
                elif reached is not Ending.REACHED:
                    self.change = math.inf
                    return reached
        watch(self.change)
        return ending

    def _solve_stage(
        self, chunks: list[tuple[int, int]], goal: Goal, watch: Watch
    ) -> tuple[Ending, list[tuple[int, int]]]:
        """The small components side by side, up to one that is not; and the rows that remain."""
        layout, effort = self._layout, self._effort
        assert layout.ordering
        cycles = layout.ordering.cycles
        first, end = chunks[0][0], layout.matrix.size
        if not effort.allows(layout.work(first, end) / layout.total_work):
            return Ending.OUT_OF_SWEEPS, []
        # However few sweeps are allowed, each row is to have one.
        spare = effort.passes_left * layout.total_work - layout.work(first, end)
        sweeps = 1 + spare / sum(layout.work(*chunk) for chunk in chunks)

        def solve(chunk: tuple[int, int]) -> tuple[int, int, float, float]:
            first, last = chunk
            steps = np.empty((DEPTH, min(last - first, MOST_ROWS)), np.float32)
            ahead = cycles[bisect_left(cycles[:, 0], first) :]
            allowance = min(sweeps * layout.work(first, last), float(_WORK_A_CALL))
            arguments = self._equation, self.y, self.norm, ahead, steps, np.zeros((3, DEPTH, DEPTH))
            return solve_small(*arguments, goal[:2], allowance, first, last)

        reached, works, changes, sizes = zip(*layout.matrix.team.map(solve, chunks), strict=True)
        effort.passes += sum(works) / layout.total_work
        self.change, self.size = max(self.change, *changes), max(self.size, *sizes)
        if self.change == math.inf:
            return Ending.OVERFLOW, []
        ending, rest = Ending.REACHED, []
        for row, (_, last) in zip(reached, chunks, strict=True):
            if row < last:
                end = int(cycles[bisect_left(cycles[:, 0], row), 1])
                rest += [(end, last)] * (end < last)
                if (outcome := self._solve_block(int(row), end, goal, watch)) is not Ending.REACHED:
                    ending = outcome
                if ending not in (Ending.REACHED, Ending.ROUNDING):
                    break
        return ending, rest

    def _solve_block(self, first: int, last: int, goal: Goal, watch: Watch) -> Ending:
        block = self._blocks.get(first) or self._block(first, last)
        stale = self._stale if len(block.span.chunks) > 1 else None
        if stale is not None:
            stale[self._copied : self._final] = self.y[self._copied : self._final]
            self._copied = self._final
        layout, equation = self._layout, self._equation
        rest = layout.work(last, layout.matrix.size) / layout.total_work
        solver = BlockSolver(block, equation, self.y, stale, self.norm, self._effort, rest, watch)
        ending = solver.run(goal)
        if ending is Ending.OUT_OF_SWEEPS and self._effort.allows(rest):
            sweep(equation, self.y, None, self.norm, NO_STEPS, 1.0, last, layout.matrix.size)
            self._effort.passes += rest
        self.change, self.size = max(self.change, solver.change), max(self.size, solver.size)
        return ending

    def _block(self, first: int, last: int) -> Block:
        layout, matrix, effort = self._layout, self._layout.matrix, self._effort
        threads = None if effort.strategy.reproducible else matrix.team.size
        own = chunks_for(matrix.rows.offsets[first : last + 1], threads)
        span = Span(matrix, first, last, tuple((first + a, first + b) for a, b in own))
        work = int(matrix.total(layout.work(first, last)))
        share = work / layout.total_work
        factors = Factors(span, self._equation.alpha, int(effort.memory * max(share, 1 / 8)))
        block = Block(span, work, share, factors, mixed=layout.ordering is None and work >= LARGE)
        if len(self._blocks) < _KEPT_BLOCKS:
            self._blocks[first] = block
        return block
