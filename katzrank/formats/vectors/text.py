"""Vectors as text: a value a line, `node value` lines, a table with a header, or Matrix Market."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from katzrank.base.arrays import Floats, Mask
from katzrank.base.errors import InputError
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.base.machine import memory_budget
from katzrank.base.options import Resources
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.meaning import values_of
from katzrank.formats.cells.numbers import parse_numbers, plain_decimal
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.containers.streams import Origin, Stream
from katzrank.formats.faults import LONGEST_LABEL, check_node_count, refuse_first
from katzrank.formats.guessing.declarations import BANNER
from katzrank.formats.guessing.delimiters import guess_decimal_mark
from katzrank.formats.guessing.labels import SPREADSHEET_ERROR
from katzrank.formats.guessing.listings import value_layout
from katzrank.formats.matrices.market import banner_words, sizes_of
from katzrank.formats.rankings.escapes import unescape
from katzrank.formats.text.blocks import Block, Places, parse_blocks
from katzrank.formats.text.dialects import BLANKS, MARKERS, Dialect
from katzrank.formats.text.head import Head, Line, read_head
from katzrank.formats.text.scanning import by_line, keep_rows, split_columns
from katzrank.formats.vectors import vector

_LOOK = LONGEST_LABEL + 1024  # far enough into a line to see the value behind any label
_IS_MARKER = np.isin(np.arange(256), list(MARKERS.encode()))


@dataclass(frozen=True)
class _Piece:
    values: Floats
    exact: bool
    labels: Integers | Texts | None = None

    @property
    def size(self) -> int:
        """In bytes. An integer and an offset take as many as a value."""
        text = len(self.labels.data) if isinstance(self.labels, Texts) else 0
        return self.values.nbytes * (1 + (self.labels is not None)) + text


def read_text(
    source: Stream, nodes: int | None, allow_tiny: bool, resources: Resources
) -> vector.VectorFile:
    with TextStream(source) as stream:
        head = read_head(stream, look=_LOOK)
        if _is_market(head):
            return _read_market(stream, head, nodes, allow_tiny, resources)
        listing, label, value = value_layout(head)
        delimiter, top = listing.delimiter, listing.top
        wanted = [value] if label is None else [value, label]
        width = len((top.header or top.body[0]).cells)
        literal = delimiter != BLANKS
        dialect = Dialect(delimiter, max(wanted) + 1, width, hashtags=True, literal=literal)
        mark = guess_decimal_mark(listing.cells(value), delimiter)[0]

        def parse(block: Block) -> _Piece:
            cells = split_columns(block, dialect, wanted)[0]
            if (comments := _comments(block, cells[0])).any():
                cells = keep_rows(block, ~comments, cells)
            values, exact = values_of(cells[0], mark, allow_tiny)
            if label is None:
                return _Piece(values, exact)
            return _Piece(values, exact, _labels(cells[1], delimiter in ",;"))

        return _gather(stream, top.last_skipped or head.hint_line, parse, resources)


def read_label_columns(path: Path, resources: Resources) -> list[Labels]:
    """What `write_labels` wrote. Every line counts: a label may be empty or begin with #."""
    with Origin(path) as source, TextStream(source, "utf-8") as stream:
        width = 1 + sum(line.text.count("\t") for line in read_head(stream, "", _LOOK).lines[:1])
        dialect = Dialect("\t", width, width, quote="", markers="", literal=True)

        def parse(block: Block) -> list[Integers | Texts]:
            columns = split_columns(block, dialect, range(width))[0]
            return [_labels(by_line(block, cells), csv=False) for cells in columns]

        parts = [columns for _, columns in parse_blocks(stream, None, parse, resources)]
    return [vector.joined_labels([part[column] for part in parts]) for column in range(width)]


