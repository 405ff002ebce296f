"""How an edge list is laid out: its delimiter, its header, and which lines are comments."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.account import Account
from katzrank.formats.cells.numbers import INTEGER, NUMBER
from katzrank.formats.containers.bundle import Part
from katzrank.formats.faults import shown
from katzrank.formats.guessing import headers
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.declarations import Declarations, read_declarations
from katzrank.formats.guessing.delimiters import doubt_delimiter, guess_delimiter
from katzrank.formats.guessing.labels import SPREADSHEET_ERROR
from katzrank.formats.guessing.samples import Sample
from katzrank.formats.guessing.titles import (
    WEIGHT,
    columns_given,
    is_position,
    named_ends,
    names_columns,
    titles_given,
)
from katzrank.formats.text.attributes import attribute_row, find_attributes
from katzrank.formats.text.dialects import ANY_WIDTH, BLANKS, NAMES, RULE, Dialect, stated_delimiter
from katzrank.formats.text.head import Head, Line

_MEND = "Mend the line, quote a name that holds the delimiter, or give `--delimiter` or `--quote`."
_AS_LISTS = "If each line lists a node's successors, give `--format adjacency`."
_AS_ARCS = "If only the first two cells of a line matter, give `--format edges`."


@dataclass(frozen=True)
class TextLayout:
    dialect: Dialect
    top: headers.FirstRows
    titles: tuple[str, ...]  # of every column; empty where there is none
    declared: Declarations

    @property
    def has_attributes(self) -> bool:
        """Whether the columns after the ends are the keys of NetworkX's dictionaries."""
        return self.dialect.tail != ANY_WIDTH

    def sample(self, lines: list[Line]) -> Sample:
        if self.has_attributes:
            rows = [attribute_row(line.text, self.dialect, self.titles[2:]) for line in lines]
        else:
            split_up, titles = (self.dialect.split(line.text) for line in lines), self.top.titles
            rows = [cells for cells in split_up if any(cells) and cells != titles]
        declared, width = self.declared, len(self.titles)
        weighted = declared.weighted and width > 2 and not declared.dynamic
        stated = self.has_attributes or (declared.collection and not self.top.header)
        sample = Sample.of(self.titles, rows, delimiter=self.dialect.delimiter)
        return replace(sample, ends=(0, 1) if stated else None, weight=2 if weighted else None)

    def facts(self) -> dict[str, Any]:
        delimiter = self.dialect.delimiter
        convention = "NetworkX" if self.has_attributes else self.declared.collection
        optional = {"convention": convention, "title_lines": len(self.top.above)}
        facts = {"delimiter": NAMES.get(delimiter, delimiter), "header": bool(self.top.header)}
        return facts | {name: fact for name, fact in optional.items() if fact}


def guess_layout(
    head: Head, options: ReadOptions, account: Account, keys: Sequence[str]
) -> TextLayout | None:
    """None if there are no rows. `keys` are the titles of the columns in its folders' names."""
    tagged = [it for it in head.opening if not it.is_comment]
    plain = head.plain or tagged * (options.header is False)
    stated = head.hint if options.delimiter is None else stated_delimiter(options.delimiter)
    dialect, declared = Dialect.stated_in(options), read_declarations(head.opening)
    quote = dialect.quote

    found = find_attributes([line.text for line in plain], quote)
    if found and not options.header and stated in (None, found[0]):
        delimiter, ends, names = found
        # An attribute that is asked for may turn up only further down.
        titles = ("", "", *dict.fromkeys([*names, *titles_given(options)]))
        dialect = replace(dialect, delimiter=delimiter, fewest=2, tail=2)
        return TextLayout(
            dialect, headers.FirstRows(list(map(headers.Row, plain, ends))), titles, declared
        )

    texts = [line.text for line in plain if line.text.strip(',;|\t "')]
    delimiter = stated or guess_delimiter(texts, lambda it: names_columns(it, options), quote)
    dialect = replace(dialect, delimiter=delimiter, loose=delimiter == "\t" and not stated)
    if not (rows := headers.rows_of(plain, dialect)):
        return None
    top = None if options.header is False else headers.marked_top(head, rows, dialect, options)
    top = top or headers.top_of_arcs(head.name, rows, options, account, keys)
    width, first = _width(top, options), (top.header or top.body[0]).line
    if width + len(keys) < 2:
        raise InputError(
            f"{head.place(first)}: expected a source and a target, found {shown(first.text)}. "
            "Give `--delimiter` if that is two cells."
        )
    if not (stated or top.header):
        doubt_delimiter([row.line.text for row in top.body], dialect, account)
    titles = (*top.titles, *[""] * (max(width, 3 * declared.multigraph) - len(top.titles)))
    layout = TextLayout(dialect, top, titles, declared)
    return replace(layout, dialect=_with_widths(head.name, layout, account))


