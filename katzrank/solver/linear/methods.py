"""Solves one large or slow block, whose inflow from the other rows is final.

It sweeps, with Anderson's acceleration. Whenever the sweeps have doubled it projects how many
remain, and takes the first of `METHODS` that this pays for. A method that stalls hands back to the
sweeps, which converge from anywhere, and only a sweep says that the goal is reached.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.chunks import chunks_for
from katzrank.solver import tuning
from katzrank.solver.effort import Ending
from katzrank.solver.linear import anderson, krylov, lu
from katzrank.solver.linear.anderson import WINDOW, Anderson
from katzrank.solver.linear.hot_rows import HotRows
from katzrank.solver.linear.krylov import Norms
from katzrank.solver.linear.sweep import (
    FLOOR,
    NO_STEPS,
    RELATIVE,
    Equation,
    Weights,
    sweep,
    take_step,
)
from katzrank.solver.operator import Operator, Pieces

_NOISE = 2.0**-36  # steps this small, relative to the values, are rounding if they no longer shrink
_IDLE = 12  # sweeps after which they no longer do
_NO_PRODUCTS = np.zeros(WINDOW + 1)


class Goal(NamedTuple):
    """A component stops when its step is within `change`, or within `share` of its values."""

    change: float
    norm: Weights = RELATIVE
    share: float = FLOOR
    final: float | None = None  # the change that will be asked for in the end, if that is less
    patience: float = math.inf  # sweeps of one large component
    largest: float = math.inf  # values past this are of no use, and count as an overflow
    confirmed: bool = False  # only a sweep may say that it is reached, and no forecast


class Solved(NamedTuple):
    ending: Ending
    change: float  # the norm of the last step
    size: float  # and that of the values


class Block:
    """What is learnt of some rows. It lasts for every b, and but for the factors for every α."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self.method: Method | None = None
        self.spent = 0.0  # work
        self._factors: tuple[float, lu.Solve | None] | None = None

    @classmethod
    def of(cls, operator: Operator) -> "Block":
        block: Block = operator.learnt.get(operator.first) or cls(operator)
        if len(operator.learnt) < tuning.KEPT_BLOCKS:
            operator.learnt[operator.first] = block
        return block

    @cached_property
    def chunks(self) -> Pieces:
        """For sweeps in place, which threads take from a queue."""
        operator, matrix = self._operator, self._operator.matrix
        own = chunks_for(matrix.rows.offsets[operator.first : operator.last + 1], matrix.team.size)
        return [(operator.first + a, operator.first + b) for a, b in own]

    @cached_property
    def is_symmetric(self) -> bool:
        return self._operator.is_symmetric()

    @cached_property
    def factorable(self) -> lu.Factorable | None:
        operator = self._operator
        return lu.factorable(operator, int(operator.effort.memory * max(operator.share, 1 / 8)))

    @property
    def solves_a_factorisation(self) -> float:
        """That cost about as much as it does. 0 if there has been none."""
        if self._factors is None or self.factorable is None:
            return 0.0
        return 4 + self.factorable.work / (tuning.LU_SOLVE * self._operator.work)

    def is_worth_factorising(self, sweeps: float) -> bool:
        """With so many sweeps to go."""
        work = self._operator.work
        saved = sweeps * (work + tuning.CALL_COST)
        is_due = (
            self.spent >= tuning.LU_LOOK * work and saved > tuning.LU_LOOK * work + tuning.LU_START
        )
        if not (is_due and self.factorable):
            return False
        return self.factorable.work <= min(max(self.spent, tuning.LU_AT_ONCE), saved)

    def factors(self, alpha: float) -> lu.Solve | None:
        assert self.factorable
        if self._factors is None or self._factors[0] != alpha:
            self._factors = None  # frees the last ones first
            self._factors = alpha, self.factorable.factorise(alpha)
        return self._factors[1]


class Method(NamedTuple):
    name: str
    sweeps: int  # that must remain, to pay for its start, its memory and its dearer passes
    needs: str
    applies: Callable[["BlockSolver", float], bool]
    iterates: Callable[["BlockSolver"], Iterator[Norms]]


