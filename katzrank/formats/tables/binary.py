"""Parquet, and Arrow's own files: the file format, which is Feather, and the stream format."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.containers.streams import Stream
from katzrank.formats.guessing.samples import MOST_COLUMNS
from katzrank.formats.intake import Intake
from katzrank.formats.tables.arrow import BATCH_ROWS, Table, table_batches

_OPTIONS = pa.ipc.IpcReadOptions(use_threads=False)
_HEAD_ROWS = 1000
_CHUNK = 1 << 20


def parquet_batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    def head() -> Iterable[Any]:
        flat = [it.name for it in file.schema_arrow if not it.type.num_fields][:MOST_COLUMNS]
        return file.iter_batches(_HEAD_ROWS, columns=flat, use_threads=False)  # type: ignore[no-any-return]

    def read(names: list[str]) -> Iterator[Any]:
        done = 0
        for batch in file.iter_batches(BATCH_ROWS, columns=names, use_threads=False):
            done += len(batch)
            yield batch
        if done != rows:
            raise InputError(f"{stream.name} is damaged: it has {done:,} of its {rows:,} rows.")

    with _refusing(stream.name, "a Parquet table"):
        raw = stream.as_file()
        file = pq.ParquetFile(
            raw, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )
        # Not the columns' own metadata: where that is damaged, pyarrow aborts the process.
        rows = sum(file.metadata.row_group(at).num_rows for at in range(file.num_row_groups))
        _refuse_joined(stream.name, raw, b"\0PAR1PAR1\x15")
        yield from table_batches(Table(stream.name, file.schema_arrow, read, head, rows), intake)


def arrow_batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    """Of one table, or of each of several streams that were joined."""

    def arcs(schema: Any, batches: Iterable[Any]) -> Iterator[ArcBatch]:
        return table_batches(Table.of(stream.name, schema, map(_validated, batches)), intake)

    if stream.peek(4) == b"FEA1":
        raise InputError(
            f"{stream.name} is Feather of version 1, which Arrow is giving up. Read it with "
            "pandas.read_feather, and save it with to_feather."
        )
    with _refusing(stream.name, "an Arrow table"):
        if stream.peek(6) == b"ARROW1":
            _refuse_joined(stream.name, raw := stream.as_file(), b"\0ARROW1ARROW1\0\0")
            file = pa.ipc.open_file(raw, options=_OPTIONS)
            yield from arcs(file.schema, map(file.get_batch, range(file.num_record_batches)))
            return
        while stream.peek(1):
            reader = pa.ipc.open_stream(stream, options=_OPTIONS)
            yield from arcs(reader.schema, reader)


def _validated(batch: Any) -> Any:
    batch.validate(full=True)  # Arrow believes a file's offsets
    return batch


@contextmanager
def _refusing(name: str, what: str) -> Iterator[None]:
    """Blame Arrow's errors on the file."""
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"{name} cannot be read as {what} of arcs: {cause}.") from error


def _refuse_joined(name: str, file: BinaryIO, seam: bytes) -> None:
    """After `cat a b`, Arrow would take the last footer for that of the first file."""
    for start in range(0, file.seek(0, 2), _CHUNK):
        file.seek(start)
        if seam in file.read(_CHUNK + len(seam)):
            raise InputError(
                f"{name} is several files that were joined, which this format does not allow. "
                "Put them in a folder, and name that."
            )
