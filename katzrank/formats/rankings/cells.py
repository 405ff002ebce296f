"""Columns of text, and the lines that they make. Compiled: pyarrow is slow to import."""

from collections.abc import Sequence

import numpy as np

from katzrank.base.arrays import Bytes, Ints, frozen
from katzrank.base.jit import kernel
from katzrank.base.labels import Texts

_MOST_DECIMALS = 30  # beyond these, zeros give way to an exponent
_ZERO, _POINT, _MINUS, _NEWLINE = b"0.-\n"


def number_cells(units: Ints, decimals: int = 0) -> Texts:
    """Each units · 10^−decimals, exactly."""
    exponent = b""
    if not 0 <= decimals <= _MOST_DECIMALS:
        exponent, decimals = b"e%d" % -decimals, 0
    widest = max(19, decimals + 1) + len("-.") + len(exponent)
    offsets, data = np.empty(len(units) + 1, np.int64), np.empty(widest * len(units), np.uint8)
    _write_numbers(frozen(units), decimals, np.frombuffer(exponent, np.uint8), offsets, data)
    return Texts(offsets - offsets[0], data[offsets[0] :])


def lines(columns: Sequence[Texts], delimiter: str) -> memoryview:
    widths = sum(np.diff(column.offsets) for column in columns) + np.int64(len(columns))
    cursors = np.cumsum(widths) - widths
    text = np.empty(widths.sum(), np.uint8)
    for place, column in enumerate(columns, 1):
        ending = _NEWLINE if place == len(columns) else ord(delimiter)
        _append_cells(column.offsets, column.data, ending, cursors, text)
    return text.data


@kernel
def _write_numbers(units: Ints, decimals: int, ending: Bytes, offsets: Ints, data: Bytes) -> None:
    """Fill `data` from its end, since digits come lowest first."""
    ten = np.uint64(10)
    at = offsets[len(units)] = len(data)
    for row in range(len(units) - 1, -1, -1):
        at -= len(ending)
        for place in range(len(ending)):
            data[at + place] = ending[place]
        rest = np.uint64(abs(units[row]))
        digits = 0
        while rest or digits <= decimals:
            if digits == decimals and digits:
                at -= 1
                data[at] = _POINT
            at -= 1
            data[at] = np.uint64(_ZERO) + rest % ten
            rest //= ten
            digits += 1
        if units[row] < 0:
            at -= 1
            data[at] = _MINUS
        offsets[row] = at


@kernel
def _append_cells(offsets: Ints, data: Bytes, ending: int, cursors: Ints, text: Bytes) -> None:
    for row in range(len(cursors)):
        at = cursors[row]
        for source in range(offsets[row], offsets[row + 1]):
            text[at] = data[source]
            at += 1
        text[at] = ending
        cursors[row] = at + 1
