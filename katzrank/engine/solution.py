"""One system's solution, improved by sweeps and then by refinement, and handed over for proof.

Theorem 1 says when to look. If A·w ≤ σ·w, a sweep shrinks the error in the w-norm by the factor

    r = |1 − ω| + ω·q,    q = maxₖ (σ − aₖₖ) / (1/α − aₖₖ),

so that after a sweep of change Δ the error is at most r/(1 − r)·‖Δ‖. That leaves out rounding,
and so only the residual can prove it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from katzrank.base import question
from katzrank.base.arrays import Floats, frozen
from katzrank.certify.collatz import Suitable
from katzrank.certify.exact import UNIT
from katzrank.certify.residual import residual
from katzrank.certify.system import ONES, Matrix, System, span
from katzrank.certify.verdict import Proposal
from katzrank.solver.block import Block
from katzrank.solver.effort import Effort
from katzrank.solver.goal import FLOOR, Ending, Goal
from katzrank.solver.iteration import Iteration
from katzrank.solver.layout import Layout
from katzrank.solver.sweep import RELATIVE, Norm

# Smaller rounds would revisit the components more often, and larger ones show less progress.
_FIRST_ROUND = 2.0**-7  # of the values
_A_ROUND = 1e-4  # of the last change


def least_diagonal(matrix: Matrix) -> Fraction:
    """The smallest aₖₖ, where q has its maximum."""
    loops, divisors = matrix.rows.loops, matrix.rows.divisors
    has_zero = matrix.size and not loops.all()
    least = 0.0 if has_zero else float(np.min(loops / divisors, initial=np.inf))
    return Fraction(min(matrix.exchange.gather(least)))


def contraction(alpha: Fraction, sigma: float, diagonal: Fraction, omega: float = 1.0) -> Fraction:
    """Theorem 1's r."""
    q = alpha * max(Fraction(sigma) - diagonal, Fraction(0)) / (1 - alpha * diagonal)
    return abs(1 - Fraction(omega)) + Fraction(omega) * q


class Solution:
    def __init__(
        self, system: System, suitable: Suitable, layout: Layout, effort: Effort, y: Floats | None
    ) -> None:
        """It takes over the start y, which is in the layout's order. None is zero."""
        self._system, self._suitable, self._layout, self._effort = system, suitable, layout, effort
        self._y = layout.matrix.vector() if y is None else y
        to_x = layout.matrix.rows.divisors if system.matrix.stochastic else ONES
        self._norm = Norm(frozen(layout.inward(suitable.exponents)), to_x)
        self._blocks: dict[int, Block] = {}
        self._iteration = self._iterate(system, self._y)
        self._change = math.inf  # as of the last sweep
        omega = effort.strategy.omega or 1.0
        r = contraction(system.alpha, suitable.sigma, least_diagonal(system.matrix), omega)
        self._error_a_change = max(float(r / (1 - r)), 1e-3)

    @property
    def error(self) -> float:
        """By Theorem 1."""
        return self._change * self._error_a_change

    def advance(self, error: float, after_sweep: Callable[[], None], alone: bool) -> Ending | None:
        """One round of all the components towards this error. None if more rounds are needed.

        Rounds keep the whole vector about equally accurate, so that it can be watched, saved, or
        cut short. One block's sweeps do that themselves, if its system is `alone`.
        """

        def watch(change: float | None) -> None:
            self._change = self._change if change is None else change
            after_sweep()

        final, iteration = error / self._error_a_change, self._iteration
        at_once = alone and self._layout.is_one_block and final > 0
        if at_once or iteration.y is not self._y or self._change * _A_ROUND**1.5 <= final:
            goal = Goal(final)
        elif self._change == math.inf:
            goal = Goal(final, _FIRST_ROUND, final)
        else:
            goal = Goal(self._change * _A_ROUND, FLOOR, final)
        ending = iteration.run(goal, watch)
        self._change = iteration.change
        return self.verdict(error) if ending is Ending.REACHED else ending

    def verdict(self, error: float) -> Ending | None:
        final, size = error / self._error_a_change, self._iteration.size
        if self._change > max(final, FLOOR * size):
            return None
        # Even a step of zero leaves a residual of a unit in the last place.
        return Ending.REACHED if max(self._change, UNIT * size) <= final else Ending.ROUNDING

    def refine(self) -> None:
        """From now on, solves for the correction that the residual calls for, and keeps it apart.

        Together the two hold twice the digits.
        """
        matrix = self._system.matrix
        if self._iteration.y is not self._y:
            self._y += self._iteration.y
        del self._iteration
        rhs = residual(self._system, self.vector(), np.zeros(matrix.size))
        self._iteration = self._iterate(System(matrix, self._system.alpha, rhs), matrix.vector())

    def vector(self) -> Floats:
        """y, in node order."""
        return self._layout.outward(self._y)

    def norm(self, norm: question.Norm) -> float:
        """Of x: its sum, or else its largest entry, which is no more than the ℓ2 norm either."""
        matrix, y = self._layout.matrix, self._y
        if norm != "sum":
            return matrix.largest(y[: matrix.size])

        def total(first: int, last: int) -> float:
            return float(np.sum(y[first:last] * span(matrix.rows.divisors, first, last)))

        return sum(matrix.over_rows(total))

    def proposal(self, with_majorant: bool) -> Proposal:
        latest = self._iteration.y
        correction = None if latest is self._y else self._layout.outward(latest)
        return Proposal(self.vector(), correction, self._majorant if with_majorant else None)

    def _iterate(self, system: System, y: Floats) -> Iteration:
        layout = self._layout
        return Iteration(layout, layout.system(system), y, self._norm, self._effort, self._blocks)

    def _majorant(self, bound: Floats) -> Floats:
        """A z with (D − αM)·z above the bound, by a margin that its own error cannot undo."""
        layout, alpha = self._layout, self._system.alpha
        # The margin swells z by its share of the room, so by about a sixteenth.
        margin = float(self._suitable.room(alpha)) / 16
        strategy = replace(self._effort.strategy, method="auto", omega=None, max_sweeps=None)
        effort = Effort(strategy, self._effort.memory)
        rhs, z = layout.inward(bound), layout.matrix.vector()
        system = System(layout.matrix, alpha, frozen(rhs))
        iteration = Iteration(layout, system, z, RELATIVE, effort, self._blocks)
        iteration.run(Goal(margin / 8))
        rhs += margin * layout.matrix.rows.divisors * z[: len(rhs)]
        iteration.run(Goal(margin / 8))
        return layout.outward(z)
