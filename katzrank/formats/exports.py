"""Tables that a program reads back: a graph's arcs, and the rows of a witness.

Unlike a ranking's, their labels are never escaped, only quoted, since graph readers undo no more.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from katzrank.formats.rankings.kinds import Kind
from katzrank.formats.rankings.parquet import parquet_writer
from katzrank.formats.rankings.table import Sink
from katzrank.formats.rankings.text import compressing

_TEXT = pa.large_string()
_PLAIN = r"^[\pL\pN_.+:/@-]+$"  # no reader takes these for a delimiter, a comment or padding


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
    rows = _joined(_joined(*map(_cells, columns), by=delimiter), "\n")
    _, offsets, data = rows.buffers()
    return memoryview(data)[: memoryview(offsets).cast("B").cast("q")[len(rows)]]


def _cells(column: Any) -> Any:
    texts = column.cast(_TEXT)
    if column.type != _TEXT or pc.all(plain := pc.match_substring_regex(texts, _PLAIN)).as_py():
        return texts
    return pc.if_else(plain, texts, _joined('"', pc.replace_substring(texts, '"', '""'), '"'))


def _joined(*parts: Any, by: str = "") -> Any:
    typed = (pa.scalar(part, _TEXT) if isinstance(part, str) else part for part in (*parts, by))
    return pc.binary_join_element_wise(*typed)
