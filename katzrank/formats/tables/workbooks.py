"""A workbook of Excel's or LibreOffice's: which sheet holds the arcs, and its cells as a table."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Ints, Mask
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.account import Account, Harmless
from katzrank.formats.cells.conditions import Condition
from katzrank.formats.cells.meaning import as_csv
from katzrank.formats.cells.numbers import NUMBER
from katzrank.formats.containers.streams import Packed, Stream
from katzrank.formats.faults import check_loaded_size, quoted
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.headers import Row, top_of_arcs
from katzrank.formats.guessing.members import choose_sheet
from katzrank.formats.intake import Intake
from katzrank.formats.tables.rows import Grid, as_matrix
from katzrank.formats.text.head import Line

_MEMORY_A_BYTE = {"xlsx": 5, "ods": 5, "xlsb": 12, "xls": 12}  # of the unpacked file
_MEMORY_A_CELL = 48  # even of an empty one, if a cell below and to the right of it is filled
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_ROW = re.compile(rb'row r="(\d{1,9})"[^>]*(?<!/)>')
_SHARED = re.compile(rb't="s"[^<>]*>\s*<(?:\w+:)?v>(\d{1,9})')
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell")
# An error, or a formula that was saved without its value.
_NO_VALUE = re.compile(rb' t="e"|f>(</c>|<v ?/>|<v></v>)|value-type="error"')
_HEAD_ROWS = 200
_ROUNDED_FROM = 1e15  # a spreadsheet keeps 15 digits


@dataclass(frozen=True)
class Sheet:
    name: str  # with the workbook's
    rows: list[list[Any]]  # from A1, and all of one length
    top: int  # rows above the table
    margin: int  # empty columns on the left
    hides_errors: bool  # calamine gives an error as an empty cell, and some may be errors


def read_sheet(stream: Stream, intake: Intake) -> Sheet:
    with _refusing(stream.name):
        book = _Workbook(stream, intake.budget)
        title = book.stated(wish) if (wish := intake.options.sheet) else book.likeliest(intake)
        intake.facts["sheet"] = title
        return book.sheet(title)


class _Workbook:
    def __init__(self, stream: Stream, budget: int) -> None:
        self._name, self._budget = stream.name, budget
        self._kind = stream.container or "xls"
        file = stream.as_file()
        self._zip = zipfile.ZipFile(file) if isinstance(stream, Packed) else None
        size = sum(it.file_size for it in self._zip.infolist()) if self._zip else file.seek(0, 2)
        self._check_memory(size * _MEMORY_A_BYTE[self._kind], f"{size:,} bytes unpacked")
        if self._zip and self._zip.testzip():  # calamine stops short of the checksums
            raise ValueError("a checksum is wrong")
        if self._zip and self._kind == "ods":  # of which calamine loads all sheets at once
            self._check_memory(_ods_size(self._zip.read("content.xml")), "with its repeated cells")
        file.seek(0)
        self._book = CalamineWorkbook.from_filelike(file)
        self._sheets = [
            it for it in self._book.sheets_metadata if it.typ == SheetTypeEnum.WorkSheet
        ]

    def stated(self, wish: str) -> str:
        """By name in any case, or by number from 1."""
        titles = [sheet.name for sheet in self._sheets]
        known = {str(at): title for at, title in enumerate(titles, 1)}
        known |= {title.casefold(): title for title in titles}
        if wish.casefold() not in known:
            raise InputError(
                f"{self._name}: `--sheet {wish}`: there is no such sheet. It has {quoted(titles)}."
            )
        return known[wish.casefold()]

    def likeliest(self, intake: Intake) -> str:
        shown = [it.name for it in self._sheets if it.visible == SheetVisibleEnum.Visible]
        if len(shown) == 1:
            return shown[0]
        tops = {title: top for title in shown if (top := self._load(title)[0].to_python(nrows=5))}
        if not tops:
            raise InputError(f"{self._name} is empty.")
        return choose_sheet(self._name, tops, intake.account)

    def sheet(self, title: str) -> Sheet:
        cells, hides_errors = self._load(title)
        name = f"{self._name}, sheet {title!r}"
        if cells.start is None:
            raise InputError(f"{name} is empty.")
        top, margin = cells.start
        rows = cells.to_python(skip_empty_area=False)
        for row in rows:
            row[:] = [_as_shown(cell) for cell in row]
        return Sheet(name, rows, top, margin, hides_errors)

    def _load(self, title: str) -> tuple[Any, bool]:
        markup = self._markup(title)
        if markup and (columns := set(_FAR_CELL.findall(markup))):
            last = max(columns, key=lambda letters: (len(letters), letters))
            width = sum((it - ord("@")) * 26**at for at, it in enumerate(reversed(last)))
            height = max(map(int, _ROW.findall(markup)), default=1)
            extent = f"cells up to {last.decode()}{height} in {title!r}"
            self._check_memory(width * height * _MEMORY_A_CELL, extent)
        if markup and len(lengths := self._shared_lengths()):
            uses = np.array(_SHARED.findall(markup), np.int64).clip(max=len(lengths) - 1)
            size = int(lengths[uses].sum())  # each use is a copy, for calamine and for Python
            self._check_memory(2 * size, f"{size:,} bytes of text in {title!r}")
        return self._book.get_sheet_by_name(title), not markup or bool(_NO_VALUE.search(markup))

    def _shared_lengths(self) -> Ints:
        """Of the texts that xlsx stores once, for any number of cells."""
        stored = self._zip and "xl/sharedStrings.xml" in self._zip.namelist()
        texts = self._zip.read("xl/sharedStrings.xml") if self._zip and stored else b""
        return np.array([len(it) for it in re.split(rb"<(?:\w+:)?si\b", texts)[1:]], np.int64)

    def _markup(self, title: str) -> bytes | None:
        """A sheet's XML, in the formats that have any."""
        if self._zip is None or self._kind == "xlsb":
            return None
        if self._kind == "ods":
            return self._zip.read("content.xml")
        book, links = (
            ElementTree.fromstring(self._zip.read(f"xl/{file}"))
            for file in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        sheet = next(it for it in book.iterfind("*/{*}sheet") if it.get("name") == title)
        key = next(value for name, value in sheet.items() if name.endswith("}id"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
        return self._zip.read(target[1:] if target.startswith("/") else f"xl/{target}")

    def _check_memory(self, needed: int, extent: str) -> None:
        check_loaded_size(f"{self._name} ({extent})", needed, self._budget, "Save the arcs as CSV")


def _as_shown(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip(" \t\xa0")
    return str(cell).upper() if isinstance(cell, bool) else cell


def _ods_size(content: bytes) -> int:
    """What its cells take in memory. A row or a cell may say that it is repeated."""
    size = 0
    for table in content.split(b"<table:table "):
        line = height = width = 0
        for row in table.split(b"<table:table-row")[1:]:
            tag, *cells = _ODS_CELL.split(row)
            line, column = line + (copies := _repeats(tag, b"rows")), 0
            for cell in cells:
                column += (count := _repeats(cell, b"columns"))
                if b"value-type" in cell:
                    height, width = line, max(width, column)
                    size += copies * count * len(cell) * (copies * count > 1)
        size += height * width * _MEMORY_A_CELL
    return size


def _repeats(markup: bytes, what: bytes) -> int:
    found = b"repeated" in markup and re.search(what + rb"-repeated\s*=\s*.(\d{1,18})", markup)
    return int(found[1]) if found else 1


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except PasswordError as error:
        raise InputError(f"{name} has a password. Save it without one.") from error
    except (InputError, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{name} is damaged, or is no workbook ({error}). Save the sheet of arcs as CSV."
        ) from error


def batches(stream: Stream, intake: Intake) -> Iterator[ArcBatch]:
    sheet = _below_banners(read_sheet(stream, intake), intake)
    rows = [row[sheet.margin :] if sheet.margin else row for row in sheet.rows[sheet.top :]]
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
    intake.account.options = _without_letters(
        intake.options, [*map(_letters, range(width))], head[:1]
    )
    top = top_of_arcs(sheet.name, head, intake.options, intake.account)
    if not top.body:
        raise InputError(f"{sheet.name} has no rows of arcs.")
    below = range(top.last_skipped.number if top.last_skipped else sheet.top, len(sheet.rows))
    kept = [at for at in below if sheet.hides_errors or sheet.rows[at].count("") < width]
    titles = [""] * sheet.margin + (top.titles or [""] * (width - sheet.margin))
    rows = [sheet.rows[at] for at in kept]
    order = tuple(range(sheet.margin, width))
    grid = Grid(sheet.name, titles, rows, lambda row: f"row {kept[row] + 1}", order)
    reader = grid.reader(intake)
    _doubt_changes(grid, reader.columns, intake.account)
    chosen = reader.columns.facts().items()
    intake.facts |= {role: _letters(it - 1) for role, it in chosen if isinstance(it, int)}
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
            f"Mend them, or give `--where '{source}!='` `--where '{target}!='`."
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
        if any(cells := [as_csv(cell) for cell in row[sheet.margin :]]):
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
        return f"the id {as_csv(cell)} is a number, of which a spreadsheet keeps only 15 digits"
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return f"the label {cell} is a date or a time, as a spreadsheet makes of SEPT2 or 1-3"
    return None


def _letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)
