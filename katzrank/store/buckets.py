"""One bucket of the spill, sorted into finished rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Floats, Ids, Ints
from katzrank.kernels import kernel
from katzrank.kernels.intrinsics import prefetch
from katzrank.store import rows
from katzrank.store.grouping import BUCKET_ROWS
from katzrank.store.scratch import empty_on_disk
from katzrank.store.spill import Spill
from katzrank.store.sums import MOST_PARTIALS

STEP = 2**24  # arcs in one call of a kernel; signals are handled between calls
_AHEAD = np.uint64(32)
_CACHED = 2**17  # arcs whose comparisons stay in the processor's cache


@dataclass(frozen=True)
class StoredRows:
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
    folder: Path | None

    def block(self, bucket: int) -> StoredRows:
        listed = self._gather(bucket)
        return self._tidy_weighted(listed) if self.weighted else self._tidy_plain(listed)

    def _gather(self, bucket: int) -> StoredRows:
        """A stable counting sort by row, so a file sorted by source needs no other.

        Loops with no weight are taken out on the way. Those with one stay, to be summed.
        """
        band, first_node = self.spill.band_of(bucket), bucket * BUCKET_ROWS
        starts, ends = band.pieces(bucket)
        before = np.cumsum(np.append(0, ends - starts))
        steps = [(starts[a:b], ends[a:b], first_node) for a, b in _spans(before, STEP)]
        arcs = band.places, band.columns, band.weights
        loops = np.zeros(min(BUCKET_ROWS, self.nodes - first_node), np.uint8)
        bounds = np.zeros(len(loops) + 2, np.int64)
        for step in steps:
            _count(*step, *arcs, bounds[2:])
        np.cumsum(bounds, out=bounds)
        listed, kept = int(before[-1]), int(bounds[-1])
        columns, weights = self._allocate(kept, kept)
        for step in steps:
            _scatter(*step, *arcs, bounds[1:], columns, weights, loops)
        return StoredRows(first_node, bounds[:-1], columns, weights, loops, listed, listed - kept)

    def _tidy_plain(self, listed: StoredRows) -> StoredRows:
        bounds, columns = listed.offsets, listed.columns
        if _rows_ascend(bounds, columns):
            return listed
        offsets = np.zeros_like(bounds)
        spare, _ = self._allocate(int(np.diff(bounds).max()), len(columns))
        arcs = columns, listed.weights, spare, np.empty(rows.DIGITS, np.int64)
        for first, last in _spans(bounds, STEP):
            rows.tidy_plain_rows(bounds[first : last + 1], offsets[first : last + 1], *arcs)
        return replace(listed, offsets=offsets, columns=columns[: offsets[-1]])

    def _tidy_weighted(self, listed: StoredRows) -> StoredRows:
        first_node, bounds = listed.first_node, listed.offsets
        columns, weights = listed.columns, listed.weights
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
        return StoredRows(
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
        if bucket_size <= self.room or self.folder is None:
            return np.empty(size, np.uint32), np.empty(weight_count)
        columns = empty_on_disk(self.folder, size, np.uint32)
        return columns, empty_on_disk(self.folder, weight_count, np.float64)


def _spans(cumulative: Ints, step: int) -> Iterator[tuple[int, int]]:
    """Ranges of items that hold about `step` units each, given the units before each item."""
    items = len(cumulative) - 1
    cuts = np.searchsorted(cumulative, np.arange(step, cumulative[-1], step)).tolist()
    return pairwise(sorted({0, *cuts, items}))


def _rows_ascend(bounds: Ints, columns: Ids) -> bool:
    """Strictly: whether the columns fail to rise only where a row begins."""
    parts = (columns[at : at + _CACHED + 1] for at in range(0, len(columns), _CACHED))
    falls = sum(np.count_nonzero(part[1:] <= part[:-1]) for part in parts)
    beginnings = bounds[:-1][bounds[:-1] < bounds[1:]][1:]
    return bool(falls == np.count_nonzero(columns[beginnings] <= columns[beginnings - 1]))


@kernel
def _count(
    starts: Ints,
    ends: Ints,
    first_node: int,
    places: NDArray[np.uint16],
    columns: Ids,
    weights: Floats,
    counts: Ints,
) -> None:
    weighted = len(weights) > 0
    for piece in range(len(starts)):
        for arc in range(np.uint64(starts[piece]), np.uint64(ends[piece])):
            place = places[arc]
            counts[place] += weighted | (columns[arc] - np.int64(place) != first_node)


@kernel
def _scatter(
    starts: Ints,
    ends: Ints,
    first_node: int,
    places: NDArray[np.uint16],
    columns: Ids,
    weights: Floats,
    cursors: Ints,
    new_columns: Ids,
    new_weights: Floats,
    loops: Bytes,
) -> None:
    weighted = len(weights) > 0
    for piece in range(len(starts)):
        end = np.uint64(ends[piece])
        for arc in range(np.uint64(starts[piece]), end):
            if arc + _AHEAD < end:
                prefetch(new_columns, cursors[places[arc + _AHEAD]])
            place, column = places[arc], columns[arc]
            at = cursors[place]
            if weighted:
                new_weights[np.uint64(at)] = weights[arc]
            elif column - np.int64(place) == first_node:
                loops[place] = 1
                continue
            cursors[place] = at + 1
            new_columns[np.uint64(at)] = column
