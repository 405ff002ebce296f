"""The vectors that users give, joined to a graph's nodes: preferences, jumps, right-hand sides."""

import os
import sys
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from katzrank.base import quantities
from katzrank.base.arrays import Floats, Ints, Mask
from katzrank.base.errors import InputError, UsageError
from katzrank.base.labels import MISSING, Integers, Labels, Positions, Texts
from katzrank.base.nodes import Objects, as_integer
from katzrank.base.options import Resources
from katzrank.base.progress import Note
from katzrank.base.question import Listed, NodeList, Vector
from katzrank.graphs.nearest import nearest_labels
from katzrank.graphs.opening import Graph

_LISTED = 1000  # a certificate lists a vector with at most this many values, and names a longer one
_ONE_WAY = (
    "All arcs run from one kind of node to another, so no walk from a seed has more than one step. "
    "To find the nodes that share its neighbours, give `--undirected`."
)


@dataclass(frozen=True)
class Values:
    values: Floats
    labels: Labels | None  # None for node order
    exact: bool
    name: str
    may_repeat: bool = False  # or is known not to


def load_vector(
    graph: Graph,
    vector: "Vector | Listed | NodeList",
    what: str,
    signed: bool = False,
    resources: Resources | None = None,
) -> tuple[Floats, dict[str, Any]]:
    """The vector in node order, and what the certificate says of it."""
    if resources and not signed:
        note_one_way(graph, resources)
    if isinstance(vector, NodeList):
        return _load_seeds(graph, vector.path)
    read = read_values(vector, what, graph.nodes, resources)
    values = _in_node_order(graph, read)
    if not signed:
        _require_distribution(graph, values, read.name)
    file = {"file": os.path.abspath(vector)} if isinstance(vector, str | os.PathLike) else {}
    return values, vector_record(graph, values, read.exact) | file


def read_values(
    vector: "Vector | Listed", what: str, nodes: int, resources: Resources | None = None
) -> Values:
    if isinstance(vector, str | os.PathLike):
        from katzrank.formats.vectors import read_vector

        file = read_vector(Path(vector), nodes=nodes, resources=resources)
        return Values(file.values, file.labels, file.exact, os.fspath(vector), may_repeat=True)
    if isinstance(vector, Listed):
        doubles = np.array(list(vector.values.values()), float)
        return Values(doubles, Objects(list(vector.values)), vector.exact, what, may_repeat=True)
    if isinstance(vector, Mapping):
        values, exact = _typed_values(list(vector.values()))
        return Values(values, Objects(list(vector)), exact, what)
    if len(getattr(vector, "columns", ())) > 1:
        return _table_values(vector, what)
    if isinstance(index := getattr(vector, "index", None), Collection):  # pandas' Series
        return replace(_array_values(vector, what, len(index)), labels=Objects(list(index)))
    return _array_values(vector, what, nodes)


def find_nodes(graph: Graph, labels: Labels) -> Ints:
    """The node of each label, or MISSING. Names will do, where they find more nodes."""
    if isinstance(labels, Objects) and isinstance(graph.labels, Positions | Integers):
        labels = Objects(list(map(as_integer, labels.nodes)))
    nodes = graph.labels.find(labels)
    if graph.names is not None and (nodes == MISSING).any():
        named = graph.names.find(labels)
        if np.count_nonzero(named == MISSING) < np.count_nonzero(nodes == MISSING):
            _require_unique_names(graph.names, labels, named)
            return named
    return nodes


def find_node(graph: Graph, node: Hashable) -> int:
    """The position of one node, which must be there."""
    if not isinstance(node, Hashable):
        raise UsageError(f"{node!r:.60} is no node: it is not hashable.")
    if (position := int(find_nodes(graph, Objects([node]))[0])) == MISSING:
        raise InputError(f"the graph has no node {node!r}. {_advice(graph, node)}")
    return position


def require_nodes(graph: Graph, labels: Labels, place: Callable[[int], str]) -> Ints:
    """The node of each label. `place` says where a label stood, if the graph lacks it."""
    nodes = find_nodes(graph, labels)
    if len(unknown := np.flatnonzero(nodes == MISSING)):
        first = labels.take(unknown[:1])
        node = first.nodes[0] if isinstance(first, Objects) else first[0]
        node = str(node) if isinstance(graph.labels, Texts) else node
        more = f" and {len(unknown) - 1:,} more" if len(unknown) > 1 else ""
        raise InputError(
            f"{place(int(unknown[0]))}: the graph has no node {node!r}{more}. "
            f"{_advice(graph, node)}"
        )
    return nodes


def are_nodes(graph: Graph, texts: Sequence[str]) -> Mask:
    """Whether each is a label or a name."""
    wanted = Texts.of(texts)
    known: Mask = graph.labels.find(wanted) != MISSING
    return known if graph.names is None else known | (graph.names.find(wanted) != MISSING)


def has_node(graph: Graph, node: Hashable) -> bool:
    return isinstance(graph.labels, Objects) and node in graph.labels.positions


