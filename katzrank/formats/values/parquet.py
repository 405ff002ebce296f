"""Vectors in Parquet."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from katzrank.base.errors import InputError
from katzrank.formats.streams import Stream
from katzrank.formats.values.arrays import from_array
from katzrank.formats.values.vector import VectorFile, choose_columns, labels_of


def read_parquet(stream: Stream) -> VectorFile:
    try:
        file = pq.ParquetFile(stream.as_file())
        header = file.schema_arrow.names
        label, value = choose_columns(header, stream.name)
        table = file.read([header[value]] if label is None else [header[label], header[value]])
        table.validate(full=True)
        for name, column in zip(table.column_names, table.columns, strict=True):
            if column.null_count:
                row = np.asarray(column.is_null()).argmax()
                raise InputError(f"{stream.name}, row {row + 1}: {name!r} is empty.")
        labels = None
        if label is not None:
            labels = labels_of(table[header[label]].cast(pa.large_string()).combine_chunks())
        return from_array(table[header[value]].to_numpy(), labels, stream.name)
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"{stream.name} cannot be read as Parquet: {error}") from error
