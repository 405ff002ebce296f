"""Where the rows of a table begin: below its titles and its header, if it has any.

One test, `heads`, serves every table: of arcs, of nodes, of values and of queries.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.account import Account, Census, Harmless
from katzrank.formats.cells.meaning import GAPS
from katzrank.formats.cells.numbers import INTEGER, NUMBER
from katzrank.formats.faults import shown
from katzrank.formats.guessing.declarations import read_declarations
from katzrank.formats.guessing.labels import SPREADSHEET_ERROR
from katzrank.formats.guessing.titles import WEIGHT, named_ends, names_columns, titles_given
from katzrank.formats.text.dialects import BLANKS, NAMES, Dialect, split
from katzrank.formats.text.head import Head, Line

_MOST_TITLES = 30
_SETTLE = "Give `--header` if it is a header, else `--no-header`."


@dataclass(frozen=True)
class Row:
    line: Line
    cells: list[str]

    def __str__(self) -> str:
        return f"line {self.line.number} ({shown(self.line.text)})"

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def is_wordy(self) -> bool:
        return not any(map(NUMBER.fullmatch, self.cells))


@dataclass(frozen=True)
class FirstRows:
    """The first rows of a table, told apart."""

    body: list[Row]
    header: Row | None = None
    above: list[Row] = field(default_factory=list)  # titles

    @property
    def titles(self) -> list[str]:
        return self.header.cells if self.header else []

    @property
    def last_skipped(self) -> Line | None:
        return self.header.line if self.header else self.above[-1].line if self.above else None


def rows_of(lines: Iterable[Line], dialect: Dialect) -> list[Row]:
    return [row for line in lines if (row := Row(line, dialect.split(line.text))).filled]


def cells_in(rows: list[Row], column: int | None) -> list[str]:
    """The cells of a column that are not empty."""
    if column is None:
        return []
    return [row.cells[column] for row in rows if column < len(row.cells) and row.cells[column]]


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells. In a tie the first row is right, and a later one at fault."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def heads(first: Row, below: list[Row], labels: int) -> bool:
    """Whether the rows below show that the first is a header, whatever its words.

    It has words where they have numbers, or is like "node1,node2", or pandas or R left it.
    `labels` is how many of the first columns hold labels, which may well be words.
    """
    ends = [cell for row in below for cell in row.cells[:labels]]
    if below and _is_numbering(first):
        return not first.cells[0] or not any(map(INTEGER.fullmatch, ends))
    numbers = _number_columns(below)
    if not first.cells[0] and first.is_wordy and first.filled >= 2 and 0 in numbers:
        return True  # no row lacks its label, but the row numbers of pandas and R lack a title
    if not below or not first.is_wordy or first.filled < 2:
        return False
    titled = {at for at, cell in enumerate(first.cells) if cell and cell not in GAPS}
    if any(at >= labels for at in titled & numbers):
        return not recurs(first, below, labels)  # else it is a row with a bad number
    if set(range(labels)) <= numbers:
        return True
    twins = re.fullmatch(r"(\D{3,})1\n\1[2]|(.{3,}[ _])a\n\2b", "\n".join(first.cells[:2]).lower())
    return twins is not None and not any(it.lower().startswith(twins[1] or twins[2]) for it in ends)


def is_header(values: Sequence[Any], options: ReadOptions) -> bool:
    """Whether the first of some arrays in JSON is like ["source", "target"]."""
    words = all(type(it) is str for it in values) and len(set(values)) == len(values)
    return words and (names_columns(values, options) if options.header is None else options.header)


def recurs(first: Row, below: Iterable[Row], labels: int = 2) -> bool:
    own = set(first.cells[:labels]) - {""}
    return any(own.intersection(row.cells[:labels]) for row in below if row.cells != first.cells)


def top_of_listing(rows: list[Row], named: Callable[[list[str]], bool]) -> FirstRows:
    """Of a table with a row for each node. Only lines of one cell can be titles above it."""
    wide = next((at for at, row in enumerate(rows[:_MOST_TITLES]) if row.filled > 1), 0)
    for at in (wide, 0) if rows else ():
        if named(rows[at].cells) or (not at and heads(rows[0], rows[1:], labels=1)):
            return FirstRows(rows[at + 1 :], rows[at], rows[:at])
    return FirstRows(rows)


def marked_top(
    head: Head, rows: list[Row], dialect: Dialect, options: ReadOptions
) -> FirstRows | None:
    """A header that is underlined, or is written as the last comment: "# source target weight"."""
    first, below, width = rows[0], rows[1:], usual_width(rows)
    underlined = any(it.number == first.line.number + 1 and it.is_rule for it in head.lines)
    underlined &= first.is_wordy and len(first.cells) == width
    if underlined and not recurs(first, below, width):
        return FirstRows(below, first)
    comments = [it for it in head.opening if not it.is_rule]
    if not comments or names_columns(first.cells, options):
        return None
    line = comments[-1]
    text = line.text.strip().lstrip(dialect.markers + " \t")
    unrivalled = not (options.header or heads(first, below, labels=2))
    # Any sentence has words above numbers, so only what is split as the rows are can show itself.
    tabular = dialect.delimiter == "\t" or not line.is_comment
    tabular &= not (read_declarations([line]).collection or SPREADSHEET_ERROR.match(line.text))
    for at, cells in enumerate((dialect.split(text), split(text, BLANKS), split(text, ","))):
        evident = any(map(WEIGHT.fullmatch, cells[2:]))
        evident |= tabular and not at and heads(Row(line, cells), rows, labels=2)
        if len(cells) == width and (names_columns(cells, options) or (unrivalled and evident)):
            return FirstRows(rows, Row(line, cells))
    return None


def top_of_arcs(
    name: str, rows: list[Row], options: ReadOptions, account: Account, keys: Sequence[str] = ()
) -> FirstRows:
    """Of a table with a row for each arc. `keys` are the titles in its folders' names."""
    if options.header is False or not rows:
        return FirstRows(rows)
    rows = _with_row_title(rows)
    stated = options.header or set(titles_given(options)) - set(keys)
    for at, row in enumerate(rows[:_MOST_TITLES]):
        telling = not names_columns(keys, options) or any(map(WEIGHT.fullmatch, row.cells))
        if telling and names_columns([*row.cells, *keys], options):
            top = FirstRows(rows[at + 1 :], row, rows[:at])
            if not stated:
                _check_named(name, top, row, account)
            return _with_titles_entered(top, account)
    count = _count_titles(rows, options)
    above, first, below = rows[:count], rows[count], rows[count + 1 :]
    if not (stated or heads(first, below, labels=2)):
        _doubt_first_arc(first, below, account)
        return _with_titles_entered(FirstRows([first, *below], None, above), account)
    if not stated:
        account.note(_taken_for_header(first))
    elif all(map(INTEGER.fullmatch, first.cells)):
        account.note(f"Skipped {first} as the header.")
    return _with_titles_entered(FirstRows(below, first, above), account)