def later_layout(first: TextLayout, head: Head, account: Account, part: Part) -> TextLayout | None:
    """A part either has a header of its own, or goes on where the last one stopped."""
    options = account.options
    if not (rows := headers.rows_of(head.plain, first.dialect)):
        return None
    row, keys = rows[0], list(part.partition)
    going_on = replace(first, top=headers.FirstRows(rows))
    if header := first.top.header:
        marked = [
            headers.Row(it, header.cells) for it in head.opening if it.text == header.line.text
        ]
        if marked or row.cells == header.cells or row.line.text == header.line.text:
            return replace(going_on, top=headers.FirstRows(rows[not marked :], (*marked, row)[0]))
        if names_columns(row.cells, options):
            alike = replace(options, delimiter=first.dialect.delimiter)
            return guess_layout(head, alike, account, keys)
    elif options.header is False or row.line is first.top.body[0].line:
        return going_on
    is_wordy = row.is_wordy
    repeats = is_wordy and not header and row.cells == first.top.body[0].cells
    stands_apart = is_wordy and part.is_loose and bool(header) and not headers.recurs(row, rows[1:])
    named = names_columns(row.cells, options) or headers.heads(row, rows[1:], labels=2)
    if repeats or stands_apart or named:
        account.doubt(
            f"{head.name} was read as arcs from its {row} on, which may be a header. If it is "
            "another table, choose the arcs with `--member`"
            + (
                "."
                if header
                else "; if each part has a header, give `--header`; else `--no-header`."
            )
        )
    return going_on


def doubt_row_count(layout: TextLayout, rows: int, alone: bool, account: Account) -> None:
    """What the number of rows says against the reading, once all are read."""
    announced = layout.declared.rows or 0
    if rows < announced and 2 * rows != announced and alone and account.options.format != "edges":
        account.doubt(
            f"The file announces {announced:,} arcs but lists {rows:,}. Is it truncated? If not, "
            "give `--format edges`."
        )
    if layout.top.header:
        return
    first = layout.top.body[0]
    if rows == 1 and not all(map(NUMBER.fullmatch, first.cells[:2])):
        account.doubt(
            f"The only row is {first}. Is it a header, or the message of a failed download? "
            "If it is an arc, give `--no-header`.",
            settled_by="header",
        )
    counts = first.cells[-1] == str(rows - 1) and first.cells[0].isdecimal()
    if counts and rows > 3 and alone and not layout.declared.collection:
        account.doubt(
            f"Took {first} for an arc, though it ends with the number of rows below it. "
            "Give `--header` if it counts the nodes and arcs, else `--no-header`.",
            settled_by="header",
        )


def with_comments_told(
    layout: TextLayout, columns: Columns, head: Head, account: Account
) -> tuple[Dialect, Line | None]:
    """The dialect, and the last line above the rows. Among words, `#tag,user` is an arc."""
    options = account.options
    top, opening = layout.top, head.opening
    labels = headers.cells_in(top.body, columns.source) + headers.cells_in(top.body, columns.target)
    numbered = bool(labels) and all(map(INTEGER.fullmatch, labels))
    hashtags, loose = not numbered and options.comment is None, numbered and layout.dialect.loose
    dialect = replace(layout.dialect, hashtags=hashtags, loose=loose)
    if top.last_skipped:
        below = (it for it in head.lines if it.number == top.last_skipped.number + 1 and it.is_rule)
        return dialect, next(below, top.last_skipped)
    width = headers.usual_width(top.body)
    tagged = [it for it in opening if not it.is_comment and len(dialect.split(it.text)) == width]
    if tagged and options.comment is None:
        elsewhere = any(cell.startswith(("#", "%")) for row in top.body for cell in row.cells)
        if dialect.hashtags and (elsewhere or len(tagged) > 1 or options.header is False):
            opening = opening[: opening.index(tagged[0])]
        elif dialect.hashtags or SPREADSHEET_ERROR.match(tagged[0].text):
            account.doubt(taken_for_comment(f"line {tagged[0].number}", tagged[0].text))
    return dialect, opening[-1] if opening else head.hint_line


