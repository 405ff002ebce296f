"""A run of arcs, grouped by the bucket of their rows: a stable counting sort.

In most graphs an arc's bucket is often that of the arc before. A counter in memory would make each
such arc wait for the last one's store, so both passes are arranged to avoid that.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.kernels import kernel

BUCKET_BITS = 16  # so a row's place in its bucket takes two bytes
BUCKET_ROWS = 2**BUCKET_BITS

_COUNTERS = 4  # for each bucket, taken in turn


def group(
    listed: tuple[Ids, Ids, Floats], grouped: tuple[NDArray[Any], Ids, Floats], last_row: int
) -> Ints:
    """Copy rows, columns and any weights, each row as its place. Returns where buckets start."""
    counts = np.zeros(((last_row >> BUCKET_BITS) + 1, _COUNTERS), np.int64)
    _count(listed[0], counts.ravel())
    starts = np.append(0, counts.sum(axis=1).cumsum())
    _scatter(*listed, starts.copy(), *grouped)
    return starts


@kernel
def _count(rows: Ids, counts: Ints) -> None:
    for arc in range(len(rows)):  # an unsigned index needs no test for wrapping
        counts[np.uint32((rows[arc] >> BUCKET_BITS) * _COUNTERS + (arc & _COUNTERS - 1))] += 1


@kernel
def _scatter(
    rows: Ids,
    columns: Ids,
    weights: Floats,
    cursors: Ints,
    new_places: NDArray[Any],
    new_columns: Ids,
    new_weights: Floats,
) -> None:
    weighted = len(weights) > 0
    current, cursor = np.uint32(0), cursors[0]
    for arc in range(len(rows)):
        row = rows[arc]
        bucket = np.uint32(row >> BUCKET_BITS)
        if bucket != current:
            cursors[current] = cursor
            current, cursor = bucket, cursors[bucket]
        at = np.uint64(cursor)
        new_places[at], new_columns[at] = row & (BUCKET_ROWS - 1), columns[arc]
        if weighted:
            new_weights[at] = weights[arc]
        cursor += 1
