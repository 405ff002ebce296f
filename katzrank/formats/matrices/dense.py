"""A dense matrix as text, with or without labels. Entry (i, j) is the arc from i to j."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.errors import InputError
from katzrank.base.labels import Labels
from katzrank.formats.cells.cells import Cells, Keys, keys_of
from katzrank.formats.cells.meaning import Notation, weights_of
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import RowFault, located, shown
from katzrank.formats.guessing.delimiters import guess_decimal_mark
from katzrank.formats.guessing.squares import NOTHING, WIDEST, Square, find_square
from katzrank.formats.guessing.totals import end_with_sums
from katzrank.formats.intake import TWO_MODE, Intake
from katzrank.formats.matrices.arrays import entry_notation
from katzrank.formats.nodes.numbering import Numbering
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import NAMES, Dialect
from katzrank.formats.text.head import read_head
from katzrank.formats.text.scanning import split_columns

_NOT_DENSE = "If each row is an arc, give `--format edges`."
_NOT_SQUARE = f"{TWO_MODE} {_NOT_DENSE}"


@dataclass(frozen=True)
class _Rows:
    count: int
    names: list[str]
    entries: Ints  # those that are not zero, counted along the rows
    weights: Floats
    exact: bool
    empty: int
    words: Ints  # entries such as NA


class _NamedLate:
    """Ids are positions in the matrix, since their labels are known only after its last row."""

    def __init__(self, inner: Numbering, ids: Ids) -> None:
        self._inner, self._ids = inner, ids

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        return self._inner.number(keys)

    def finish(self) -> tuple[Labels, Ids | None]:
        labels, renumbering = self._inner.finish()
        return labels, self._ids if renumbering is None else renumbering[self._ids]


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    name = stream.name
    square = find_square(stream, read_head(stream), intake.options)
    if not square or not square.size:
        raise InputError(f"{name} has no rows of numbers, or more than {WIDEST:,} columns.")
    if square.titles and len(square.titles) != square.size:
        raise InputError(
            f"{name} has {len(square.titles):,} titles above {square.size:,} columns. {_NOT_DENSE}"
        )
    matrix = (_TwoModes if intake.options.bipartite else _OneMode)(square, name, intake)
    notation, corner = entry_notation(intake), [cell for row in square.corner for cell in row]
    if not notation.stated:
        notation = replace(notation, mark=guess_decimal_mark(corner, square.delimiter)[0])
    count = empty = unknown = 0
    summed, cornered = square.size > 2, False  # as a margin has the sum of all in its corner
    parse = partial(_parse, square, notation)
    for block, rows in parse_blocks(stream, square.last_skipped, parse, intake.resources):
        with block.blamed():
            sources, targets, missing = matrix.ends(rows, count)
        count, empty, unknown = count + rows.count, empty + rows.empty, unknown + missing
        summed = summed and end_with_sums(rows.entries, rows.weights, square.size)
        if rows.count:
            cornered = rows.count * square.size - 1 in rows.entries[-1:]
        intake.exact_weights &= rows.exact or intake.options.unweighted
        yield ArcBatch(sources, targets, None if intake.options.unweighted else rows.weights)
    matrix.finish(count, empty + unknown)
    intake.facts["delimiter"] = NAMES.get(square.delimiter, square.delimiter)
    intake.account.note(
        f"Read a dense matrix of {count:,} rows: arcs go from each row to its columns."
        + f" Empty cells are no arcs: {empty:,}." * bool(empty)
    )
    if summed and cornered and count > 2:
        intake.account.doubt(
            f"The last column of {name} was taken for a node, but holds the sum of each row. "
            "Save the matrix without its totals, or give `--verbatim`.",
            settled_by="verbatim",
        )
    if unknown and intake.options.format != "matrix":
        intake.account.doubt(
            f"In {name}, entries such as NA were taken to mean no arc: {unknown:,}. "
            "Give `--format matrix` to agree."
        )


class _OneMode:
    """A square matrix, whose rows and columns are the same nodes."""

    def __init__(self, square: Square, name: str, intake: Intake) -> None:
        self._size, self._titles = square.size, square.titles
        self._name, self._intake = name, intake
        if not (square.titles or square.row_names):
            intake.declare_nodes(square.size, square.size, 0, name)
        # Rows may come in another order than the columns, if they are known by the same names.
        columns = {title: column for column, title in enumerate(square.titles or ())}
        by_name = sum(each in columns for each in square.row_names or ()) == len(square.corner)
        self._columns = columns if by_name and len(columns) == square.size else {}
        self._names: dict[int, str] = {}  # of the nodes that have had their row
        self._triangles: set[bool] = set()

    def ends(self, rows: _Rows, above: int) -> tuple[Ids, Ids, int]:
        """Of each entry; and the count of those such as NA, which mean nothing on the diagonal."""
        size = self._size
        if above + rows.count > size:
            raise RowFault(size - above, f"more rows than the {size:,} columns. {_NOT_SQUARE}")
        names = rows.names or [""] * rows.count
        own = [self._columns.get(name, row) for row, name in enumerate(names, above)]
        self._names.update(zip(own, names, strict=True))
        owners = np.array(own, np.uint32)
        sources, targets = owners[rows.entries // size], (rows.entries % size).astype(np.uint32)
        self._triangles |= set(np.unique((targets > sources)[targets != sources]).tolist())
        off_diagonal = owners[rows.words // size] != rows.words % size
        return sources, targets, int(np.count_nonzero(off_diagonal))

    def finish(self, rows: int, unfilled: int) -> None:
        name, size = self._name, self._size
        if rows < size:
            raise InputError(
                f"{name} has {size:,} columns of numbers but {rows:,} rows. Is it truncated? "
                + _NOT_SQUARE
            )
        if len(self._names) < size:
            raise InputError(f"{name}: its rows and columns do not have the same names, once each.")
        names = [self._names[node] for node in range(size)] * any(self._names.values())
        if self._titles or names:
            _label_nodes(names or self._titles or [], self._titles or names, name, self._intake)
        if len(self._triangles) == 1 and unfilled >= size * (size - 1) // 2:
            self._intake.account.doubt(
                f"Only one triangle of {name} is filled in. Give `--undirected` or `--directed`.",
                settled_by="undirected",
            )


class _TwoModes:
    """A matrix of any shape, whose rows and columns are different nodes."""

    def __init__(self, square: Square, name: str, intake: Intake) -> None:
        self._name, self._intake = name, intake
        intake.part_sides(name)
        titles = square.titles or list(map(str, range(square.size)))
        self._columns = _numbered(titles, "column", name, intake, is_target=True)
        self._names: list[str] = []

    def ends(self, rows: _Rows, above: int) -> tuple[Ids, Ids, int]:
        names = rows.names or list(map(str, range(above, above + rows.count)))
        self._names += names
        owners = self._intake.number(keys_of(Cells.of(names), "name of the row"))
        row, column = np.divmod(rows.entries, len(self._columns))
        return owners[row], self._columns[column], len(rows.words)

    def finish(self, rows: int, unfilled: int) -> None:
        _refuse_repeats(self._names, "row", self._name)


def _parse(square: Square, notation: Notation, block: Block) -> _Rows:
    named, size = square.row_names is not None, square.size
    width = size + named
    if block.count_lines(block.size) * width > max(block.size, 1 << 24):
        raise RowFault(0, f"the lines from here on are too short for {size:,} columns.")
    dialect = Dialect(square.delimiter, width, width, hashtags=named, advice=_NOT_DENSE)
    columns, _ = split_columns(block, dialect, range(width))
    starts = np.stack([column.starts for column in columns[named:]], axis=1).ravel()
    ends = np.stack([column.ends for column in columns[named:]], axis=1).ravel()
    cells = Cells(block.text, starts, ends)
    words = np.logical_or.reduce([cells.equal_to(word) for word in NOTHING if word])
    filled = np.flatnonzero((ends > starts) & ~words & ~cells.equal_to("0"))
    try:
        weights, exact = weights_of(cells.where(filled), notation)
    except RowFault as fault:
        row, column = divmod(int(filled[fault.row]), size)
        raise RowFault(row, f"in entry {column + 1}, {fault}") from None
    count = len(columns[0])
    names = [columns[0][row] for row in range(count)] if named else []
    arcs, empty = weights != 0, int(np.count_nonzero(ends == starts))
    return _Rows(count, names, filled[arcs], weights[arcs], exact, empty, np.flatnonzero(words))


def _numbered(
    labels: list[str], side: str, name: str, intake: Intake, is_target: bool = False
) -> Ids:
    if "" in labels:
        raise InputError(
            f"{name}: {side} {labels.index('') + 1} of the matrix has no name. Give it one."
        )
    _refuse_repeats(labels, side, name)
    with located(lambda at: f"{name}, {side} {at + 1}"):
        return intake.number(keys_of(Cells.of(labels), "name"), is_target)


def _refuse_repeats(labels: list[str], side: str, name: str) -> None:
    if len(set(labels)) < len(labels):
        twice = Counter(labels).most_common(1)[0][0]
        raise InputError(f"{name}: two {side}s are called {shown(twice)}. Rename one.")


def _label_nodes(labels: list[str], titles: list[str], name: str, intake: Intake) -> None:
    intake.numbering = _NamedLate(intake.numbering, _numbered(labels, "row", name, intake))
    # R and pandas number the columns that have no names, and R respells those that have.
    numbered = (
        [f"{prefix}{start + at}" for at in range(len(titles))]
        for prefix, start in (("", 0), ("V", 1), ("X", 1))
    )
    differ = [pair for pair in zip(labels, titles, strict=True) if not _alike(*pair)]
    if differ and titles not in numbered and intake.options.format != "matrix":
        intake.account.doubt(
            f"In {name}, the row {shown(differ[0][0])} and the column {shown(differ[0][1])} were "
            f"taken for one node, by position (such pairs: {len(differ):,}). Give "
            f"`--format matrix` to agree. {TWO_MODE}"
        )


def _alike(name: str, title: str) -> bool:
    return name == title or re.sub(r"[^\w.]", ".", name) in (title, title.removeprefix("X"))
