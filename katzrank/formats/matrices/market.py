"""Matrices as text: Matrix Market and .smat. Entry (i, j) is the arc from i to j."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ints
from katzrank.base.errors import InputError, UsageError
from katzrank.formats.account import Harmless
from katzrank.formats.cells.cells import Keys
from katzrank.formats.cells.meaning import weights_of
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import check_count, shown
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.declarations import BANNER
from katzrank.formats.intake import Intake
from katzrank.formats.matrices.arrays import as_pattern, entry_batch, entry_notation
from katzrank.formats.tables.rows import RowReader, Rows
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS, Dialect
from katzrank.formats.text.head import Head, Line, read_head
from katzrank.formats.text.pairs import integer_pairs
from katzrank.formats.text.scanning import split_columns

_KNOWN_WORDS = (
    "matrix coordinate array real double integer unsigned-integer pattern general symmetric "
    "asymmetric unsymmetric"
)


def market_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    words = banner_words(head := read_head(stream, Dialect.stated_in(intake.options).markers))
    dense, symmetric = "array" in words, "symmetric" in words
    size_line, (rows, columns, *entries) = sizes_of(head, 2 if dense else 3)
    if symmetric and intake.options.bipartite:
        raise UsageError(f"{head.name} is symmetric: its rows are its columns. Drop `--bipartite`.")
    intake.declare_nodes(rows, columns, 1, head.place(size_line))
    intake.undirected = symmetric
    # Some files say "pattern" and list values, and some the reverse.
    valued = dense or (len(head.plain[1].text.split()) > 2 if head.plain[1:] else False)
    if valued and "pattern" in words:
        intake.account.pass_over(Harmless.ATTRIBUTES, "Column 3 of a 'pattern' was left out.")
    weighted = "pattern" not in words and (valued or bool(words & {"real", "double", "integer"}))
    intake.facts |= {"symmetric": symmetric, "values": weighted}
    if dense:
        heights = np.arange(rows, 0, -1) if symmetric else np.full(columns, rows)
        return _dense_batches(stream, size_line, rows, heights, intake)
    return _entry_batches(stream, size_line, entries[0], weighted, intake)


def smat_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    size_line, (rows, columns, entries) = sizes_of(head := read_head(stream), 3)
    intake.declare_nodes(rows, columns, 0, head.place(size_line))
    return _entry_batches(stream, size_line, entries, True, intake)


def banner_words(head: Head) -> set[str]:
    for line in head.lines:
        if banner := BANNER.match(line.text):
            words = set(re.findall(r"[a-z-]+", banner[1].lower()))
            if strange := sorted(words - set(_KNOWN_WORDS.split())):
                raise InputError(
                    f"{head.place(line)}: a {shown(strange[0])} Matrix Market file is not read. "
                    "It must be a real, integer or pattern matrix, general or symmetric."
                )
            return words
    return set()


def sizes_of(head: Head, count: int) -> tuple[Line, list[int]]:
    """The size line, and its numbers."""
    if not head.plain:
        raise InputError(f"{head.name} ends before the line that gives the size. Is it truncated?")
    line = head.plain[0]
    words = line.text.split()
    if len(words) != count or not all(re.fullmatch("[0-9]{1,30}", word) for word in words):
        expected = "rows, columns and entries" if count == 3 else "rows and columns"
        raise InputError(f"{head.place(line)}: expected {expected}, found {shown(line.text)}.")
    return line, list(map(int, words))


def _entry_batches(
    stream: TextStream, size_line: Line, entries: int, weighted: bool, intake: Intake
) -> Iterator[ArcBatch]:
    dialect = Dialect(BLANKS, fewest=2, most=3, advice="An entry is a row, a column and a value.")
    notation = entry_notation(intake)
    reader = RowReader(Columns(weight=2 if weighted else None, notation=notation), intake)

    def parse(block: Block) -> Rows:
        if not weighted and (pairs := integer_pairs(block, BLANKS)):
            return Rows(Keys(pairs[0]), Keys(pairs[1]))
        return reader.prepare(dict(enumerate(split_columns(block, dialect, reader.wanted)[0])))

    found = 0
    for block, rows in parse_blocks(stream, size_line, parse, intake.resources):
        found += len(rows.sources)
        with block.blamed():
            batch = reader.take(replace(rows, exact=rows.exact or intake.options.unweighted))
        yield as_pattern(batch, intake) if intake.options.unweighted else batch
    check_count(f"{stream.name}, line {size_line.number}", entries, found)


def _dense_batches(
    stream: TextStream, size_line: Line, rows: int, heights: Ints, intake: Intake
) -> Iterator[ArcBatch]:
    """Values run down the columns, each of which has its height and ends in the last row."""
    dialect = Dialect(BLANKS, most=1, advice="An array has one value a line.")
    notation = entry_notation(intake)

    def parse(block: Block) -> tuple[Floats, bool]:
        return weights_of(split_columns(block, dialect, [0])[0][0], notation)

    ends, entries, found = np.cumsum(heights), int(heights.sum()), 0
    for _, (values, exact) in parse_blocks(stream, size_line, parse, intake.resources):
        places = found + np.flatnonzero(values)
        found += len(values)
        if found <= entries:
            columns = np.searchsorted(ends, places, side="right")
            at = Keys(rows - (ends[columns] - places) + 1), Keys(columns + 1)
            yield entry_batch(*at, values[values != 0], exact, intake)
    check_count(f"{stream.name}, line {size_line.number}", entries, found)
