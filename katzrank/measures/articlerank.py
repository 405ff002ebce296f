"""ArticleRank x = (1 − α)·v + α·M·D⁻¹·x, where dⱼ is j's out-weight plus the mean out-weight.

Every column of M·D⁻¹ sums to less than 1, so any α below 1 will do. A larger one has a solution if
αρ < 1, which is proven as it is for Katz's index.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from katzrank.base.errors import NotCertifiedError, UsageError
from katzrank.base.progress import Note, Observer
from katzrank.certify.exact import UNIT, Interval
from katzrank.certify.problem import Problem
from katzrank.measures import options
from katzrank.measures.measure import Choices, Radius
from katzrank.measures.walks import DAMPING, Walks

if TYPE_CHECKING:
    from katzrank.base.arrays import Floats
    from katzrank.certify.enclosure import Enclosure
    from katzrank.certify.system import Matrix
    from katzrank.measures.operands import Adjacency, Operands

_UPSIDE_DOWN = (
    "With alpha above 1, the factor 1 - alpha makes the scores negative: the most cited nodes "
    "come last."
)


@dataclass(frozen=True, kw_only=True)
class ArticleRank(Walks):
    """Rank the nodes by ArticleRank, for citation graphs.

    A node scores (1 - alpha) v, plus alpha times what the nodes that cite it pass on. Each of
    those divides its score by its out-weight plus the mean out-weight of all nodes, so a short
    list of references counts for less than in PageRank. v is all ones by default.

    Examples:
        katzrank articlerank examples/imports.tsv --top 20
        katzrank articlerank examples/imports.tsv --seed json --seed csv -o nearby.csv
    """

    name, title, advice = "articlerank", "ArticleRank", "Try `--alpha 0.85`."

    alphas: tuple[Fraction, ...] = options.alphas("The damping factor", "0.85")
    precision: Fraction | None = options.precision("1e-9")

    def __post_init__(self) -> None:
        super().__post_init__()
        if 1 in self.alphas:
            raise UsageError(f"`--alpha 1` makes every score 0. {self.advice}")

    def matrix(self, adjacency: "Adjacency") -> "Matrix":
        return adjacency.by_columns(*_divisors(adjacency))

    def choose_alphas(self, radius: Radius, observer: Observer) -> Choices:
        if max(self.alphas, default=0) > 1:
            observer(Note(_UPSIDE_DOWN))
        return {alpha: {} for alpha in self.alphas or (DAMPING,)}

    def problem(self, operands: "Operands", alpha: Fraction) -> Problem:
        from katzrank.base.arrays import sealed

        preference, factor = operands.vector("preference"), abs(1 - alpha)
        if alpha > 1:
            preference = replace(preference, values=sealed(-preference.values))

        def finish(scores: "Enclosure") -> "Enclosure":
            scores.scale(Interval.around(factor))
            return scores

        systems = (preference.system(alpha),)
        return Problem(systems, finish, nonnegative=alpha < 1, factor=float(factor))

    @property
    def extra_vectors(self) -> int:
        return super().extra_vectors + 1  # the divisors


def _divisors(adjacency: "Adjacency") -> "tuple[Floats, Fraction]":
    """The diagonal of D. Each exact entry is within the second value's share of it."""
    from katzrank.base.arrays import sealed

    matrix, mean = adjacency.matrix, _mean_out_weight(adjacency)
    rounded_mean = float(mean.middle)
    if matrix.largest(adjacency.out_weights) + rounded_mean == math.inf:
        raise NotCertifiedError("an out-weight plus the mean is past doubles. Scale the weights.")
    divisors = sealed(adjacency.out_weights + rounded_mean)
    least = min(matrix.exchange.gather(float(divisors.min(initial=math.inf))))
    of_mean = (mean.radius + abs(mean.middle - Fraction(rounded_mean))) / Fraction(least)
    of_addition = Fraction(UNIT)
    return divisors, adjacency.out_weight_error + of_mean + of_addition


def _mean_out_weight(adjacency: "Adjacency") -> Interval:
    """Of the exact weights, over all nodes."""
    import numpy as np

    from katzrank.measures.operands import RightHandSide

    matrix, weights = adjacency.matrix, np.where(adjacency.dangling, 0.0, adjacency.out_weights)
    # They are brought near 1 first, so that their sum neither overflows nor drowns in TINY.
    _, power = math.frexp(matrix.largest(weights))
    np.ldexp(weights, -power, out=weights)
    total = RightHandSide(matrix, weights, adjacency.out_weight_error).total()
    return total * Interval.around(Fraction(2) ** power / matrix.nodes)
