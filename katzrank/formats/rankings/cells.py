"""Columns, and the lines of text that they make. Compiled: pyarrow is slow to import."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from katzrank.base.arrays import Bytes, Ints
from katzrank.base.labels import Texts
from katzrank.kernels import inlined, kernel, subroutine
from katzrank.kernels.intrinsics import store_word, trailing_zeros

_MOST_DECIMALS = 30  # beyond these, zeros give way to an exponent
_MOST_DIGITS = 19
_POINT, _MINUS, _NEWLINE, _E = b".-\ne"
_Word = np.uint64
_POWERS = np.array([10**power for power in range(_MOST_DIGITS + 1)], _Word)


class Numbers(NamedTuple):
    """Each units · 10^−decimals, to be written exactly."""

    units: Ints
    decimals: int = 0


Column: TypeAlias = Texts | Numbers


def lines(columns: Sequence[Column], delimiter: str) -> memoryview:
    """Only the first and the last column can be text."""
    first = columns[0] if isinstance(columns[0], Texts) else None
    last = columns[-1] if isinstance(columns[-1], Texts) and len(columns) > 1 else None
    numbers = [column for column in columns if isinstance(column, Numbers)]
    rows = len(columns[0] if isinstance(columns[0], Texts) else columns[0].units)
    units = np.array([column.units for column in numbers], np.int64).reshape(len(numbers), rows)
    decimals = np.array([column.decimals for column in numbers], np.int64)
    head, tail = _arrays(first), _arrays(last)
    widest = len(columns) + len(numbers) * (len("-0.") + _MOST_DECIMALS)
    text = np.empty(8 + rows * widest + len(head[1]) + len(tail[1]), np.uint8)
    return text[_write_lines(head, units, decimals, tail, ord(delimiter), text) :].data


def cells_of(column: Column) -> list[str]:
    return bytes(lines([column], "\t")).decode(errors="replace").split("\n")[:-1]


def _arrays(texts: Texts | None) -> tuple[Ints, Bytes]:
    if texts is None:
        return np.zeros(0, np.int64), np.zeros(0, np.uint8)
    return texts.offsets, texts.data


@kernel
def _write_lines(
    head: tuple[Ints, Bytes],
    units: Ints,
    decimals: Ints,
    tail: tuple[Ints, Bytes],
    delimiter: int,
    text: Bytes,
) -> int:
    """Fill `text` from its end, since digits come lowest first, and return where it begins."""
    at = len(text)
    for row in range(units.shape[1] - 1, -1, -1):
        ending = _NEWLINE
        if len(tail[0]):
            at, ending = _put_text(text, _put(text, at, ending), tail, row), delimiter
        for column in range(len(decimals) - 1, -1, -1):
            at, ending = _put(text, at, ending), delimiter
            at = _put_number(text, at, units[column, row], decimals[column])
        if len(head[0]):
            at = _put_text(text, _put(text, at, ending), head, row)
    return at


@inlined
def _put_number(text: Bytes, at: int, units: int, decimals: int) -> int:
    size = _Word(abs(units))
    if not 0 <= decimals <= _MOST_DECIMALS:
        at = _put_digits(text, at, _Word(abs(decimals)), 1)
        at = _put(text, _put(text, at, _MINUS) if decimals > 0 else at, _E)
    elif decimals:
        power = _POWERS[min(decimals, _MOST_DIGITS)]
        whole = size // power if size >= power else _Word(0)
        at, size = _put(text, _put_digits(text, at, size - whole * power, decimals), _POINT), whole
    at = _put_digits(text, at, size, 1)
    return _put(text, at, _MINUS) if units < 0 else at


@subroutine
def _put_digits(text: Bytes, at: int, value: np.uint64, fewest: int) -> int:
    """Eight at a time. Up to seven zeros spill over to the left, where nothing is written yet."""
    latest = at - fewest
    while True:
        rest = value // _Word(10**8)
        digits = _eight_digits(value - rest * _Word(10**8))
        at -= 8
        store_word(text, at, digits | _Word(0x3030303030303030))
        if not rest and at <= latest:
            return min(at + int(np.int64(trailing_zeros(digits)) >> 3), latest)
        value = rest


@inlined
def _eight_digits(value: np.uint64) -> np.uint64:
    """A digit in each byte, the first lowest. A product and a shift divide all lanes at once."""
    high = value // _Word(10_000)
    fours = high | (value - high * _Word(10_000)) << _Word(32)
    high = fours * _Word(5243) >> _Word(19) & _Word(0x0000007F0000007F)
    twos = high | (fours - high * _Word(100)) << _Word(16)
    high = twos * _Word(103) >> _Word(10) & _Word(0x000F000F000F000F)
    return high | (twos - high * _Word(10)) << _Word(8)


@subroutine
def _put_text(text: Bytes, at: int, cells: tuple[Ints, Bytes], row: int) -> int:
    offsets, data = cells
    start = offsets[row]
    length: int = offsets[row + 1] - start
    for place in range(length):
        text[_Word(at - length + place)] = data[_Word(start + place)]
    return at - length


@inlined
def _put(text: Bytes, at: int, byte: int) -> int:
    text[_Word(at - 1)] = byte
    return at - 1
