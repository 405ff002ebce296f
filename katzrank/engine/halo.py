"""Renumbers a range of rows for a process that holds only the values that those rows read.

Own nodes come first, from 0. The others that are read, the halo, follow in order. A bit for each
node of the graph marks them, so that a node's place is a count of bits.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Ids, Ints
from katzrank.kernels import inlined, kernel

Words = NDArray[np.uint64]

_ARCS_A_CALL = 2**20
_WORDS_A_CALL = 2**14


class Halo:
    def __init__(self, predecessors: Ids, nodes: int, first: int, last: int) -> None:
        self._predecessors, self._first, self._last = predecessors, first, last
        self._marks = np.zeros(nodes // 64 + 1, "<u8")
        for piece in self._pieces():
            _mark(piece, first, last, self._marks)
        counts = np.bitwise_count(self._marks)
        self._before = np.cumsum(counts, dtype=np.int64) - counts

    def nodes(self) -> Ids:
        """The nodes outside the range that its rows read, in order."""
        found = []
        for word in range(0, len(self._marks), _WORDS_A_CALL):
            marks = self._marks[word : word + _WORDS_A_CALL].view(np.uint8)
            bits = np.unpackbits(marks, bitorder="little")
            found.append((np.flatnonzero(bits) + 64 * word).astype(np.uint32))
        return np.concatenate(found)

    def renumbered(self) -> Iterator[Ids]:
        """The predecessors, piece by piece, by their places. Each piece is valid until the next."""
        places = np.empty(_ARCS_A_CALL, np.uint32)
        for piece in self._pieces():
            _renumber(piece, self._first, self._last, self._marks, self._before, places)
            yield places[: len(piece)]

    def _pieces(self) -> Iterator[Ids]:
        for start in range(0, len(self._predecessors), _ARCS_A_CALL):
            yield self._predecessors[start : start + _ARCS_A_CALL]


@kernel
def _mark(sources: Ids, first: int, last: int, marks: Words) -> None:
    for source in sources:
        outside = (source < first) | (source >= last)
        marks[source >> 6] |= np.uint64(outside) << np.uint64(source & 63)


@inlined
def _count_bits(word: np.uint64) -> int:
    count = 0
    while word:  # LLVM makes this one instruction
        word &= word - np.uint64(1)
        count += 1
    return count


@kernel
def _renumber(sources: Ids, first: int, last: int, marks: Words, before: Ints, places: Ids) -> None:
    for at, source in enumerate(sources):
        if first <= source < last:
            places[at] = source - first
        else:
            lower = marks[source >> 6] & ((np.uint64(1) << np.uint64(source & 63)) - np.uint64(1))
            places[at] = last - first + before[source >> 6] + _count_bits(lower)
