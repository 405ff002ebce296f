"""What a measure states its equation with: the stored arcs, and the vectors that the user gave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats, Mask, sealed
from katzrank.certify.enclosure import total_of
from katzrank.certify.exact import Interval, quotient_error
from katzrank.certify.system import ONES, Matrix, System
from katzrank.certify.ties import Recurrence, Trait


@dataclass(frozen=True)
class Adjacency:
    """The own rows as they are stored.

    D is taken to be exact, by a change of variable or of scale that moves its error into M.
    """

    matrix: Matrix  # with D = I
    out_weights: Floats  # 1 for a dangling node
    out_weight_error: Fraction
    dangling: Mask

    def by_columns(self, divisors: Floats, error: Fraction) -> Matrix:
        """A = M·D⁻¹. Each exact divisor must be at least the out-weight of its node."""
        matrix = self.matrix
        rows, error = (
            matrix.rows._replace(divisors=divisors),
            quotient_error(matrix.weight_error, error),
        )
        return replace(matrix, rows=rows, weight_error=error, stochastic=True)

    def by_diagonal(self) -> Matrix:
        """A = D⁻¹·M, where D is the stored diagonal and M the rest."""
        matrix, loops = self.matrix, self.matrix.rows.loops
        diagonal = loops if loops.dtype == float else sealed(loops.astype(float))
        rows = matrix.rows._replace(loops=sealed(np.zeros(1, loops.dtype)), divisors=diagonal)
        error = quotient_error(matrix.weight_error, matrix.weight_error)
        return replace(matrix, rows=rows, weight_error=error)


@dataclass(frozen=True)
class RightHandSide:
    matrix: Matrix
    values: Floats  # of the own rows, or one entry for a constant
    error: Fraction = Fraction(0)  # each exact entry is within this share of its value

    def system(self, alpha: Fraction) -> System:
        return System(self.matrix, alpha, self.values, self.error)

    def trait(self) -> Trait:
        return Trait(self.values, exact=not self.error)

    def near_one(self) -> "RightHandSide":
        """Scaled by a power of two: exact, but for an underflow that the residual pays for."""
        _, power = math.frexp(self.matrix.largest(self.values))
        if abs(power) < 100:
            return self
        return replace(self, values=sealed(np.ldexp(self.values, -power)))

    def total(self) -> Interval:
        """Of the exact entries, which must be nonnegative."""
        underflow = Interval.around(Fraction(0), Fraction(self.matrix.nodes, 2**1074))
        stored = total_of(self.matrix, self.values)
        return stored * Interval.around(Fraction(1), self.error) + underflow


@dataclass(frozen=True)
class Operands:
    adjacency: Adjacency
    matrix: Matrix  # as the measure has scaled it
    inputs: Mapping[str, RightHandSide]

    def vector(self, name: str) -> RightHandSide:
        """One of the measure's inputs, or all ones if it was not given."""
        return self.inputs.get(name) or RightHandSide(self.matrix, ONES)

    def recurrence(self, *names: str) -> Recurrence:
        """Of x = b + c·M·D⁻¹·x, where b is made of these vectors.

        If the measure has rounded D, each divisor must depend on the node's out-weight alone.
        """
        adjacency, rows = self.adjacency, self.matrix.rows
        traits = tuple(self.vector(name).trait() for name in names)
        exact = not adjacency.matrix.weight_error
        if not self.matrix.stochastic:
            return Recurrence(adjacency.matrix.rows, traits, exact)
        exact_divisors = not self.matrix.weight_error
        if not exact_divisors:
            rows = rows._replace(divisors=adjacency.out_weights)
        return Recurrence(rows, traits, exact and not adjacency.out_weight_error, exact_divisors)
