"""Proofs for up to LANES right-hand sides, from one pass over the arcs.

The residual is that of residual.py, and the bounds are the first two of bounds.py. They need r̄
only through maxⱼ(r̄ⱼ/w′ⱼ) and ‖r̄‖₁, so r̄ is never stored. The last step must be a scaling: with
|xᵢ − dᵢyᵢ| ≤ eᵢ and the exact factor within g of the double f, the score dᵢ·yᵢ·f is off by at most

    eᵢ·(|f| + g) + |dᵢyᵢ|·(g + 2u·|f|),

where 2u pays for the two products. So the bound is known before any score is computed.
"""

from collections.abc import Sequence
from dataclasses import InitVar, dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from katzrank.base.arrays import Bytes, Floats, Ids, frozen
from katzrank.base.question import Norm
from katzrank.certify.collatz import Suitable
from katzrank.certify.compensated import two_sum
from katzrank.certify.exact import MARGIN, TINY, UNIT, Interval, UnboundedError, exactly, round_up
from katzrank.certify.problem import Problem
from katzrank.certify.residual import constants, residual_of_row
from katzrank.certify.seal import SEAL
from katzrank.certify.system import Matrix, Rows, System, entry
from katzrank.certify.verdict import Bounded, Grounds
from katzrank.kernels import kernel
from katzrank.kernels.lanes import LANES, Sparse, larger, load, side_by_side, spread, store

_POWERS = 2.0 ** np.arange(256)
_TALLIES = _WEIGHTED, _CEILING, _LARGEST, _SUM, _LOST, _SIZE = range(6)


def only_scales(problem: Problem) -> bool:
    """Whether its proof can be had here."""
    matrix = problem.systems[0].matrix
    divides_rows = not matrix.stochastic and (matrix.rows.divisors != 1).any()
    plain = len(problem.systems) == 1 and not problem.subtracts_rhs and problem.norm != "l2"
    return plain and problem.nonnegative and matrix.exchange.whole and not divides_rows


