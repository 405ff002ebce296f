"""Sweeps, looks, and goes on by stronger means until the scores are proven or cannot be."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.progress import Progress
from katzrank.base.system import span
from katzrank.certify.collatz import Suitable
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import UNIT, UnboundedError
from katzrank.measures.problem import Problem
from katzrank.solver.effort import Effort
from katzrank.solver.iteration import Ending
from katzrank.solver.solution import Solution

_MOST_ROUNDS = 16
_GIVING_UP = (Ending.OVERFLOW, Ending.OUT_OF_SWEEPS, Ending.TOO_SLOW)


class Means(IntEnum):
    SWEEPS = 0
    REFINEMENT = 1
    MAJORANT = 2


@dataclass(frozen=True)
class Proof:
    enclosure: Enclosure | None = None
    radius: float = math.inf  # the largest in the enclosure
    bound: float = math.inf  # on the error of the scores, once they are doubles
    largest: float = 0.0  # the largest score
    obstacle: Ending | None = None  # why the bound is no smaller, if it was asked to be


class Prover:
    def __init__(
        self,
        problem: Problem,
        suitable: Suitable,
        effort: Effort,
        starts: Sequence[Floats],
        after_sweep: Callable[[], None] = lambda: None,
    ) -> None:
        self._problem, self._effort, self._after_sweep = problem, effort, after_sweep
        self._matrix = problem.systems[0].matrix
        self.nonnegative = problem.nonnegative
        self._in_range = suitable.in_range
        self._means = Means.SWEEPS
        fits = all(self._matrix.exchange.gather(effort.memory >= 16 * self._matrix.size))
        self._strongest = Means.MAJORANT if fits else Means.REFINEMENT  # two more vectors
        self._solutions = [
            Solution(system, suitable, effort, start)
            for system, start in zip(problem.systems, starts, strict=True)
        ]

    def prove(self, allowed: Callable[[float], float]) -> Proof:
        """A proof whose bound is within allowed(largest score), or failing that the last one."""
        error, earlier = allowed(0.0), math.inf
        for _ in range(_MOST_ROUNDS):
            proof = Proof()  # lets go of the last round's vectors
            refine = self._means >= Means.REFINEMENT
            endings = [s.improve(error, self._gain(s), refine) for s in self._solutions]
            if Ending.OVERFLOW in endings:
                return Proof(obstacle=Ending.OVERFLOW)
            proof = self._look()
            wanted = allowed(proof.largest)
            if proof.bound <= wanted:
                return proof
            obstacle = next((ending for ending in endings if ending in _GIVING_UP), None)
            last_digit = UNIT * proof.largest / 64
            if obstacle or proof.radius <= last_digit:
                break
            at_rounding = not refine and Ending.ROUNDING in endings
            if at_rounding or ((earlier < math.inf or refine) and not proof.radius < earlier / 2):
                if self._means is self._strongest:
                    break
                self._means = Means(self._means + 1)
            shortfall = max(wanted - UNIT * proof.largest, last_digit) / proof.radius
            if at_rounding:
                error = max(error, last_digit) / 4
            else:
                error *= min(max(shortfall / 2, 1e-4), 0.5)
            earlier = proof.radius
        return Proof(
            proof.enclosure, proof.radius, proof.bound, proof.largest, obstacle or Ending.ROUNDING
        )

    def _look(self) -> Proof:
        self._effort.observer(Progress("proving"))
        with_majorant = self._means is Means.MAJORANT or not self._in_range
        try:
            scores = self._problem.finish(*(s.enclose(with_majorant) for s in self._solutions))
        except UnboundedError:
            return Proof()
        radius, bound, largest = scores.extent()
        if not math.isfinite(bound + largest):
            return Proof()
        return Proof(scores, radius, bound, largest)

    def _gain(self, solution: Solution) -> Callable[[], float]:
        """What the last step will multiply an error by, estimated anew as the sweeps double."""
        sweeps, gain = 0, self._problem.factor

        def estimate() -> float:
            nonlocal sweeps, gain
            self._after_sweep()
            sweeps += 1
            if self._problem.norm != "none" and sweeps & (sweeps - 1) == 0:
                size = self._norm(solution.y)
                gain = 2 / size if 0 < size < math.inf else 1.0  # the norm has an error too
            return gain

        return estimate

    def _norm(self, y: Floats) -> float:
        matrix, norm = self._matrix, self._problem.norm
        if norm != "sum":
            return matrix.largest(y[: matrix.size])  # no more than the ℓ2 norm either

        def total(first: int, last: int) -> float:
            return float(np.sum(y[first:last] * span(matrix.rows.divisors, first, last)))

        return sum(matrix.over_rows(total))
