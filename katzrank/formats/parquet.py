"""A Parquet table with a row for each arc."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats
from katzrank.base.errors import InputError
from katzrank.base.progress import Progress
from katzrank.formats.columns import Columns, choose_columns
from katzrank.formats.faults import RowFault, located, refuse_first
from katzrank.formats.intake import Intake
from katzrank.formats.nodes.keys import Keys, keys_of
from katzrank.formats.streams import Stream
from katzrank.formats.text.cells import Cells
from katzrank.formats.weights import binary_weights, typed_weights

_BATCH = 1 << 17


def parquet_batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    try:
        table = pq.ParquetFile(stream.as_file(), buffer_size=1 << 20, pre_buffer=False)
        columns = _columns(table.schema_arrow.names, stream.name, intake)
        wanted = [at for at in (columns.source, columns.target, columns.weight) if at is not None]
        names = [columns.names[at] for at in wanted]
        total, done = table.metadata.num_rows, 0
        intake.expect(total)
        for rows in table.iter_batches(_BATCH, columns=names, use_threads=False):
            intake.resources.observer(Progress("reading", done, total, "arcs"))
            if len(rows):
                yield _batch([rows[name] for name in names], stream.name, done, intake)
            done += len(rows)
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(
            f"{stream.name} cannot be read as a Parquet table of arcs: {error}"
        ) from error


def _columns(names: list[str], name: str, intake: Intake) -> Columns:
    columns = choose_columns(names, len(names), intake.options, name)
    facts = {"format": "parquet", **columns.facts()}
    if any(intake.facts.get(key, value) != value for key, value in facts.items()):
        raise InputError(f"{name} has other columns than the parts before it.")
    intake.facts |= facts
    data = [at for at, title in enumerate(names) if not title.startswith("__index_level_")]
    if note := columns.note_on_rest(data, intake.options):
        intake.notes.append(note)
    return columns


def _batch(columns: list[Any], name: str, done: int, intake: Intake) -> ArcBatch:
    with located(lambda row: f"{name}, row {done + row + 1}"):
        weights = None
        if len(columns) > 2:
            weights, exact = _weights(_plain(columns[2], "weight"), intake.signed)
            intake.exact_weights &= exact
        return intake.batch(_keys(columns[0], "source"), _keys(columns[1], "target"), weights)


def _plain(column: Any, role: str) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.null_count:
        refuse_first(np.asarray(column.is_null()), lambda _: f"the {role} is missing (null).")
    return column


def _keys(column: Any, role: str) -> Keys:
    column = _plain(column, role)
    if pa.types.is_floating(column.type):  # what pandas makes of integers once one is missing
        values = np.asarray(column, np.float64)
        refuse_first(
            ~(np.abs(values) < 2**53) | (values != np.floor(values)),
            lambda row: f"the {role} {values[row]} is no label. Store labels as integers or text.",
        )
        return Keys(values.astype(np.int64))
    if pa.types.is_integer(column.type) and (values := np.asarray(column)).max() < 2**63:
        return Keys(values.astype(np.int64))
    return keys_of(_as_cells(column, role), role)


def _weights(column: Any, signed: bool) -> tuple[Floats, bool]:
    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return binary_weights(np.asarray(column), signed)
    return typed_weights(_as_cells(column, "weight"), ".", signed)


def _as_cells(column: Any, role: str) -> Cells:
    try:
        column.validate(full=True)
        return Cells.from_arrow(column)
    except pa.ArrowException as error:
        raise RowFault(0, f"the {role}s ({column.type}) cannot be read as text: {error}") from None
