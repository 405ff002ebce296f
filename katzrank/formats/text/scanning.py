"""The general parser: lines into cells, with quotes, comments and stray blanks.

A quoted cell that needs unescaping is copied to the free room behind the block, after a quote.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Bytes, Ints, Mask
from katzrank.formats.cells.cells import Cells, Offsets
from katzrank.formats.cells.words import (
    BACKSLASH,
    SPACE,
    TAB,
    byte_at,
    bytes_before,
    ends_line,
    word_at,
)
from katzrank.formats.faults import RowFault
from katzrank.formats.text.blocks import UNCLOSED_QUOTE, Block
from katzrank.formats.text.dialects import ANY_WIDTH, MARKERS, QUOTE, Dialect
from katzrank.kernels import inlined, kernel

PLAIN, _DOUBLED, _BACKSLASHED, OPEN_QUOTE, STRAY_QUOTE, WRONG_WIDTH = range(6)
_NO_BYTE, _BACKTICK = -1, ord("`")
_GAP, _JOINT, _STROKE = 1, 2, 3
_IN_RULES = np.zeros(256, np.int64)
_IN_RULES[list(b":,;\t ")], _IN_RULES[list(b"+|`")], _IN_RULES[list(b"-=")] = _GAP, _JOINT, _STROKE


class Rules(NamedTuple):
    """A dialect, as a kernel can take it."""

    delimiter: int
    quote: int
    doubling: bool  # "" is a quote inside quotes
    marker: int
    other_marker: int
    fewest: int
    most: int
    tail: int
    hashtags: bool
    loose: bool
    literal: bool


def split_columns(block: Block, dialect: Dialect, wanted: Sequence[int]) -> tuple[list[Cells], int]:
    """The wanted columns, in which a missing cell is empty, and the number of comments."""
    block.lines = block.count_lines(block.size)
    slots = np.full(max(wanted) + 1, -1)
    distinct = sorted(set(wanted))
    slots[distinct] = range(len(distinct))
    starts, ends = np.empty((2, len(distinct), block.lines + 1), np.int32)
    row_starts, comment_starts = np.empty((2, block.lines + 1), np.int32)
    rules = rules_of(dialect)
    rows, comments, outcome, width = split_rows(
        block.text, block.size, rules, slots, starts, ends, row_starts, comment_starts
    )
    block.row_starts, block.comment_starts, block.comments = row_starts, comment_starts, comments
    if outcome == OPEN_QUOTE:
        block.unfinished = block.size - int(row_starts[rows])
        block.lines = block.count_lines(row_starts[rows])
    elif outcome == STRAY_QUOTE:
        raise RowFault(rows, UNCLOSED_QUOTE)
    elif outcome == WRONG_WIDTH:
        raise RowFault(rows, dialect.wrong_width(width, block.line_at(row_starts[rows])))
    columns = [Cells(block.text, starts[at, :rows], ends[at, :rows]) for at in slots[list(wanted)]]
    return columns, comments


def keep_rows(block: Block, kept: Mask, columns: Sequence[Cells]) -> list[Cells]:
    """Some rows of what `split_columns` gave. The block still knows the line of each."""
    assert block.row_starts is not None
    block.row_starts = block.row_starts[: len(kept)][kept]
    return [column.where(kept) for column in columns]


def split_lists(
    block: Block, delimiter: str, quote: str = QUOTE, markers: str = MARKERS
) -> tuple[Cells, Offsets]:
    """Every cell that is not empty or in a comment, and the offset of the line of each."""
    block.lines = block.count_lines(block.size)
    starts, ends, line_starts = np.empty((3, block.size // 2 + 1), np.int32)
    rules = rules_of(Dialect(delimiter, quote=quote, markers=markers))
    count, block.comments, closed = split_all(
        block.text, block.size, rules, starts, ends, line_starts
    )
    block.row_starts = line_starts
    if not closed:
        raise RowFault(count, UNCLOSED_QUOTE)
    return Cells(block.text, starts[:count], ends[:count]), line_starts[:count]


def by_line(block: Block, cells: Cells) -> Cells:
    """A cell for each line, which is empty if the line is."""
    starts, ends = np.zeros((2, block.lines), np.int32)
    lines = block.lines_above(len(cells))
    starts[lines], ends[lines] = cells.starts, cells.ends
    return Cells(cells.text, starts, ends)


def rules_of(dialect: Dialect) -> Rules:
    marker, other_marker, *_ = *dialect.markers.encode(), _NO_BYTE, _NO_BYTE
    return Rules(
        ord(dialect.delimiter),
        ord(dialect.quote[-1]) if dialect.quote else _NO_BYTE,
        len(dialect.quote) == 1,
        marker,
        other_marker,
        dialect.fewest,
        dialect.most,
        dialect.tail,
        dialect.hashtags,
        dialect.loose,
        dialect.literal,
    )


@kernel
def split_rows(
    text: Bytes,
    size: int,
    rules: Rules,
    slots: Ints,
    starts: Offsets,
    ends: Offsets,
    row_starts: Offsets,
    comment_starts: Offsets,
) -> tuple[int, int, int, int]:
    """Rows, comments, and the outcome and the width of the row that stopped the work."""
    delimiter, fewest, most = rules.delimiter, rules.fewest, rules.most
    at = rows = comments = 0
    spare = size + 1
    while at < size:
        if ends_line(byte_at(text, at)):
            at += 1
            continue
        row_starts[rows] = line_start = at
        first = _skip_blanks(text, at, delimiter, rules)
        marked = _is_marker(byte_at(text, first), rules)
        if marked or _is_rule(text, first, rules):
            comment_starts[comments] = line_start
            if not (marked and rules.hashtags and _continues_tag(byte_at(text, first + 1), rules)):
                comments += 1
                at = _line_end(text, at)
                continue
        for slot in range(len(starts)):
            starts[slot, rows] = ends[slot, rows] = 0
        width = filled = 0
        row_spare = spare
        while True:
            cell = at
            start, end, at, outcome = _cell(text, cell, size, delimiter, rules)
            if width == rules.tail and not ends_line(byte_at(text, at)):
                start, at = _skip_blanks(text, cell, delimiter, rules), _line_end(text, cell)
                end, outcome = _trimmed_end(text, start, at, rules), PLAIN
            if outcome >= OPEN_QUOTE:
                return rows, comments, outcome, width
            if width < len(slots) and slots[width] >= 0:
                if outcome != PLAIN:
                    start, end = spare + 1, _unescape(text, start, end, spare, outcome)
                    spare = end
                starts[slots[width], rows], ends[slots[width], rows] = start, end
            width += 1
            if end > start:
                filled = width
            if ends_line(byte_at(text, at)):
                break
            at += 1
            if delimiter == SPACE:
                at = _skip_blanks(text, at, SPACE, rules)
                if (
                    _is_marker(byte_at(text, at), rules)
                    and (width >= most or most == ANY_WIDTH)
                    and (width >= len(slots))
                ):
                    at = _line_end(text, at)
                if ends_line(byte_at(text, at)):
                    break
        if rules.loose and filled == 1 and width == 1 and delimiter != SPACE:
            at, spare, delimiter = line_start, row_spare, SPACE
            continue
        delimiter = rules.delimiter
        if marked and (width < max(fewest, len(slots)) or filled > most):
            comments += 1
        elif filled > most or (filled and width < fewest):
            return rows, comments, WRONG_WIDTH, filled if filled > most else width
        elif filled:
            rows += 1
        at += 1
    return rows, comments, PLAIN, 0


@kernel
def split_all(
    text: Bytes, size: int, rules: Rules, starts: Offsets, ends: Offsets, line_starts: Offsets
) -> tuple[int, int, bool]:
    """Cells, comments, and whether every quote was closed."""
    at = count = comments = 0
    spare = size + 1
    while at < size:
        line_start, line_end = at, _line_end(text, at)
        first = _skip_blanks(text, at, rules.delimiter, rules)
        if _is_marker(byte_at(text, first), rules) or _is_rule(text, first, rules):
            at = line_end + 1
            comments += 1
            continue
        while True:
            line_starts[count] = line_start
            start, end, at, outcome = _cell(text, at, line_end + 1, rules.delimiter, rules)
            if outcome >= OPEN_QUOTE:
                return count, comments, False
            if outcome != PLAIN:
                start, end = spare + 1, _unescape(text, start, end, spare, outcome)
                spare = end
            if end > start:
                starts[count], ends[count] = start, end
                count += 1
            at += 1
            if ends_line(byte_at(text, at - 1)):
                break
    return count, comments, True


@inlined
def _cell(
    text: Bytes, at: int, size: int, delimiter: int, rules: Rules
) -> tuple[int, int, int, int]:
    """A cell's start and end, the delimiter or line end behind it, and the outcome."""
    start = _skip_blanks(text, at, delimiter, rules)
    if byte_at(text, start) == rules.quote:
        end, behind, outcome = _quoted(text, start, size, delimiter, rules, rules.doubling)
        if behind < 0 and rules.doubling:  # no such cell in RFC 4180, but Spark writes them
            end, behind, outcome = _quoted(text, start, size, delimiter, rules, False)
            behind = behind if outcome == _BACKSLASHED else -1
        if behind >= 0:
            return start + 1, end, behind, outcome
    behind = start
    while True:
        step = bytes_before(word_at(text, behind), delimiter)
        behind += step
        if step < 8:
            if _ends_cell(byte_at(text, behind), delimiter):
                break
            behind += 1
    return start, _trimmed_end(text, start, behind, rules), behind, PLAIN


