"""Proposes a linear measure's scores: by sweeps, then with refinement, then with a majorant.

Theorem 1 says when to look. If A·w ≤ σ·w, a sweep shrinks the error in the w-norm by the factor

    r = |1 − ω| + ω·q,    q = maxₖ (σ − aₖₖ) / (1/α − aₖₖ),

so that after a sweep of change Δ the error is at most r/(1 − r)·‖Δ‖. That leaves out rounding,
and so only the residual can prove it.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from enum import IntEnum
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from katzrank.base.arrays import Floats, frozen
from katzrank.base.progress import Progress
from katzrank.base.question import Norm, Strategy
from katzrank.certify.collatz import Suitable
from katzrank.certify.exact import UNIT
from katzrank.certify.problem import Problem
from katzrank.certify.residual import residual
from katzrank.certify.system import ONES, Matrix, System, span
from katzrank.certify.verdict import Proof, Proposal, prove
from katzrank.solver import tuning
from katzrank.solver.effort import Effort, Ending
from katzrank.solver.layout import Layout
from katzrank.solver.linear import FLOOR, Goal, Weights, majorant, solve
from katzrank.solver.loop import AfterSweep
from katzrank.solver.operator import Operator
from katzrank.solver.suitable import HeadStart, times_a

Start: TypeAlias = Sequence[Floats] | HeadStart | None  # each system's y, in node order

_REACHING_SWEEPS = 12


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


class _Means(IntEnum):
    SWEEPS = 0
    REFINEMENT = 1
    MAJORANT = 2


class LinearProposer:
    def __init__(
        self,
        problem: Problem,
        suitable: Suitable,
        layout: Layout,
        effort: Effort,
        start: Start = None,
        after_sweep: AfterSweep = lambda _: None,
    ) -> None:
        """It takes over the vectors that it starts from."""
        self._problem, self._suitable, self._effort = problem, suitable, effort
        self._after_sweep, matrix = after_sweep, problem.systems[0].matrix
        self._means = _Means.SWEEPS
        fits = all(matrix.exchange.gather(effort.memory >= 48 * matrix.size))
        self._strongest = _Means.MAJORANT if fits else _Means.REFINEMENT
        layout = Layout(matrix) if effort.strategy.plain else layout
        self._knows_norm = problem.norm == "none"  # well enough, before any sweep
        ys: Iterable[Floats] = (matrix.vector() for _ in problem.systems)
        if isinstance(start, HeadStart):
            ys, effort.passes, self._knows_norm = [start.y], start.passes, True
        elif start:
            ys = map(layout.inward, start)
        self._solutions = [
            _Solution(system, suitable, Operator.whole(layout, effort, float(system.alpha)), y)
            for system, y in zip(problem.systems, ys, strict=True)
        ]

    def improve(self, error: float) -> Ending:
        """Sweeps until Theorem 1 puts the scores' error below this. The systems take turns."""

        def after_sweep() -> None:
            worst = max(s.error * gains.get(s, math.inf) for s in self._solutions)
            self._after_sweep(self.vectors)
            self._effort.report(worst if worst < math.inf else None)

        refines, known = self._means >= _Means.REFINEMENT, self._knows_norm
        for solution in self._solutions if refines else ():
            solution.refine()
        gains = {s: self._gain(s) for s in self._solutions if known or s.error < math.inf}
        endings: dict[_Solution, Ending] = {}
        while pending := [solution for solution in self._solutions if solution not in endings]:
            for solution in pending:
                # Until a first round has shown the norm, no error is known to be small enough.
                wanted = error / gains[solution] if solution in gains else 0.0
                ending = solution.advance(wanted, after_sweep, len(self._solutions) == 1)
                if solution not in gains:
                    gains[solution] = self._gain(solution)
                    if not (ending and ending.is_failure):
                        ending = solution.verdict(error / gains[solution])
                if ending:
                    endings[solution] = ending
                after_sweep()
        worst = max(endings.values(), key=lambda ending: ending.value)
        return Ending.REACHED if refines and worst is Ending.ROUNDING else worst

    def prove(self) -> Proof | None:
        self._effort.observer(Progress("proving"))
        with_majorant = self._means is _Means.MAJORANT or not self._suitable.in_range
        return prove(self._problem, self._suitable, self.proposals(with_majorant))

    def strengthen(self) -> bool:
        if self._means is self._strongest:
            return False
        self._means = _Means(self._means + 1)
        return True

    def proposals(self, with_majorant: bool) -> Iterable[Proposal]:
        return (solution.proposal(with_majorant) for solution in self._solutions)

    def vectors(self) -> list[Floats]:
        """Each system's y so far, from which another proposer could start."""
        return [solution.vector() for solution in self._solutions]

    def _gain(self, solution: "_Solution") -> float:
        """What the last step will multiply an error by. A first round tells it well enough."""
        if self._problem.norm == "none":
            return self._problem.factor
        size = solution.norm(self._problem.norm)
        return 2 / size if 0 < size < math.inf else 1.0  # the norm has an error too


