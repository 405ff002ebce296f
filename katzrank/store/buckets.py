"""One bucket of the spill, sorted into finished rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.intrinsics import prefetch
from katzrank.base.jit import kernel
from katzrank.store import rows
from katzrank.store.scratch import empty_on_disk
from katzrank.store.spill import BUCKET_ROWS, Spill
from katzrank.store.sums import MOST_PARTIALS

STEP = 2**24  # arcs in one call of a kernel; signals are handled between calls
_AHEAD = np.uint64(16)


@dataclass(frozen=True)
class Block:
    """Consecutive rows of the store."""

    first_node: int
    offsets: Ints  # from 0
    columns: Ids
    weights: Floats  # none in an unweighted graph
    loops: NDArray[Any]
    listed: int  # arcs as they were listed, loops included
    listed_loops: int
    summed_exactly: bool = True
    cancellation: float = 0.0  # the largest Σ|w| / |Σw| over repeats of both signs


@dataclass
class RepeatError(Exception):
    """The repeats of this entry have unequal weights, or a sum that overflows."""

    row: int
    column: int
    weights: tuple[float, float]


@dataclass(frozen=True)
class Sorter:
    spill: Spill
    nodes: int
    weighted: bool
    summing: bool
    keep_loops: bool
    room: int  # a bucket with more arcs is sorted in a mapped file
    folder: Path

    def block(self, bucket: int) -> Block:
        first_node = bucket * BUCKET_ROWS
        bounds, columns, weights = self._gather(bucket, min(BUCKET_ROWS, self.nodes - first_node))
        tidy = self._tidy_weighted if self.weighted else self._tidy_plain
        return tidy(first_node, bounds, columns, weights)

    def _gather(self, bucket: int, row_count: int) -> tuple[Ints, Ids, Floats]:
        """A stable counting sort by row, so a file sorted by source needs no other."""
        band = self.spill.band_of(bucket)
        starts, ends = band.pieces(bucket)
        steps = [slice(*span) for span in _spans(np.cumsum(np.append(0, ends - starts)), STEP)]
        bounds = np.zeros(row_count + 2, np.int64)
        for step in steps:
            _count(starts[step], ends[step], band.places, bounds[2:])
        np.cumsum(bounds, out=bounds)
        columns, weights = self._allocate(int(bounds[-1]), int(bounds[-1]))
        listed = band.places, band.columns, band.weights
        for step in steps:
            _scatter(starts[step], ends[step], *listed, bounds[1:], columns, weights)
        return bounds[:-1], columns, weights

    def _tidy_plain(self, first_node: int, bounds: Ints, columns: Ids, weights: Floats) -> Block:
        offsets, loops = np.zeros_like(bounds), np.zeros(len(bounds) - 1, np.uint8)
        spare, _ = self._allocate(int(np.diff(bounds).max()), len(columns))
        arcs = columns, weights, spare, np.empty(rows.DIGITS, np.int64)
        listed_loops = 0
        for first, last in _spans(bounds, STEP):
            span = slice(first, last + 1)
            listed_loops += rows.tidy_plain_rows(
                first_node + first, bounds[span], offsets[span], loops[span], *arcs
            )
        kept = columns[: offsets[-1]]
        return Block(first_node, offsets, kept, weights, loops, len(columns), listed_loops)

    def _tidy_weighted(self, first_node: int, bounds: Ints, columns: Ids, weights: Floats) -> Block:
        offsets, loops = np.zeros_like(bounds), np.zeros(len(bounds) - 1)
        spare_columns, spare_weights = self._allocate(int(np.diff(bounds).max()), len(columns))
        counts, partials = np.empty(rows.DIGITS, np.int64), np.empty(MOST_PARTIALS)
        arcs = columns, weights, spare_columns, spare_weights, counts, partials
        found = np.zeros(rows.FINDINGS)
        for first, last in _spans(bounds, STEP):
            span = slice(first, last + 1)
            arguments = first_node + first, bounds[span], offsets[span], loops[span], *arcs
            if not rows.tidy_weighted_rows(*arguments, self.summing, self.keep_loops, found):
                unequal = float(found[rows.ONE_WEIGHT]), float(found[rows.OTHER_WEIGHT])
                raise RepeatError(
                    int(found[rows.FAULTY_ROW]), int(found[rows.FAULTY_COLUMN]), unequal
                )
        return Block(
            first_node,
            offsets,
            columns[: offsets[-1]],
            weights[: offsets[-1]],
            loops,
            listed=len(columns),
            listed_loops=int(found[rows.LISTED_LOOPS]),
            summed_exactly=not found[rows.ROUNDED],
            cancellation=float(found[rows.CANCELLATION]),
        )

    def _allocate(self, size: int, bucket_size: int) -> tuple[Ids, Floats]:
        weight_count = size if self.weighted else 0
        if bucket_size <= self.room:
            return np.empty(size, np.uint32), np.empty(weight_count)
        columns = empty_on_disk(self.folder, size, np.uint32)
        return columns, empty_on_disk(self.folder, weight_count, np.float64)


def _spans(cumulative: Ints, step: int) -> Iterator[tuple[int, int]]:
    """Ranges of items that hold about `step` units each, given the units before each item."""
    items = len(cumulative) - 1
    cuts = np.searchsorted(cumulative, np.arange(step, cumulative[-1], step)).tolist()
    return pairwise(sorted({0, *cuts, items}))


@kernel
def _count(starts: Ints, ends: Ints, places: NDArray[np.uint16], counts: Ints) -> None:
    for piece in range(len(starts)):
        for place in places[starts[piece] : ends[piece]]:
            counts[place] += 1


@kernel
def _scatter(
    starts: Ints,
    ends: Ints,
    places: NDArray[np.uint16],
    columns: Ids,
    weights: Floats,
    cursors: Ints,
    new_columns: Ids,
    new_weights: Floats,
) -> None:
    weighted = len(weights) > 0
    for piece in range(len(starts)):
        end = np.uint64(ends[piece])
        for arc in range(np.uint64(starts[piece]), end):
            if arc + _AHEAD < end:
                prefetch(new_columns, cursors[places[arc + _AHEAD]])
            at = np.uint64(cursors[places[arc]])
            cursors[places[arc]] += 1
            new_columns[at] = columns[arc]
            if weighted:
                new_weights[at] = weights[arc]
