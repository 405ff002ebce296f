"""Rows of Python's values, from a sheet or from JSON. They mean what their CSV would."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Mask
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.meaning import LIST, several_values, spelt, whole_texts
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.containers.streams import Stream
from katzrank.formats.faults import RowFault, located
from katzrank.formats.guessing.formats import is_matrix
from katzrank.formats.guessing.samples import MOST_COLUMNS, SAMPLE_ROWS, Sample
from katzrank.formats.intake import Intake
from katzrank.formats.registry import FORMATS
from katzrank.formats.tables.rows import RowReader
from katzrank.formats.text.head import read_head

_BATCH = 1 << 16
_LOOK = 256  # rows, which are more than a head holds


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
            rows = [list(map(spelt, row[:MOST_COLUMNS])) for row in self.rows[:count]]
            return Sample.of(self.titles, rows, order=self.order)

        return RowReader(
            intake.columns_for(self.titles, sample, self.name), intake, len(self.titles)
        )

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
        texts = [spelt(row[column], mark) for row in self.rows[part]]
        if LIST in texts:
            raise RowFault(texts.index(LIST), several_values(self.titles[column] or "a cell"))
        return Cells.from_texts(whole_texts(texts, self.name))


def as_matrix(
    name: str, rows: Sequence[Sequence[Any]], intake: Intake, above: int = 0
) -> Iterator[ArcBatch] | None:
    """If these rows, header and all, are a dense matrix. `above` others come before them."""
    options = intake.options

    def as_csv(rows: Sequence[Sequence[Any]]) -> TextStream:
        text = io.StringIO("\n" * above, newline="")  # so that lines are numbered as rows are
        text.seek(above)
        csv.writer(text).writerows([spelt(it, intake.notation.mark) for it in row] for row in rows)
        content = io.BytesIO(text.getvalue().encode(errors="replace"))
        return TextStream(Stream(name, content.readinto, None), "utf-8")

    if options.format != "matrix":
        first = as_csv(rows[:_LOOK])
        if options.format == "edges" or not is_matrix(
            first, read_head(first), options, intake.account, "--source 1 --target 2"
        ):
            return None
    FORMATS["matrix"].check(options, name)
    intake.facts["format"] = "matrix"
    return FORMATS["matrix"].read(as_csv(rows), intake)
