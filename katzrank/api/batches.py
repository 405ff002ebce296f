"""Katz's index and PageRank for many preferences."""

import contextlib
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias, get_args

from typing_extensions import Unpack

from katzrank.api.arguments import (
    Seeds,
    as_count,
    as_exact,
    as_listed,
    as_preference,
    check_choice,
)
from katzrank.api.calls import opened, public
from katzrank.api.graphs import Source
from katzrank.api.keywords import Iterating, as_resources, as_strategy
from katzrank.base.errors import UsageError
from katzrank.base.quantities import Number
from katzrank.base.question import Norm, Vector
from katzrank.graphs.opening import Graph
from katzrank.graphs.queries import queries_of
from katzrank.jobs.batching import Batch
from katzrank.measures.katz import Katz
from katzrank.measures.pagerank import PageRank, Scale
from katzrank.measures.walks import Walks
from katzrank.publish.result import Result

Query: TypeAlias = Seeds | Mapping[Hashable, Number]


@public
def katz_batch(
    graph: Graph | Source,
    queries: Iterable[Query],
    *,
    alpha: Number | None = None,
    fraction: Number | None = None,
    precision: Number | None = None,
    original: bool = False,
    normalize: Norm = "none",
    top: int | None = None,
    **keywords: Unpack[Iterating],
) -> Iterator[Result]:
    """`katz` for each query: a node, some nodes, or a mapping from nodes to values.

    Every query is checked now. The results are computed as they are asked for, in order.
    """
    check_choice("normalize", normalize, *get_args(Norm))
    measure = Katz(
        alphas=as_listed(alpha),
        fractions=as_listed(fraction),
        precision=as_exact(precision),
        original=original,
        normalize=normalize,
        top=as_count("top", top),
    )
    return _results(graph, queries, measure, keywords)


@public
def pagerank_batch(
    graph: Graph | Source,
    queries: Iterable[Query],
    *,
    alpha: Number = 0.85,
    precision: Number | None = None,
    dangling: "Vector" = "preference",
    pseudorank: bool = False,
    normalize: Scale = "none",
    top: int | None = None,
    **keywords: Unpack[Iterating],
) -> Iterator[Result]:
    """`pagerank` for each query: a node, some nodes, or a mapping from nodes to values.

    Every query is checked now. The results are computed as they are asked for, in order.
    """
    check_choice("normalize", normalize, *get_args(Scale))
    measure = PageRank(
        alphas=as_listed(alpha),
        precision=as_exact(precision),
        dangling=dangling,
        pseudorank=pseudorank,
        normalize=normalize,
        top=as_count("top", top),
    )
    return _results(graph, queries, measure, keywords)


def _results(
    source: Graph | Source, queries: Iterable[Query], measure: Walks, keywords: Iterating
) -> Iterator[Result]:
    strategy, resources = as_strategy(keywords), as_resources(keywords)
    if not isinstance(queries, Iterable) or isinstance(queries, str | bytes | Mapping):
        raise UsageError(
            f"queries is {queries!r:.60}, not a list of queries. For one query, put it in a list."
        )
    with contextlib.ExitStack() as on_error:
        graph = on_error.enter_context(opened(source, resources))
        listed = queries_of(graph, (as_preference(graph, query) for query in queries))
        rankings = Batch(graph, measure, listed, strategy, resources).rankings()
        closing = on_error.pop_all()

    def results() -> Iterator[Result]:
        with closing:
            for ranking in rankings:
                yield replace(ranking.result(), doubts=graph.doubts)

    return results()
