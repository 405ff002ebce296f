"""A table of Arrow's record batches as arcs, whatever holds it: a file, a frame or a query."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.base.progress import Progress
from katzrank.formats.cells.meaning import LIST
from katzrank.formats.cells.typed import ArrowColumn, as_strings, plain
from katzrank.formats.faults import RowFault, located, shown
from katzrank.formats.guessing.samples import MOST_COLUMNS, SAMPLE_ROWS, Kind, Sample
from katzrank.formats.guessing.titles import only_splits
from katzrank.formats.intake import Intake
from katzrank.formats.tables.rows import RowReader

BATCH_ROWS = 1 << 17
_MOST_GATHERED = 1000
_SAMPLE_BYTES = 1 << 23
_UNNAMED = re.compile(r"__index_level_\d+__|__null_dask_index__")


@dataclass(frozen=True)
class Table:
    name: str
    schema: Any  # Arrow's, with pandas' metadata if there is any
    read: Callable[[list[str]], Iterable[Any]]  # batches or tables with these columns; called once
    head: Callable[[], Iterable[Any]]  # the first batches, for the sample; called before `read`
    rows: int | None = None
    place: Callable[[int], str] = lambda row: f"row {row + 1}"  # of a row of the latest batch
    in_memory: bool = False

    def __post_init__(self) -> None:
        repr((self.schema.names, self.schema.types))  # damaged names fail here, and not midway

    @classmethod
    def of(cls, name: str, schema: Any, batches: Iterable[Any], rows: int | None = None) -> "Table":
        """Any record batches, of any sizes. They are taken once."""
        rest = iter(batches)
        first = list(islice(gathered(rest), 1))

        def read(names: list[str]) -> Iterator[Any]:
            yield from (table.select(names) for table in first)
            first.clear()
            yield from gathered(rest, names)

        return cls(name, schema, read, lambda: first, rows)

    @cached_property
    def index(self) -> "_Index":
        return _Index.of(self)

    @cached_property
    def titles(self) -> tuple[str, ...]:
        names = ("" if _UNNAMED.fullmatch(name) else name for name in self.schema.names)
        return (*names, *self.index.ranges)

    @cached_property
    def sample(self) -> Sample:
        cells: dict[int, list[str]] = defaultdict(list)
        names, rows, size = self.schema.names[:MOST_COLUMNS], 0, 0
        most = min(SAMPLE_ROWS, 10 * SAMPLE_ROWS // max(len(names), 1))
        for batch in self.head():
            batch = batch.slice(0, most - rows)
            for at, name in enumerate(names):
                found = batch.schema.get_field_index(name)
                cells[at] += _texts(batch.column(found)) if found >= 0 else [LIST] * len(batch)
            rows, size = rows + len(batch), size + batch.get_total_buffer_size()
            if rows == most or size > _SAMPLE_BYTES:
                break
        for at, values in enumerate(self.index.ranges.values(), len(self.schema.names)):
            cells[at] = list(map(str, values[:rows]))
        sample = Sample(self.titles, cells, known_order=self.index.order, in_memory=self.in_memory)
        return self.index.put_first(sample, [*self.schema.names, *self.index.ranges])


def table_batches(table: Table, intake: Intake) -> Iterator[ArcBatch]:
    """The arcs of one table, which may be one part of several."""
    columns = intake.columns_for(table.titles, lambda: table.sample, table.name)
    reader, names = RowReader(columns, intake, len(table.titles)), table.schema.names
    stored = [names[at] for at in reader.wanted if at < len(names)]
    if twice := [name for name in stored if names.count(name) > 1]:
        raise InputError(f"{table.name} has two columns called {shown(twice[0])}. Rename one.")
    ranges = {at: table.index.ranges[table.titles[at]] for at in reader.wanted if at >= len(names)}
    intake.expect(table.rows or 0)
    done = 0

    def column(rows: Any, at: int) -> ArrowColumn:
        if at in ranges:
            return ArrowColumn(
                pa.array(ranges[at].start + ranges[at].step * np.arange(done, done + len(rows)))
            )
        try:
            return ArrowColumn(plain(rows[names[at]]))
        except pa.ArrowException as error:
            raise RowFault(0, f"column {shown(names[at])} is damaged: {error}") from None

    for whole in table.read(stored or names[:1]):
        for start in range(0, len(whole), BATCH_ROWS):
            intake.resources.observer(Progress("reading", done, table.rows, "arcs"))
            rows = whole.slice(start, BATCH_ROWS)
            with located(lambda row: f"{table.name}, {table.place(done + row)}"):  # noqa: B023
                batch = reader.read({at: column(rows, at) for at in reader.wanted})
            yield batch
            done += len(rows)
    if unfit := [table.titles[at] for at, values in ranges.items() if len(values) != done]:
        raise InputError(
            f"{table.name}: pandas' index {shown(unfit[0])} does not fit the {done:,} rows. "
            "Write the table again after reset_index()."
        )


def gathered(batches: Iterable[Any], names: list[str] | None = None) -> Iterator[Any]:
    """Some columns of the batches, with small batches put together as Arrow tables."""

    held, rows = [], 0
    for batch in batches:
        held.append(batch if names is None else batch.select(names))
        rows += len(batch)
        if rows > BATCH_ROWS // 2 or len(held) == _MOST_GATHERED:
            yield pa.Table.from_batches(held)
            held, rows = [], 0
    if held:
        yield pa.Table.from_batches(held)


def _texts(column: Any) -> list[str]:
    try:
        return list(as_strings(plain(column)).to_pylist())
    except (RowFault, pa.ArrowException):  # which will be raised again, if the column is needed
        return [LIST] * len(column)


@dataclass(frozen=True)
class _Index:
    """What pandas says of a table. It stores its index last, or as a mere range in the metadata."""

    order: tuple[str, ...]  # of all columns, with those that went to the names of folders
    levels: tuple[str, ...]
    ranges: dict[str, range]  # the named levels that are not stored

    @classmethod
    def of(cls, table: Table) -> "_Index":
        try:
            said = table.schema.pandas_metadata or {"columns": [], "index_columns": []}
            order = tuple(column.get("field_name", column["name"]) for column in said["columns"])
            ranges = {
                str(level["name"]): range(level["start"], level["stop"], level["step"])
                for level in said["index_columns"]
                if not isinstance(level, str)
                and level["name"] not in (None, *order, *table.schema.names)
            }
            stored = [level for level in said["index_columns"] if isinstance(level, str)]
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{table.name}: pandas' metadata is damaged: {error!r}.") from error
        levels = (*stored, *ranges)
        return cls((*levels, *(name for name in order if name not in levels)), levels, ranges)

    def put_first(self, sample: Sample, names: list[str]) -> Sample:
        """Where pandas shows it. An index that only numbers or dates the rows is left out."""
        levels = [names.index(level) for level in self.levels if level in names]
        data = [at for at in range(len(names)) if at not in levels]
        if len(levels) == 1 and len(data) > 1:
            title, contents = sample.titles[levels[0]], sample.contents[levels[0]]
            named = title.lower() in ("id", "idx", "row", "edge", "key") and contents.is_unique
            if named or contents.kind is Kind.TIME or only_splits(title):
                levels = []
        return replace(sample, order=(*levels, *data))
