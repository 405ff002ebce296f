"""From a solver's vectors to certified scores. Only here is a bound compared with a precision."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ints, frozen
from katzrank.base.exchange import Exchange
from katzrank.certify.bounds import enclose
from katzrank.certify.collatz import Suitable
from katzrank.certify.digits import decimals_for, digits_up, printed_bound
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import MARGIN, UnboundedError, round_up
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


class Bounded(Sealed, ABC):
    """Scores with a proven bound, which has yet to be held against a precision."""

    bound: float
    largest: float

    @abstractmethod
    def _rounded(self) -> tuple[Floats, Floats]:
        """The scores as doubles, and a bound on the error of each."""


@dataclass(frozen=True)
class Proof(Bounded):
    """An enclosure of the exact scores."""

    seal: InitVar[object]
    _enclosure: Enclosure = field(repr=False)
    _nonnegative: bool
    radius: float  # the largest in the enclosure
    bound: float  # on the error of the scores, once they are doubles
    largest: float  # the largest score

    @property
    def scores(self) -> Floats:
        return frozen(self._enclosure.high)

    def _rounded(self) -> tuple[Floats, Floats]:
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

    def bound(self, printed: bool = False) -> float:
        """On every score's error, in three digits unless those would pass the precision."""
        return float(min(digits_up(self._bounds[printed], 3), self.precision))

    def relaxed(self, precision: Fraction) -> "Certified":
        """The same scores and digits, where less was asked for."""
        rest = max(precision, self.precision), self.decimals, self.largest, self._bounds
        return Certified(SEAL, self.scores, self.errors, *rest)

    def collected(self, exchange: Exchange, rows: Ints | slice = slice(None)) -> "Certified":
        """These rows of every process, on the first one."""
        vectors = exchange.collect(self.scores[rows]), exchange.collect(self.errors[rows])
        return Certified(SEAL, *vectors, self.precision, self.decimals, self.largest, self._bounds)


def claims_of(certified: Certified) -> list[str]:
    """All but the vectors, for `recall_certified`."""
    numbers = certified.precision, certified.decimals, certified.largest, *certified._bounds
    return [str(Fraction(number)) for number in numbers]


def recall_certified(scores: Floats, claims: list[str]) -> Certified:
    """Scores that were certified by an earlier run. This believes the cache."""
    precision, decimals, largest, bound, printed = map(Fraction, claims)
    errors = np.broadcast_to(round_up(bound), len(scores))
    return Certified(
        SEAL, scores, errors, precision, int(decimals), float(largest), (bound, printed)
    )


def prove(problem: Problem, suitable: Suitable, proposals: Iterable[Proposal]) -> Proof | None:
    """None if no finite bound follows from these vectors."""
    pairs = zip(problem.systems, proposals, strict=True)
    try:
        scores = problem.finish(*(_enclosed(system, suitable, offer) for system, offer in pairs))
    except UnboundedError:
        return None
    return proof_of(scores, problem.nonnegative)


def proof_of(scores: Enclosure, nonnegative: bool) -> Proof | None:
    radius, bound, largest = scores.extent()
    if not math.isfinite(bound + largest):
        return None
    return Proof(SEAL, scores, nonnegative, radius, bound, largest)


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
    return Certified(SEAL, scores, errors, precision, decimals, proof.largest, bounds)


def _enclosed(system: System, suitable: Suitable, proposal: Proposal) -> Enclosure:
    matrix, find_majorant = system.matrix, proposal.majorant
    y, correction, doubt = own_copy(matrix, proposal.y), None, np.zeros(matrix.size)
    if proposal.correction is None:
        bound = ceiling(system, y, doubt)
    else:
        # The residual of y + correction is that of the correction, for the residual of y.
        correction = own_copy(matrix, proposal.correction)
        rest = System(matrix, system.alpha, frozen(residual(system, y, doubt)))
        bound = ceiling(rest, correction, doubt)
        del rest
    del proposal
    majorant = find_majorant and own_copy(matrix, find_majorant(bound.copy()))
    return enclose(system, suitable, (y, correction), bound, majorant)