def _with_row_title(rows: list[Row]) -> list[Row]:
    """R and pandas put no cell above row numbers, which they quote or leave room for. Adds one."""
    first, *below = rows
    numbers = {row.cells[0] for row in below if INTEGER.fullmatch(row.cells[0])}
    in_quotes = all(row.line.text.startswith('"') for row in rows)
    indented = first.line.text.startswith(" ") and all(it.line.text[0] != " " for it in below)
    short = all(len(row.cells) == len(first.cells) + 1 > 2 and row.cells[-1] for row in below)
    if (
        below
        and (in_quotes or (indented and first.is_wordy))
        and short
        and len(numbers) == len(below)
    ):
        return [Row(first.line, ["", *first.cells]), *below]
    return rows


def _with_titles_entered(top: FirstRows, account: Account) -> FirstRows:
    if top.above:
        more = f" and {len(top.above) - 1} more" if len(top.above) > 1 else ""
        account.pass_over(Harmless.TITLES, f"{top.above[0]}{more}")
    return top


def _taken_for_header(row: Row) -> str:
    return f"Took {row} for a header. Give `--no-header` if it is an arc, else `--header`."


def _check_named(name: str, top: FirstRows, header: Row, account: Account) -> None:
    titles = header.cells
    body = [row for row in top.body if row.cells != titles]
    apart = top.above and header.line.number > top.above[-1].line.number + 1
    numbers = _number_columns(body)
    if any(_is_like(row, body or [header]) for row in top.above) and (numbers or not apart):
        raise InputError(
            f"{name}, line {header.line.number}: {shown(header.line.text)} looks like a "
            "header, but the lines above it look like arcs. Give `--header` to skip them, or "
            "`--no-header` to read every line as an arc."
        )
    ends = [at for at in named_ends(titles) or (0, 1) if at < len(titles)]
    labels = {cell for at in ends for cell in cells_in(body, at)}
    spaced = " ".join(titles) == header.line.text.strip()
    usual = titles[ends[0]].lower().startswith(("source", "src", *["from"] * (not spaced)))
    if labels & {titles[at] for at in ends}:
        account.doubt(_taken_for_header(header))
    elif not usual and not numbers:
        account.note(_taken_for_header(header))


