"""The graphs of NetworkX and igraph, in their own node order.

Parallel arcs add up, also where they have no weights. An undirected loop is one arc.
"""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain, compress, repeat
from operator import contains, methodcaller
from typing import Any, NamedTuple

import numpy as np

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.arrays import Ids, Ints
from katzrank.base.errors import InputError, UsageError
from katzrank.base.nodes import Objects
from katzrank.base.options import ReadOptions
from katzrank.formats.faults import located
from katzrank.formats.objects.pairs import real_weights, refuse_table_options

_values = methodcaller("values")


class _Edges(NamedTuple):
    """Each edge once."""

    sources: Ids
    targets: Ids
    weights: Sequence[Any] | None  # None if no edge has one
    parallel: bool


class _Network(ABC):
    format: str

    def __init__(self, graph: Any, options: ReadOptions) -> None:
        refuse_table_options(options, f"a graph of {self.format}")
        self._graph, self._options = graph, options
        self._undirected = not graph.is_directed()
        if self._undirected and options.undirected is False:
            raise UsageError("the graph is undirected, so `--directed` cannot apply.")
        default = None if options.unweighted else "weight"
        self._attribute = default if options.weight is None else options.weight
        self._exact = True
        self._labels = Objects(self._nodes())

    @abstractmethod
    def _nodes(self) -> Sequence[Hashable]: ...

    @abstractmethod
    def _edges(self) -> _Edges: ...

    def batches(self) -> Iterator[ArcBatch]:
        sources, targets, values, parallel = self._edges()

        def place(arc: int) -> str:
            nodes = self._labels.nodes
            return f"the edge from {nodes[sources[arc]]!r} to {nodes[targets[arc]]!r}"

        weights = np.ones(len(sources)) if parallel else None
        if values is not None:
            with located(place):
                weights, self._exact = real_weights(values, self._options)
        elif self._options.weight is not None and len(sources):
            raise InputError(f"`--weight {self._attribute!r}`: no edge has that attribute.")
        batch = ArcBatch(sources, targets, weights)
        yield batch.with_mirrors() if self._undirected else batch

    def finish(self) -> Reading:
        return Reading(
            self._labels,
            undirected=self._undirected or bool(self._options.undirected),
            mirrored=self._undirected,
            exact_weights=self._exact,
            facts={"format": self.format.lower(), "ids": "declared"},
        )


class NetworkX(_Network):
    format = "NetworkX"

    def _nodes(self) -> Sequence[Hashable]:
        return list(self._graph)

    def _edges(self) -> _Edges:
        adjacency = dict(self._graph.adjacency())
        rows = list(map(adjacency.__getitem__, self._labels.nodes))
        sources = np.repeat(np.arange(len(rows), dtype=np.uint32), _lengths(rows))
        ends = map(self._labels.positions.__getitem__, chain.from_iterable(rows))
        targets = np.fromiter(ends, np.uint32, len(sources))
        kept = sources <= targets if self._undirected else slice(None)
        sources, targets = sources[kept], targets[kept]

        def data() -> Iterator[Any]:
            every = chain.from_iterable(map(_values, rows))
            return every if isinstance(kept, slice) else compress(every, kept.tolist())

        if not self._graph.is_multigraph():
            return _Edges(sources, targets, self._weights(data), parallel=False)
        counts = _lengths(bundles := list(data()))
        weights = self._weights(lambda: chain.from_iterable(map(_values, bundles)))
        parallel = counts.sum() > len(counts)
        return _Edges(sources.repeat(counts), targets.repeat(counts), weights, parallel)

    def _weights(self, data: Callable[[], Iterator[Any]]) -> list[Any] | None:
        """The edges' dicts lie all over memory, so each pass over them is slow."""
        if self._attribute is None or not any(map(contains, data(), repeat(self._attribute))):
            return None
        return list(map(methodcaller("get", self._attribute, 1.0), data()))


class IGraph(_Network):
    format = "igraph"

    def _nodes(self) -> Sequence[Hashable]:
        vertices = self._graph.vs
        for attribute in "name", "_nx_name":  # the second is from Graph.from_networkx
            if attribute in vertices.attributes():
                names: list[Any] = vertices[attribute]
                with contextlib.suppress(TypeError):
                    if len({*names} - {None}) == len(names):
                        return names
                raise InputError(
                    f"the vertices' {attribute!r} does not tell them all apart. Mend it, or delete "
                    "that attribute to know them by index."
                )
        return range(len(vertices))

    def _edges(self) -> _Edges:
        graph, weights = self._graph, None
        ends = np.fromiter(chain.from_iterable(graph.get_edgelist()), np.uint32, 2 * graph.ecount())
        if self._attribute in graph.es.attributes():
            weights = graph.es[self._attribute]
            if None in weights:  # which is igraph's "not set"
                weights = [1.0 if weight is None else weight for weight in weights]
        return _Edges(ends[::2].copy(), ends[1::2].copy(), weights, graph.has_multiple())


def _lengths(containers: Sequence[Any]) -> Ints:
    return np.fromiter(map(len, containers), np.int64, len(containers))
