"""Node order: by value if every label is an integer, equal values by text, else by bytes."""

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Bytes, Ints
from katzrank.base.labels import Texts
from katzrank.formats.cells.words import MINUS, ZERO, Word, is_digit
from katzrank.kernels import kernel

_FEW = 2000  # sorted in less time than it takes to import pyarrow
_PLUS = ord("+")
_PREFIX = 4  # a sign, and a length of three bytes


def text_order(labels: Texts) -> Ints:
    return _byte_order(_numeral_keys(labels) or labels)


def as_texts(integers: Ints) -> Texts:
    widest = max(len(str(integers.min(initial=0))), len(str(integers.max(initial=0))))
    letters = integers.astype(f"S{widest}").view(np.uint8).reshape(-1, widest)
    typed = letters != 0
    return Texts(np.append(0, np.cumsum(typed.sum(axis=1))), letters[typed])


def joined(*parts: Texts) -> Texts:
    if len(filled := [part for part in parts if len(part)]) < 2:
        return filled[0] if filled else Texts.of([])
    offsets, first = np.zeros(sum(map(len, filled)) + 1, np.int64), 0
    for part in filled:
        np.add(part.offsets[1:], offsets[first], out=offsets[first + 1 : first + len(part) + 1])
        first += len(part)
    return Texts(offsets, np.concatenate([part.data for part in filled]))


def _byte_order(keys: Texts) -> Ints:
    if len(keys) <= _FEW:
        data, bounds = keys.data.tobytes(), keys.offsets.tolist()
        order = sorted(range(len(keys)), key=lambda key: data[bounds[key] : bounds[key + 1]])
        return np.array(order, np.int64)
    import pyarrow as pa
    import pyarrow.compute as pc

    # Sorting words is several times as fast as sorting texts, and leaves few ties to settle.
    words = np.empty(len(keys), np.uint64)
    _telling_words(keys.offsets, keys.data, words)
    by_word = np.argsort(words)
    same = np.diff(words[by_word]) == 0
    in_tie = np.append(same, False) | np.append(False, same)
    tied = by_word[in_tie]
    by_word[in_tie] = tied[pc.sort_indices(keys.to_arrow().view(pa.large_binary()).take(tied))]
    return by_word


@kernel
def _telling_words(bounds: Ints, text: Bytes, words: NDArray[np.uint64]) -> None:
    """Of each text, the first eight bytes after those with which all begin, the first highest."""
    shared = bounds[1] - bounds[0]
    for label in range(len(words)):
        limit, shared = min(shared, bounds[label + 1] - bounds[label]), 0
        while shared < limit and text[bounds[label] + shared] == text[bounds[0] + shared]:
            shared += 1
    for label in range(len(words)):
        word = Word(0)
        for at in range(bounds[label] + shared, bounds[label] + shared + 8):
            word = word << Word(8) | (Word(text[at]) if at < bounds[label + 1] else Word(0))
        words[label] = word


def _numeral_keys(labels: Texts) -> Texts | None:
    """Byte strings that sort as the values do, if all labels are integers, however long."""
    firsts = labels.data[labels.offsets[:-1]]
    if not np.isin(firsts, list(b"+-0123456789"), kind="table").all():
        return None
    offsets = np.zeros(len(labels) + 1, np.int64)
    data = np.empty(2 * len(labels.data) + _PREFIX * len(labels), np.uint8)
    if not _write_numeral_keys(labels.offsets, labels.data, offsets, data):
        return None
    return Texts(offsets, data[: offsets[-1]])


@kernel
def _write_numeral_keys(bounds: Ints, text: Bytes, offsets: Ints, keys: Bytes) -> bool:
    """A key is the sign, the count of digits, the digits, and the label as it was typed."""
    out = 0
    for label in range(len(bounds) - 1):
        start, end = bounds[label], bounds[label + 1]
        first = start + ((text[start] == MINUS) | (text[start] == _PLUS))
        if first == end:
            return False
        while first < end and text[first] == ZERO:
            first += 1
        negative = text[start] == MINUS and first < end
        flip = 0xFF if negative else 0  # among negatives, more is less
        keys[out] = not negative
        for place in range(1, _PREFIX):
            keys[out + place] = ((end - first) >> 8 * (_PREFIX - 1 - place) & 0xFF) ^ flip
        out += _PREFIX
        for at in range(first, end):
            if not is_digit(text[at]):
                return False
            keys[out] = text[at] ^ flip
            out += 1
        for at in range(start, end):
            keys[out] = text[at]
            out += 1
        offsets[label + 1] = out
    return True
