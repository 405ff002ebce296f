"""A column of text, held as spans of one buffer, and its labels as keys for numbering."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ints, Mask
from katzrank.base.labels import Texts
from katzrank.formats.cells.words import (
    MINUS,
    PADDING,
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

Offsets: TypeAlias = NDArray[np.int32]
_STRETCH = 1 << 20  # bytes
_ODD = Word(0x9E3779B97F4A7C15)
_LARGEST = Word(2**63 - 1)


@dataclass(frozen=True)
class Cells:
    """A column: cell i is text[starts[i]:ends[i]]. The text is padded."""

    text: Bytes
    starts: Offsets
    ends: Offsets

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Cells":
        return cls.from_texts(Texts.of(texts))

    @classmethod
    def repeated(cls, text: str, rows: int) -> "Cells":
        return cls.of([text]).where(np.zeros(rows, np.int64))

    @classmethod
    def from_arrow(cls, strings: Any) -> "Cells":
        import pyarrow as pa

        return cls.from_texts(Texts.from_arrow(strings.cast(pa.string())))

    @classmethod
    def from_texts(cls, texts: Texts) -> "Cells":
        """For less than 2 GiB of text."""
        bounds = texts.offsets.astype(np.int32)
        return cls(np.append(texts.data, np.zeros(PADDING, np.uint8)), bounds[:-1], bounds[1:])

    def to_texts(self) -> Texts:
        """A copy without the text between the cells."""
        lengths = self.ends - self.starts
        offsets = np.append(0, np.cumsum(lengths))
        shifts = np.repeat((self.starts - offsets[:-1]).astype(np.int32), lengths)
        return Texts(offsets, self.text[shifts + np.arange(offsets[-1], dtype=np.int32)])

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int) -> str:
        return self.text[self.starts[row] : self.ends[row]].tobytes().decode(errors="replace")

    def where(self, kept: Mask | Ints) -> "Cells":
        return Cells(self.text, self.starts[kept], self.ends[kept])

    def behind(self, sign: str) -> Mask:
        """Which cells follow this sign, as a quoted one does its quote."""
        return np.asarray((self.starts > 0) & (self.text[self.starts - 1] == ord(sign)))

    def equal_to(self, text: str, any_case: bool = False) -> Mask:
        """Which cells hold this text. `any_case` is for ASCII letters."""
        letters = text.encode(errors="surrogateescape")
        rows = np.flatnonzero(self.ends - self.starts == len(letters))
        fold = 0x20 * any_case
        for place, letter in enumerate(letters):
            rows = rows[self.text[self.starts[rows] + place] | fold == letter | fold]
        found = np.zeros(len(self), np.bool_)
        found[rows] = True
        return found


def stretches(labels: Texts) -> Iterator[tuple[int, Cells]]:
    """Labels as cells, a small part at a time, each with the position of its first."""
    offsets, first = labels.offsets, 0
    while first < len(labels):
        end = min(int(np.searchsorted(offsets, offsets[first] + _STRETCH)), len(labels))
        data = labels.data[offsets[first] : offsets[end]]
        yield first, Cells.from_texts(Texts(offsets[first : end + 1] - offsets[first], data))
        first = end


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
        f"the {role} is missing. Mend the row, or leave such rows out with `--where COLUMN!=` and "
        "put nodes without arcs in `--nodes`."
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
