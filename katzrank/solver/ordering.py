"""An order of the nodes in which sweeps are few and quick, whatever order the ids were in.

Components come level by level, so that each is solved once its inflow is final. Inside one, depth-
first postorder puts most predecessors just before their successors: a sweep then carries values a
long way, and finds them in the cache. A social network has no such order. There the hubs, whose
values most arcs read, are put together, and rows of one length too, which spares the branches.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints, frozen
from katzrank.base.chunks import LEAST_WORK, ROW_COST, balanced_cuts
from katzrank.base.threads import Team
from katzrank.certify.system import Matrix, Rows
from katzrank.kernels import kernel
from katzrank.kernels.intrinsics import prefetch
from katzrank.solver import tuning
from katzrank.solver.components import Components, Giant, find_components, find_giant

_SAMPLES_A_NODE = 2  # more would class the nodes better, and take longer
_ARCS_A_PIECE = 2**20  # memory against calls


class Ordering(NamedTuple):
    nodes: Ids  # in their new order
    offsets: Ints  # of the rows in that order
    cycles: Ints  # the first and the past-the-end row of each component of two nodes or more
    wide: Ints  # the same of each level that is worth sharing among threads


def order_nodes(matrix: Matrix, out_weights: Floats) -> Ordering:
    rows, core = matrix.rows, _social_core(matrix, out_weights)
    components = find_components(rows.offsets, rows.predecessors, core)
    nodes, cycles, level_starts = _by_level(components)
    del components, core
    offsets = np.zeros(len(nodes) + 1, np.int64)
    _add_lengths(rows.offsets, nodes, offsets)
    work = np.diff(offsets[level_starts] + ROW_COST * level_starts)
    wide = np.flatnonzero(work >= 2 * LEAST_WORK)
    return Ordering(
        nodes, offsets, cycles, np.column_stack([level_starts[wide + k] for k in (0, 1)])
    )


def renumber(
    rows: Rows, ordering: Ordering, team: Team, take: Callable[[Ids, Floats], None]
) -> None:
    """Gives `take` the predecessors and the weights in the new order, piece by piece."""
    nodes, offsets = ordering.nodes, ordering.offsets
    places = np.empty(len(nodes), np.uint32)
    team.over_slices(lambda at: places.put(nodes[at], np.arange(at.start, at.stop)), len(nodes))
    weights = frozen(np.zeros(0)) if rows.weights is None else rows.weights

    def piece(at: int) -> tuple[Ids, Floats]:
        first, last = cuts[at : at + 2]
        count = offsets[last] - offsets[first]
        moved = np.empty(count, np.uint32), np.empty(count if len(weights) else 0)
        _renumber(rows.offsets, rows.predecessors, weights, nodes[first:last], places, *moved)
        return moved

    def hand_over() -> None:
        for moved in ready:
            take(*moved)

    cuts = balanced_cuts(offsets, 1 + int(offsets[-1]) // _ARCS_A_PIECE)
    pieces, at_once = [partial(piece, at) for at in range(len(cuts) - 1)], min(4 * team.size, 16)
    ready: list[Any] = team.map(lambda job: job(), pieces[:at_once])
    for start in range(at_once, len(pieces), at_once):
        jobs: list[Callable[[], Any]] = [hand_over, *pieces[start : start + at_once]]
        _, *ready = team.map(lambda job: job(), jobs)
    hand_over()


def _by_level(components: Components) -> tuple[Ids, Ints, Ints]:
    """A counting sort. In each level, the nodes that are on no cycle come first."""
    nodes, sizes, levels = components
    cursors = np.zeros(2 * int(levels.max()) + 3, np.int64)
    placed, cycles = np.empty_like(nodes), np.empty((np.count_nonzero(sizes > 1), 2), np.int64)
    _place(nodes, sizes, levels, cursors, placed, cycles)
    return placed, cycles[cycles[:, 0].argsort()], np.append(0, cursors[1::2])


def _social_core(matrix: Matrix, out_weights: Floats) -> Giant | None:
    """If most arcs leave hubs: the component of the greatest, by falling out-degree and length."""
    if matrix.size < tuning.IN_CACHE:
        return None
    offsets, predecessors, weights, *_ = matrix.rows
    degrees = out_weights if weights is None else _rough_out_degrees(matrix)
    hubs = np.flatnonzero(degrees >= tuning.HUB)
    if not 2 * degrees[hubs].sum() > len(predecessors):
        return None
    pivot = hubs[np.argmax((offsets[hubs + 1] - offsets[hubs]) * degrees[hubs])]
    giant = find_giant(matrix, pivot)
    if giant is None or len(giant.nodes) < tuning.IN_CACHE:
        return None

    def keys_of(part: slice) -> NDArray[np.uint16]:
        nodes = giant.nodes[part].astype(np.intp)
        _, powers = np.frexp(degrees[nodes])
        lengths = np.minimum(offsets[1:][nodes] - offsets[nodes], 255)
        return np.asarray((64 - powers) << 8 | lengths, np.uint16)

    keys = np.concatenate(matrix.team.over_slices(keys_of, len(giant.nodes)))
    return giant._replace(nodes=giant.nodes[keys.argsort(kind="stable")])


def _rough_out_degrees(matrix: Matrix) -> Floats:
    predecessors, degrees = matrix.rows.predecessors, np.zeros(matrix.size)
    stride = max(len(predecessors) // (_SAMPLES_A_NODE * matrix.size), 1)
    _count_sources(predecessors, stride, degrees)
    return degrees


@kernel
def _place(nodes: Ids, sizes: Ids, levels: Ids, cursors: Ints, placed: Ids, cycles: Ints) -> None:
    for component in range(len(sizes)):
        cursors[2 * np.int64(levels[component]) + (sizes[component] > 1) + 1] += sizes[component]
    for slot in range(1, len(cursors)):
        cursors[slot] += cursors[slot - 1]
    taken = cyclic = np.int64(0)
    for component in range(len(sizes)):
        size = np.int64(sizes[component])
        key = 2 * np.int64(levels[component]) + (size > 1)
        first = cursors[key]
        for at in range(size):
            placed[first + at] = nodes[taken + at]
        cursors[key], taken = first + size, taken + size
        if size > 1:
            cycles[cyclic, 0], cycles[cyclic, 1] = first, first + size
            cyclic += 1


@kernel
def _count_sources(predecessors: Ids, stride: int, counts: Floats) -> None:
    for arc in range(0, len(predecessors), stride):
        counts[predecessors[arc]] += stride


@kernel
def _add_lengths(offsets: Ints, nodes: Ids, totals: Ints) -> None:
    for at, node in enumerate(nodes):
        totals[at + 1] = totals[at] + offsets[np.int64(node) + 1] - offsets[node]


@kernel
def _renumber(
    offsets: Ints,
    predecessors: Ids,
    weights: Floats,
    nodes: Ids,
    places: Ids,
    new_predecessors: Ids,
    new_weights: Floats,
) -> None:
    at = np.uint64(0)
    for index, node in enumerate(nodes):
        # The rows lie anywhere, so memory is asked for a later one's offset, and then its arcs.
        prefetch(offsets, nodes[min(index + 16, len(nodes) - 1)])
        prefetch(predecessors, offsets[nodes[min(index + 8, len(nodes) - 1)]])
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[np.int64(node) + 1])):
            new_predecessors[at] = places[predecessors[arc]]
            if len(weights):
                new_weights[at] = weights[arc]
            at += np.uint64(1)
