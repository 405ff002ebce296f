"""Graphs that a program holds in memory. No library is imported to ask if an object is its own."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcSource
from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.objects.networks import IGraph, NetworkX
from katzrank.formats.objects.pairs import Pairs, is_square

_VIEWS = "networkx.classes.reportviews"
_KINDS = (
    "a graph is a path, a NetworkX or igraph graph, a sparse matrix, a table of arcs, an m × 2 "
    "array, or an iterable of pairs or triples"
)


@dataclass(frozen=True)
class Held:
    """An object, and nodes that it has besides those that its arcs name."""

    graph: Any
    nodes: Sequence[Hashable] = ()


def read_object(source: Any, options: ReadOptions, resources: Resources) -> ArcSource:
    held = source if isinstance(source, Held) else Held(source)
    graph = held.graph
    if options.weight is not None and options.unweighted:
        raise UsageError("`--weight` and `--unweighted` contradict each other. Give one.")
    if whole := _with_own_nodes(graph, options, resources):
        if held.nodes:
            raise UsageError(f"a {_kind(graph)} states its own nodes. Drop `--nodes`.")
        return whole
    if _is(graph, "pandas", "Series") or _is(graph, "polars", "Series"):
        return Pairs(graph, held.nodes, options)
    if type(graph).__module__ == _VIEWS and "Edge" in type(graph).__name__:
        return _edge_view(graph, held.nodes, options)
    if _is(graph, "pandas", "DataFrame") or hasattr(graph, "__arrow_c_stream__"):
        from katzrank.formats.objects.tables import read_frame

        return read_frame(graph, held.nodes, options, resources)
    if hasattr(graph, "__array__"):
        from katzrank.formats.objects.arrays import read_array

        return read_array(graph, held.nodes, options, resources)
    if isinstance(graph, Iterable) and not isinstance(graph, Mapping | bytes):
        return Pairs(graph, held.nodes, options)
    raise UsageError(f"{_KINDS}; this is a {_kind(graph)}.{_advice(graph)}")


def _with_own_nodes(graph: Any, options: ReadOptions, resources: Resources) -> ArcSource | None:
    if _is(graph, "networkx", "Graph"):
        return NetworkX(graph, options)
    if _is(graph, "igraph", "Graph"):
        return IGraph(graph, options)
    as_matrix = options.format == "matrix" or (options.bipartite and _is_wide(graph, options))
    is_dense = as_matrix and isinstance(graph, np.ndarray | list)
    if is_dense or (options.matrix and is_square(graph)):
        from scipy.sparse import coo_array

        graph = coo_array(np.asarray(graph))
    if hasattr(type(graph), "tocoo") or (as_matrix and _is(graph, "pandas", "DataFrame")):
        from katzrank.formats.objects.matrices import MatrixArcs

        return MatrixArcs(graph, options, resources)
    return None


def _is_wide(graph: Any, options: ReadOptions) -> bool:
    """Whether it is an array with more columns than a list of arcs has."""
    return isinstance(graph, np.ndarray) and graph.shape[1:] > (3,) and not options.source


def _edge_view(view: Any, more: Sequence[Hashable], options: ReadOptions) -> ArcSource:
    """NetworkX's G.edges. The name of its class tells whether G is directed."""
    if options.undirected is None and not type(view).__name__.startswith(("Out", "In")):
        options = replace(options, undirected=True)
    # Until it is called, a multigraph's gives triples that end in keys, which are no weights.
    return Pairs(view() if callable(view) else view, more, options)


def _is(value: Any, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _kind(value: Any) -> str:
    package = type(value).__module__.partition(".")[0]
    return f"{package}.{type(value).__name__}".removeprefix("builtins.")


def _advice(graph: Any) -> str:
    if isinstance(graph, Mapping):
        return " Try networkx.DiGraph(successors), or pyarrow.table(columns)."
    return " Try its collect()." if hasattr(graph, "collect") else ""
