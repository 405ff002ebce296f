"""Tables that a program reads back: a graph's arcs, and the rows of a witness.

Unlike a ranking's, their labels are never escaped, only quoted, since graph readers undo no more.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from katzrank.base.errors import InputError
from katzrank.base.labels import Labels, Texts
from katzrank.base.nodes import Objects
from katzrank.formats.rankings.kinds import Kind
from katzrank.formats.rankings.parquet import parquet_writer
from katzrank.formats.rankings.table import Sink
from katzrank.formats.rankings.text import compressing
from katzrank.formats.vectors.vector import first_repeat

_TEXT = pa.large_string()
_PLAIN = r"^[\pL\pN_.:/=+@-]+$"  # no reader takes these for a delimiter, a comment or padding
_FORMULA = r"^([=+@]|-.*[^0-9]|-$)"  # a negative integer is none
_INNER_FORMULA = r'[,;\r\n]"*[-=+@]'
_BLOCK_ROWS, _BLOCK_BYTES = 2**16, 2**23


def block_rows(labels: Labels) -> int:
    """How many rows to hold at once."""
    longest = np.diff(labels.offsets).max() if isinstance(labels, Texts) else 0
    return min(_BLOCK_ROWS, 1 + _BLOCK_BYTES // max(int(longest), 1))


def require_distinct(labels: Labels) -> None:
    """A program's nodes may differ and yet print alike, as 1 and "1" do."""
    if isinstance(labels, Objects) and (row := first_repeat(labels.plain)) is not None:
        raise InputError(f"two nodes would both be written as {labels[row]!r}. Rename one.")


def write_table(
    sink: Sink, kind: Kind, schema: Any, blocks: Iterable[Sequence[Any]], preamble: bytes = b""
) -> None:
    """Each block has an array for each column. A double is written in its shortest digits."""
    tables = (pa.table(list(block), schema=schema) for block in blocks)
    if kind.format == "parquet":
        with parquet_writer(sink, schema) as writer:
            for table in tables:
                writer.write_table(table)
        return
    delimiter = "," if kind.format == "csv" else "\t"
    with compressing(sink, kind.compression) as stream:
        stream.write(preamble + f"{delimiter.join(schema.names)}\n".encode())
        for table in tables:
            stream.write(lines([column.combine_chunks() for column in table.columns], delimiter))


def lines(columns: Sequence[Any], delimiter: str) -> memoryview:
    cells = (_cells(column, guarded=delimiter == ",") for column in columns)
    rows = _joined(_joined(*cells, by=delimiter), "\n")
    _, offsets, data = rows.buffers()
    return memoryview(data)[: memoryview(offsets).cast("B").cast("q")[len(rows)]]


def _cells(column: Any, guarded: bool) -> Any:
    cells = column.cast(_TEXT)
    if column.type != _TEXT or pc.all(pc.ascii_is_alnum(cells)).as_py():
        return cells
    quoted = _joined('"', pc.replace_substring(cells, '"', '""'), '"')
    cells = pc.if_else(pc.match_substring_regex(column, _PLAIN), cells, quoted)
    return _without_formulas(column, cells) if guarded else cells


def _without_formulas(labels: Any, cells: Any) -> Any:
    """A space before a cell makes it text for a spreadsheet, and graph readers drop the space."""
    formulas = pc.match_substring_regex(labels, _FORMULA)
    # After a space, a spreadsheet heeds no quote, so what follows a comma is a cell of its own.
    exposed = labels.filter(pc.and_(formulas, pc.match_substring_regex(labels, _INNER_FORMULA)))
    if len(exposed):
        raise InputError(
            f"in CSV, a spreadsheet could run the label {exposed[0].as_py()!r:.60} as a formula. "
            "Try .tsv or .parquet."
        )
    return pc.if_else(formulas, _joined(" ", cells), cells)


def _joined(*parts: Any, by: str = "") -> Any:
    typed = (pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in (*parts, by))
    return pc.binary_join_element_wise(*typed)
