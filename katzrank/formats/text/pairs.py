"""The fast lane: a block in which every line is two small integers and nothing else."""

import numpy as np

from katzrank.base.arrays import Bytes, Ids
from katzrank.formats.cells.words import (
    CR,
    LF,
    SPACE,
    TAB,
    ZERO,
    Word,
    byte_at,
    is_digit,
    leading_digits,
    word_at,
)
from katzrank.formats.text.blocks import Block
from katzrank.kernels import inlined, kernel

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
    """Where a line begins is known only once the last has been parsed, and the processor idles.

    So the block's two halves are parsed in step, and the second is then moved up to the first.
    """
    middle = size // 2 + 1
    while middle < size and byte_at(text, middle - 1) != LF:
        middle += 1
    early, late = 0, middle
    early_row = 0
    late_row = first_late_row = middle // _SHORTEST_LINE
    while early < middle or late < size:
        if early < middle:
            source, target, early = _pair(text, early, delimiter)
            if early < 0:
                return -1
            sources[Word(early_row)], targets[Word(early_row)] = source, target
            early_row += 1
        if late < size:
            source, target, late = _pair(text, late, delimiter)
            if late < 0:
                return -1
            sources[Word(late_row)], targets[Word(late_row)] = source, target
            late_row += 1
    for moved in range(late_row - first_late_row):
        sources[Word(early_row + moved)] = sources[Word(first_late_row + moved)]
        targets[Word(early_row + moved)] = targets[Word(first_late_row + moved)]
    return early_row + late_row - first_late_row


@inlined
def _pair(text: Bytes, at: int, delimiter: int) -> tuple[int, int, int]:
    """A line's two integers, and where the next line begins: -1 if this one is anything else."""
    source, at = _small_integer(text, at)
    between = byte_at(text, at)
    if source < 0 or not (between == delimiter or (between == TAB and delimiter == SPACE)):
        return 0, 0, -1
    target, at = _small_integer(text, at + 1)
    if target < 0:
        return 0, 0, -1
    if byte_at(text, at) == LF:
        return source, target, at + 1
    if byte_at(text, at) == CR:
        return source, target, at + 1 + (byte_at(text, at + 1) == LF)
    return 0, 0, -1


@inlined
def _small_integer(text: Bytes, at: int) -> tuple[int, int]:
    """Up to nine digits and where they end. -1 for no digit, or a zero in front as in 007."""
    count, value = leading_digits(word_at(text, at))
    if (count == 0) | ((count > 1) & (byte_at(text, at) == ZERO)):
        return -1, at
    if count == 8 and is_digit(byte_at(text, at + 8)):
        return 10 * value + byte_at(text, at + 8) - ZERO, at + 9
    return value, at + count
