"""The fast lane: a block in which every line is two small integers and nothing else."""

import numpy as np

from katzrank.base.arrays import Bytes, Ids
from katzrank.base.jit import inlined, kernel
from katzrank.formats.text.blocks import Block
from katzrank.formats.text.words import (
    CR,
    LF,
    SPACE,
    TAB,
    ZERO,
    byte_at,
    is_digit,
    leading_digits,
    word_at,
)

_SHORTEST_LINE = len("1 2\n")


def integer_pairs(block: Block, delimiter: str) -> tuple[Ids, Ids] | None:
    """Sources and targets, or None if some line needs the general parser."""
    sources, targets = np.empty((2, block.size // _SHORTEST_LINE), np.uint32)
    rows = _scan_pairs(block.text, block.size, ord(delimiter), sources, targets)
    if rows < 0:
        return None
    block.lines = rows
    return sources[:rows], targets[:rows]


@kernel
def _scan_pairs(text: Bytes, size: int, delimiter: int, sources: Ids, targets: Ids) -> int:
    other_delimiter = TAB if delimiter == SPACE else delimiter
    at = rows = 0
    while at < size:
        source, at = _small_integer(text, at)
        between = byte_at(text, at)
        if source < 0 or (between != delimiter and between != other_delimiter):
            return -1
        target, at = _small_integer(text, at + 1)
        if target < 0:
            return -1
        if byte_at(text, at) != LF:
            if byte_at(text, at) != CR:
                return -1
            if byte_at(text, at + 1) == LF:
                at += 1
        sources[np.uint64(rows)] = source
        targets[np.uint64(rows)] = target
        rows += 1
        at += 1
    return rows


@inlined
def _small_integer(text: Bytes, at: int) -> tuple[int, int]:
    """Up to nine digits and where they end. -1 for no digit, or a zero in front as in 007."""
    count, value = leading_digits(word_at(text, at))
    if (count == 0) | ((count > 1) & (byte_at(text, at) == ZERO)):
        return -1, at
    if count == 8 and is_digit(byte_at(text, at + 8)):
        return 10 * value + byte_at(text, at + 8) - ZERO, at + 9
    return value, at + count