METHODS = (
    Method(
        "sparse LU, without pivoting",
        300,
        "factors that fit, and cost no more than half a second or the work so far",
        lambda solver, sweeps: solver.block.is_worth_factorising(sweeps),
        lambda solver: solver.by_factors(),
    ),
    Method(
        "conjugate gradients, preconditioned by the diagonal",
        150,
        "a symmetric block, and seven vectors",
        lambda solver, _: solver.affords_krylov() and solver.block.is_symmetric,
        lambda solver: solver.by_krylov(krylov.conjugate_gradients),
    ),
    Method(
        "BiCGStab, preconditioned by a sweep",
        150,
        "seven vectors",
        lambda solver, _: solver.affords_krylov(),
        lambda solver: solver.by_krylov(krylov.bicgstab),
    ),
)


@dataclass
class BlockSolver:
    """One solve. It improves y in place."""

    operator: Operator
    b: Floats
    goal: Goal
    y: Floats
    reserved: float  # passes that must be left for the rows that follow
    watch: Callable[[float], None]  # is told the change, after each pass

    def __post_init__(self) -> None:
        operator = self.operator
        self.block: Block = Block.of(operator)
        self._strategy = operator.effort.strategy
        omega = self._strategy.omega or 1.0
        self._equation = Equation(operator.matrix.rows, self.b, operator.alpha, omega)
        self._change, self._size, self._sweeps = math.inf, 0.0, 0
        self._best, self._reviewed = math.inf, math.inf  # changes: the least, and that at a review
        self._review_at = tuning.FIRST_REVIEW
        self._method_below = math.inf  # the block's method gets a turn from a smaller change

    def run(self) -> Solved:
        return Solved(self._run(), self._change, self._size)

    def _run(self) -> Ending:
        goal, operator, accelerator, idle = self.goal, self.operator, self._accelerator(), 0
        # With no order of components, a large block may hold many small slow ones.
        is_mixed = operator.layout.ordering is None and operator.work >= tuning.LARGE
        hot_rows = None
        if is_mixed and accelerator and not operator.is_restricted:
            hot_rows = HotRows(operator, self._equation, goal.norm)
        while not (ending := self._obstacle()):
            products = self._sweep(accelerator)
            change, size = self._change, self._size
            if not (change < math.inf and size < goal.largest):
                return Ending.OVERFLOW
            self.watch(change)
            self._best, idle = (change, 0) if change < 0.9 * self._best else (self._best, idle + 1)
            if change <= (target := max(goal.change, goal.share * size)):
                return Ending.REACHED
            if idle > _IDLE and change <= _NOISE * size:
                return Ending.ROUNDING
            if ending := self._review():
                break
            if self._is_methods_turn():
                accelerator = self._accelerator()  # which frees the last one's memory
                if ending := self._run_method():
                    break
            elif accelerator:
                expected = accelerator.advance(self.y, products, change)
                # No sweep need confirm it if a later round will, or if the steps fall fast.
                believed = not goal.confirmed and (expected > self._final or expected < change / 2)
                if believed and expected <= target:
                    self._change = expected
                    return Ending.REACHED
                if hot_rows and self._affords(1 + tuning.HOT_BUDGET):
                    hot_rows.sweep(self.y, accelerator, change)
        return ending

    # Sweeps

    def _accelerator(self) -> Anderson | None:
        """A norm that moves with the values would spoil it."""
        if self._strategy.plain or self.goal.norm is RELATIVE:
            return None
        return Anderson(self.operator, self.goal.norm, self.goal.change)

    def _sweep(self, accelerator: Anderson | None) -> Floats:
        """Returns the products of this step with those that the accelerator holds."""
        operator, y, norm, omega = self.operator, self.y, self.goal.norm, self._equation.omega
        in_place = not (operator.is_restricted or self._strategy.reproducible)
        if in_place:
            operator.effort.spend(operator.share)
            operator.matrix.exchange.share(y)
        else:
            operator.step(self.b, y, self._stepped, omega)

        def update(first: int, last: int) -> tuple[float, float, Floats]:
            recording = accelerator if accelerator and accelerator.unit else None
            record = (recording.slot(first, last), recording.unit) if recording else (NO_STEPS, 0.0)
            if in_place:
                change, size = sweep(self._equation, y, norm, *record, first, last)
            else:
                change, size = take_step(self._stepped, y, norm, *record, first, last)
                change /= omega
            return change, size, recording.products(first, last) if recording else _NO_PRODUCTS

        found = operator.each(update, pieces=self.block.chunks if in_place else None)
        changes, sizes, products = zip(*found, strict=True)
        self._change, self._size = max(changes), max(sizes)
        self._count()
        return sum(products, _NO_PRODUCTS)

    @cached_property
    def _stepped(self) -> Floats:
        return self.operator.matrix.vector()

    # Other methods

    def _review(self) -> Ending | None:
        """Chooses a method, if it is time, and tells if none is likely to succeed."""
        if self._sweeps < self._review_at:
            return None
        remaining = sweeps_to_go(self._sweeps, self._reviewed, self._best, self._final)
        self._review_at, self._reviewed = 2 * self._sweeps, self._best
        self._method_below = math.inf
        is_rough = self.goal.norm is RELATIVE and self.goal.change >= tuning.ROUGH
        for method in () if self._strategy.plain or is_rough else METHODS:
            if method is self.block.method:
                break
            if remaining > method.sweeps and method.applies(self, remaining):
                self.block.method = method
                break
        # Until values have had time to cross the block, steps need not shrink at all.
        crossing = self._sweeps < min(2 * self.operator.matrix.nodes, 100_000) + 2_000
        hopeful = crossing or self._sweeps + remaining <= tuning.MOST_SWEEPS
        return None if hopeful or self._strategy.max_sweeps else Ending.TOO_SLOW

    def _is_methods_turn(self) -> bool:
        method = self.block.method
        if method is None or self._change >= self._method_below or not self._affords(3):
            return False
        return method is METHODS[0] or self.goal.norm is not RELATIVE

    def _run_method(self) -> Ending | None:
        """Until the steps should be small enough, or the method stalls or is replaced."""
        method, change, below = self.block.method, self._change, 0.0
        assert method
        for residual, correction in method.iterates(self):
            self._count()
            if not correction < self.goal.largest:
                return Ending.OVERFLOW
            self._best, self._size = min(self._best, residual), max(self._size, correction)
            self.watch(min(residual, change))
            if residual <= self._final / 8:
                below = change / 2
                break
            if ending := self._review():
                return ending
            if self.block.method is not method:
                return None
            if self._obstacle(2):
                break
        self._method_below, self._best = below, math.inf
        return None

    def affords_krylov(self) -> bool:
        """Its errors are small only against the largest value, so a relative norm has none."""
        fits = self.operator.fits(krylov.BYTES_A_NODE - anderson.BYTES_A_NODE)
        return fits and self.goal.norm is not RELATIVE and self._affords(3)

    def by_krylov(self, method: krylov.Krylov) -> Iterator[Norms]:
        return method(self.operator, self.b, self.y, self.goal.norm.doubles())

    def by_factors(self) -> Iterator[Norms]:
        """Solving for the whole, and not for a correction, leaves no cancellation."""
        operator, y, factorable = self.operator, self.y, self.block.factorable
        assert factorable
        solve, rows = self.block.factors(operator.alpha), factorable.rows
        if solve is None:
            yield Norms(math.inf, math.inf)
            return
        y[rows] = 0
        y[rows] = solve(operator.residual(self.b, y)[rows] * factorable.divisors)
        yield Norms(0.0, 0.0)

    # Accounts

    @property
    def _final(self) -> float:
        goal = self.goal
        return max(goal.change if goal.final is None else goal.final, FLOOR * self._size)

    def _obstacle(self, sweeps: int = 1) -> Ending | None:
        if not self._affords(sweeps):
            return Ending.OUT_OF_SWEEPS
        return Ending.TOO_SLOW if self._sweeps >= self.goal.patience else None

    def _affords(self, sweeps: float) -> bool:
        return self.operator.effort.allows(sweeps * self.operator.passes + self.reserved)

    def _count(self) -> None:
        self._sweeps += 1
        self.block.spent += self.operator.work + tuning.CALL_COST


def sweeps_to_go(sweeps: int, earlier: float, change: float, target: float) -> float:
    """The sweeps still needed, at the rate of the last half. None are foreseen with no rate yet."""
    if earlier == math.inf or change <= target:
        return 0.0
    gained = math.log(earlier / change)
    return sweeps / 2 * math.log(change / target) / gained if gained > 0 < target else math.inf
