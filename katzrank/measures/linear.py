"""The solution of an M-matrix system, given whole or as (sI − A)·x = b."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from katzrank.base import quantities
from katzrank.base.errors import KatzrankError, NoSolutionError, NotCertifiedError
from katzrank.base.progress import Observer
from katzrank.base.question import Listed, Vector
from katzrank.certify.digits import digits_down, in_words, written
from katzrank.certify.exact import Interval, quotient_error
from katzrank.certify.problem import Problem
from katzrank.measures import options
from katzrank.measures.measure import Choices, Input, Linear, Radius
from katzrank.measures.options import Option, require_double

if TYPE_CHECKING:
    from katzrank.certify.collatz import Bracket
    from katzrank.certify.enclosure import Enclosure
    from katzrank.certify.system import Matrix
    from katzrank.certify.ties import Recurrence
    from katzrank.measures.operands import Adjacency, Operands


@dataclass(frozen=True, kw_only=True)
class Solve(Linear):
    """Solve (sI - A)x = b for a nonsingular M-matrix.

    MATRIX is sI - A itself or, with --shift, the nonnegative A. RHS is b: one value a line,
    'row value' lines, .npy or Matrix Market. It may have any signs, and is all ones by default.

    Examples:
        katzrank solve stiffness.mtx load.txt --precision 1e-6 -o x.npy
        katzrank solve examples/imports.tsv --shift 100 --top 5
    """

    name, operand, heading = "solve", "matrix", "The system"

    preference: "Vector | Listed | None" = Option("", "", "file", "[RHS]").field()
    shift: Fraction | None = Option(
        "--shift", "The matrix is the nonnegative A of sI - A.", "number", "S"
    ).field()
    precision: Fraction | None = options.precision("1e-9")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shift is not None:
            require_double("`--shift`", self.shift)
            if self.shift <= 0:
                raise NoSolutionError(
                    "sI - A is no nonsingular M-matrix: `--shift` must exceed the spectral radius "
                    "of A, which is at least 0."
                )

    @property
    def form(self) -> Literal["whole", "nonnegative"]:
        return "nonnegative" if self.shift else "whole"

    @property
    def kind(self) -> str:
        return "katz" if self.shift else self.name

    def matrix(self, adjacency: "Adjacency") -> "Matrix":
        return adjacency.matrix if self.shift else adjacency.by_diagonal()

    def inputs(self) -> dict[str, Input]:
        if self.preference is None:
            return {}
        return {"preference": Input(self.preference, "the right-hand side", signed=True)}

    def choose_alphas(self, radius: Radius, observer: Observer) -> Choices:
        return {1 / (self.shift or Fraction(1)): {}}

    def problem(self, operands: "Operands", alpha: Fraction) -> Problem:
        rhs = operands.vector("preference")
        if not self.shift:
            # Each row is scaled so that its stored diagonal is exact, which moves that error to b.
            error = quotient_error(rhs.error, operands.adjacency.matrix.weight_error)
            return Problem((replace(rhs, error=error).system(alpha),), lambda x: x, False)

        def finish(solution: "Enclosure") -> "Enclosure":
            solution.scale(Interval.around(alpha))  # s·x solves y = b + A·y/s
            return solution

        return Problem((rhs.system(alpha),), finish, False, factor=float(alpha))

    def recurrence(self, operands: "Operands") -> "Recurrence | None":
        return operands.recurrence("preference") if self.shift else None

    def headline(self, alpha: Fraction) -> str:
        return "Solved"

    def refusal(self, alpha: Fraction, bracket: "Bracket") -> KatzrankError:
        radius = f"the spectral radius of {'A' if self.shift else 'its Jacobi matrix'}"
        if bracket.excludes(alpha):
            return NoSolutionError(
                f"this is no nonsingular M-matrix: {radius} is at least "
                f"{written(digits_down(Fraction(bracket.lower), 6))}, and must be below "
                f"{written(1 / alpha)}."
            )
        if bracket.amply_admits(alpha):
            return NotCertifiedError(
                "no bound was reached: the entries of the inverse add up to more than doubles "
                "hold. Rescale the system."
            )
        advice = "Try a larger `--shift`." if self.shift else "The matrix may be singular."
        return NotCertifiedError(
            f"no bound was reached: {radius} is {in_words(bracket.bounds)}, and cannot be proven "
            f"to be below {written(1 / alpha)}. {advice}"
        )

    def parameters(self) -> dict[str, Any]:
        return {"shift": self.shift and written(self.shift)}

    @classmethod
    def recorded(cls, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {"shift": parameters["shift"] and quantities.exact(parameters["shift"])}