class LaneProblems:
    """Problems that differ only in b and in their last step."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        systems = [system for problem in problems for system in problem.systems]
        first = systems[0]
        alike = all(it.matrix is first.matrix and it.alpha == first.alpha for it in systems)
        if not (alike and len(systems) <= LANES and all(map(only_scales, problems))):
            raise ValueError("these problems cannot share a proof")
        self._problems = tuple(problems)
        self._system = replace(first, rhs_error=max(system.rhs_error for system in systems))
        self._rhs = Sparse.of([system.rhs for system in systems], first.matrix.size)

    def prove(self, suitable: Suitable, proposal: Floats, rows: Ids) -> list["LaneProof | None"]:
        """Node i is offered the values proposal[rows[i]]. Any arrays will do."""
        system, matrix = self._system, self._system.matrix
        if suitable.matrix is not matrix:
            raise ValueError("the suitable vector is of another matrix")
        y = _own_copy(matrix, proposal, rows)

        def tally(first: int, last: int) -> Floats:
            tallies = np.empty((len(_TALLIES), LANES))
            fixed = matrix.rows, self._rhs, *constants(system)
            _tally(*fixed, y, suitable.exponents, tallies, first, last)
            return tallies

        by_lane = np.transpose(matrix.over_rows(tally))
        proofs: list[LaneProof | None] = []
        for lane, problem in enumerate(self._problems):
            try:
                scaled: Any = problem.finish(_Scaled(system, suitable, by_lane[lane]))
                proofs.append(scaled.proof(Grounds(problem, suitable), y[:, lane]))
            except UnboundedError:
                proofs.append(None)
        return proofs


@dataclass(frozen=True)
class LaneProof(Bounded):
    seal: InitVar[object]
    grounds: Grounds = field(repr=False)
    radius: float
    bound: float
    largest: float
    _matrix: Matrix = field(repr=False)
    _y: Floats = field(repr=False)
    _factor: float
    _exponents: Bytes = field(repr=False)
    _absolute: Floats = field(repr=False)  # the first term of a score's error, by exponent
    _relative: float  # the factor of the second

    def _rounded(self) -> tuple[Floats, Floats]:
        matrix = self._matrix
        vectors = np.empty(matrix.size), np.empty(matrix.size)
        bounds = self._exponents, self._absolute, self._relative
        matrix.over_rows(_score, self._y, matrix.rows.divisors, self._factor, bounds, vectors)
        return vectors


class _Scaled:
    """Takes the place of an Enclosure in a last step. It has only the methods that scale."""

    def __init__(self, system: System, suitable: Suitable, tallies: Floats) -> None:
        """`tallies` has a column for each chunk of rows."""
        self._matrix, self._exponents = system.matrix, suitable.exponents
        self._factor = Interval.around(Fraction(1))
        ceiling, total, lost, size = (
            sum(map(exactly, tallies[at])) for at in (_CEILING, _SUM, _LOST, _SIZE)
        )
        self._largest = exactly(tallies[_LARGEST].max())
        self._errors = _by_suitable(system, suitable, tallies[_WEIGHTED].max())
        self._total_error = None
        if system.matrix.stochastic and system.alpha < 1:
            self._total_error = ceiling * Fraction(MARGIN) ** 2 / (1 - system.alpha)
            np.minimum(self._errors, round_up(self._total_error), out=self._errors)
        self._worst = exactly(self._errors[0])
        # One rounding of each dᵢyᵢ, and those of adding up what their sum lost.
        share = Fraction(UNIT) + ((system.matrix.size + 1) * Fraction(UNIT)) ** 2
        rounding = share * size * Fraction(MARGIN) + Fraction(TINY)
        self._sum = Interval.around(Fraction(total + lost), rounding)

    def scale(self, factor: Interval) -> None:
        self._factor *= factor

    def normalize(self, norm: Norm) -> None:
        if norm != "none":
            size = {"sum": self._exact_sum, "max": self._exact_maximum}[norm]()
            self.scale((size * self._factor).inverse())

    def proof(self, grounds: Grounds, y: Floats) -> LaneProof:
        exactly(round_up(abs(self._factor.middle)))
        factor = float(self._factor.middle)
        size = abs(Fraction(factor))
        leeway = self._factor.radius + abs(self._factor.middle - Fraction(factor))
        absolute = ((self._errors + TINY) * round_up(size + leeway) + TINY) * MARGIN
        relative = round_up((leeway + 2 * Fraction(UNIT) * size) * Fraction(MARGIN))
        bound = round_up(exactly(absolute[0]) + self._largest * exactly(relative)) * MARGIN
        vectors = self._matrix, y, factor, self._exponents, absolute, relative
        bound, largest = float(exactly(bound)), round_up(self._largest * size)
        return LaneProof(SEAL, grounds, bound, bound, largest, *vectors)

    def _exact_sum(self) -> Interval:
        error = self._total_error
        if error is None:
            counts = np.bincount(self._exponents, minlength=len(_POWERS))
            error = exactly(float((counts * self._errors).sum()) * MARGIN)
        return self._sum + Interval.around(Fraction(0), error)

    def _exact_maximum(self) -> Interval:
        """The exact x is nonnegative, so its largest entry is also the largest in size."""
        rounding = 2 * Fraction(UNIT) * self._largest + Fraction(TINY)
        return Interval.around(self._largest, self._worst + rounding)


def _by_suitable(system: System, suitable: Suitable, weighted: float) -> Floats:
    """The bound on eᵢ for each exponent of wᵢ, the largest first."""
    room = suitable.room(system.alpha)
    if room <= 0 or not suitable.in_range or not weighted < 1e300 * float(room):
        return np.full(len(_POWERS), np.inf)
    factor = round_up(Fraction(weighted) * Fraction(MARGIN) ** 2 / room)
    errors: Floats = np.minimum(1, 2 / _POWERS) * factor + TINY
    return errors


def _own_copy(matrix: Matrix, proposal: Floats, rows: Ids) -> Floats:
    """In node order. Kernels check no bounds, so a proposal of another shape becomes 0."""
    y = side_by_side(matrix.size)
    if np.shape(proposal) == y.shape and np.shape(rows) == (matrix.size,):
        matrix.over_rows(lambda a, b: proposal.take(rows[a:b], 0, y[a:b], "clip"))
    return frozen(y)


@kernel
def _tally(
    rows: Rows,
    rhs: Sparse,
    alpha: tuple[float, float],
    errors: tuple[float, float],
    y: Floats,
    exponents: Bytes,
    tallies: Floats,
    first: int,
    last: int,
) -> None:
    """r̄ lacks its MARGIN here. A NaN or an overflow shows in its sum."""
    weighted = ceilings = largest = total = lost = size = spread(0.0)
    for row in range(first, last):
        r, leeway = residual_of_row(rows, load(rhs.values, rhs.slots[row]), alpha, errors, y, row)
        ceiling = abs(r) + leeway
        weighted = larger(weighted, ceiling * _POWERS[exponents[row]])
        ceilings = ceilings + ceiling
        x = entry(rows.divisors, row) * load(y, row)
        total, sum_lost = two_sum(total, x)
        largest, lost, size = larger(largest, abs(x)), lost + sum_lost, size + abs(x)
    store(tallies, _WEIGHTED, weighted)
    store(tallies, _CEILING, ceilings)
    store(tallies, _LARGEST, largest)
    store(tallies, _SUM, total)
    store(tallies, _LOST, lost)
    store(tallies, _SIZE, size)


@kernel
def _score(
    y: Floats,
    divisors: Floats,
    factor: float,
    bounds: tuple[Bytes, Floats, float],
    vectors: tuple[Floats, Floats],
    first: int,
    last: int,
) -> None:
    (exponents, absolute, relative), (scores, errors) = bounds, vectors
    for row in range(np.uint64(first), np.uint64(last)):
        x = entry(divisors, row) * y[row]
        scores[row] = max(x * factor, 0.0) + 0.0  # which can only bring it closer; and no −0
        errors[row] = absolute[exponents[row]] + abs(x) * relative
