"""The solver's reordered copy of the arcs: in memory if it is small, and otherwise on the shelf."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base import machine
from katzrank.base.arrays import Floats, Ids, sealed
from katzrank.base.chunks import ROW_COST, chunks_for
from katzrank.base.errors import InputError
from katzrank.base.progress import Note, Observer, Progress
from katzrank.certify.system import ONES, Rows
from katzrank.graphs.opening import Graph
from katzrank.measures.operands import Adjacency
from katzrank.solver.ordering import Ordering, order_nodes, renumber

_IN_MEMORY = 2**20  # arcs: a smaller graph is ordered again sooner than a file is written
_SHARE_OF_MEMORY = 1 / 3  # a larger store is not searched at random, nor kept twice
_PER_NODE = "out_weights", "dangling"
_RANGES = "wide", "cycles"  # whose lengths are not known ahead

Arrays = dict[str, NDArray[Any]]


def reordered(
    graph: Graph, adjacency: Adjacency, reproducible: bool, observer: Observer
) -> tuple[Adjacency, Ordering] | None:
    """None if the rows must be swept as they are stored."""
    matrix = adjacency.matrix
    rows, threads = matrix.rows, None if reproducible else matrix.team.size
    arc_bytes = len(rows.predecessors) * (4 if rows.weights is None else 12)
    if graph.place is None or len(rows.predecessors) + ROW_COST * matrix.size <= _IN_MEMORY:
        pieces = defaultdict(list)
        _build(adjacency, lambda name, piece: pieces[name].append(piece))
        arrays: Arrays | None = {name: sealed(np.concatenate(p)) for name, p in pieces.items()}
    elif arc_bytes > _SHARE_OF_MEMORY * machine.machine_memory():
        return None
    else:
        try:
            arrays = _shelved(graph, adjacency, observer)
        except InputError as error:
            if reproducible:
                raise
            observer(Note(f"Sweeping the nodes in their own order, which may be slow: {error}"))
            return None
    if arrays is None:
        return None
    weights = None if rows.weights is None else arrays["weights"]
    rows = Rows(arrays["offsets"], arrays["predecessors"], weights, arrays["loops"], ONES)
    matrix = replace(matrix, rows=rows, chunks=chunks_for(rows.offsets, threads))
    per_node = {name: arrays[name] for name in _PER_NODE}
    cycles, wide = (arrays[name].reshape(-1, 2) for name in ("cycles", "wide"))
    ordering = Ordering(arrays["nodes"], rows.offsets, cycles, wide)
    return replace(adjacency, matrix=matrix, **per_node), ordering  # type: ignore[arg-type]


def _shelved(graph: Graph, adjacency: Adjacency, observer: Observer) -> Arrays | None:
    if arrays := _load(graph, adjacency):
        return arrays
    with graph.shelf.building("the order of the nodes"):
        if arrays := _load(graph, adjacency):
            return arrays
        observer(Progress("ordering the nodes"))
        sizes = _sizes(adjacency)
        has_idle_cores = adjacency.matrix.team.size > 1  # while one searches
        ahead = sum(sizes[name] for name in sizes.keys() - _RANGES) if has_idle_cores else 0
        with graph.shelf.saving_layout(sizes, ahead) as append:
            _build(adjacency, append)
        return _load(graph, adjacency)


def _shapes(adjacency: Adjacency) -> dict[str, tuple[np.dtype[Any], int]]:
    """The type and the length of each array. The ranges come last, and are at most so long."""
    rows, size = adjacency.matrix.rows, adjacency.matrix.size
    arcs = len(rows.predecessors)
    shapes: dict[str, tuple[Any, int]] = {
        "nodes": ("<u4", size),
        "offsets": ("<i8", size + 1),
        "loops": (rows.loops.dtype, size),
        "out_weights": ("<f8", size),
        "dangling": ("?", size),
        "predecessors": ("<u4", arcs),
        "weights": ("<f8", 0 if rows.weights is None else arcs),
        "wide": ("<i8", 2 * size),
        "cycles": ("<i8", size),
    }
    return {name: (np.dtype(kind), length) for name, (kind, length) in shapes.items()}


def _sizes(adjacency: Adjacency) -> dict[str, int]:
    return {name: kind.itemsize * length for name, (kind, length) in _shapes(adjacency).items()}


def _build(adjacency: Adjacency, append: Callable[[str, NDArray[Any]], None]) -> None:
    rows, team = adjacency.matrix.rows, adjacency.matrix.team
    ordering = order_nodes(adjacency.matrix, adjacency.out_weights)

    def add_arcs(predecessors: Ids, weights: Floats) -> None:
        append("predecessors", predecessors)
        append("weights", weights)

    for name, array in ordering._asdict().items():
        append(name, array.ravel())
    per_node = {"loops": rows.loops} | {name: getattr(adjacency, name) for name in _PER_NODE}
    parts = np.array_split(ordering.nodes, len(adjacency.matrix.chunks))
    for name, values in per_node.items():
        for part in team.map(values.take, parts):
            append(name, part)
    renumber(rows, ordering, team, add_arcs)


def _load(graph: Graph, adjacency: Adjacency) -> Arrays | None:
    """Its checksums hold, but it may come from anywhere, and kernels check no bounds."""
    matrix, shapes = adjacency.matrix, _shapes(adjacency)
    sections = graph.shelf.layout(matrix.team)
    try:
        arrays = {name: np.frombuffer(sections[name], kind) for name, (kind, _) in shapes.items()}
    except (KeyError, ValueError):
        return None
    offsets, size = arrays["offsets"], matrix.size
    ranges = [arrays[name] for name in _RANGES]
    if any(len(arrays[name]) != shapes[name][1] for name in shapes.keys() - _RANGES):
        return None

    def in_bounds(first: int, last: int) -> bool:
        own = offsets[first : last + 1]
        ids = arrays["nodes"][first:last], arrays["predecessors"][own[0] : own[-1]]
        return bool(np.all(own[:-1] <= own[1:])) and all(i.max(initial=0) < size for i in ids)

    sound = (
        (offsets[0], offsets[-1]) == (0, len(arrays["predecessors"]))
        and all(len(r) % 2 == 0 and np.diff(r, prepend=0, append=size).min() >= 0 for r in ranges)
        and np.all(np.diff(arrays["cycles"])[::2] > 1)
        and all(matrix.over_rows(in_bounds))
    )
    return arrays if sound else None
