"""The labels of a graph's nodes, held in arrays: a Python object each would not fit."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ints

MISSING = -1
_SHOWN = 10
_MOST_PASSES = 8  # over the labels, in a search for as many others
_STRETCH = 1 << 16  # labels that are hashed at once, at least


class Labels(Sequence[str]):
    """A sequence of labels, each the text that was typed."""

    @abstractmethod
    def take(self, nodes: Ints) -> "Labels":
        """The labels at these positions."""

    @abstractmethod
    def to_arrow(self) -> Any:
        """The labels as a pyarrow array of large strings."""

    @abstractmethod
    def _text(self, node: int) -> str: ...

    def find(self, wanted: "Labels") -> Ints:
        """The first position of each wanted label, or MISSING.

        A hash table takes some 130 bytes a label. So the wanted labels are hashed, a share of them
        at a time, and these are passed along each table.
        """
        import pyarrow.compute as pc

        own, texts = self.to_arrow(), wanted.to_arrow()
        found = np.full(len(texts), MISSING)
        share = max(len(own) // _MOST_PASSES + 1, _STRETCH)
        for first in range(0, len(texts), share):
            coded = texts[first : first + share].dictionary_encode()
            places = np.full(len(coded.dictionary) + 1, MISSING)  # the last is for all others
            for start in reversed(range(0, len(own), 2 * share)):
                hits = pc.index_in(own[start : start + 2 * share], value_set=coded.dictionary)
                rows = np.asarray(hits.fill_null(-1))
                places[rows[::-1]] = np.arange(start + len(rows) - 1, start - 1, -1)
            found[first : first + share] = places[np.asarray(coded.indices)]
        return found

    def renamed(self, labels: "Labels", names: "Labels") -> "Labels":
        """These labels, with each one that is among `labels` replaced by its name."""
        import pyarrow as pa
        import pyarrow.compute as pc

        rows = labels.find(self)
        found = names.to_arrow().take(pa.array(rows, mask=rows == MISSING))
        return Texts.from_arrow(pc.coalesce(found, self.to_arrow()))

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice | NDArray[Any] | list[int]) -> "Labels": ...
    def __getitem__(self, at: int | slice | NDArray[Any] | list[int]) -> "str | Labels":
        if isinstance(at, slice):
            return self.take(np.arange(*at.indices(len(self))))
        if isinstance(at, list) or (isinstance(at, np.ndarray) and at.ndim):
            return self.take(np.arange(len(self))[at])
        return self._text(range(len(self))[at])

    def __repr__(self) -> str:
        first = ", ".join(map(repr, self[:_SHOWN]))
        return f"Labels([{first}{', …' * (len(self) > _SHOWN)}])"


@dataclass(frozen=True, repr=False)
class Positions(Labels):
    """The labels 0 to n − 1."""

    size: int

    def __len__(self) -> int:
        return self.size

    def take(self, nodes: Ints) -> Labels:
        return Integers(np.asarray(nodes, dtype=np.int64))

    def to_arrow(self) -> Any:
        return Integers(np.arange(self.size)).to_arrow()

    def find(self, wanted: Labels) -> Ints:
        values, is_integer = _as_integers(wanted)
        return np.where(is_integer & (values >= 0) & (values < self.size), values, MISSING)

    def _text(self, node: int) -> str:
        return str(node)


@dataclass(frozen=True, eq=False, repr=False)
class Integers(Labels):
    """Labels that were all typed as `str` would print a 64-bit integer."""

    values: Ints

    def __len__(self) -> int:
        return len(self.values)

    def take(self, nodes: Ints) -> Labels:
        return Integers(self.values[nodes])

    def to_arrow(self) -> Any:
        import pyarrow as pa

        return pa.array(self.values).cast(pa.large_string())

    def find(self, wanted: Labels) -> Ints:
        values, is_integer = _as_integers(wanted)
        if not len(self):
            return np.full(len(values), MISSING)
        largest = int(self.values.max())
        if self.values.min() >= 0 and largest <= 4 * min(len(self), len(wanted)):
            # Searching for shuffled labels is slow. The last entry is the one that MISSING picks.
            table = np.full(largest + 2, MISSING)
            table[self.values] = np.arange(len(self))
            return table[Positions(largest + 1).find(wanted)]
        in_order = bool(np.all(self.values[:-1] <= self.values[1:]))
        order = None if in_order else np.argsort(self.values)
        at = np.searchsorted(self.values, values, sorter=order).clip(max=len(self) - 1)
        at = at if order is None else order[at]
        return np.where(is_integer & (self.values[at] == values), at, MISSING)

    def _text(self, node: int) -> str:
        return str(self.values[node])


@dataclass(frozen=True, eq=False, repr=False)
class Texts(Labels):
    """Label i is the UTF-8 text data[offsets[i]:offsets[i + 1]]."""

    offsets: Ints
    data: Bytes

    @classmethod
    def of(cls, labels: Iterable[str]) -> "Texts":
        encoded = [label.encode(errors="surrogateescape") for label in labels]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        return cls(offsets, np.frombuffer(b"".join(encoded), dtype=np.uint8))

    @classmethod
    def from_arrow(cls, strings: Any) -> "Texts":
        import pyarrow as pa

        strings = strings.cast(pa.large_string())
        if isinstance(strings, pa.ChunkedArray):
            strings = strings.combine_chunks()
        if not len(strings):
            return cls.of([])
        _, offsets, data = strings.buffers()
        bounds = np.frombuffer(offsets, np.int64, len(strings) + 1, 8 * strings.offset)
        text = np.frombuffer(data or b"", np.uint8)
        return cls(bounds - bounds[0], text[bounds[0] : bounds[-1]])

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def take(self, nodes: Ints) -> Labels:
        if len(nodes) <= _FEW:
            return Texts.of(map(self._text, nodes))
        return Texts.from_arrow(self.to_arrow().take(nodes))

    def to_arrow(self) -> Any:
        import pyarrow as pa

        buffers = pa.py_buffer(self.offsets), pa.py_buffer(self.data)
        return pa.LargeStringArray.from_buffers(len(self), *buffers)

    def _text(self, node: int) -> str:
        start, end = self.offsets[node : node + 2]
        return self.data[start:end].tobytes().decode(errors="replace")


_FEW = 2000  # handled in less time than it takes to import pyarrow


def _as_integers(labels: Labels) -> tuple[Ints, Any]:
    """The labels' values, and which of them are integers as `Integers` holds them."""
    if isinstance(labels, Positions):
        return np.arange(len(labels)), True
    if isinstance(labels, Integers):
        return labels.values, True
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = labels.to_arrow()
    plain = pc.match_substring_regex(texts, r"^(0|-?[1-9][0-9]{0,18})$")
    wide = pc.if_else(plain, texts, "0").cast(pa.decimal128(19))
    low, high = (pa.scalar(end, pa.decimal128(19)) for end in (-(2**63), 2**63 - 1))
    fits = pc.and_(plain, pc.and_(pc.greater_equal(wide, low), pc.less_equal(wide, high)))
    values = pc.if_else(fits, texts, "0").cast(pa.int64())
    return np.asarray(values), np.asarray(fits)
