"""Successor lists from bits.

A list is the merge of three sorted parts: what it copies from one of the last `window` lists,
intervals of consecutive nodes, and residuals, given by their gaps. Every count and every node is
checked before it is used, so any bits at all give either a valid graph or a refusal.
"""

from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Ids, Ints
from katzrank.formats.bvgraph.codes import Code, Words, read
from katzrank.kernels import inlined, kernel, subroutine

# Why `decode` stopped.
FINISHED, NEEDS_BITS, NEEDS_ROOM, BAD_DEGREE, BAD_COPY, BAD_SUCCESSOR = range(6)
_BAD = -1  # in place of a count


class Coding(NamedTuple):
    nodes: int
    arcs: int
    window: int
    shortest_interval: int
    little: bool
    outdegrees: Code
    references: Code
    block_count: Code
    blocks: Code
    intervals: Code
    residuals: Code


@kernel
def decode(
    coding: Coding,
    words: Words,
    at: int,
    end: int,
    node: int,
    firsts: Ints,
    base: int,
    sources: Ids,
    targets: Ids,
) -> tuple[int, int, int, int]:
    """Decode whole lists from bit `at`, which is where `node` begins, up to bit `end`.

    `firsts` is a ring, a power of two long, with the number of arcs before each recent node. Arc
    number i is at i − base in `targets`, which must hold the window's lists. Returns why it
    stopped, the node and the bit at which to go on, and that node's degree if it lacked room.
    """
    ring = len(firsts) - 1
    while node < coding.nodes:
        first = firsts[node & ring]
        start = first - base
        degree, after = read(words, at, coding.outdegrees, coding.little)
        if after > end:
            return NEEDS_BITS, node, at, 0
        if degree > min(coding.nodes, coding.arcs - first):
            return BAD_DEGREE, node, at, 0
        if start + degree > len(targets):
            return NEEDS_ROOM, node, at, degree
        stop, filled = start + degree, start
        if degree and coding.window:
            back, after = read(words, after, coding.references, coding.little)
            if back > min(coding.window, node):
                filled = _BAD
            elif back:
                model = firsts[node - back & ring] - base, firsts[node - back + 1 & ring] - base
                filled, after = _copy(coding, words, after, model, targets, start, stop)
            if filled == _BAD:
                return NEEDS_BITS if after > end else BAD_COPY, node, at, 0
        # The other two parts wait in `sources` to be merged in.
        if filled < stop and coding.shortest_interval:
            more, after = _intervals(coding, words, after, node, sources, filled, stop)
            filled = _merge(targets, start, filled, sources, more)
        if _BAD < filled < stop:
            more, after = _residuals(coding, words, after, node, sources, filled, stop)
            filled = _merge(targets, start, filled, sources, more)
        if after > end or filled == _BAD:
            return NEEDS_BITS if after > end else BAD_SUCCESSOR, node, at, 0
        for arc in range(start, stop):
            sources[np.uint64(arc)] = node
        node, at = node + 1, after
        firsts[node & ring] = first + degree
    return FINISHED, node, at, 0


@inlined
def _copy(
    coding: Coding, words: Words, at: int, model: tuple[int, int], out: Ids, filled: int, stop: int
) -> tuple[int, int]:
    """Blocks of the model's list are copied and skipped in turn. What is left is one more block."""
    source, end = model
    count, at = read(words, at, coding.block_count, coding.little)
    for block in range(count + 1):
        length = end - source
        if block < count:
            length, at = read(words, at, coding.blocks, coding.little)
            length += block > 0
        copied = 0 if block & 1 else length
        if source + length > end or filled + copied > stop:
            return _BAD, at
        for step in range(copied):
            out[np.uint64(filled + step)] = out[np.uint64(source + step)]
        source, filled = source + length, filled + copied
    return filled, at


@inlined
def _intervals(
    coding: Coding, words: Words, at: int, node: int, out: Ids, filled: int, stop: int
) -> tuple[int, int]:
    count, at = read(words, at, coding.intervals, coding.little)
    end = 0
    for interval in range(count):
        gap, at = read(words, at, coding.intervals, coding.little)
        length, at = read(words, at, coding.intervals, coding.little)
        length += coding.shortest_interval
        first = end + gap + 1 if interval else node + _signed(gap)
        end = first + length
        if first < 0 or end > coding.nodes or filled + length > stop:
            return _BAD, at
        for step in range(length):
            out[np.uint64(filled + step)] = first + step
        filled += length
    return filled, at


@inlined
def _residuals(
    coding: Coding, words: Words, at: int, node: int, out: Ids, filled: int, stop: int
) -> tuple[int, int]:
    successor = node
    for place in range(filled, stop):
        gap, at = read(words, at, coding.residuals, coding.little)
        successor += gap + 1 if place > filled else _signed(gap)
        if not 0 <= successor < coding.nodes:
            return _BAD, at
        out[np.uint64(place)] = successor
    return stop, at


@subroutine
def _merge(out: Ids, start: int, middle: int, waiting: Ids, end: int) -> int:
    """Merge waiting[middle:end] into out[start:middle], from the back. No node may be in both."""
    old = middle
    for new in range(end - 1, middle - 1, -1):
        successor, ahead = waiting[np.uint64(new)], new - middle
        while old > start and out[np.uint64(old - 1)] >= successor:
            if out[np.uint64(old - 1)] == successor:
                return _BAD
            out[np.uint64(old + ahead)] = out[np.uint64(old - 1)]
            old -= 1
        out[np.uint64(old + ahead)] = successor
    return end


@inlined
def _signed(natural: int) -> int:
    return natural >> 1 ^ -(natural & 1)