def _doubt_first_arc(first: Row, below: list[Row], account: Account) -> None:
    """No header may be ranked as an arc in silence."""
    doubt, numbers = f"Took {first} for an arc. {_SETTLE}", _number_columns(below)
    words = {at for at, it in enumerate(first.cells) if it and not NUMBER.fullmatch(it)}
    words -= {at for at in words if first.cells[at] in GAPS}
    if words & numbers or _may_number_columns(first, below):
        account.doubt(doubt)
    elif below and first.is_wordy and not recurs(first, below):
        account.doubt(doubt, unless=Census.first_arc_recurs)


def _count_titles(rows: list[Row], options: ReadOptions) -> int:
    """Titles are shaped unlike the table, and a gap or a table of numbers follows them."""
    width = usual_width(rows[len(rows) // 2 :])
    for count, row in enumerate(rows[:_MOST_TITLES]):
        if len(row.cells) == width and row.filled >= 2:
            gap = count and row.line.number > rows[count - 1].line.number + 1
            numbered = {0, 1} <= _number_columns(rows[count + 1 :] or [row])
            return count if gap or numbered or options.header else 0
        if all(map(INTEGER.fullmatch, row.cells[:2])) or _is_like(row, rows[count + 1 :]):
            break
    return 0


def _is_like(row: Row, below: list[Row]) -> bool:
    """Whether it is shaped like the rows below, or under another delimiter has their labels."""
    labels, width = {cell for it in below for cell in it.cells if cell}, usual_width(below)
    numbers = _number_columns(below)
    for cells in row.cells, *(split(row.line.text, delimiter) for delimiter in NAMES):
        fits = len(cells) == width > 1 and all(cells[:2])
        known = cells is row.cells or {0, 1} <= numbers or not labels.isdisjoint(cells)
        if fits and known and all(NUMBER.fullmatch(cells[at]) for at in numbers):
            return True
    return False


def _number_columns(rows: list[Row]) -> set[int]:
    columns = (set(it) - {"", *GAPS} for it in zip(*(row.cells for row in rows), strict=False))
    return {at for at, cells in enumerate(columns) if cells and all(map(NUMBER.fullmatch, cells))}


def _is_numbering(row: Row) -> bool:
    """Whether a row is 0,1,2… or ,0,1,2…, as pandas heads the columns of a table without names."""
    cells = row.cells if row.cells[0] else row.cells[1:]
    return len(cells) > 1 and cells == [str(at) for at in range(len(cells))]


def _may_number_columns(first: Row, below: list[Row]) -> bool:
    """0,1 above other integers is pandas' header as often as it is an arc.

    With spaces, or with tabs at the head of node 0's sorted arcs, it is nearly always an arc.
    """
    if not below or not _is_numbering(first) or first.line.number > 1 or " " in first.line.text:
        return False
    following = below[0].cells
    goes_on = following[0] == "0" and following[1:2] not in (["0"], ["1"])
    return not (goes_on and "\t" in first.line.text)
