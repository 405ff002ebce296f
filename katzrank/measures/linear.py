"""The solution of an M-matrix system, given whole or as (sI − A)·x = b."""

from fractions import Fraction

from katzrank.base.system import Matrix
from katzrank.certify.enclosure import Enclosure
from katzrank.certify.exact import Interval, quotient_error
from katzrank.measures.problem import Given, Problem


def shifted(matrix: Matrix, shift: Fraction, rhs: Given) -> Problem:
    """s·x solves y = b + A·y/s."""

    def finish(solution: Enclosure) -> Enclosure:
        solution.scale(Interval.around(1 / shift))
        return solution

    return Problem((rhs.system(matrix, 1 / shift),), finish, False, factor=float(1 / shift))


def whole(matrix: Matrix, diagonal_error: Fraction, rhs: Given) -> Problem:
    """Each row is scaled so that its stored diagonal is exact, which moves that error into b."""
    scaled = Given(rhs.values, quotient_error(rhs.error, diagonal_error))
    return Problem((scaled.system(matrix, Fraction(1)),), lambda solution: solution, False)
