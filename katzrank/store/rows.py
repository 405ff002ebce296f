"""Kernels that turn rows as they were listed into rows as they are stored, in linear time.

Row r of a bucket is listed at bounds[r]:bounds[r + 1], and is stored, packed towards the front of
the same arrays, at offsets[r]:offsets[r + 1]. Its node is first_node + r.
"""

import math

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.kernels import inlined, kernel
from katzrank.store.sums import rounded_sum

DIGITS = 256  # the `counts` that radix sort needs
_SHORT_ROW = 40  # up to here, insertion beats radix sort

# The entries of a weighted bucket's `findings`.
LISTED_LOOPS, ROUNDED, CANCELLATION, FAULTY_ROW, FAULTY_COLUMN, ONE_WEIGHT, OTHER_WEIGHT = range(7)
FINDINGS = 7


@kernel
def tidy_plain_rows(
    bounds: Ints, offsets: Ints, columns: Ids, no_weights: Floats, spare_columns: Ids, counts: Ints
) -> None:
    """Sort each row, and merge its repeats."""
    kept = offsets[0]
    for row in range(len(bounds) - 1):
        start, end = bounds[row], bounds[row + 1]
        if not _ascends(columns, start, end):
            _sort(columns[start:end], no_weights, spare_columns, no_weights, counts)
        previous = np.int64(-1)
        for at in range(start, end):
            column = columns[np.uint64(at)]
            columns[np.uint64(kept)] = column
            kept += column != previous
            previous = np.int64(column)
        offsets[row + 1] = kept


@kernel
def tidy_weighted_rows(
    first_node: int,
    bounds: Ints,
    offsets: Ints,
    loops: Floats,
    columns: Ids,
    weights: Floats,
    spare_columns: Ids,
    spare_weights: Floats,
    counts: Ints,
    partials: Floats,
    summing: bool,
    keep_loops: bool,
    findings: Floats,
) -> bool:
    """The same with weights, and take out each loop.

    Stops with False at an arc whose repeats disagree or overflow.
    """
    kept = offsets[0]
    for row in range(len(bounds) - 1):
        start, end = bounds[row], bounds[row + 1]
        if not _ascends(columns, start, end):
            _sort(columns[start:end], weights[start:end], spare_columns, spare_weights, counts)
        while start < end:
            column, weight, stop = columns[start], weights[start], start + 1
            while stop < end and columns[stop] == column:
                stop += 1
            is_loop = column == first_node + row
            if stop > start + 1 and (keep_loops or not is_loop):
                weight = _combine(weights[start:stop], summing, partials, findings)
                if not math.isfinite(weight):
                    findings[FAULTY_ROW], findings[FAULTY_COLUMN] = first_node + row, column
                    return False
            if is_loop:
                loops[row] = weight
                findings[LISTED_LOOPS] += stop - start
            elif weight:
                columns[kept], weights[kept] = column, weight
                kept += 1
            start = stop
        offsets[row + 1] = kept
    return True


@inlined
def _combine(repeats: Floats, summing: bool, partials: Floats, findings: Floats) -> float:
    least = most = repeats[0]
    magnitude = 0.0
    for weight in repeats:
        least, most, magnitude = min(least, weight), max(most, weight), magnitude + abs(weight)
    if not summing:
        findings[ONE_WEIGHT], findings[OTHER_WEIGHT] = least, most
        return least if least == most else math.nan
    total, exact = rounded_sum(repeats, partials)
    findings[ROUNDED] += not exact
    if least < 0 < most:  # only in a matrix
        findings[CANCELLATION] = max(findings[CANCELLATION], magnitude / abs(total))
    return total


@inlined
def _ascends(columns: Ids, start: int, end: int) -> bool:
    for at in range(start + 1, end):  # noqa: SIM110 (numba has no generator expressions)
        if columns[np.uint64(at - 1)] > columns[np.uint64(at)]:
            return False
    return True


@inlined
def _sort(
    columns: Ids, weights: Floats, spare_columns: Ids, spare_weights: Floats, counts: Ints
) -> None:
    if len(columns) <= _SHORT_ROW:
        _insertion_sort(columns, weights)
        return
    varying = 0
    for column in columns:
        varying |= column ^ columns[0]
    bits = 0
    while varying >> bits:
        bits += 1
    # An even number of passes ends where it began.
    passes = 2 if bits <= 16 else 4
    width = (bits + passes - 1) // passes
    digits, spare_columns = counts[: 1 << width], spare_columns[: len(columns)]
    for step in range(passes):
        _radix_pass(columns, weights, spare_columns, spare_weights, step * width, digits)
        columns, spare_columns = spare_columns, columns
        weights, spare_weights = spare_weights, weights


@inlined
def _insertion_sort(columns: Ids, weights: Floats) -> None:
    weighted = len(weights) > 0
    for unsorted in range(1, len(columns)):
        column, weight = columns[unsorted], weights[unsorted] if weighted else 0.0
        at = unsorted
        while at > 0 and columns[at - 1] > column:
            columns[at] = columns[at - 1]
            if weighted:
                weights[at] = weights[at - 1]
            at -= 1
        columns[at] = column
        if weighted:
            weights[at] = weight


@inlined
def _radix_pass(
    columns: Ids, weights: Floats, new_columns: Ids, new_weights: Floats, shift: int, counts: Ints
) -> None:
    mask, weighted = len(counts) - 1, len(weights) > 0
    for value in range(len(counts)):
        counts[value] = 0
    for column in columns:
        counts[np.uint8(column >> shift & mask)] += 1
    before = 0
    for value in range(len(counts)):
        counts[value], before = before, before + counts[value]
    for arc in range(len(columns)):
        digit = np.uint8(columns[arc] >> shift & mask)
        at = np.uint64(counts[digit])
        counts[digit] += 1
        new_columns[at] = columns[arc]
        if weighted:
            new_weights[at] = weights[arc]
