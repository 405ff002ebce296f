"""From a solver's vectors to certified scores. Only here is a bound compared with a precision."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ints, frozen, locked
from katzrank.base.errors import ForgeryError
from katzrank.base.exchange import Exchange
from katzrank.certify.bounds import enclose
from katzrank.certify.collatz import Bracket, Suitable
from katzrank.certify.digits import decimals_for, digits_up, printed_bound
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import MARGIN, UnboundedError
from katzrank.certify.problem import Problem
from katzrank.certify.proposals import own_copy
from katzrank.certify.residual import ceiling, residual
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import System


class Proposal(NamedTuple):
    """What a solver offers for one system. Any arrays will do."""

    y: Floats
    correction: Floats | None = None  # the solution is y + correction, unrounded
    majorant: Callable[[Floats], Floats] | None = None  # from r̄ to a z with (D − αM)·z above it


class Grounds(NamedTuple):
    """What a proof is of, and what it rests on. Whoever asked the question must look at this."""

    question: object  # the very Problem or Eigenproblem
    suitable: Suitable | None = None  # for a Problem
    radius: Bracket | None = None  # for an Eigenproblem: its eigenvalue,
    pin: int = 0  # and a node of its dominant component


class Bounded(Sealed, ABC):
    """Scores with a proven bound, which has yet to be held against a precision."""

    grounds: Grounds
    radius: float  # the largest error of the scores, before they are rounded to doubles
    bound: float  # and after
    largest: float  # the largest score

    @abstractmethod
    def _rounded(self) -> tuple[Floats, Floats]:
        """The scores as doubles, and a bound on the error of each."""


@dataclass(frozen=True)
class Proof(Bounded):
    """An enclosure of the exact scores."""

    seal: InitVar[object]
    grounds: Grounds = field(repr=False)
    _enclosure: Enclosure = field(repr=False)
    _nonnegative: bool
    radius: float
    bound: float
    largest: float

    @property
    def scores(self) -> Floats:
        return locked(self._enclosure.high)

    def _rounded(self) -> tuple[Floats, Floats]:
        return self._doubles

    @cached_property
    def _doubles(self) -> tuple[Floats, Floats]:
        scores, errors = self._enclosure.rounded()
        if self._nonnegative:
            np.maximum(scores, 0.0, out=scores)  # which can only bring them closer
        scores += 0.0  # no −0
        return scores, errors


@dataclass(frozen=True, eq=False)
class Certified(Sealed):
    """The exact score of row i is within errors[i] of scores[i], and so within the precision."""

    seal: InitVar[object]
    scores: Floats
    errors: Floats
    precision: Fraction
    decimals: int  # to print; negative for tens, hundreds, …
    largest: float  # of all the scores
    _bounds: tuple[Fraction, Fraction]  # as doubles, and as printed
    grounds: Grounds = field(default=Grounds(None), repr=False)

    def __post_init__(self, seal: object) -> None:
        super().__post_init__(seal)
        for name in "scores", "errors":
            object.__setattr__(self, name, locked(getattr(self, name)))

    def bound(self, printed: bool = False) -> float:
        """On every score's error, in three digits unless those would pass the precision."""
        return float(min(digits_up(self._bounds[printed], 3), self.precision))

    def relaxed(self, precision: Fraction) -> "Certified":
        """The same scores and digits, where less was asked for."""
        rest = max(precision, self.precision), self.decimals, self.largest, self._bounds
        return Certified(SEAL, self.scores, self.errors, *rest, self.grounds)

    def collected(self, exchange: Exchange, rows: Ints | slice = slice(None)) -> "Certified":
        """These rows of every process, on the first one. They no longer pass for the answer."""
        scores, errors = exchange.collect(self.scores[rows]), exchange.collect(self.errors[rows])
        rest = self.precision, self.decimals, self.largest, self._bounds
        return Certified(SEAL, scores, errors, *rest, self.grounds._replace(question=None))


def require_grounds(proof: object, question: object, suitable: Suitable | None = None) -> None:
    """A solver is not believed when it says which question it has answered."""
    grounds = proof.grounds if isinstance(proof, Bounded | Certified) else Grounds(None)
    if grounds.question is not question or grounds.suitable is not suitable:
        raise ForgeryError("the proof is not of the question that was asked")


def prove(problem: Problem, suitable: Suitable, proposals: Iterable[Proposal]) -> Proof | None:
    """None if no finite bound follows from these vectors."""
    pairs = zip(problem.systems, proposals, strict=True)
    try:
        scores = problem.finish(*(_enclosed(system, suitable, offer) for system, offer in pairs))
    except UnboundedError:
        return None
    return proof_of(SEAL, Grounds(problem, suitable), scores, problem.nonnegative)


def proof_of(seal: object, grounds: Grounds, scores: Enclosure, nonnegative: bool) -> Proof | None:
    radius, bound, largest = scores.extent()
    if not math.isfinite(bound + largest):
        return None
    return Proof(seal, grounds, scores, nonnegative, radius, bound, largest)


def certify(proof: Bounded, precision: Fraction) -> Certified | None:
    """None unless the scores are within the precision as they will be printed.

    The result takes over the proof's vectors.
    """
    decimals = decimals_for(precision)
    printed = printed_bound(proof.bound, proof.largest, decimals)
    if printed > precision:
        return None
    scores, errors = proof._rounded()
    bounds = Fraction(proof.bound) * Fraction(MARGIN), printed
    return Certified(
        SEAL, scores, errors, precision, decimals, proof.largest, bounds, proof.grounds
    )


def _enclosed(system: System, suitable: Suitable, proposal: Proposal) -> Enclosure:
    matrix, find_majorant = system.matrix, proposal.majorant
    y, correction, leeway = own_copy(matrix, proposal.y), None, np.zeros(matrix.size)
    if proposal.correction is None:
        bound = ceiling(system, y, leeway)
    else:
        # The residual of y + correction is that of the correction, for the residual of y.
        correction = own_copy(matrix, proposal.correction)
        rest = System(matrix, system.alpha, frozen(residual(system, y, leeway)))
        bound = ceiling(rest, correction, leeway)
        del rest
    del proposal
    majorant = find_majorant and own_copy(matrix, find_majorant(bound.copy()))
    return enclose(system, suitable, (y, correction), bound, majorant)