def looks_like_a_row(comment: str, dialect: Dialect) -> bool:
    """As "#N/A,1" does. "# a,b" and, among integers, "#3,4" are rows that were commented out."""
    text = comment.strip()
    if SPREADSHEET_ERROR.fullmatch((cells := dialect.split(text))[0]):
        return True
    if len(cells) < 2 or not re.match(r".[^\s#%]", text) or RULE.fullmatch(text):
        return False
    if not dialect.hashtags:
        return bool(INTEGER.fullmatch(cells[1])) and not INTEGER.fullmatch(cells[0][1:])
    return dialect.delimiter != BLANKS


def taken_for_comment(place: str, comment: str) -> str:
    return (
        f"Took {place} ({shown(comment)}) for a comment, though it looks like a row. Give "
        f"`--comment none` if it is one, else `--comment '{comment.strip()[0]}'`."
    )


def _width(top: headers.FirstRows, options: ReadOptions) -> int:
    if top.header is None:
        # If some row has a column that was asked for, the rows that lack it are at fault.
        asked = max(map(int, filter(is_position, columns_given(options))), default=0)
        having = [len(row.cells) for row in top.body if len(row.cells) >= asked]
        return max(headers.usual_width(top.body), min(having, default=0))
    # A header may lack a title above the row names. Columns chosen by title would be off by one.
    by_number = all((wish or "").isdecimal() for wish in (options.source, options.target))
    untitled = by_number or not names_columns(top.titles, options)
    return max(len(top.titles), headers.usual_width(top.body) if untitled else 0)


def _with_widths(name: str, layout: TextLayout, account: Account) -> Dialect:
    """How many cells a row may have, and what to advise for one that has not."""
    dialect, top, declared, width = layout.dialect, layout.top, layout.declared, len(layout.titles)
    # Where the weights are settled by the file's word, what follows them does not matter.
    settled = declared.weighted is False or (declared.weighted and width > 2)
    if settled or declared.multigraph or declared.dynamic:
        return replace(dialect, fewest=2, advice=_MEND)
    spanning = any(row.line.text.count('"') % 2 for row in top.body)  # its rows are pieces
    are_lists = not (spanning or names_columns(top.titles, account.options)) and _are_lists(
        top.body
    )
    lone = next((row for row in top.body if row.filled == 1 < len(row.cells)), None)
    if are_lists and lone and not account.options.source:
        raise InputError(
            f"{name}, {lone} has no target. {_AS_LISTS[:-1]}{' `--header`' * bool(top.header)}."
        )
    advice = _AS_LISTS if are_lists else f"{_MEND} {_AS_LISTS} {_AS_ARCS}"
    if shifted := _advice_for_row_names(top, width):
        advice = f"{shifted} {advice}"
        account.doubt(
            f"Each row has one cell more than the header, and the last was left out. {shifted} "
            "Else give `--source` and `--target`.",
            settled_by="source target",
        )
    if account.options.format != "edges":
        short = top.header and dialect.delimiter != BLANKS  # unused cells may be left off
        return replace(dialect, fewest=min(2, width) if short else width, most=width, advice=advice)
    if are_lists:
        account.doubt(
            f"Only two cells of each line were read, though the others are nodes too. {_AS_LISTS} "
            "If not, give `--source 1` `--target 2`.",
            settled_by="source target weight",
        )
    return replace(dialect, fewest=min(2, width), advice=advice)


def _advice_for_row_names(top: headers.FirstRows, width: int) -> str | None:
    """If each row has a cell too many, and begins with one of its own."""
    firsts = {row.cells[0] for row in top.body if len(row.cells) == width + 1 and row.cells[-1]}
    if not top.header or not 1 < len(firsts) == len(top.body):
        return None
    roles = dict(zip(("source", "target"), named_ends(top.titles) or (0, 1), strict=True))
    if weight := next(filter(WEIGHT.fullmatch, top.titles), None):
        roles["weight"] = top.titles.index(weight)
    options = " ".join(f"`--{role} {at + 2}`" for role, at in roles.items())
    return f"If the header has no title for the rows' names, give {options}."


def _are_lists(rows: list[headers.Row]) -> bool:
    """Whether the rows have many lengths, and nodes after their second cell."""
    nodes = {cell for row in rows for cell in row.cells[:2]}
    further = [cell for row in rows for cell in row.cells[2:] if cell]
    once_each = len({row.cells[0] for row in rows}) == len(rows)
    ragged = len({row.filled for row in rows}) > 2 - once_each
    return ragged and len(further) > 2 and 2 * sum(it in nodes for it in further) > len(further)
