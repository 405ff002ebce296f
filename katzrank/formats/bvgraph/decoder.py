"""A .graph file as batches of arcs. Memory holds a stretch of bits, a window and two batches."""

from collections.abc import Iterator

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Ids
from katzrank.base.errors import InputError
from katzrank.formats.bvgraph import lists
from katzrank.formats.bvgraph.codes import Code, as_words
from katzrank.formats.bvgraph.properties import Properties
from katzrank.formats.containers.streams import Stream

BATCH_ARCS = 1 << 20
STRETCH_BYTES = 1 << 20

_FAULTS = {
    lists.BAD_DEGREE: "has more successors than there are nodes, or arcs left",
    lists.BAD_COPY: "copies successors that are not there",
    lists.BAD_SUCCESSOR: "has a successor that is out of range, repeated, or one too many",
}
_ADVICE = "The file is damaged, or its .properties are another graph's. Fetch both again."


class Decoder:
    def __init__(self, stream: Stream, properties: Properties, codes: list[Code]) -> None:
        self._stream = stream
        self._coding = lists.Coding(
            properties.nodes,
            properties.arcs,
            properties.window,
            properties.shortest_interval,
            properties.little_endian,
            *codes,
        )
        self._reach = min(properties.window, properties.nodes)
        self._firsts = np.zeros(1 << (self._reach + 1).bit_length(), np.int64)
        self._node = 0
        self._data = b""
        self._words = as_words(self._data, properties.little_endian)
        self._at = 0  # the bit of the data at which the node begins

    def batches(self) -> Iterator[ArcBatch]:
        """A batch stays valid while the next is decoded, but no longer."""
        buffers = [np.empty((2, 0), np.uint32)] * 2
        window: Ids = np.empty(0, np.uint32)
        degree: int | None = 0
        while degree is not None:
            # As many new arcs as old ones, lest a wide window be copied for every few lists.
            size = len(window) + max(min(BATCH_ARCS, self._coding.arcs), len(window), degree)
            buffers.reverse()
            if buffers[0].shape[1] < size:
                buffers[0] = np.empty((2, size + size // 8), np.uint32)
            sources, targets = buffers[0][:, :size]
            targets[: len(window)] = window
            base = self._arcs_before(self._node) - len(window)
            degree = self._fill(base, sources, targets)
            new = slice(len(window), self._arcs_before(self._node) - base)
            oldest = max(self._node - self._reach, 0)
            window = targets[self._arcs_before(oldest) - base : new.stop].copy()
            if new.stop > new.start:
                yield ArcBatch(sources[new], targets[new])
            else:
                buffers.reverse()  # the other may still be in use
        self._check_end()

    def _fill(self, base: int, sources: Ids, targets: Ids) -> int | None:
        """Returns the degree of the node that did not fit, or None after the last node."""
        while True:
            bits = self._words, self._at, 8 * len(self._data)
            why, self._node, self._at, degree = lists.decode(
                self._coding, *bits, self._node, self._firsts, base, sources, targets
            )
            if why in _FAULTS:
                fault = _FAULTS[why]
                raise InputError(f"{self._stream.name}: node {self._node} {fault}. {_ADVICE}")
            if why != lists.NEEDS_BITS:
                return degree if why == lists.NEEDS_ROOM else None
            self._read_on()

    def _read_on(self) -> None:
        kept = self._data[self._at // 8 :]
        # No code but unary takes 32 bytes for a successor, and nobody writes such gaps in unary.
        if len(kept) > max(32 * self._coding.nodes, 1 << 24):
            raise InputError(f"{self._stream.name}: node {self._node} has no end. {_ADVICE}")
        more = self._stream.read(max(STRETCH_BYTES, len(kept)))
        if not more:
            raise InputError(
                f"{self._stream.name} ends at node {self._node} of {self._coding.nodes}. It is "
                "truncated, or its .properties are another graph's. Fetch both again."
            )
        self._data, self._at = kept + more, self._at % 8
        self._words = as_words(self._data, self._coding.little)

    def _check_end(self) -> None:
        if (arcs := self._arcs_before(self._node)) != self._coding.arcs:
            raise InputError(
                f"{self._stream.name} holds {arcs:,} arcs, not {self._coding.arcs:,}. {_ADVICE}"
            )
        # Writers pad with zeros, which no further node could be.
        rest, used = self._data[self._at // 8 :], self._at % 8
        spare_bits = rest and (rest[0] >> used if self._coding.little else rest[0] << used & 0xFF)
        stretches = iter(lambda: self._stream.read(STRETCH_BYTES), b"")
        if spare_bits or rest[1:].strip(b"\0") or any(data.strip(b"\0") for data in stretches):
            raise InputError(f"{self._stream.name} goes on after its last node. {_ADVICE}")

    def _arcs_before(self, node: int) -> int:
        return int(self._firsts[node % len(self._firsts)])
