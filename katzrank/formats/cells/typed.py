"""A column of any of Arrow's types as labels, as weights or as text. Faults are RowFaults."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from katzrank.base.arrays import Ints
from katzrank.formats.cells.cells import Cells, Keys, keys_of, missing
from katzrank.formats.faults import RowFault, refuse_first

_HEX_PAIRS = np.frombuffer(bytes(range(256)).hex().encode(), np.uint16)
_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}
_VIEW_BYTES = _UUID_BYTES = 16
_UUID_DASHES = [8, 12, 16, 20]


@dataclass(frozen=True)
class ArrowColumn:
    values: Any  # as `plain` gives them

    def __len__(self) -> int:
        return len(self.values)

    def where(self, kept: Ints) -> "ArrowColumn":
        return ArrowColumn(self.values.take(kept))

    def text(self) -> Cells:
        return Cells.from_arrow(as_strings(self.values))

    def labels(self, role: str) -> Keys:
        values, kind = self.values, self.values.type
        self._refuse_nulls(missing(role))
        if pa.types.is_floating(kind):  # what pandas makes of integers once one is missing
            return Keys(_whole_numbers(np.asarray(values), role))
        if pa.types.is_integer(kind) and (integers := np.asarray(values)).max(initial=0) < 2**63:
            return Keys(integers.astype(np.int64))
        if pa.types.is_timestamp(kind) or pa.types.is_time(kind):
            return keys_of(Cells.from_arrow(_instants(values)), role)
        return keys_of(self.text(), role)

    def numbers(self) -> NDArray[Any] | None:
        """None unless its type is one of binary numbers."""
        self._refuse_nulls(missing("weight"))
        tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean
        return np.asarray(self.values) if any(test(self.values.type) for test in tests) else None

    def _refuse_nulls(self, cause: str) -> None:
        if self.values.null_count:
            refuse_first(np.asarray(self.values.is_null()), lambda _: cause)


def as_strings(values: Any) -> Any:
    """A null is an empty cell."""
    try:
        if pa.types.is_fixed_size_binary(values.type):
            values = _digests(values)
        strings = values.cast(pa.string())
        return strings.fill_null("") if strings.null_count else strings
    except pa.ArrowException as error:
        advice = "Give each arc a row of its own" if values.type.num_fields else "Store it as text"
        raise RowFault(
            0, f"a column of {values.type} cannot be read as text: {error}. {advice}."
        ) from None


def _instants(times: Any) -> Any:
    """One text for one instant, whatever its unit and its zone."""
    import pyarrow.compute as pc

    if getattr(times.type, "tz", None):
        times = times.cast(pa.timestamp(times.type.unit, "UTC"))
    return pc.replace_substring_regex(as_strings(times), r"(?:(\.\d*[1-9])|\.)0*(Z?)$", r"\1\2")


def plain(column: Any) -> Any:
    """One array of the values themselves, without a dictionary, runs or an extension's wrapping."""
    arrays = [_unwrapped(chunk) for chunk in getattr(column, "chunks", [column])]
    return arrays[0] if len(arrays) == 1 else pa.concat_arrays(arrays)


def _unwrapped(column: Any) -> Any:
    kind = column.type
    if pa.types.is_dictionary(kind):
        column = _decoded(column)
    elif pa.types.is_run_end_encoded(kind):
        import pyarrow.compute as pc

        column = pc.run_end_decode(column)
    elif isinstance(kind, pa.BaseExtensionType):
        column = column.storage
    elif kind in _VIEWS:  # for which Arrow has no filter
        column = column.cast(_VIEWS[kind])
    else:
        column.validate(full=True)  # Parquet's text need not be UTF-8
        return column
    return _unwrapped(column)


def _decoded(column: Any) -> Any:
    words = column.dictionary
    if words.type not in _VIEWS:
        return column.dictionary_decode()
    # polars' categories. Arrow cannot pick among views, but it can among their bytes.
    valid, views, *texts = words.buffers()
    raw = pa.Array.from_buffers(
        pa.binary(_VIEW_BYTES), len(words), [valid, views], -1, words.offset
    )
    picked = raw.take(column.indices)
    return pa.Array.from_buffers(words.type, len(picked), [*picked.buffers(), *texts])


def _whole_numbers(floats: Any, role: str) -> Any:
    values = floats.astype(np.float64)
    refuse_first(
        ~np.isfinite(values) | (values != np.floor(values)),
        lambda row: (
            f"the {role} {values[row]} is no label. Give `--source` and `--target`, or store the "
            "labels as integers or text."
        ),
    )
    refuse_first(
        np.abs(values) >= 2 ** (np.finfo(floats.dtype).nmant + 1),
        lambda row: (
            f"the {role} {values[row]:.0f} is a {floats.dtype}, which rounds ids of this size. "
            "Store labels as integers or text."
        ),
    )
    return values.astype(np.int64)


def _digests(column: Any) -> Any:
    """Bytes of one width: text if they are printable, else a UUID or a hash in hexadecimal."""
    import pyarrow.compute as pc

    rows, width = len(column), column.type.byte_width
    raw = np.frombuffer(column.buffers()[1], np.uint8, rows * width, column.offset * width)
    raw = raw.reshape(rows, width)
    digits = _HEX_PAIRS[raw].view(np.uint8)
    if width == _UUID_BYTES:
        digits = np.ascontiguousarray(np.insert(digits, _UUID_DASHES, ord("-"), axis=1))
    spelt = pa.Array.from_buffers(pa.binary(digits.shape[1]), rows, [None, pa.py_buffer(digits)])
    printable = pa.array(((raw >= ord(" ")) & (raw <= ord("~"))).all(axis=1))
    as_is = pc.or_(printable, column.is_null())
    return pc.if_else(as_is, column.cast(pa.binary()), spelt.cast(pa.binary()))
