"""What the loop aims at: a precision, or whatever it takes to settle a question about the order."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from katzrank.base.errors import NotCertifiedError
from katzrank.certify.digits import decimals_for, digits_up, power_below, printed_bound
from katzrank.certify.exact import MARGIN, TINY, UNIT
from katzrank.certify.problem import Problem
from katzrank.certify.verdict import Bounded, Certified, certify
from katzrank.solver.effort import Ending
from katzrank.solver.loop import Attempt

DEFAULT_UNITS = 32 * Fraction(UNIT)  # of the largest score: a default is never finer than this
_FINEST_UNITS = 8 * Fraction(UNIT)
_USELESS = Fraction(1, 1000)  # of the largest score: a default is never coarser than this
_WORTH_HAVING = Fraction(1, 10)  # nor is a precision that is suggested
_FINER = 10**4  # at each try for a question that is not settled


class MissedError(NotCertifiedError):
    def __init__(self, message: str, obstacle: Ending | None = None) -> None:
        super().__init__(message)
        self.obstacle = obstacle


@dataclass(frozen=True)
class Within:
    """Every score is within this bound, as a double."""

    bound: float

    def allowed(self, proof: Bounded | None) -> float:
        return self.bound


@dataclass(frozen=True)
class Precision:
    """Every score is within this, as it will be printed. A default may give way to doubles."""

    precision: Fraction
    may_loosen: bool = False

    def allowed(self, proof: Bounded | None) -> float:
        goal, largest = self._in_force(proof), proof.largest if proof else 0.0
        return float(goal / Fraction(MARGIN) ** 3 - printed_bound(0.0, largest, decimals_for(goal)))

    def certified(self, attempt: Attempt) -> Certified:
        """Raises MissedError."""
        proof, obstacle = attempt
        goal = self._in_force(proof)
        if self.may_loosen and obstacle is Ending.ROUNDING and proof:
            coarser = _power_above(2 * Fraction(proof.bound))
            if coarser <= _USELESS * Fraction(proof.largest):
                goal = max(goal, coarser)
        if not (certified := proof and certify(proof, goal)):
            raise MissedError(_shortfall(proof, obstacle, goal), obstacle)
        return certified

    def _in_force(self, proof: Bounded | None) -> Fraction:
        finest = DEFAULT_UNITS * Fraction(proof.largest if proof and self.may_loosen else 0)
        return _power_above(finest) if finest > self.precision else self.precision


class Settled:
    """Scores that are fine enough to answer a question, or as fine as doubles allow."""

    def __init__(self, scores: Certified, answers: Callable[[Certified], bool]) -> None:
        self.scores, self._answers, self._digits = scores, answers, scores.precision
        self._finest = max(_FINEST_UNITS * Fraction(scores.largest), Fraction(1, 10**280))
        self.is_met = answers(scores) or self._digits <= self._finest

    def allowed(self, proof: Bounded | None) -> float:
        if proof and not self.is_met:
            finer = self._finest
            if proof.bound > Precision(finer).allowed(proof):
                finer = _power_above(max(2 * Fraction(proof.bound), finer))
            if finer < self._digits and (scores := certify(proof, finer)):
                self.scores, self._digits = scores.relaxed(self.scores.precision), finer
                self.is_met = self._answers(self.scores) or finer <= self._finest
        return math.inf if self.is_met else Precision(self._next()).allowed(proof)

    def _next(self) -> Fraction:
        return max(self._digits / _FINER, self._finest)


def _power_above(value: Fraction) -> Fraction:
    return Fraction(10) ** (power_below(value) + 1)


def _underflows(proof: Bounded) -> bool:
    """Whether the bound is mostly α times what a row's products may lose."""
    question = proof.grounds.question
    return isinstance(question, Problem) and question.systems[0].alpha * Fraction(TINY) > UNIT


def _shortfall(proof: Bounded | None, obstacle: Ending | None, goal: Fraction) -> str:
    if obstacle is Ending.OVERFLOW:
        return (
            "no bound was reached: the scores grow past what doubles hold. "
            "Scale down alpha, the weights or the vector that was given."
        )
    reached, coarser = "no bound was reached", None
    if proof:
        best = Fraction(proof.bound) + Fraction(UNIT) * Fraction(proof.largest)
        reached = f"the best bound reached is {float(digits_up(best, 2)):.2g}"
        if (enough := digits_up(2 * best, 1)) <= _WORTH_HAVING * Fraction(proof.largest):
            coarser = f"`--precision {float(enough):.0e}`"
    if obstacle is Ending.OUT_OF_SWEEPS:
        cause = (
            f"The sweeps ran out: raise `--max-sweeps`{f', or try {coarser}' if coarser else ''}."
        )
    elif obstacle is Ending.TOO_SLOW:
        cause = (
            "It would take over a million sweeps: the system is nearly singular, or omega is tiny. "
            f"Try `--method auto`, {f'{coarser}, ' if coarser else ''}or a large `--max-sweeps`."
        )
    elif proof is None:
        cause = "The scores, or the norm that divides them, are beyond what doubles can bound."
    elif _underflows(proof):
        cause = (
            "The weights are so small that underflow swamps the proof. Multiply them all by one "
            "factor, and divide alpha by it."
        )
    elif not coarser:
        cause = "The system is so near to singular that rounding leaves no digit certain."
    elif proof.bound <= DEFAULT_UNITS * Fraction(proof.largest):
        cause = f"Doubles cannot do better for scores up to {proof.largest:.3g}: try {coarser}."
    else:
        cause = (
            "The system magnifies rounding, such as that of decimals in its weights and vectors: "
            f"try {coarser}."
        )
    return f"precision {float(goal):g} is not certified: {reached}. {cause}"
