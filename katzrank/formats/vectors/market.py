"""Vectors in Matrix Market: one row or one column, dense or by coordinates."""

import re

import numpy as np

from katzrank.base.errors import InputError
from katzrank.base.labels import Integers
from katzrank.base.machine import memory_budget
from katzrank.base.options import Resources
from katzrank.formats.cells.numbers import parse_numbers
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import refuse_first
from katzrank.formats.guessing.declarations import BANNER
from katzrank.formats.limits import check_node_count
from katzrank.formats.matrices.market import banner_words, sizes_of
from katzrank.formats.text.blocks import Block
from katzrank.formats.text.dialects import BLANKS, Dialect
from katzrank.formats.text.head import Head
from katzrank.formats.text.splitting import split_columns
from katzrank.formats.vectors.gathering import Piece, gather, typed_values
from katzrank.formats.vectors.vector import VectorFile, first_repeat


def is_market(head: Head) -> bool:
    """A label may begin as the banner does, but a score follows it."""
    first = next((line.text for line in head.lines if not line.is_blank), "")
    return bool(BANNER.match(first)) and not re.search("[0-9]", first)


def read_market(
    stream: TextStream, head: Head, nodes: int | None, allow_tiny: bool, resources: Resources
) -> VectorFile:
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

    def parse(block: Block) -> Piece:
        cells = split_columns(block, Dialect(BLANKS, width, width), range(width))[0]
        if dense:
            return Piece(*typed_values(cells[0], ".", allow_tiny))
        row, column = (parse_numbers(index)[0] for index in cells[:2])
        inside = (row >= 1) & (row <= rows) & (column >= 1) & (column <= columns)
        whole = (row == np.floor(row)) & (column == np.floor(column))
        refuse_first(~(inside & whole), lambda _: "no such position in the vector.")
        positions = Integers((row * column - 1).astype(np.int64))  # one of the two is 1
        if pattern:
            return Piece(np.ones(len(row)), True, positions)
        return Piece(*typed_values(cells[2], ".", allow_tiny), positions)

    listed = gather(stream, size_line, parse, resources)
    if len(listed.values) != (stated := length if dense else entries[0]):
        raise InputError(
            f"{place}: {stated:,} entries are stated, but {len(listed.values):,} follow."
        )
    return listed if dense else _scattered(listed, length, stream.name)


def _scattered(listed: VectorFile, length: int, name: str) -> VectorFile:
    values = np.zeros(length)
    if isinstance(listed.labels, Integers):
        if (repeat := first_repeat(listed.labels)) is not None:
            raise InputError(f"{listed.place(repeat)}: this position is listed again.")
        values[listed.labels.values] = listed.values
    return VectorFile(values, None, lambda row: f"{name}, position {row + 1}", listed.exact)
