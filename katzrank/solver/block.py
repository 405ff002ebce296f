"""Solves one large or slow block of rows, whose inflow from the other rows is final.

It sweeps on all threads, with acceleration. Whenever the sweeps have doubled it projects how many
remain, and turns to a method that should be cheaper: sparse LU, conjugate gradients or BiCGStab.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.solver import anderson, krylov
from katzrank.solver.anderson import WINDOW, Anderson
from katzrank.solver.direct import Factors
from katzrank.solver.effort import Effort
from katzrank.solver.focus import BUDGET, Focus, sweep_rows
from katzrank.solver.goal import FLOOR, Ending, Goal
from katzrank.solver.krylov import BiCGStab, ConjugateGradients, Krylov
from katzrank.solver.span import Span
from katzrank.solver.sweep import NO_STEPS, RELATIVE, Equation, Norm, sweep

_NOISE = 2.0**-36  # steps this small, relative to the values, are rounding if they no longer shrink
_IDLE = 12  # sweeps after which they no longer do
_FIRST_REVIEW = 14  # sweeps: sooner would be quicker to help, and more often wrong
_MOST_SWEEPS = 1_000_000  # unless the user sets a limit
_CALL_COST = 30_000  # the interpreter's share of a sweep, in arcs
# Sweeps that must remain for a method to be worth its start, its memory and its dearer passes.
_WORTH_LU = 300
_WORTH_CG = 150
_WORTH_BICGSTAB = 1_000
_LU_START = 5e7  # importing scipy and ordering, in arcs


@dataclass
class Block:
    """What is learnt of a block lasts for every system with the same D − αM."""

    span: Span
    work: int  # of a sweep, in arcs
    share: float  # of a pass over the graph
    factors: Factors
    mixed: bool  # it is large, and may hold many components
    symmetric: bool | None = None
    method: type[Krylov] | None = None


@dataclass
class BlockSolver:
    block: Block
    equation: Equation
    y: Floats
    stale: Floats | None
    norm: Norm
    effort: Effort
    reserved: float  # passes that must be left for the rows that follow
    watch: Callable[[float], None]  # is told the change, after each pass
    change: float = math.inf  # the norms of the last step, and of the values
    size: float = 0.0
    _sweeps: int = field(default=0, init=False)

    def run(self, goal: Goal) -> Ending:
        block, accelerator = self.block, self._accelerator(goal)
        focus = Focus(block.span, block.work) if block.mixed and accelerator else None
        best, since_best = math.inf, 0
        review_at, reviewed = _FIRST_REVIEW, math.inf
        stronger_below = math.inf  # a stronger method gets a turn from a change smaller than this
        while True:
            if not self._affords(1):
                return Ending.OUT_OF_SWEEPS
            if self._sweeps >= goal.patience:
                return Ending.TOO_SLOW
            products = self._sweep(accelerator)
            change, size = self.change, self.size
            if not math.isfinite(change + size):
                return Ending.OVERFLOW
            self.watch(change)
            target = max(goal.change, goal.share * size)
            final = max(goal.change if goal.final is None else goal.final, FLOOR * size)
            best, since_best = (change, 0) if change < 0.9 * best else (best, since_best + 1)
            if change <= target:
                return Ending.REACHED
            if since_best > _IDLE and change <= _NOISE * size:
                return Ending.ROUNDING

            if self._sweeps >= review_at:
                remaining = _remaining(self._sweeps, reviewed, best, final)
                review_at, reviewed, stronger_below = 2 * self._sweeps, best, math.inf
                if not self._is_worth_going_on(remaining):
                    return Ending.TOO_SLOW
                if block.factors.diverge:
                    return Ending.OVERFLOW
            stronger = block.factors.solve or block.method
            if stronger and change < stronger_below and self._affords(2):
                accelerator = self._accelerator(goal)  # which frees the last one's memory
                stronger_below = change / 2 if self._run_stronger(final, goal.patience) else 0.0
            elif accelerator:
                expected = accelerator.advance(self.y, products, change)
                # No sweep need confirm it if a later round will, or if the steps fall fast.
                believed = not goal.confirmed and (expected > final or expected < change / 2)
                if believed and expected <= target:
                    self.change = expected
                    return Ending.REACHED
                if focus and self._affords(1 + BUDGET):
                    self._sweep_hot_rows(focus, accelerator)

    def _accelerator(self, goal: Goal) -> Anderson | None:
        """A norm that moves with the values would spoil it."""
        possible = not self.effort.strategy.plain and self.norm is not RELATIVE
        return Anderson(self.block.span, self.norm, goal.change) if possible else None

    def _sweep(self, accelerator: Anderson | None) -> Floats:
        """Returns the products of this step with those that are held."""
        span, fixed = self.block.span, (self.equation, self.y, self.stale, self.norm)

        def sweep_chunk(first: int, last: int) -> tuple[float, float, Floats | None]:
            if not (accelerator and accelerator.unit):
                return *sweep(*fixed, NO_STEPS, 0.0, first, last), None
            norms = sweep(*fixed, accelerator.slot(first, last), accelerator.unit, first, last)
            return *norms, accelerator.products(first, last)

        self._publish()
        changes, sizes, products = zip(*span.over_rows(sweep_chunk), strict=True)
        self.change, self.size = max(changes), max(sizes)
        self._count(1)
        return sum((part for part in products if part is not None), np.zeros(WINDOW + 1))

    def _sweep_hot_rows(self, focus: Focus, accelerator: Anderson) -> None:
        if (steps := accelerator.last_step) is None:
            return
        span, unit = self.block.span, accelerator.unit
        fixed = self.equation, self.y, self.stale, self.norm

        def sweep_chunk(first: int, last: int) -> None:
            sweep_rows(*fixed, focus.rows[first], accelerator.move, unit, span.first, first, last)

        sweeps, share = focus.choose(steps, self.change * unit)
        for _ in range(sweeps):
            self._publish()
            span.over_rows(sweep_chunk)
        self.effort.passes += sweeps * share * self.block.share

    def _publish(self) -> None:
        """Brings up to date the copies of y that other ranks, or other chunks, read."""
        span, y, stale = self.block.span, self.y, self.stale
        span.matrix.exchange.share(y)
        if stale is not None:
            span.over_rows(lambda first, last: np.copyto(stale[first:last], y[first:last]))

    def _affords(self, sweeps: float) -> bool:
        return self.effort.allows(sweeps * self.block.share + self.reserved)

    def _count(self, sweeps: int) -> None:
        self._sweeps += sweeps
        self.effort.passes += sweeps * self.block.share

    def _run_stronger(self, target: float, patience: float) -> bool:
        """Until the steps should be small enough. False if it stalls."""
        block, span = self.block, self.block.span
        self._count(1)
        if block.factors.solve:
            # Solving for the whole, and not for a correction, leaves no cancellation.
            before, self.y[span.rows] = self.y[span.rows].copy(), 0
            solution = block.factors.solve(krylov.residual_of(span, self.equation, self.y))
            self.y[span.rows] = solution if np.isfinite(solution).all() else before
            return False
        assert block.method
        method, most_idle = block.method(span, self.equation, self.y), 100 + self._sweeps
        while self.change * method.shrunk > target / 8:
            allowed = self._affords(method.products + 1)
            if method.broken or method.idle > most_idle or not allowed or self._sweeps >= patience:
                return False
            method.iterate()
            self._count(method.products)
            self.watch(self.change * method.shrunk)
        return True

    def _is_worth_going_on(self, remaining: float) -> bool:
        block, span, effort = self.block, self.block.span, self.effort
        if not effort.strategy.plain:
            if remaining * (block.work + _CALL_COST) > _WORTH_LU * block.work + _LU_START:
                block.factors.prepare(self._sweeps * block.work)
            wanted = remaining > _WORTH_CG and not block.factors.solve
            if wanted and span.fits(krylov.BYTES_A_NODE - anderson.BYTES_A_NODE, effort.memory):
                if block.symmetric is None and self._affords(3):
                    block.symmetric = krylov.is_symmetric(span, self.equation)
                    self._count(2)
                if block.symmetric or remaining > _WORTH_BICGSTAB:
                    block.method = ConjugateGradients if block.symmetric else BiCGStab
        # Until values have had time to cross the block, steps need not shrink at all.
        crossing = self._sweeps < min(2 * span.matrix.nodes, 100_000) + 2_000
        limited = effort.strategy.max_sweeps is not None
        return crossing or limited or self._sweeps + remaining <= _MOST_SWEEPS


def _remaining(sweeps: int, earlier: float, change: float, target: float) -> float:
    """The sweeps still needed, at the rate of the last half. None are foreseen with no rate yet."""
    if earlier == math.inf or change <= target:
        return 0.0
    gained = math.log(earlier / change)
    return sweeps / 2 * math.log(change / target) / gained if gained > 0 < target else math.inf