@inlined
def _quoted(
    text: Bytes, at: int, size: int, delimiter: int, rules: Rules, doubling: bool
) -> tuple[int, int, int]:
    """The closing quote, what ends the cell, and the outcome. -1 if the quote is just text."""
    quote, outcome, one_line = byte_at(text, at), PLAIN, True
    at += 1
    while at < size:
        byte = byte_at(text, at)
        if ends_line(byte):
            if delimiter == SPACE or doubling != rules.doubling:  # a second try stays on its line
                return at, -1, PLAIN
            one_line = False
        elif _escapes(byte, byte_at(text, at + 1), quote, doubling):
            outcome = _DOUBLED if doubling else _BACKSLASHED
            at += 1
        elif byte == quote:
            behind = at + 1 if delimiter == SPACE else _skip_blanks(text, at + 1, delimiter, rules)
            if _ends_cell(byte_at(text, behind), delimiter):
                return at, behind, outcome
            return at, -1 if one_line else behind, STRAY_QUOTE
        at += 1
    return at, at, OPEN_QUOTE


@inlined
def _escapes(byte: int, following: int, quote: int, doubling: bool) -> bool:
    if doubling:
        return (byte == quote) & (following == quote)
    return (byte == BACKSLASH) & ((following == quote) | (following == BACKSLASH))


