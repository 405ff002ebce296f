"""Text, eight bytes at a time. A buffer has PADDING bytes to spare, so a load may overhang."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from katzrank.base.arrays import Bytes
from katzrank.kernels import inlined
from katzrank.kernels.intrinsics import load_word, trailing_zeros

PADDING = 16
TAB, LF, CR, SPACE, QUOTE, ZERO, MINUS, BACKSLASH = b'\t\n\r "0-\\'

Word = np.uint64
signed = cast(Callable[[Any], int], np.int64)  # in a kernel, an int is an int64
_ONES = Word(0x0101010101010101)
_HIGH_BITS = Word(0x8080808080808080)


@inlined
def byte_at(text: Bytes, at: int) -> int:
    """An unsigned index spares numba its test for a negative one."""
    return signed(text[Word(at)])


@inlined
def word_at(text: Bytes, at: int) -> Word:
    """Eight bytes, the first lowest."""
    return Word(load_word(text, at))


@inlined
def low_bytes(word: Word, count: int) -> Word:
    return word if count >= 8 else word & ((Word(1) << Word(8 * count)) - Word(1))


@inlined
def bytes_before(word: Word, delimiter: int) -> int:
    """How many bytes come before the first that is the delimiter, or is at most CR."""
    others = word ^ (_ONES * Word(delimiter))
    marks = ((others - _ONES) & ~others) | ((word - _ONES * Word(CR + 1)) & ~word)
    return _first_marked(marks)


@inlined
def leading_digits(word: Word) -> tuple[int, int]:
    """How many digits a word begins with, and their value if there are any."""
    digits = word ^ (_ONES * Word(ZERO))
    count = _first_marked((digits + _ONES * Word(0x80 - 10)) | digits)
    digits <<= Word((64 - 8 * count) & 63)
    twos = (digits * Word(10 << 8 | 1) >> Word(8)) & Word(0x00FF00FF00FF00FF)
    fours = (twos * Word(100 << 16 | 1) >> Word(16)) & Word(0x0000FFFF0000FFFF)
    return count, signed(fours * Word(10000 << 32 | 1) >> Word(32))


@inlined
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= ZERO + 9


@inlined
def ends_line(byte: int) -> bool:
    return (byte == LF) | (byte == CR)


@inlined
def _first_marked(marks: Word) -> int:
    return signed(trailing_zeros(marks & _HIGH_BITS)) >> 3