class _Solution:
    """Of one system. Its vectors are in the layout's order."""

    def __init__(self, system: System, suitable: Suitable, operator: Operator, y: Floats) -> None:
        self._system, self._operator, self._layout = system, operator, operator.layout
        self._y, self._b = y, self._layout.inward(system.rhs)
        self._correction: Floats | None = None  # once there is one, b is its right-hand side
        to_x = operator.matrix.rows.divisors if system.matrix.stochastic else ONES
        self._norm = Weights(frozen(self._layout.inward(suitable.exponents)), to_x)
        self._change, self._size = math.inf, 0.0  # as of the last sweep
        omega = operator.effort.strategy.omega or 1.0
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

        final, norm = error / self._error_a_change, self._norm
        at_once = (
            alone and self._layout.is_one_block and final > 0
        ) or self._correction is not None
        if at_once or self._change * tuning.ROUND**1.5 <= final:
            goal = Goal(final, norm)
        elif self._change == math.inf:
            goal = Goal(final, norm, tuning.FIRST_ROUND, final)
        else:
            goal = Goal(self._change * tuning.ROUND, norm, FLOOR, final)
        y = self._y if self._correction is None else self._correction
        ending, self._change, self._size = solve(self._operator, self._b, goal, y, watch)
        return self.verdict(error) if ending is Ending.REACHED else ending

    def verdict(self, error: float) -> Ending | None:
        final, size = error / self._error_a_change, self._size
        if self._change > max(final, FLOOR * size):
            return None
        # Even a step of zero leaves a residual of a unit in the last place.
        return Ending.REACHED if max(self._change, UNIT * size) <= final else Ending.ROUNDING

    def refine(self) -> None:
        """From now on, solves for the correction that the residual calls for, and keeps it apart.

        Together the two hold twice the digits.
        """
        matrix = self._system.matrix
        if self._correction is not None:
            self._y += self._correction
        del self._b, self._correction
        self._b = self._layout.inward(residual(self._system, self.vector(), np.zeros(matrix.size)))
        self._correction = matrix.vector()

    def vector(self) -> Floats:
        """y, in node order."""
        return self._layout.outward(self._y)

    def norm(self, norm: Norm) -> float:
        """Of x: its sum, or else its largest entry, which is no more than the ℓ2 norm either."""
        matrix, y = self._layout.matrix, self._y
        if norm != "sum":
            return matrix.largest(y[: matrix.size])

        def total(first: int, last: int) -> float:
            return float(np.sum(y[first:last] * span(matrix.rows.divisors, first, last)))

        return sum(matrix.over_rows(total))

    def proposal(self, with_majorant: bool) -> Proposal:
        correction = None if self._correction is None else self._layout.outward(self._correction)
        return Proposal(self.vector(), correction, self._majorant if with_majorant else None)

    def _majorant(self, bound: Floats) -> Floats:
        """It is not held to the user's method or limit, and its sweeps do not count."""
        operator, effort = self._operator, self._operator.effort
        effort = Effort(Strategy(reproducible=effort.strategy.reproducible), effort.memory)
        z = operator.matrix.vector()
        majorant(replace(operator, effort=effort), self._layout.inward(bound), z, Goal(1 / 16))
        return self._layout.outward(z)


def start_from(problem: Problem, scores: Floats, effort: Effort) -> list[Floats]:
    """Each system's y, from scores of the own rows. It takes them over."""
    system, matrix = problem.systems[0], problem.systems[0].matrix
    scores /= problem.factor
    if problem.norm != "none":
        scores *= _lost_scale(system, scores)
    if problem.subtracts_rhs:
        scores += system.rhs
    y = matrix.vector()
    y[: matrix.size] = scores / matrix.rows.divisors if matrix.stochastic else scores
    if not matrix.largest(y) < 1e250:
        y[:] = 0
    if matrix.total(not system.rhs.all()):
        y *= _reached(system, effort)
    return [y, *(matrix.vector() for _ in problem.systems[1:])]


def _lost_scale(system: System, x: Floats) -> float:
    """The c for which the residual of c·x sums to zero."""
    matrix = system.matrix
    kept = matrix.total(x.sum() - float(system.alpha) * times_a(matrix, x).sum())
    scale = matrix.total(np.broadcast_to(system.rhs, matrix.size).sum()) / kept if kept else 0.0
    return scale if 0 < scale < math.inf else 0.0


def _reached(system: System, effort: Effort) -> Floats:
    """Marks nodes that short walks reach. The others start at 0, and stay there if none does."""
    plain = Effort(Strategy("gauss-seidel", reproducible=effort.strategy.reproducible))
    operator, y = (
        Operator.whole(Layout(system.matrix), plain, float(system.alpha)),
        system.matrix.vector(),
    )
    solve(operator, system.rhs, Goal(0.5, patience=_REACHING_SWEEPS), y)
    return np.not_equal(y, 0, out=y)