@inlined
def _unescape(text: Bytes, at: int, end: int, spare: int, outcome: int) -> int:
    text[spare] = quote = byte_at(text, at - 1)
    while at < end:
        at += _escapes(byte_at(text, at), byte_at(text, at + 1), quote, outcome == _DOUBLED)
        spare += 1
        text[spare] = text[at]
        at += 1
    return spare + 1


@inlined
def _skip_blanks(text: Bytes, at: int, delimiter: int, rules: Rules) -> int:
    """Past spaces, tabs, no-break spaces, and the byte-order marks of files that were joined."""
    while True:
        byte = byte_at(text, at)
        if SPACE < byte < 0x80:
            return at
        if byte == SPACE or (byte == TAB and delimiter != TAB):
            at += 1
        elif rules.literal:
            return at
        elif byte == 0xC2 and byte_at(text, at + 1) == 0xA0:
            at += 2
        elif byte == 0xEF and byte_at(text, at + 1) == 0xBB and byte_at(text, at + 2) == 0xBF:
            at += 3
        else:
            return at


@inlined
def _trimmed_end(text: Bytes, start: int, end: int, rules: Rules) -> int:
    while end > start:
        byte = byte_at(text, end - 1)
        if (byte == SPACE) | (byte == TAB):
            end -= 1
        elif rules.literal:
            break
        elif byte == 0xA0 and end - start >= 2 and byte_at(text, end - 2) == 0xC2:
            end -= 2
        else:
            break
    return end


@inlined
def _line_end(text: Bytes, at: int) -> int:
    while not ends_line(byte_at(text, at)):
        at += 1
    return at


@inlined
def _ends_cell(byte: int, delimiter: int) -> bool:
    return (byte == delimiter) | ends_line(byte) | ((byte == TAB) & (delimiter == SPACE))


@inlined
def _is_marker(byte: int, rules: Rules) -> bool:
    return (byte == rules.marker) | (byte == rules.other_marker)


@inlined
def _is_rule(text: Bytes, at: int, rules: Rules) -> bool:
    """As `dialects.RULE`. A rule counts as a comment."""
    if _IN_RULES[byte_at(text, at)] < _JOINT or rules.marker == _NO_BYTE:
        return False
    if byte_at(text, at) == byte_at(text, at + 1) == byte_at(text, at + 2) == _BACKTICK:
        return True
    run = longest = 0
    while _IN_RULES[byte_at(text, at)]:
        run = run + 1 if _IN_RULES[byte_at(text, at)] == _STROKE else 0
        longest = max(longest, run)
        at += 1
    return longest >= 3 and ends_line(byte_at(text, at))


@inlined
def _continues_tag(byte: int, rules: Rules) -> bool:
    return rules.literal or (byte > SPACE and not _is_marker(byte, rules))
