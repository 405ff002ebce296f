"""The cells of a block, as columns or as lists."""

from collections.abc import Sequence

import numpy as np

from katzrank.base.arrays import Mask
from katzrank.formats.cells.cells import Cells, Offsets
from katzrank.formats.faults import RowFault
from katzrank.formats.text import scanning
from katzrank.formats.text.blocks import UNCLOSED_QUOTE, Block
from katzrank.formats.text.dialects import MARKERS, QUOTE, Dialect


def split_columns(block: Block, dialect: Dialect, wanted: Sequence[int]) -> tuple[list[Cells], int]:
    """The wanted columns, in which a missing cell is empty, and the number of comments."""
    block.lines = block.count_lines(block.size)
    slots = np.full(max(wanted) + 1, -1)
    distinct = sorted(set(wanted))
    slots[distinct] = range(len(distinct))
    starts, ends = np.empty((2, len(distinct), block.lines + 1), np.int32)
    row_starts, comment_starts = np.empty((2, block.lines + 1), np.int32)
    rules = scanning.rules_of(dialect)
    rows, comments, outcome, width = scanning.split_rows(
        block.text, block.size, rules, slots, starts, ends, row_starts, comment_starts
    )
    block.row_starts, block.comment_starts, block.comments = row_starts, comment_starts, comments
    if outcome == scanning.OPEN_QUOTE:
        block.unfinished = block.size - int(row_starts[rows])
        block.lines = block.count_lines(row_starts[rows])
    elif outcome == scanning.STRAY_QUOTE:
        raise RowFault(rows, UNCLOSED_QUOTE)
    elif outcome == scanning.WRONG_WIDTH:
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
    rules = scanning.rules_of(Dialect(delimiter, quote=quote, markers=markers))
    count, block.comments, closed = scanning.split_all(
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
