"""From the cells of any table to arcs: the one place where a row is tested and gets its meaning."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ints, Mask
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.conditions import Tested
from katzrank.formats.cells.keys import Keys
from katzrank.formats.cells.meaning import Column, labels_of, text_of, weights_of
from katzrank.formats.faults import RowFault, refuse_first
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.intake import Intake


@dataclass(frozen=True)
class Rows:
    """Some rows, ready to be numbered."""

    sources: Keys
    targets: Keys
    weights: Floats | None = None
    exact: bool = True
    two_way: Mask | None = None  # which are edges, in a directed graph
    tested: Tested | None = None
    kept: Ints | None = None  # their positions among the rows that were given, unless all are here

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        """Given a value for each row, those of the rows that were kept."""
        return values if self.kept is None else values[self.kept]


class RowReader:
    """`prepare` is work that any thread may do, and do again. `take` is called in order.

    Both raise RowFaults, which count the rows as they were given.
    """

    def __init__(self, columns: Columns, intake: Intake, stored: int | None = None) -> None:
        """Columns from `stored` on are the keys of the part's folders."""
        self.columns, self._intake = columns, intake
        keys = [at for at in columns.wanted if stored is not None and at >= stored]
        self._keys = {at: intake.part.partition[columns.titles[at]] or "" for at in keys}
        self.wanted = [at for at in columns.wanted if at not in keys] or [0]

    def read(self, cells: Mapping[int, Column], skipped: Mask | None = None) -> ArcBatch:
        return self.take(self.prepare(cells, skipped))

    def prepare(self, cells: Mapping[int, Column], skipped: Mask | None = None) -> Rows:
        """`cells` has the wanted columns, by position."""
        columns, count = self.columns, len(cells[self.wanted[0]])
        cells = {**cells, **{at: Cells.repeated(key, count) for at, key in self._keys.items()}}
        passing, tested = np.ones(count, np.bool_) if skipped is None else ~skipped, None
        if columns.tested:
            tested = self._intake.filter.test([text_of(cells[at]) for at in columns.tested])
            passing &= tested.kept
        if (kept := None if passing.all() else np.flatnonzero(passing)) is not None:
            cells = {at: column.where(kept) for at, column in cells.items()}
        weights, exact, two_way = None, True, None
        with _counted_among(kept):
            sources = labels_of(cells[columns.source], "source")
            targets = labels_of(cells[columns.target], "target")
            if columns.weight is not None:
                weights, exact = weights_of(cells[columns.weight], columns.notation)
            if columns.direction is not None:
                two_way = self._two_way(text_of(cells[columns.direction]))
        return Rows(sources, targets, weights, exact, two_way, tested, kept)

    def take(self, rows: Rows) -> ArcBatch:
        """An arc for each row, and then the mirrors of those that are edges."""
        intake = self._intake
        if rows.tested:
            intake.filter.count(rows.tested)
        intake.exact_weights &= rows.exact
        with _counted_among(rows.kept):
            batch = intake.batch(rows.sources, rows.targets, rows.weights)
        return batch if rows.two_way is None else intake.with_mirrors(batch, rows.two_way)

    def _two_way(self, cells: Cells) -> Mask | None:
        two_way: Mask = np.logical_or.reduce(
            [cells.equal_to(it, True) for it in self.columns.two_way]
        )
        if not self.columns.undirected:
            return two_way
        refuse_first(
            ~two_way & (cells.ends > cells.starts),
            lambda _: (
                "the rows were undirected until here. Put a directed row first, or give "
                "--directed or --undirected for all."
            ),
        )
        return None


@contextmanager
def _counted_among(kept: Ints | None) -> Iterator[None]:
    try:
        yield
    except RowFault as fault:
        fault.row = int(kept[fault.row]) if kept is not None and len(kept) else fault.row
        raise
