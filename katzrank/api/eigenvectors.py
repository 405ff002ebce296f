"""The measures that are eigenvectors, as functions."""

from typing import Literal, TypeAlias, get_args

from typing_extensions import Unpack

from katzrank.api.arguments import as_count, as_exact, check_choice
from katzrank.api.calls import answer, public
from katzrank.api.graphs import Source
from katzrank.api.keywords import Starting
from katzrank.base.quantities import Number
from katzrank.graphs.opening import Graph
from katzrank.measures.eigenvector import Eigenvector
from katzrank.measures.hits import Hits, Side
from katzrank.publish.result import Result

Norm: TypeAlias = Literal["l2", "sum", "max"]


@public
def eigenvector(
    graph: Graph | Source,
    *,
    precision: Number | None = None,
    normalize: Norm = "l2",
    top: int | None = None,
    **keywords: Unpack[Starting],
) -> Result:
    """Eigenvector centrality: the x ≥ 0 with x = Mᵀx/ρ, proven to be the only one.

    `certificate.radius` bounds ρ. An acyclic graph raises NoSolutionError, and one whose vector is
    not proven unique NotCertifiedError.
    """
    check_choice("normalize", normalize, *get_args(Norm))
    measure = Eigenvector(
        precision=as_exact(precision), normalize=normalize, top=as_count("top", top)
    )
    return answer(graph, measure, keywords)


@public
def hits(
    graph: Graph | Source,
    *,
    side: Side = "authority",
    precision: Number | None = None,
    normalize: Norm = "sum",
    top: int | None = None,
    **keywords: Unpack[Starting],
) -> Result:
    """HITS: the "authority" or the "hub" scores, proven to be the only ones.

    `certificate.radius` bounds the graph's largest singular value.
    """
    check_choice("side", side, *get_args(Side))
    check_choice("normalize", normalize, *get_args(Norm))
    measure = Hits(
        side=side, precision=as_exact(precision), normalize=normalize, top=as_count("top", top)
    )
    return answer(graph, measure, keywords)
