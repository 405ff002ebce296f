"""Blocks of finished rows, taken in order and written as a store's sections."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.store import sums
from katzrank.store.buckets import STEP, RepeatError, StoredRows
from katzrank.store.container import Writer
from katzrank.store.grouping import BUCKET_ROWS
from katzrank.store.listing import Listing, rows_are_sources
from katzrank.store.signs import Signs

_MOST_CANCELLATION = 2.0**20


class Assembly:
    def __init__(
        self, writer: Writer, listing: Listing, name: str, options: ReadOptions, threads: int
    ) -> None:
        self._listing, self._name, self._options = listing, name, options
        self._nodes = nodes = len(listing.reading.labels)
        self._listed = listed = listing.spill.arcs
        self._offsets = writer.reserve("offsets", 8 * (nodes + 1))
        self._loops = writer.reserve("loops", (8 if listing.weighted else 1) * nodes)
        self._out_weights = writer.reserve("out_weights", 8 * nodes)
        self._dangling = writer.reserve("dangling", nodes)
        self._predecessors = writer.reserve("predecessors", 4 * listed)
        self._weights = writer.reserve("weights", 8 * listed) if listing.weighted else None
        self._offsets.append(np.zeros(1, np.int64))

        self._totals = sums.OutWeights(nodes, listing.weighted, threads)
        self._signs = Signs(options.matrix) if options.matrix else None
        self._entries = self._loop_count = self._listed_loops = 0
        self._summed_exactly, self._cancellation = True, 0.0

    def chores(self, blocks: Sequence[StoredRows]) -> list[Callable[[], None]]:
        """What adds these blocks. Chores can run side by side, and must end before the next."""
        for block in blocks:
            if self._options.no_loops:
                block.loops[:] = 0
            if self._signs:
                self._signs.see(block)
            if self._options.matrix == "whole":
                np.negative(block.weights, out=block.weights)
            self._loop_count += int(np.count_nonzero(block.loops))
            self._listed_loops += block.listed_loops
            self._summed_exactly &= block.summed_exactly
            self._cancellation = max(self._cancellation, block.cancellation)
        lanes = self._totals.lanes
        tallies = [partial(self._tally, blocks[lane::lanes], lane) for lane in range(lanes)]
        return [partial(self._write, blocks), *tallies] if blocks else []

    def finish(self) -> dict[str, Any]:
        """Write what needed every row, and return the manifest's fields."""
        weight_error = self._weight_error()
        if self._signs:
            self._signs.judge(self._name, self._entry)
        counts = self._counts() | {"dangling": self._write_out_weights()}
        reading = self._listing.reading
        return {
            "nodes": self._nodes,
            "arcs": self._entries + self._loop_count,
            "weight_error": weight_error,
            "out_weight_error": self._totals.error(weight_error),
            "facts": reading.facts | counts,
            "notes": [*reading.notes, *self._notes(counts)],
            "doubts": list(reading.doubts),
        }

    def explain(self, error: RepeatError) -> InputError:
        entry = f"{self._name}: {self._entry(error.row, error.column)}"
        if self._listing.summing:
            return InputError(f"{entry} is repeated, and its weights overflow. Scale them down.")
        return InputError(
            f"{entry} is listed with the weights {error.weights[0]!r} and {error.weights[1]!r}, "
            "which `--duplicates merge` cannot merge. Try `--duplicates sum`, or `--unweighted`."
        )

    def _write(self, blocks: Sequence[StoredRows]) -> None:
        for block in blocks:
            self._offsets.append(self._entries + block.offsets[1:])
            self._loops.append(block.loops)
            self._predecessors.append(block.columns)
            if self._weights:
                self._weights.append(block.weights)
            self._entries += len(block.columns)

    def _tally(self, blocks: Sequence[StoredRows], lane: int) -> None:
        for block in blocks:
            self._totals.add_loops(block.first_node, block.loops, lane)
            for at in range(0, len(block.columns), STEP):
                span = slice(at, at + STEP)
                self._totals.add_arcs(block.columns[span], block.weights[span], lane)

    def _write_out_weights(self) -> int:
        dangling_count = 0
        for first in range(0, self._nodes, BUCKET_ROWS):
            totals = self._totals.totals(slice(first, first + BUCKET_ROWS))
            if not (finite := np.isfinite(totals)).all():
                node = self._listing.reading.labels[first + int(finite.argmin())]
                raise InputError(
                    f"{self._name}: the weights of node {node!r} add up to more than a double "
                    "holds. Scale them down."
                )
            dangling = totals == 0
            self._out_weights.append(totals + dangling)
            self._dangling.append(dangling)
            dangling_count += int(np.count_nonzero(dangling))
        return dangling_count

    def _weight_error(self) -> float:
        if self._listing.reading.exact_weights:
            return sums.weight_error(True, self._summed_exactly, 1)
        if self._cancellation > _MOST_CANCELLATION:
            raise InputError(
                f"{self._name}: repeated entries of opposite signs nearly cancel, so that rounding "
                "decides their sum. Add them up first."
            )
        # Rounding up to a power of two, and doubling, pays for the plain sum that measured it.
        cancellation = 2.0 ** (math.frexp(self._cancellation)[1] + 1) if self._cancellation else 1
        return sums.weight_error(False, self._summed_exactly, cancellation)

    def _counts(self) -> dict[str, Any]:
        listing, dropping = self._listing, self._options.no_loops
        repeats = self._listed - self._listed_loops - self._entries
        repeats //= 2 if listing.mirrors_added else 1
        repeats += 0 if dropping else self._listed_loops - self._loop_count
        return {
            "weighted": listing.weighted,
            "undirected": listing.reading.undirected,
            "mirrors_listed": listing.mirrors_listed and self._entries > 0,
            "transposed": self._options.transposed,
            "duplicates": "sum" if listing.summing else "merge",
            "repeated_arcs": repeats,
            "zero_weights": listing.zero_weights,
            "loops": self._loop_count,
            "loops_dropped": self._listed_loops if dropping else 0,
        }

    def _notes(self, counts: dict[str, Any]) -> list[str]:
        notes = []
        if counts["mirrors_listed"] and counts["weighted"] and not self._options.matrix:
            notes.append(
                "Every edge is listed in both directions with one weight, "
                "so each such pair was read as one edge, and its weight was not doubled."
            )
        if repeats := counts["repeated_arcs"]:
            fate = "summed" if self._listing.summing else "merged"
            other = (
                "" if counts["weighted"] else "; `--duplicates sum` would count repeats as weight"
            )
            notes.append(f"{_arcs_were(repeats, 'repeated arc')} {fate}{other}.")
        if (zeros := counts["zero_weights"]) and not self._options.matrix:
            notes.append(f"{_arcs_were(zeros, 'arc')} left out for having weight 0.")
        return notes

    def _entry(self, row: int, column: int) -> str:
        labels = self._listing.reading.labels
        source, target = (row, column) if rows_are_sources(self._options) else (column, row)
        if self._options.matrix:
            return f"entry ({labels[source]}, {labels[target]})"
        return f"the arc from {labels[source]!r} to {labels[target]!r}"


def _arcs_were(count: int, noun: str) -> str:
    return f"1 {noun} was" if count == 1 else f"{count:,} {noun}s were"