def note_one_way(graph: Graph, resources: Resources) -> None:
    """If no node is both a source and a target, as in a two-mode graph that is directed."""
    store = graph.store
    has_predecessors = store.offsets[1:] > store.offsets[:-1]
    if store.arcs > 1 and not (has_predecessors & ~store.dangling).any():
        resources.observer(Note(_ONE_WAY))


def _typed_values(numbers: list[Any]) -> tuple[Floats, bool]:
    """A float means the decimal that it prints as. Of many, only whole ones are known exact."""
    if len(numbers) > _LISTED and set(map(type, numbers)) in ({float}, {np.float64}):
        values = np.array(numbers)
        if (np.isfinite(values) & ((np.abs(values) >= sys.float_info.min) | (values == 0))).all():
            return values, bool(((values == values.round()) & (np.abs(values) < 2**53)).all())
    typed = [quantities.exact(number) for number in numbers]
    return np.array(typed, float), all(float(value) == value for value in typed)


def _require_unique_names(names: Labels, wanted: Labels, nodes: Ints) -> None:
    rows = wanted.find(names)
    others = np.flatnonzero((rows != MISSING) & (nodes[rows] != np.arange(len(names))))
    if len(others):
        raise InputError(f"several nodes are named {names[int(others[0])]!r}. Use their ids.")


def _table_values(table: Any, what: str) -> Values:
    """A data frame with a column of nodes and one of values, which are found as in a file."""
    from katzrank.formats.guessing.listings import value_columns

    titles = list(getattr(table, "column_names", None) or table.columns)
    label, value = value_columns(list(map(str, titles)), what)
    nodes, values = (np.asarray(table[titles[at or 0]]) for at in (label, value))
    return replace(_array_values(values, what, len(values)), labels=Objects(nodes.tolist()))


def _array_values(vector: Any, what: str, nodes: int) -> Values:
    try:
        array = np.asarray(vector)
    except ValueError:  # its rows differ in length
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise UsageError(f"{what} is {vector!r:.60}, not a mapping, an array of numbers or a path.")
    if array.shape not in ((nodes,), (nodes, 1)):
        raise InputError(f"{what} must hold a real number for each of the {nodes:,} nodes.")
    from katzrank.formats.vectors.vector import from_array

    checked = from_array(array.flatten(), None, what)
    return Values(checked.values, None, checked.exact, what)


def _in_node_order(graph: Graph, read: Values) -> Floats:
    if read.labels is None:
        return np.ascontiguousarray(read.values, float)
    nodes = require_nodes(graph, read.labels, lambda _: read.name)
    if not read.may_repeat and not np.diff(np.sort(nodes)).all():
        raise InputError(f"{read.name} gives two values for one node.")
    values = np.zeros(graph.nodes)
    values[nodes] = read.values
    return values


def _require_distribution(graph: Graph, values: Floats, name: str) -> None:
    if values[node := int(values.argmin())] < 0:
        raise InputError(
            f"{name}: node {graph.labels[node]!r} has the negative value {values[node]:g}."
        )
    if not values.any():
        raise InputError(f"{name}: every value is zero. Give at least one node a positive value.")


def _load_seeds(graph: Graph, path: Path) -> tuple[Floats, dict[str, Any]]:
    from katzrank.formats.listings.queries import read_lines

    lines = read_lines(path, partial(are_nodes, graph), lone=True)
    labels = Texts.of(line.node for line in lines)
    values = np.zeros(graph.nodes)
    values[require_nodes(graph, labels, lambda row: f"{path}, line {lines[row].number}")] = 1
    file = {"file": os.path.abspath(path), "seeds": True}
    return values, vector_record(graph, values, exact=True) | file


def _advice(graph: Graph, unknown: Hashable) -> str:
    text = str(unknown)
    near = nearest_labels(graph.names, text) if graph.names is not None else []
    near = list(dict.fromkeys(near + nearest_labels(graph.labels, text)))
    if near and near[0] == text:  # a name among ids, or 1 for "1"
        return "One is spelt so, but is given otherwise: as a name or an id, a number or text."
    if near:
        return f"The nearest {'are' if near[1:] else 'is'} {', '.join(map(repr, near))}."
    return "Labels are matched exactly as they were typed."


def vector_record(
    graph: Graph, values: Floats, exact: bool, nodes: Ints | None = None
) -> dict[str, Any]:
    """What a certificate says of a vector. `nodes` are where it is not 0, if that is known."""
    record: dict[str, Any] = {
        "hash": f"xxh3-128:{xxhash.xxh3_128_hexdigest(values.data)}",
        "exact": exact,
    }
    if (np.count_nonzero(values) if nodes is None else len(nodes)) <= _LISTED:
        nodes = np.flatnonzero(values) if nodes is None else nodes
        record["values"] = dict(zip(graph.labels.take(nodes), values[nodes].tolist(), strict=True))
    return record
