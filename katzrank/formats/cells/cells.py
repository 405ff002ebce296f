"""A column of text, held as spans of one buffer."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ints, Mask
from katzrank.base.labels import Texts
from katzrank.formats.cells.words import PADDING

Offsets: TypeAlias = NDArray[np.int32]
_STRETCH = 1 << 20  # bytes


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
