"""Rough sums of the walks of one α: solutions for positive right-hand sides, node by node."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats, frozen
from katzrank.certify.system import ONES, System
from katzrank.solver.block import Block
from katzrank.solver.effort import Effort
from katzrank.solver.goal import Ending, Goal
from katzrank.solver.iteration import Iteration
from katzrank.solver.layout import Layout
from katzrank.solver.sweep import NO_EXPONENT, RELATIVE, Norm

# Sweeps of one component after which to ask, first briefly and then in earnest, if α is too large.
_PATIENCE = 48, 4_096


class Walks:
    """Vectors are y, not x, and in the layout's order. check(patient) raises if α is too large."""

    def __init__(
        self,
        layout: Layout,
        alpha: Fraction,
        effort: Effort,
        check: Callable[[bool], None] | None = None,
    ) -> None:
        self._layout, self._alpha, self._effort, self._check = layout, alpha, effort, check
        self._patience = [*(_PATIENCE if check else ()), math.inf]
        self._blocks: dict[int, Block] = {}

    def from_everywhere(self, share: float) -> Floats | None:
        """(I − αA)⁻¹·1, until a sweep moves no value by this share. None if it is not finite."""
        layout, matrix = self._layout, self._layout.matrix
        system = System(matrix, self._alpha, ONES if matrix.stochastic else matrix.rows.divisors)
        iteration = Iteration(layout, system, matrix.vector(), RELATIVE, self._effort, self._blocks)
        return iteration.y[: matrix.size] if self.solve(iteration, Goal(share)) else None

    def from_each(self, start: Floats) -> Iteration:
        """For (I − αA)⁻¹·start, with steps measured against that positive vector. It is used up."""
        layout, matrix = self._layout, self._layout.matrix
        rhs, inverse = np.empty_like(start), np.empty_like(start)
        matrix.in_parts(np.multiply, start, matrix.rows.divisors, rhs)
        matrix.in_parts(np.reciprocal, start, inverse)
        halo = matrix.exchange.width - matrix.size
        y = np.pad(start, (0, halo)) if halo else start
        system, norm = System(matrix, self._alpha, frozen(rhs)), Norm(NO_EXPONENT, frozen(inverse))
        return Iteration(layout, system, y, norm, self._effort, self._blocks)

    def solve(self, iteration: Iteration, goal: Goal) -> bool:
        """Whether the result is finite and positive, as it must be if αρ < 1."""
        matrix, patience = self._layout.matrix, self._patience
        while True:
            goal = goal._replace(patience=patience[0])
            ending = iteration.run(goal, lambda _: self._effort.report())
            if ending is not Ending.TOO_SLOW or not self._check or len(patience) == 1:
                break
            del patience[0]
            self._check(len(patience) == 1)
        least = min(matrix.exchange.gather(float(iteration.y[: matrix.size].min(initial=1))))
        if ending is Ending.REACHED and not (least > 0 or goal.confirmed):
            # Acceleration minds the sum of all rows' steps, and so can leave a hub far off.
            return self.solve(iteration, goal._replace(confirmed=True))
        return ending is not Ending.OVERFLOW and least > 0
