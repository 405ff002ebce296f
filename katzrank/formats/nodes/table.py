"""A hash table that gives labels the numbers 0, 1, 2, … in the order in which they turn up.

A slot is two words. The first holds 32 bits of hash, the lowest set for a text, and the entry's
number plus one. The second holds an integer's value, or where a text lies and its length.
"""

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ids, Ints, Mask
from katzrank.base.labels import Texts
from katzrank.formats.cells.cells import Cells, Keys, Offsets, scramble
from katzrank.formats.cells.words import PADDING, Word, low_bytes, signed, word_at
from katzrank.formats.faults import LONGEST_LABEL
from katzrank.kernels import inlined, kernel
from katzrank.kernels.intrinsics import prefetch

Slots = NDArray[np.uint64]

MOST_ENTRIES = 2**31

_HALF = Word(32)
_LOW_HALF = Word(2**32 - 1)
_LENGTH_BITS = LONGEST_LABEL.bit_length()
_LENGTH_MASK = (1 << _LENGTH_BITS) - 1
_LOOK_AHEAD = 12
_NO_CELLS = Cells(np.zeros(PADDING, np.uint8), np.zeros(0, np.int32), np.zeros(0, np.int32))


class LabelTable:
    """Integers from 0 to below `first` stand for themselves, and the table's ids follow them."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.count = 0
        self._slots = np.zeros(2 * 16, np.uint64)
        self._texts = np.zeros(PADDING, np.uint8)
        self._used = 0

    @property
    def nbytes(self) -> int:
        return self._slots.nbytes + self._used

    def number(self, keys: Keys, seen: Mask) -> Ids:
        """The id of each key. Those that stand for themselves are marked in `seen`."""
        cells = _NO_CELLS if keys.cells is None else keys.cells
        is_text = np.zeros(len(keys), np.bool_) if keys.is_text is None else keys.is_text
        self._reserve(len(keys), int((cells.ends - cells.starts).sum()))
        ids = np.empty(len(keys), np.uint32)
        self.count, self._used = _look_up(
            (keys.values.astype(np.int64, copy=False), is_text),
            (cells.text, cells.starts, cells.ends),
            (self._slots, self._texts, self.count, self._used),
            seen[: self.first],
            ids,
        )
        return ids

    def drain(self) -> tuple[Ids, Ints, Ids, Texts]:
        """The ids and values of the integers, and of the texts. The table is then spent."""
        heads, bodies = self._slots[0::2], self._slots[1::2]
        taken = heads != 0
        heads, bodies = heads[taken], bodies[taken]
        del self._slots
        entries = heads.astype(np.uint32) - np.uint32(1)
        is_text, payloads = np.empty(self.count, np.bool_), np.empty(self.count, np.int64)
        is_text[entries], payloads[entries] = (heads >> _HALF) & Word(1), bodies.view(np.int64)
        ids = np.arange(self.first, self.first + self.count, dtype=np.uint32)
        offsets = np.append(payloads[is_text] >> _LENGTH_BITS, self._used)
        texts = Texts(offsets, self._texts[: self._used])
        return ids[~is_text], payloads[~is_text], ids[is_text], texts

    def _reserve(self, entries: int, size: int) -> None:
        slots = len(self._slots) // 2
        while 3 * (self.count + entries) > 2 * slots:
            slots *= 2
        if 2 * slots > len(self._slots):
            larger = np.zeros(2 * slots, np.uint64)
            if self.count:
                _rehash(self._slots, larger)
            self._slots = larger
        if (needed := self._used + size + PADDING) > len(self._texts):
            texts = np.empty(needed + needed // 2, np.uint8)
            texts[: self._used] = self._texts[: self._used]
            self._texts = texts


@kernel
def _look_up(
    keys: tuple[Ints, Mask],
    cells: tuple[Bytes, Offsets, Offsets],
    table: tuple[Slots, Bytes, int, int],
    seen: Mask,
    ids: Ids,
) -> tuple[int, int]:
    values, is_text = keys
    text, starts, ends = cells
    slots, texts, count, used = table
    last = len(values) - 1
    for row in range(len(values)):
        # Two misses of the cache lie ahead of each label: its slot, and then the slot's text.
        far, near = min(row + 2 * _LOOK_AHEAD, last), min(row + _LOOK_AHEAD, last)
        home = _home(slots, _tag(values[far], False))
        prefetch(slots, home)
        prefetch(slots, home + 4)  # a search often goes two slots further
        if is_text[near]:
            _prefetch_text(slots, texts, _tag(values[near], True))

        value, textual = values[row], is_text[row]
        if not textual and 0 <= value < len(seen):
            seen[value] = True
            ids[row] = value
            continue
        start, length = (starts[row], ends[row] - starts[row]) if textual else (0, 0)
        tag = _tag(value, textual)
        at = _home(slots, tag)
        while slots[at]:
            if slots[at] >> _HALF == tag:
                body = signed(slots[at + 1])
                if _same_text(texts, body, text, start, length) if textual else body == value:
                    break
            at = (at + 2) & (len(slots) - 1)
        else:
            count += 1
            slots[at] = tag << _HALF | Word(count)
            slots[at + 1] = used << _LENGTH_BITS | length if textual else value
            for place in range(length):
                texts[used + place] = text[start + place]
            used += length
        ids[row] = len(seen) + signed(slots[at] & _LOW_HALF) - 1
    return count, used


@kernel
def _rehash(slots: Slots, larger: Slots) -> None:
    for old in range(0, len(slots), 2):
        if slots[old]:
            at = _home(larger, slots[old] >> _HALF)
            while larger[at]:
                at = (at + 2) & (len(larger) - 1)
            larger[at], larger[at + 1] = slots[old], slots[old + 1]


@inlined
def _prefetch_text(slots: Slots, texts: Bytes, tag: Word) -> None:
    at = _home(slots, tag)
    while slots[at] and slots[at] >> _HALF != tag:
        at = (at + 2) & (len(slots) - 1)
    body = signed(slots[at + 1])
    start = body >> _LENGTH_BITS
    prefetch(texts, start)
    prefetch(texts, start + (body & _LENGTH_MASK) + 7)  # the last load may reach the next line


@inlined
def _tag(value: int, is_text: bool) -> Word:
    return scramble(Word(value)) >> Word(33) << Word(1) | Word(is_text)


@inlined
def _home(slots: Slots, tag: Word) -> int:
    return 2 * signed((tag & ~Word(1)) * Word(len(slots) >> 1) >> _HALF)


@inlined
def _same_text(texts: Bytes, body: int, text: Bytes, start: int, length: int) -> bool:
    if body & _LENGTH_MASK != length:
        return False
    kept = body >> _LENGTH_BITS
    difference = Word(0)
    for place in range(0, length, 8):
        unlike = word_at(texts, kept + place) ^ word_at(text, start + place)
        difference |= low_bytes(unlike, length - place)
    return not difference
