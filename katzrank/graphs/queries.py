"""Many preferences, each held as its few nodes and values. All are checked before any is used."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from katzrank.base import quantities
from katzrank.base.arrays import Floats, Ints, Mask
from katzrank.base.errors import InputError, UsageError
from katzrank.base.labels import Labels, Texts
from katzrank.base.nodes import Objects, nodes_of
from katzrank.base.question import Listed, Vector
from katzrank.graphs.opening import Graph
from katzrank.graphs.vectors import are_nodes, read_values, require_nodes, vector_record


@dataclass(frozen=True, eq=False)
class Queries:
    """Query q has the positive `values` at the ascending `nodes`, from offsets[q] to the next."""

    names: Labels
    offsets: Ints
    nodes: Ints
    values: Floats
    exact: Mask  # no value of the query was rounded

    def __len__(self) -> int:
        return len(self.names)

    def vector(self, graph: Graph, query: int) -> tuple[Floats, dict[str, Any]]:
        """In node order and read-only, and what a certificate says of it."""
        own = slice(*self.offsets[query : query + 2])
        values = np.zeros(graph.nodes)  # whose pages cost nothing until they are written
        values[self.nodes[own]] = self.values[own]
        record = vector_record(graph, values, bool(self.exact[query]), self.nodes[own])
        return np.frombuffer(values.data.toreadonly()), record

    @property
    def hash(self) -> str:
        """Of the vectors, in their order. The names do not count."""
        state = xxhash.xxh3_128()
        for array in self.offsets, self.nodes, self.values, self.exact:
            state.update(array.tobytes())
        return f"xxh3-128:{state.hexdigest()}"


def read_queries(graph: Graph, path: Path) -> Queries:
    """In the order of their first lines. Each node that stands alone is a query of its own."""
    from katzrank.formats.listings.queries import read_lines

    lines = read_lines(path, partial(are_nodes, graph))

    def place(row: int) -> str:
        return f"{path}, line {lines[row].number}"

    numbers: dict[str | int, int] = {}
    names: list[str] = []
    owners, values = np.empty(len(lines), np.int64), np.empty(len(lines))
    exact, parse = np.empty(len(lines), bool), cache(_value)
    for row, line in enumerate(lines):
        owners[row] = numbers.setdefault(row if line.query is None else line.query, len(names))
        if owners[row] == len(names):
            names.append(line.node if line.query is None else line.query)
        try:
            values[row], exact[row] = parse(line.value or "1")
        except UsageError as error:
            raise InputError(f"{place(row)}: {error.message}") from None
    nodes = require_nodes(graph, Texts.of(line.node for line in lines), place)
    seeds = np.array([line.value is None for line in lines])
    return _gathered(graph, Texts.of(names), _Entries(owners, nodes, values, exact, seeds), place)


def queries_of(graph: Graph, vectors: Iterable["Vector | Listed"]) -> Queries:
    """Labels are looked up all at once, since a search may cost a pass over the graph's."""
    names: list[str] = []
    parts, labels = [], list[Hashable]()
    for query, vector in enumerate(vectors):
        names.append(f"queries[{query}]")
        read = read_values(vector, names[-1], graph.nodes)
        assert read.labels is not None
        labels += nodes_of(read.labels)
        facts = np.broadcast_arrays(query, read.values, read.exact, read.may_repeat)
        if not len(read.values):
            raise UsageError(f"{names[-1]} is empty. Give it a node.")
        parts.append(facts)
    if not parts:
        nothing = np.zeros(0, np.int64)
        return Queries(Texts.of([]), np.zeros(1, np.int64), nothing, np.zeros(0), nothing == 0)
    owners, values, exact, seeds = map(np.concatenate, zip(*parts, strict=True))

    def place(row: int) -> str:
        return names[int(owners[row])]

    nodes = require_nodes(graph, Objects(labels), place)
    return _gathered(graph, Texts.of(names), _Entries(owners, nodes, values, exact, seeds), place)


@dataclass(frozen=True)
class _Entries:
    queries: Ints
    nodes: Ints
    values: Floats
    exact: Mask
    seeds: Mask  # it came with no value, so that a repeat says nothing new


def _gathered(
    graph: Graph, names: Labels, entries: _Entries, place: Callable[[int], str]
) -> Queries:
    def refuse_first(rows: Ints, cause: str) -> None:
        if len(rows):
            node = graph.labels[int(entries.nodes[rows.min()])]
            raise InputError(f"{place(int(rows.min()))}: node {node!r} {cause}")

    refuse_first(np.flatnonzero(entries.values < 0), "has a negative value.")
    order = np.lexsort((entries.nodes, entries.queries))
    earlier, later = order[:-1], order[1:]
    repeats = entries.queries[earlier] == entries.queries[later]
    repeats &= entries.nodes[earlier] == entries.nodes[later]
    clashes = repeats & ~(entries.seeds[earlier] & entries.seeds[later])
    refuse_first(later[clashes], "is in this query already. Give it one value.")
    kept = order[np.append(True, ~repeats) & (entries.values[order] > 0)]
    counts = np.bincount(entries.queries[kept], minlength=len(names))
    refuse_first(
        np.flatnonzero(counts[entries.queries] == 0),
        "has the value 0, like all of its query. Give one of them a positive value.",
    )
    exact = np.bincount(entries.queries[~entries.exact], minlength=len(names)) == 0
    offsets = np.append(0, counts.cumsum())
    return Queries(names, offsets, entries.nodes[kept], entries.values[kept], exact)


def _value(text: str) -> tuple[float, bool]:
    value = quantities.exact(text)
    return float(value), float(value) == value
