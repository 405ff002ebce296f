"""What every public function does around its job."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from katzrank.api.arguments import NodeOrNodes
from katzrank.api.graphs import Source
from katzrank.api.keywords import Iterating, as_resources, as_strategy
from katzrank.api.public import public as public
from katzrank.api.wording import as_keyword
from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.graphs.opening import Graph, open_graph
from katzrank.jobs.scoring import score
from katzrank.measures.measure import Measure
from katzrank.publish.result import Result


@contextlib.contextmanager
def opened(
    graph: Graph | Source, resources: Resources, options: ReadOptions | None = None
) -> Iterator[Graph]:
    """The graph itself if it is open already. Otherwise it is read, and closed afterwards."""
    options = options or ReadOptions()
    if not isinstance(graph, Graph):
        with open_graph(graph, options, resources) as read:
            read.spelling = as_keyword
            yield read
    elif graph.options.matrix == options.matrix:
        yield graph
    else:
        raise UsageError(
            f"this call needs a graph from open_graph(..., matrix={options.matrix!r})."
        )


def answer(graph: Graph | Source, measure: Measure, keywords: Iterating) -> Result:
    strategy, resources = as_strategy(keywords), as_resources(keywords)
    with opened(graph, resources, ReadOptions(matrix=measure.form)) as graph:
        (ranking,) = score(graph, for_graph(measure, graph), strategy, resources)
    return replace(ranking.result(), doubts=graph.doubts)


def for_graph(measure: Measure, graph: Graph) -> Measure:
    """The measure, with seeds that could be one node or several settled."""
    seeds = getattr(measure, "seeds", ())
    if isinstance(seeds, NodeOrNodes):
        return replace(measure, seeds=seeds.settled(graph))  # type: ignore[call-arg]
    return measure
