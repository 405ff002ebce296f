"""Sweeps, looks, and goes on by stronger means until the scores are proven or cannot be."""

import math
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple, Protocol

from katzrank.base.arrays import Floats
from katzrank.base.progress import Progress
from katzrank.certify.collatz import Suitable
from katzrank.certify.exact import UNIT
from katzrank.certify.problem import Problem
from katzrank.certify.verdict import Bounded, Proof, prove
from katzrank.engine.search import HeadStart
from katzrank.engine.solution import Solution
from katzrank.solver.effort import Effort
from katzrank.solver.goal import Ending
from katzrank.solver.layout import Layout

_MOST_ROUNDS = 16
_GIVING_UP = (Ending.OVERFLOW, Ending.OUT_OF_SWEEPS, Ending.TOO_SLOW)


class Means(IntEnum):
    SWEEPS = 0
    REFINEMENT = 1
    MAJORANT = 2


class Attempt(NamedTuple):
    proof: Proof | None  # None if there is no finite bound
    obstacle: Ending | None = None  # why the bound is no smaller, if it was asked to be


class Proving(Protocol):
    def prove(self, allowed: Callable[[float], float]) -> tuple[Bounded | None, Ending | None]:
        """A proof whose bound is within allowed(largest score), or failing that a coarser one."""


class Prover:
    def __init__(
        self,
        problem: Problem,
        suitable: Suitable,
        layout: Layout,
        effort: Effort,
        starts: Sequence[Floats] | None = None,
        after_sweep: Callable[[Callable[[], list[Floats]]], None] = lambda _: None,
        head_start: HeadStart | None = None,
    ) -> None:
        """It takes over the vectors that it starts from."""
        self._problem, self._effort, self._after_sweep = problem, effort, after_sweep
        self._matrix = problem.systems[0].matrix
        self._suitable = suitable
        self._means = Means.SWEEPS
        fits = all(self._matrix.exchange.gather(effort.memory >= 16 * self._matrix.size))
        self._strongest = Means.MAJORANT if fits else Means.REFINEMENT  # two more vectors
        layout = Layout(self._matrix) if effort.strategy.plain else layout
        self._knows_norm = problem.norm == "none"  # well enough, before any sweep
        ys: Iterable[Floats | None] = [None] * len(problem.systems)
        if starts:
            ys = map(layout.inward, starts)
        elif head_start:
            ys, effort.passes, self._knows_norm = [head_start.y], head_start.passes, True
        self._solutions = [
            Solution(system, suitable, layout, effort, y)
            for system, y in zip(problem.systems, ys, strict=True)
        ]

    def skip_to_refinement(self) -> None:
        """For a start that sweeps cannot improve. A norm needs its first round, though."""
        if self._problem.norm == "none":
            self._means = Means.REFINEMENT

    def vectors(self) -> list[Floats]:
        """Each system's y so far, from which another prover could start."""
        return [solution.vector() for solution in self._solutions]

    def prove(self, allowed: Callable[[float], float]) -> Attempt:
        """A proof whose bound is within allowed(largest score), or failing that the last one."""
        error, earlier = allowed(0.0), math.inf
        for _ in range(_MOST_ROUNDS):
            proof = None  # lets go of the last round's vectors
            refine = self._means >= Means.REFINEMENT
            endings = self._improve(error, refine)
            if Ending.OVERFLOW in endings:
                return Attempt(None, Ending.OVERFLOW)
            proof = self._look()
            radius, largest = (proof.radius, proof.largest) if proof else (math.inf, 0.0)
            wanted = allowed(largest)
            if proof and proof.bound <= wanted:
                return Attempt(proof)
            obstacle = next((ending for ending in endings if ending in _GIVING_UP), None)
            last_digit = UNIT * largest / 64
            if obstacle or radius <= last_digit:
                break
            at_rounding = not refine and Ending.ROUNDING in endings
            if at_rounding or not radius < earlier / 2:  # which a round with no proof fails too
                if self._means is self._strongest:
                    break
                self._means = Means(self._means + 1)
            shortfall = max(wanted - UNIT * largest, last_digit) / radius
            if at_rounding:
                error = max(error, last_digit) / 4
            else:
                error *= min(max(shortfall / 2, 1e-4), 0.5)
            earlier = radius
        return Attempt(proof, obstacle or Ending.ROUNDING)

    def _look(self) -> Proof | None:
        self._effort.observer(Progress("proving"))
        with_majorant = self._means is Means.MAJORANT or not self._suitable.in_range
        proposals = (solution.proposal(with_majorant) for solution in self._solutions)
        return prove(self._problem, self._suitable, proposals)

    def _improve(self, error: float, refine: bool) -> list[Ending]:
        """Sweeps until Theorem 1 puts the scores' error below this. The systems take turns."""

        def after_sweep() -> None:
            worst = max(s.error * gains.get(s, math.inf) for s in self._solutions)
            self._after_sweep(self.vectors)
            self._effort.report(worst if worst < math.inf else None)

        for solution in self._solutions if refine else ():
            solution.refine()
        known = self._knows_norm
        gains = {s: self._gain(s) for s in self._solutions if known or s.error < math.inf}
        endings: dict[Solution, Ending] = {}
        while pending := [solution for solution in self._solutions if solution not in endings]:
            for solution in pending:
                # Until a first round has shown the norm, no error is known to be small enough.
                wanted = error / gains[solution] if solution in gains else 0.0
                ending = solution.advance(wanted, after_sweep, len(self._solutions) == 1)
                if solution not in gains:
                    gains[solution] = self._gain(solution)
                    if ending not in _GIVING_UP:
                        ending = solution.verdict(error / gains[solution])
                if ending:
                    endings[solution] = ending
                after_sweep()
        return list(endings.values())

    def _gain(self, solution: Solution) -> float:
        """What the last step will multiply an error by. A first round tells it well enough."""
        if self._problem.norm == "none":
            return self._problem.factor
        size = solution.norm(self._problem.norm)
        return 2 / size if 0 < size < math.inf else 1.0  # the norm has an error too
