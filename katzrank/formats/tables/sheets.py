"""The cells of a sheet as a table, with its header found as in a CSV."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Mask
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.account import Account, Harmless
from katzrank.formats.cells.conditions import Condition
from katzrank.formats.cells.meaning import spelt
from katzrank.formats.containers.streams import Stream
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.headers import Row, top_of_arcs
from katzrank.formats.intake import Intake
from katzrank.formats.tables.grids import Grid, as_matrix
from katzrank.formats.tables.workbooks import Sheet, read_sheet
from katzrank.formats.text.dialects import NUMBER
from katzrank.formats.text.head import Line

_HEAD_ROWS = 200
_ROUNDED_FROM = 1e15  # a spreadsheet keeps 15 digits


def batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    sheet = _below_banners(read_sheet(stream, intake), intake)
    rows = (
        [row[sheet.margin :] for row in sheet.rows[sheet.top :]]
        if sheet.margin
        else sheet.rows[sheet.top :]
    )
    return as_matrix(sheet.name, rows, intake, sheet.top) or _table_batches(sheet, intake)


def _below_banners(sheet: Sheet, intake: Intake) -> Sheet:
    """Without a title set off by a blank row, or NodeXL's row of headings above the header."""
    rows = list(islice(_filled_rows(sheet), 2))
    if len(rows) < 2 or intake.options.header is False:
        return sheet
    first, second = rows
    title = first.filled == 1 and second.line.number > first.line.number + 1
    title = title and not NUMBER.fullmatch("".join(first.cells))
    if not title and (any(first.cells[:2]) or second.cells[:2] != ["Vertex 1", "Vertex 2"]):
        return sheet
    intake.account.pass_over(Harmless.TITLES, str(first))
    return replace(sheet, top=second.line.number - 1)


def _table_batches(sheet: Sheet, intake: Intake) -> Iterator[ArcBatch]:
    head, width = list(islice(_filled_rows(sheet), _HEAD_ROWS)), len(sheet.rows[0])
    intake.options = _without_letters(intake.options, [*map(_letters, range(width))], head[:1])
    top = top_of_arcs(sheet.name, head, intake.options, intake.account)
    if not top.body:
        raise InputError(f"{sheet.name} has no rows of arcs.")
    below = range(top.last_skipped.number if top.last_skipped else sheet.top, len(sheet.rows))
    kept = [at for at in below if sheet.hides_errors or sheet.rows[at].count("") < width]
    titles = [""] * sheet.margin + (top.titles or [""] * (width - sheet.margin))
    rows = [sheet.rows[at] for at in kept]
    grid = Grid(
        sheet.name,
        titles,
        rows,
        lambda row: f"row {kept[row] + 1}",
        tuple(range(sheet.margin, width)),
    )
    reader = grid.reader(intake)
    _doubt_changes(grid, reader.columns, intake.account)
    intake.facts |= {
        role: _letters(it - 1) for role, it in reader.columns.facts().items() if isinstance(it, int)
    }
    return grid.batches(reader, intake, _gaps(grid, reader.columns, intake))


def _gaps(grid: Grid, columns: Columns, intake: Intake) -> Mask:
    """The rows that lack an end. An error such as #N/A comes as an empty cell."""
    ends = columns.source, columns.target
    gaps = np.array([row[ends[0]] == "" or row[ends[1]] == "" for row in grid.rows])
    lost = gaps
    if columns.tested:
        tested = [grid.cells(at, intake.notation.mark) for at in columns.tested]
        lost = gaps & intake.filter.test(tested).kept
    if lost.any():
        source, target = (grid.titles[at] or at + 1 for at in ends)
        intake.account.doubt(
            f"{grid.name}: rows whose source or target is empty or an error such as #N/A were "
            f"left out: {lost.sum():,}, from {grid.place(int(lost.argmax()))} on. "
            f"Mend them, or give --where '{source}!=' --where '{target}!='."
        )
    return gaps


def _doubt_changes(grid: Grid, columns: Columns, account: Account) -> None:
    for end in columns.source, columns.target:
        changes = ((at, _change(row[end])) for at, row in enumerate(grid.rows))
        if first := next((it for it in changes if it[1]), None):
            account.doubt(
                f"{grid.name}, {grid.place(first[0])}: {first[1]}. Store the labels as text."
            )


def _filled_rows(sheet: Sheet) -> Iterator[Row]:
    for number, row in enumerate(sheet.rows[sheet.top :], sheet.top + 1):
        if any(cells := [spelt(cell) for cell in row[sheet.margin :]]):
            yield Row(Line(number, ",".join(cells), 0, 0), cells)


def _without_letters(options: ReadOptions, letters: list[str], first: list[Row]) -> ReadOptions:
    """--source B is --source 2, unless a header has a column of that name."""
    taken = {cell.upper() for row in first for cell in row.cells}
    numbers = {letter: str(at) for at, letter in enumerate(letters, 1) if letter not in taken}
    roles: dict[str, Any] = {
        role: numbers.get(wish := getattr(options, role), wish)
        for role in ("source", "target", "weight")
    }
    conditions = map(Condition.parse, options.where)
    where = (str(replace(it, column=numbers.get(it.column, it.column))) for it in conditions)
    return replace(options, **roles, where=tuple(where))


def _change(cell: Any) -> str | None:
    """What a spreadsheet may have done to a label when it was typed or imported."""
    if isinstance(cell, float | int) and abs(cell) >= _ROUNDED_FROM:
        return f"the id {spelt(cell)} is a number, of which a spreadsheet keeps only 15 digits"
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return f"the label {cell} is a date or a time, as a spreadsheet makes of SEPT2 or 1-3"
    return None


def _letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)
