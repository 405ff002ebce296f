"""From the cells of any table to arcs: the one place where a row is tested and gets its meaning."""

import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ints, Mask
from katzrank.formats.cells import meaning
from katzrank.formats.cells.cells import Cells, Keys
from katzrank.formats.cells.conditions import Tested
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.containers.streams import Stream
from katzrank.formats.faults import RowFault, located, refuse_first
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.formats import is_matrix
from katzrank.formats.guessing.samples import MOST_COLUMNS, SAMPLE_ROWS, Sample
from katzrank.formats.intake import Intake
from katzrank.formats.registry import FORMATS
from katzrank.formats.text.head import read_head

_MIXED_TOO_LATE = (
    "the rows were undirected until here. Put a directed row first, or give `--directed` or "
    "`--undirected` for all."
)
_BATCH = 1 << 16
_LOOK = 256  # rows, which are more than a head holds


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

    def read(self, cells: Mapping[int, meaning.Column], skipped: Mask | None = None) -> ArcBatch:
        return self.take(self.prepare(cells, skipped))

    def prepare(self, cells: Mapping[int, meaning.Column], skipped: Mask | None = None) -> Rows:
        """`cells` has the wanted columns, by position."""
        columns, count = self.columns, len(cells[self.wanted[0]])
        cells = {**cells, **{at: Cells.repeated(key, count) for at, key in self._keys.items()}}
        passing, tested = np.ones(count, np.bool_) if skipped is None else ~skipped, None
        if columns.tested:
            tested = self._intake.filter.test([meaning.text_of(cells[at]) for at in columns.tested])
            passing &= tested.kept
        if (kept := None if passing.all() else np.flatnonzero(passing)) is not None:
            cells = {at: column.where(kept) for at, column in cells.items()}
        weights, exact, two_way = None, True, None
        with _counted_among(kept):
            sources = meaning.labels_of(cells[columns.source], "source")
            targets = meaning.labels_of(cells[columns.target], "target")
            if columns.weight is not None:
                weights, exact = meaning.weights_of(cells[columns.weight], columns.notation)
            if columns.direction is not None:
                two_way = self._two_way(meaning.text_of(cells[columns.direction]))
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
        found = [cells.equal_to(word, any_case=True) for word in self.columns.two_way]
        two_way: Mask = np.logical_or.reduce(found)
        if not self.columns.undirected:
            return two_way
        refuse_first(~two_way & (cells.ends > cells.starts), lambda _: _MIXED_TOO_LATE)
        return None


@contextmanager
def _counted_among(kept: Ints | None) -> Iterator[None]:
    try:
        yield
    except RowFault as fault:
        fault.row = int(kept[fault.row]) if kept is not None and len(kept) else fault.row
        raise


@dataclass(frozen=True)
class Grid:
    name: str
    titles: Sequence[str]  # of every column; empty where there is none
    rows: Sequence[Sequence[Any]]  # all as long as the titles
    place: Callable[[int], str] = lambda row: f"row {row + 1}"
    order: tuple[int, ...] = ()

    def reader(self, intake: Intake) -> RowReader:
        def sample() -> Sample:
            count = 10 * SAMPLE_ROWS // max(len(self.titles), 10)
            rows = [list(map(meaning.as_csv, row[:MOST_COLUMNS])) for row in self.rows[:count]]
            return Sample.of(self.titles, rows, order=self.order)

        columns = intake.columns_for(self.titles, sample, self.name)
        return RowReader(columns, intake, len(self.titles))

    def batches(
        self, reader: RowReader, intake: Intake, skipped: Mask | None = None
    ) -> Iterator[ArcBatch]:
        for start in range(0, len(self.rows), _BATCH):
            part = slice(start, start + _BATCH)
            with located(lambda row: f"{self.name}, {self.place(start + row)}"):  # noqa: B023
                cells = {at: self.cells(at, intake.notation.mark, part) for at in reader.wanted}
                batch = reader.read(cells, None if skipped is None else skipped[part])
            yield batch

    def cells(self, column: int, mark: str, part: slice = slice(None)) -> Cells:
        texts = [meaning.as_csv(row[column], mark) for row in self.rows[part]]
        if meaning.LIST in texts:
            raise RowFault(
                texts.index(meaning.LIST), meaning.several_values(self.titles[column] or "a cell")
            )
        return Cells.from_texts(meaning.whole_texts(texts, self.name))


def as_matrix(
    name: str, rows: Sequence[Sequence[Any]], intake: Intake, above: int = 0
) -> Iterator[ArcBatch] | None:
    """If these rows, header and all, are a dense matrix. `above` others come before them."""
    options, account = intake.options, intake.account
    in_json = intake.facts.get("format") == "json"

    def as_csv(rows: Sequence[Sequence[Any]]) -> TextStream:
        text = io.StringIO("\n" * above, newline="")  # so that lines are numbered as rows are
        text.seek(above)
        csv.writer(text).writerows(
            [meaning.as_csv(it, intake.notation.mark) for it in row] for row in rows
        )
        content = io.BytesIO(text.getvalue().encode(errors="replace"))
        return TextStream(Stream(name, content.readinto, None), "utf-8")

    if options.format != "matrix":
        first = as_csv(rows[:_LOOK])
        as_arcs = "`--source 1` `--target 2`" if in_json else "`--format edges`"
        if options.format == "edges" or not is_matrix(first, read_head(first), account, as_arcs):
            return None
    FORMATS["matrix"].check(options, name)
    intake.facts["format"] = "matrix"
    return FORMATS["matrix"].reader()(as_csv(rows), intake)