def _comments(block: Block, values: Cells) -> Mask:
    """The rows that begin with # or % and have no value."""
    assert block.row_starts is not None
    comments = _IS_MARKER[block.text[block.row_starts[: len(values)]]]
    for row in np.flatnonzero(comments).tolist():
        typed = values[row]
        comments[row] = plain_decimal(typed, ".") is None and not SPREADSHEET_ERROR.match(typed)
    return np.asarray(comments)


def _is_market(head: Head) -> bool:
    """A label may begin as the banner does, but a score follows it."""
    first = next((line.text for line in head.lines if not line.is_blank), "")
    return bool(BANNER.match(first)) and not re.search("[0-9]", first)


def _read_market(
    stream: TextStream, head: Head, nodes: int | None, allow_tiny: bool, resources: Resources
) -> vector.VectorFile:
    words = banner_words(head)
    dense, pattern = "array" in words, "pattern" in words
    size_line, (rows, columns, *entries) = sizes_of(head, 2 if dense else 3)
    place, length = head.place(size_line), rows * columns
    if 1 not in (rows, columns):
        raise InputError(f"{place}: a {rows} by {columns} matrix is not a vector.")
    if nodes is None:
        check_node_count(length, memory_budget(resources), f"{place}: the size")
    elif length != nodes:
        raise InputError(f"{place}: {length:,} values for {nodes:,} nodes.")
    width = 1 if dense else 2 if pattern else 3

    def parse(block: Block) -> _Piece:
        cells = split_columns(block, Dialect(BLANKS, width, width), range(width))[0]
        if dense:
            return _Piece(*values_of(cells[0], ".", allow_tiny))
        row, column = (parse_numbers(index)[0] for index in cells[:2])
        inside = (row >= 1) & (row <= rows) & (column >= 1) & (column <= columns)
        whole = (row == np.floor(row)) & (column == np.floor(column))
        refuse_first(~(inside & whole), lambda _: "no such position in the vector.")
        positions = Integers((row * column - 1).astype(np.int64))  # one of the two is 1
        if pattern:
            return _Piece(np.ones(len(row)), True, positions)
        return _Piece(*values_of(cells[2], ".", allow_tiny), positions)

    listed = _gather(stream, size_line, parse, resources)
    if len(listed.values) != (stated := length if dense else entries[0]):
        raise InputError(
            f"{place}: {stated:,} entries are stated, but {len(listed.values):,} follow."
        )
    return listed if dense else _scattered(listed, length, stream.name)


def _scattered(listed: vector.VectorFile, length: int, name: str) -> vector.VectorFile:
    values = np.zeros(length)
    if isinstance(listed.labels, Integers):
        if (repeat := vector.first_repeat(listed.labels)) is not None:
            raise InputError(f"{listed.place(repeat)}: this position is listed again.")
        values[listed.labels.values] = listed.values
    return vector.VectorFile(values, None, lambda row: f"{name}, position {row + 1}", listed.exact)


def _gather(
    stream: TextStream,
    last_skipped: Line | None,
    parse: Callable[[Block], _Piece],
    resources: Resources,
) -> vector.VectorFile:
    pieces: list[_Piece] = []
    places, budget, size = Places(), memory_budget(resources), 0
    for block, piece in parse_blocks(stream, last_skipped, parse, resources):
        pieces.append(piece)
        places.add(block, len(piece.values))
        size += piece.size
        vector.check_room(size, budget, f"{stream.name}, line {block.first_line}")
    labels = [piece.labels for piece in pieces if piece.labels is not None]
    values = np.concatenate([np.empty(0), *(piece.values for piece in pieces)])
    exact = all(piece.exact for piece in pieces)
    pieces.clear()
    return vector.VectorFile(
        values, vector.joined_labels(labels) if labels else None, places.place, exact
    )


def _labels(cells: Cells, csv: bool) -> Integers | Texts:
    """Without the escapes of a ranking."""
    labels = vector.as_labels(cells)
    if isinstance(labels, Texts) and ((labels.data == ord("\\")) | (labels.data == ord("'"))).any():
        return Texts.from_arrow(unescape(labels.to_arrow(), csv))
    return labels
