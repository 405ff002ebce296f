"""Arrow's own files as tables: the file format, which is Feather, and the stream format."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from katzrank.base.errors import InputError
from katzrank.formats.columnar.damage import refuse_joined, refusing
from katzrank.formats.columnar.table import Table, gathered
from katzrank.formats.streams import Stream

_WHAT = "an Arrow table"
_OPTIONS = pa.ipc.IpcReadOptions(use_threads=False)


def arrow_tables(stream: Stream) -> Iterator[Table]:
    """One table, or one for each of several streams that were joined."""
    if stream.peek(4) == b"FEA1":
        raise InputError(
            f"{stream.name} is Feather of version 1, which Arrow is giving up. Read it with "
            "pandas.read_feather, and save it with to_feather."
        )
    if stream.peek(6) == b"ARROW1":
        with refusing(stream.name, _WHAT):
            raw = stream.as_file()
            refuse_joined(stream.name, raw, b"\0ARROW1ARROW1\0\0")
            file = pa.ipc.open_file(raw, options=_OPTIONS)
            batches = map(file.get_batch, range(file.num_record_batches))
            table = _table(stream, file.schema, batches)
        yield table
        return
    while stream.peek(1):
        with refusing(stream.name, _WHAT):
            reader = pa.ipc.open_stream(stream, options=_OPTIONS)
            table = _table(stream, reader.schema, reader)
        yield table


def _table(stream: Stream, schema: Any, batches: Iterable[Any]) -> Table:
    def read(names: list[str]) -> Iterator[Any]:
        with refusing(stream.name, _WHAT):
            for rows in gathered(batches, names):
                rows.validate(full=True)  # Arrow believes a file's offsets
                yield rows

    return Table(stream.name, "arrow", schema, read)
