"""A value for each node, and its binary forms: .npy, LAW's big-endian doubles, and Parquet."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats
from katzrank.base.errors import InputError
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.formats.cells.cells import Cells, stretches, unchecked_keys
from katzrank.formats.containers.streams import Stream
from katzrank.formats.guessing.listings import value_columns
from katzrank.formats.nodes.order import as_texts, joined


@dataclass(frozen=True, eq=False)
class VectorFile:
    values: Floats
    labels: Labels | None  # None if the values are in node order
    place: Callable[[int], str] = field(repr=False)  # of a row, for messages: "x.tsv, line 7"
    exact: bool  # it is certain that no value was rounded on its way to a double


def check_room(size: int, budget: int, place: str) -> None:
    """Refuse a vector of this many bytes, which is held twice while its pieces are joined."""
    if 2 * size > max(budget, 1 << 24):
        raise InputError(
            f"{place}: the values so far take {2 * size >> 20:,} MiB, more than is allowed. "
            "Raise `--memory`."
        )


def as_labels(cells: Cells) -> Integers | Texts:
    """Integers, which join faster, if that loses nothing."""
    keys = unchecked_keys(cells)
    return Integers(keys.values) if keys.is_text is None else cells.to_texts()


def joined_labels(parts: list[Integers | Texts]) -> Labels:
    numbers = [part.values for part in parts if isinstance(part, Integers)]
    if len(numbers) == len(parts):
        return Integers(np.concatenate([np.empty(0, np.int64), *numbers]))
    return joined(*(part if isinstance(part, Texts) else as_texts(part.values) for part in parts))


def first_repeat(labels: Labels) -> int | None:
    """The first row whose label an earlier row has."""
    if isinstance(labels, Integers):
        if np.diff(np.sort(labels.values)).all():
            return None
    elif isinstance(labels, Texts):
        keys = np.empty(len(labels), np.int64)
        for first, cells in stretches(labels):
            keys[first : first + len(cells)] = unchecked_keys(cells).values
        keys.sort()
        if (keys[1:] != keys[:-1]).all():
            return None
    firsts = np.asarray(labels.to_arrow().dictionary_encode().indices)
    repeats = firsts != np.arange(len(labels))
    return int(repeats.argmax()) if repeats.any() else None


def read_npy(stream: Stream) -> VectorFile:
    try:
        array = np.load(stream.as_file(), allow_pickle=False)
    except InputError:
        raise
    except Exception as error:  # a damaged header can fail in the tokenizer, or ask for any memory
        raise InputError(f"{stream.name} is not a whole .npy file of numbers: {error}") from error
    if sum(length != 1 for length in array.shape) > 1:
        raise InputError(f"{stream.name} has the shape {array.shape}. Save one value a node.")
    return from_array(array.reshape(-1), None, stream.name)


def read_doubles(stream: Stream, budget: int) -> VectorFile:
    data = bytearray()
    while piece := stream.read(1 << 20):
        data += piece
        check_room(len(data), budget, stream.name)
    if len(data) % 8:
        raise InputError(
            f"{stream.name} was taken for big-endian doubles, but its {len(data):,} bytes are no "
            "multiple of 8. Is it truncated, or another format?"
        )
    return from_array(np.frombuffer(data, ">f8"), None, stream.name)


def from_array(array: NDArray[Any], labels: Labels | None, name: str) -> VectorFile:
    def place(row: int) -> str:
        return f"{name}, entry {row} (from 0)"

    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} holds values of type {array.dtype}, which are not real numbers.")
    with np.errstate(all="ignore"):
        values = array.astype(np.float64, copy=False)
    unfit = ~np.isfinite(values)
    if array.dtype.kind != "f":
        exact = bool((np.abs(values) < 2.0**53).all())
    elif not (exact := array.itemsize <= 8 or np.array_equal(values, array)):
        unfit |= (np.abs(values) < np.finfo(float).smallest_normal) & (values != array)
    if unfit.any():
        row = int(unfit.argmax())
        raise InputError(f"{place(row)}: {array[row]!s} is not a number that a double can hold.")
    return VectorFile(values, labels, place, exact)


def read_parquet(stream: Stream) -> VectorFile:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(stream.as_file())
        header = file.schema_arrow.names
        label, value = value_columns(header, stream.name)
        table = file.read([header[value]] if label is None else [header[label], header[value]])
        table.validate(full=True)
        for name, column in zip(table.column_names, table.columns, strict=True):
            if column.null_count:
                row = np.asarray(column.is_null()).argmax()
                raise InputError(f"{stream.name}, row {row + 1}: {name!r} is empty.")
        texts = [] if label is None else table.select([header[label]]).to_batches(1 << 16)
        parts = [as_labels(Cells.from_arrow(batch[0])) for batch in texts]
        labels = joined_labels(parts) if parts else None
        return from_array(table[header[value]].to_numpy(), labels, stream.name)
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise InputError(f"{stream.name} cannot be read as Parquet: {error}") from error
