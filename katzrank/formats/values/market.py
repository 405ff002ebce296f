"""Vectors in Matrix Market: one row or one column, dense or by coordinates."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from katzrank.base.errors import InputError
from katzrank.base.labels import Integers
from katzrank.base.machine import memory_budget
from katzrank.base.options import Resources
from katzrank.formats.limits import check_node_count
from katzrank.formats.values.lines import Lines, parse_numbers
from katzrank.formats.values.vector import VectorFile, first_repeat


def is_banner(line: str) -> bool:
    return bool(re.fullmatch(r"(?i)%+\s*MatrixMarket\s+matrix\s+(array|coordinate)\s\D*", line))


def read_market(lines: Lines, nodes: int | None, allow_tiny: bool) -> VectorFile:
    banner = lines[0].lower().split()
    dense = "array" in banner
    lines = lines.without(pc.starts_with(lines.texts, "%"))
    sizes = lines[0].split() if len(lines) else []
    if len(sizes) != (2 if dense else 3) or not all(re.fullmatch("[0-9]{1,18}", s) for s in sizes):
        raise InputError(f"{lines.name}: no line of sizes follows the Matrix Market banner.")
    rows, columns = int(sizes[0]), int(sizes[1])
    if 1 not in (rows, columns):
        raise InputError(f"{lines.place(0)}: a {rows} by {columns} matrix is not a vector.")
    if nodes is None:
        check_node_count(rows * columns, memory_budget(Resources()), f"{lines.place(0)}: the size")
    elif rows * columns != nodes:
        raise InputError(f"{lines.place(0)}: {rows * columns:,} values for {nodes:,} nodes.")
    entries = lines.after_first()
    if len(entries) != (stated := rows * columns if dense else int(sizes[2])):
        raise InputError(
            f"{lines.place(0)}: {stated:,} entries are stated, but {len(entries):,} follow."
        )
    if dense:
        return parse_numbers(entries.split(" ", 1, [0])[0], None, entries.place, allow_tiny)
    return _scatter(entries, rows, columns, "pattern" in banner, allow_tiny)


def _scatter(
    entries: Lines, rows: int, columns: int, pattern: bool, allow_tiny: bool
) -> VectorFile:
    width = 2 if pattern else 3
    cells = entries.split(" ", width, list(range(width)))
    row, column = (parse_numbers(text, None, entries.place, False).values for text in cells[:2])
    outside = (row < 1) | (row > rows) | (column < 1) | (column > columns)
    outside |= (row % 1 != 0) | (column % 1 != 0)
    if outside.any():
        raise InputError(f"{entries.place(int(outside.argmax()))}: no such position in the vector.")
    positions = (row * column - 1).astype(np.int64)  # one of the two is 1
    if (repeat := first_repeat(Integers(positions))) is not None:
        raise InputError(f"{entries.place(repeat)}: this position is listed again.")
    entry_at = np.full(rows * columns, -1)
    entry_at[positions] = np.arange(len(positions))
    listed = pa.repeat("1", len(positions)) if pattern else cells[2]
    texts = listed.take(pa.array(entry_at, mask=entry_at < 0)).fill_null("0")
    return parse_numbers(texts, None, lambda at: entries.place(entry_at[at]), allow_tiny)
