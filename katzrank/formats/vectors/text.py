"""Vectors as text: a value a line, `node value` lines, or a table with a header."""

from pathlib import Path

import numpy as np

from katzrank.base.arrays import Mask
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.base.options import Resources
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.numbers import guess_decimal_mark, plain_decimal
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.containers.streams import Origin, Stream
from katzrank.formats.guessing.labels import SPREADSHEET_ERROR
from katzrank.formats.guessing.listings import value_layout
from katzrank.formats.limits import LONGEST_LABEL
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS, MARKERS, Dialect
from katzrank.formats.text.head import read_head
from katzrank.formats.text.splitting import by_line, keep_rows, split_columns
from katzrank.formats.vectors.gathering import (
    Piece,
    gather,
    joined_labels,
    typed_labels,
    typed_values,
)
from katzrank.formats.vectors.market import is_market, read_market
from katzrank.formats.vectors.vector import VectorFile

_LOOK = LONGEST_LABEL + 1024  # far enough into a line to see the value behind any label
_IS_MARKER = np.isin(np.arange(256), list(MARKERS.encode()))


def read_text(
    source: Stream, nodes: int | None, allow_tiny: bool, resources: Resources
) -> VectorFile:
    with TextStream(source) as stream:
        head = read_head(stream, look=_LOOK)
        if is_market(head):
            return read_market(stream, head, nodes, allow_tiny, resources)
        listing, label, value = value_layout(head)
        delimiter, top = listing.delimiter, listing.top
        wanted = [value] if label is None else [value, label]
        width = len((top.header or top.body[0]).cells)
        dialect = Dialect(
            delimiter, max(wanted) + 1, width, hashtags=True, literal=delimiter != BLANKS
        )
        mark = guess_decimal_mark(listing.cells(value), delimiter)[0]

        def parse(block: Block) -> Piece:
            cells = split_columns(block, dialect, wanted)[0]
            if (comments := _comments(block, cells[0])).any():
                cells = keep_rows(block, ~comments, cells)
            values, exact = typed_values(cells[0], mark, allow_tiny)
            if label is None:
                return Piece(values, exact)
            return Piece(values, exact, typed_labels(cells[1], delimiter in ",;"))

        return gather(stream, top.last_skipped or head.hint_line, parse, resources)


def read_label_columns(path: Path, resources: Resources) -> list[Labels]:
    """What `write_labels` wrote. Every line counts: a label may be empty or begin with #."""
    with Origin(path) as source, TextStream(source, "utf-8") as stream:
        width = 1 + sum(line.text.count("\t") for line in read_head(stream, "", _LOOK).lines[:1])
        dialect = Dialect("\t", width, width, quote="", markers="", literal=True)

        def parse(block: Block) -> list[Integers | Texts]:
            columns = split_columns(block, dialect, range(width))[0]
            return [typed_labels(by_line(block, cells), csv=False) for cells in columns]

        parts = [columns for _, columns in parse_blocks(stream, 1, parse, resources)]
    return [joined_labels([part[column] for part in parts]) for column in range(width)]


def _comments(block: Block, values: Cells) -> Mask:
    """The rows that begin with # or % and have no value."""
    assert block.row_starts is not None
    comments = _IS_MARKER[block.text[block.row_starts[: len(values)]]]
    for row in np.flatnonzero(comments).tolist():
        typed = values[row]
        comments[row] = plain_decimal(typed, ".") is None and not SPREADSHEET_ERROR.match(typed)
    return np.asarray(comments)
