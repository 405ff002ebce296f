"""Labels made ready for numbering, which is work that any thread can do."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ints, Mask
from katzrank.formats.cells.cells import Cells, Offsets
from katzrank.formats.cells.words import (
    MINUS,
    ZERO,
    Word,
    byte_at,
    is_digit,
    leading_digits,
    low_bytes,
    signed,
    word_at,
)
from katzrank.formats.faults import LONGEST_LABEL, refuse_first
from katzrank.kernels import inlined, kernel

_ODD = Word(0x9E3779B97F4A7C15)
_LARGEST = Word(2**63 - 1)


@dataclass(frozen=True)
class Keys:
    """For each label its value, if it is typed as Python prints an int64, or else a hash."""

    values: NDArray[Any]
    is_text: Mask | None = None  # None if all are integers
    cells: Cells | None = None

    def __len__(self) -> int:
        return len(self.values)

    def text(self, row: int) -> str:
        return str(self.values[row]) if self.cells is None else self.cells[row]


def keys_of(cells: Cells, role: str) -> Keys:
    """`role` is what messages call these labels."""
    lengths = cells.ends - cells.starts
    refuse_first(lengths == 0, lambda _: missing(role))
    refuse_first(
        lengths > LONGEST_LABEL,
        lambda _: f"the {role} is longer than the limit for a label, {LONGEST_LABEL >> 20} MiB.",
    )
    return unchecked_keys(cells)


def missing(role: str) -> str:
    return (
        f"the {role} is missing. Mend the row, or leave such rows out with --where COLUMN!= and "
        "put nodes without arcs in --nodes."
    )


def unchecked_keys(cells: Cells) -> Keys:
    values, is_text = np.empty(len(cells), np.int64), np.empty(len(cells), np.bool_)
    _fill_keys(cells.text, cells.starts, cells.ends, values, is_text)
    return Keys(values, is_text, cells) if is_text.any() else Keys(values)


@inlined
def scramble(word: Word) -> Word:
    word = (word ^ (word >> Word(32))) * _ODD
    return (word ^ (word >> Word(29))) * _ODD


@kernel
def _fill_keys(text: Bytes, starts: Offsets, ends: Offsets, values: Ints, is_text: Mask) -> None:
    for row in range(len(starts)):
        start, end = signed(starts[row]), signed(ends[row])
        value, is_integer = _integer(text, start, end)
        values[row] = value if is_integer else _hash(text, start, end)
        is_text[row] = not is_integer


@inlined
def _integer(text: Bytes, start: int, end: int) -> tuple[int, bool]:
    negative = byte_at(text, start) == MINUS
    at = start + negative
    length = end - at
    if not 0 < length <= 19 or (byte_at(text, at) == ZERO and end - start > 1):
        return 0, False
    count, leading = leading_digits(low_bytes(word_at(text, at), length))
    if count < min(length, 8):
        return 0, False
    size = Word(leading)
    for later in range(at + 8, end):
        if not is_digit(byte_at(text, later)):
            return 0, False
        size = Word(10) * size + Word(byte_at(text, later) - ZERO)
    return -signed(size) if negative else signed(size), bool(size <= _LARGEST)


@inlined
def _hash(text: Bytes, start: int, end: int) -> int:
    mixed = Word(end - start) * _ODD
    for at in range(start, end, 8):
        mixed = scramble(mixed ^ low_bytes(word_at(text, at), end - at))
    return signed(mixed)
