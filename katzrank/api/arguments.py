"""Python's arguments, checked and turned into what the jobs take."""

import operator
import os
from collections.abc import Collection, Hashable, Iterable, Mapping
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np

from katzrank.base import quantities
from katzrank.base.errors import UsageError
from katzrank.base.quantities import Number
from katzrank.base.question import Listed, Vector
from katzrank.graphs.opening import Graph
from katzrank.graphs.vectors import has_node

FileName: TypeAlias = str | os.PathLike[str]
Seeds: TypeAlias = Hashable | Iterable[Hashable]


def check_choice(name: str, value: object, *choices: object) -> None:
    if not isinstance(value, Hashable) or value not in choices:
        raise UsageError(f"{name} is {value!r}, not one of {', '.join(map(repr, choices))}.")


def as_count(name: str, value: int | None) -> int | None:
    if value is None:
        return None
    if not isinstance(value, Integral) or value < 1:
        raise UsageError(f"{name} is {value!r}, not a positive integer.")
    return operator.index(value)


def as_exact(number: Number | None) -> Fraction | None:
    return None if number is None else quantities.exact(number)


def as_listed(number: Number | None) -> tuple[Fraction, ...]:
    return () if number is None else (quantities.exact(number),)


class NodeOrNodes(tuple[Hashable, ...]):
    """A tuple or a frozenset: one node if the graph has it, and otherwise several."""

    whole: Hashable

    def settled(self, graph: Graph) -> tuple[Hashable, ...]:
        return (self.whole,) if has_node(graph, self.whole) else tuple(self)


def as_seeds(seeds: "Seeds | None") -> tuple[Hashable, ...]:
    """() means none, as None does: programs may pass on the default of an earlier signature."""
    if seeds is None or (isinstance(seeds, tuple) and not seeds):
        return ()
    return _as_nodes(seeds, "seeds")


def _as_nodes(seeds: "Seeds", name: str) -> tuple[Hashable, ...]:
    if _has_values(seeds):
        raise UsageError(f"{name} are nodes, without values. Give the values as `preference`.")
    if isinstance(seeds, np.ndarray):
        seeds = seeds.tolist()
    nodes: tuple[Any, ...] = (seeds,)
    if isinstance(seeds, Iterable) and not isinstance(seeds, str | bytes):
        nodes = tuple(seeds)
    if not nodes:
        raise UsageError(f"{name} is empty. Name a node, or leave it out to prefer none.")
    try:
        hash(nodes)
    except TypeError as error:
        raise UsageError(f"{name} must be nodes, which are hashable: {error}.") from None
    if isinstance(seeds, tuple | frozenset):
        nodes = NodeOrNodes(nodes)
        nodes.whole = seeds
    return nodes


def as_preference(graph: Graph, query: Any) -> "Vector | Listed":
    """A node, some nodes, or a mapping from nodes to values."""
    if _has_values(query):
        return cast("Vector", query)
    if query is None:
        raise UsageError("a query is a node, nodes, or a mapping from nodes to values, not None.")
    nodes = _as_nodes(query, "the query")
    nodes = nodes.settled(graph) if isinstance(nodes, NodeOrNodes) else nodes
    return Listed(dict.fromkeys(nodes, 1.0), exact=True)


def _has_values(seeds: object) -> bool:
    """A Series is a column of nodes, unless it holds floats, or numbers under labels."""
    if isinstance(index := getattr(seeds, "index", None), Collection):
        values = np.asarray(seeds)
        if values.dtype.kind in "iub":
            return np.asarray(index).dtype.kind not in "iu"
        return bool(values.dtype.kind == "f")
    return isinstance(seeds, Mapping)


def as_column(column: str | int | None) -> str | None:
    return None if column is None else str(column)


def as_path(name: FileName | None) -> Path | None:
    return None if name is None else Path(name)
