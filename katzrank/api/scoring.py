"""The measures as functions."""

from typing import get_args

from typing_extensions import Unpack

from katzrank.api.arguments import (
    Seeds,
    as_count,
    as_exact,
    as_listed,
    as_seeds,
    check_choice,
)
from katzrank.api.calls import answer, public
from katzrank.api.graphs import Source
from katzrank.api.keywords import Sweeping
from katzrank.base.quantities import Number
from katzrank.base.question import Norm, Vector
from katzrank.graphs.opening import Graph
from katzrank.measures.articlerank import ArticleRank
from katzrank.measures.katz import Katz
from katzrank.measures.linear import Solve
from katzrank.measures.pagerank import PageRank, Scale
from katzrank.publish.result import Result


@public
def katz(
    graph: Graph | Source,
    *,
    alpha: Number | None = None,
    fraction: Number | None = None,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: Seeds | None = None,
    original: bool = False,
    normalize: Norm = "none",
    top: int | None = None,
    **keywords: Unpack[Sweeping],
) -> Result:
    """Katz's index k = v + αMᵀk, which counts the walks that arrive at each node.

    Give `alpha`, or a `fraction` of its limit 1/ρ; the default is the fraction 0.5. A float means
    the decimal that it prints as, so 0.1 is one tenth.
    """
    check_choice("normalize", normalize, *get_args(Norm))
    measure = Katz(
        alphas=as_listed(alpha),
        fractions=as_listed(fraction),
        precision=as_exact(precision),
        preference=preference,
        seeds=as_seeds(seeds),
        original=original,
        normalize=normalize,
        top=as_count("top", top),
    )
    return answer(graph, measure, keywords)


@public
def pagerank(
    graph: Graph | Source,
    *,
    alpha: Number = 0.85,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: Seeds | None = None,
    dangling: "Vector" = "preference",
    pseudorank: bool = False,
    normalize: Scale = "none",
    top: int | None = None,
    **keywords: Unpack[Sweeping],
) -> Result:
    """PageRank, with sum 1.

    From a dangling node the walk jumps by the "preference", by the "uniform" distribution, or by
    one that is given. With `pseudorank` it ends there, and the sum is at most 1. `normalize`
    divides by a norm, but "mean" multiplies by the number of nodes.
    """
    check_choice("normalize", normalize, *get_args(Scale))
    measure = PageRank(
        alphas=as_listed(alpha),
        precision=as_exact(precision),
        preference=preference,
        seeds=as_seeds(seeds),
        dangling=dangling,
        pseudorank=pseudorank,
        normalize=normalize,
        top=as_count("top", top),
    )
    return answer(graph, measure, keywords)


@public
def articlerank(
    graph: Graph | Source,
    *,
    alpha: Number = 0.85,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: Seeds | None = None,
    top: int | None = None,
    **keywords: Unpack[Sweeping],
) -> Result:
    """ArticleRank, for citation graphs.

    A node scores (1 − α)·v, plus α times the score of each node that cites it, divided by that
    node's out-weight plus the mean out-weight. v is all ones by default.
    """
    measure = ArticleRank(
        alphas=as_listed(alpha),
        precision=as_exact(precision),
        preference=preference,
        seeds=as_seeds(seeds),
        top=as_count("top", top),
    )
    return answer(graph, measure, keywords)


@public
def solve(
    matrix: Graph | Source,
    rhs: "Vector | None" = None,
    *,
    shift: Number | None = None,
    precision: Number | None = None,
    **keywords: Unpack[Sweeping],
) -> Result:
    """Solve (sI − A)x = b for a nonsingular M-matrix sI − A; b is all ones unless given.

    `matrix` is sI − A itself or, if s is given as `shift`, the nonnegative A.
    """
    measure = Solve(precision=as_exact(precision), preference=rhs, shift=as_exact(shift))
    return answer(matrix, measure, keywords)
