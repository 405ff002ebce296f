"""Arcs in any order, set down on disk so that each bucket of rows can be fetched on its own.

Arcs are gathered into runs that fit the processor's cache. Each run is grouped by bucket, keeping
the order within a bucket, and appended to unnamed files. Neither the number of nodes nor the
number of arcs need be known ahead.
"""

import contextlib
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.jit import kernel
from katzrank.base.threads import Team
from katzrank.store import disk

BUCKET_BITS = 16  # so a row's place in its bucket takes two bytes
BUCKET_ROWS = 2**BUCKET_BITS
RUN = 2**20  # arcs
BYTES_PER_THREAD = 64 * RUN  # for a run as listed, renumbered and grouped, with its weights


@dataclass(frozen=True)
class Arcs:
    """Entries of the stored matrix. There are no weights in an unweighted graph's."""

    rows: Ids
    columns: Ids
    weights: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Any) -> "Arcs":
        weights = self.weights[which] if len(self.weights) else self.weights
        return Arcs(self.rows[which], self.columns[which], weights)

    def mirrored(self) -> "Arcs":
        return Arcs(self.columns, self.rows, self.weights)


@dataclass(frozen=True)
class Spill:
    """The runs, mapped. Run r has the table starts[tables[r]:tables[r + 1]] of its buckets."""

    places: NDArray[np.uint16]  # of each arc's row in its bucket
    columns: Ids
    weights: Floats
    starts: Ints
    tables: Ints
    sizes: Ints  # of each bucket, over all runs
    largest_id: int

    @property
    def runs(self) -> int:
        return len(self.tables) - 1

    def pieces(self, bucket: int) -> tuple[Ints, Ints]:
        """Where the bucket's arcs start and end in each run that may have some."""
        at = self.tables[:-1] + bucket
        at = at[at + 1 < self.tables[1:]]
        return self.starts[at], self.starts[at + 1]

    def run(self, index: int) -> Arcs:
        starts = self.starts[self.tables[index] : self.tables[index + 1]]
        span = slice(starts[0], starts[-1])
        first_rows = np.arange(len(starts) - 1, dtype=np.uint32) << BUCKET_BITS
        rows = np.repeat(first_rows, np.diff(starts))
        rows |= self.places[span]
        return Arcs(rows, self.columns[span], self.weights[span])


class Spiller:
    def __init__(self, folder: Path, team: Team, weighted: bool) -> None:
        self._team = team
        self._waiting = _empty_arcs(team.size * RUN, weighted)
        self._grouped = _empty_arcs(team.size * RUN, weighted, np.uint16)
        self._filled = self._spilled = self._largest_id = 0
        self._tables = [0]
        self._sizes = np.zeros(0, np.int64)
        with contextlib.ExitStack() as files:
            self._places, self._columns, self._weights, self._starts = (
                _Column(files.enter_context(tempfile.TemporaryFile(dir=folder)).fileno(), dtype)
                for dtype in (np.uint16, np.uint32, np.float64, np.int64)
            )
            self._files = files.pop_all()

    def __enter__(self) -> "Spiller":
        return self

    def __exit__(self, *error: object) -> None:
        self._files.close()

    def add(self, arcs: Arcs) -> None:
        while len(arcs):
            room = self._waiting[self._filled : self._filled + len(arcs)]
            part, arcs = arcs[: len(room)], arcs[len(room) :]
            room.rows[:], room.columns[:], room.weights[:] = part.rows, part.columns, part.weights
            self._filled += len(part)
            if self._filled == len(self._waiting):
                self._flush()

    def finish(self) -> Spill:
        self._flush()
        columns = self._places, self._columns, self._weights, self._starts
        places, ids, weights, starts = (column.mapped() for column in columns)
        tables = np.array(self._tables)
        return Spill(places, ids, weights, starts, tables, self._sizes, self._largest_id)

    def _flush(self) -> None:
        spans = [slice(at, min(at + RUN, self._filled)) for at in range(0, self._filled, RUN)]
        for starts, largest_id in self._team.map(self._spill_run, spans):
            self._starts.write(self._tables[-1], starts)
            self._tables.append(self._tables[-1] + len(starts))
            sizes = np.diff(starts)
            if len(sizes) > len(self._sizes):
                self._sizes = np.pad(self._sizes, (0, len(sizes) - len(self._sizes)))
            self._sizes[: len(sizes)] += sizes
            self._largest_id = max(self._largest_id, largest_id)
        self._spilled += self._filled
        self._filled = 0

    def _spill_run(self, span: slice) -> tuple[Ints, int]:
        run, grouped = self._waiting[span], self._grouped[span]
        last_row = int(run.rows.max())
        starts = np.zeros((last_row >> BUCKET_BITS) + 3, np.int64)
        _group(
            run.rows,
            run.columns,
            run.weights,
            starts,
            grouped.rows,
            grouped.columns,
            grouped.weights,
        )
        position = self._spilled + span.start
        self._places.write(position, grouped.rows)
        self._columns.write(position, grouped.columns)
        self._weights.write(position, grouped.weights)
        return position + starts[:-1], max(last_row, int(run.columns.max()))


def spans(cumulative: Ints, step: int) -> Iterator[tuple[int, int]]:
    """Ranges of items that hold about `step` units each, given the units before each item."""
    items = len(cumulative) - 1
    cuts = np.searchsorted(cumulative, np.arange(step, cumulative[-1], step)).tolist()
    return pairwise(sorted({0, *cuts, items}))


class _Column:
    """An array in a file, which threads fill at positions of their own."""

    def __init__(self, descriptor: int, dtype: type) -> None:
        self._descriptor, self._dtype = descriptor, dtype
        self._turn = threading.Lock()

    def write(self, position: int, values: NDArray[Any]) -> None:
        if len(values):
            with self._turn:
                disk.write_at(self._descriptor, position * values.itemsize, values)

    def mapped(self) -> NDArray[Any]:
        return np.frombuffer(disk.mapped(self._descriptor), self._dtype)


def _empty_arcs(size: int, weighted: bool, row_type: type = np.uint32) -> Arcs:
    return Arcs(np.empty(size, row_type), np.empty(size, np.uint32), np.empty(size * weighted))


@kernel
def _group(
    rows: Ids,
    columns: Ids,
    weights: Floats,
    starts: Ints,
    new_places: NDArray[Any],
    new_columns: Ids,
    new_weights: Floats,
) -> None:
    """A stable counting sort by bucket. `starts` has two more entries than there are buckets."""
    counts, cursors = starts[2:], starts[1:]
    for row in rows:
        counts[np.uint32(row >> BUCKET_BITS)] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    weighted = len(weights) > 0
    for arc in range(len(rows)):
        own_bucket = np.uint32(rows[arc] >> BUCKET_BITS)
        at = np.uint32(cursors[own_bucket])  # an unsigned index needs no test for wrapping
        cursors[own_bucket] += 1
        new_places[at] = rows[arc] & (BUCKET_ROWS - 1)
        new_columns[at] = columns[arc]
        if weighted:
            new_weights[at] = weights[arc]
