"""A Parquet file as a table."""

from collections.abc import Iterator
from typing import Any

import pyarrow.parquet as pq

from katzrank.base.errors import InputError
from katzrank.formats.columnar.damage import refuse_joined, refusing
from katzrank.formats.columnar.table import BATCH_ROWS, Table
from katzrank.formats.streams import Stream

_WHAT = "a Parquet table"


def parquet_table(stream: Stream) -> Table:
    def read(names: list[str]) -> Iterator[Any]:
        done = 0
        with refusing(stream.name, _WHAT):
            for batch in file.iter_batches(BATCH_ROWS, columns=names, use_threads=False):
                done += len(batch)
                yield batch
        if done != rows:
            raise InputError(f"{stream.name} is damaged: it has {done:,} of its {rows:,} rows.")

    with refusing(stream.name, _WHAT):
        raw = stream.as_file()
        file = pq.ParquetFile(
            raw, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
        )
        # Not the columns' own metadata: where that is damaged, pyarrow aborts the process.
        rows = sum(file.metadata.row_group(at).num_rows for at in range(file.num_row_groups))
        refuse_joined(stream.name, raw, b"\0PAR1PAR1\x15")
        return Table(stream.name, "parquet", file.schema_arrow, read, rows)
