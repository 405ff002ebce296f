"""How a table with a row for each node is laid out: that of --nodes, of --names, or of values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from katzrank.base.errors import InputError
from katzrank.formats.account import Account
from katzrank.formats.cells.meaning import GAPS
from katzrank.formats.cells.numbers import INTEGER, NUMBER
from katzrank.formats.faults import shown
from katzrank.formats.guessing import delimiters
from katzrank.formats.guessing.delimiters import WHOLE, Knows
from katzrank.formats.guessing.headers import FirstRows, Row, cells_in, rows_of, top_of_listing
from katzrank.formats.guessing.samples import Contents, Kind
from katzrank.formats.guessing.titles import (
    ID_TITLES,
    LABEL_TITLES,
    NAME_TITLES,
    ROW_NAME,
    VALUE_TITLES,
    first_titled,
    names_nodes,
    names_values,
)
from katzrank.formats.rankings.table import COLUMNS, ID_COLUMN
from katzrank.formats.text.dialects import ANY_WIDTH, BLANKS, JSON, NAMES, QUOTE, Dialect, split
from katzrank.formats.text.head import Head, Line

_WORD = re.compile(r"(?!(inf|infinity|true|false)$)[^\W\d]", re.IGNORECASE)
_UNTITLED = "0", "x"  # what pandas and R call a column that has no title


@dataclass(frozen=True)
class Listing:
    delimiter: str
    top: FirstRows

    @cached_property
    def titles(self) -> list[str]:
        return [title.lower() for title in self.top.titles]

    @property
    def id_column(self) -> int | None:
        return first_titled(self.titles, ("id", *ID_TITLES))

    @property
    def name_column(self) -> int | None:
        return first_titled(self.titles, NAME_TITLES + _UNTITLED * (len(self.titles) == 2))

    @property
    def has_row_numbers(self) -> bool:
        """Whether the first column is pandas' or R's, and holds integers that need not be nodes."""
        indexed = len(self.titles) > 1 and ROW_NAME.fullmatch(self.titles[0])
        return bool(indexed) and all(map(INTEGER.fullmatch, self.cells(0)))

    def cells(self, column: int) -> list[str]:
        return cells_in(self.top.body, column)

    def node_column(self, knows: delimiters.Knows) -> int:
        """The one that is titled so; else the one that has most of the graph's nodes."""
        known = [knows(list(set(self.cells(at)))).sum() for at in range(len(self.titles))]
        if self.has_row_numbers and known[0]:
            known[0] -= 0.5  # they lose a tie
        return int(np.argmax(known or [0])) if self.id_column is None else self.id_column


def guess_listing(
    lines: list[Line], hint: str | None, knows: delimiters.Knows, quote: str = QUOTE
) -> Listing:
    """Without a header or the graph's nodes to show a table, each line is one cell."""
    texts = [line.text for line in lines]
    numbers = [bool(INTEGER.match(text.strip())) for text in texts[1:]]
    for delimiter in [hint] if hint else NAMES:
        top = top_of_listing(rows_of(lines, Dialect(delimiter, quote=quote)), names_nodes)
        if len(top.titles) > 1 and (names_nodes(top.titles) or delimiter == "\t"):
            # Blanks split any sentence, so with them only the likeliest header counts.
            sure = delimiter != BLANKS or (all(numbers) and top.titles[0].lower() in ID_TITLES)
            if sure:
                return Listing(delimiter, top)
    delimiter = hint or delimiters.delimiter_by_nodes(texts, knows, 0, share=0.5)
    if not hint and sum(len(split(text, delimiter, quote)) < 2 for text in texts) > 1:
        delimiter = delimiters.WHOLE
    rows = rows_of(lines, Dialect(delimiter, quote=quote))
    untitled = texts[:1] == ['"x"'] or (texts[:1] == ["0"] and bool(numbers) and not any(numbers))
    top = top_of_listing(rows, lambda cells: len(cells) == 1 and (untitled or names_nodes(cells)))
    is_node = len(top.titles) > 1 and knows(top.titles[:1]).any()
    return Listing(delimiter, FirstRows(rows) if is_node else top)


def table_of_nodes(
    listing: Listing, name: str, knows: Knows, has_texts: bool, account: Account
) -> tuple[Listing, int]:
    """For --nodes, whose lines may all be new to the graph: how to read it, and which column."""
    body, named = listing.top.body, listing.name_column
    if header := listing.top.header:
        column = listing.node_column(knows)
        if listing.has_row_numbers and not column:  # they may be nodes by chance, so go by kind
            numbered = named and all(map(INTEGER.fullmatch, listing.cells(named)))
            column = named or 1 if has_texts or numbered else 0
        which = f", and column {column + 1} for the nodes" * (len(listing.titles) > 1)
        account.note(f"Took {name}, {header} for a header{which}.")
        return listing, column
    if not body:
        return listing, 0
    known, whole = knows([row.cells[0] for row in body]), not any(row.cells[1:] for row in body)
    signs = [it for it in NAMES if all(split(row.line.text, it)[1:] for row in body)]
    signs *= whole and not known.any()
    for sign in signs:
        if all(INTEGER.fullmatch(split(row.line.text, sign)[0]) for row in body):
            account.note("Only the number that begins each line of `--nodes` was read.")
            return replace(listing, delimiter=sign), 0
    apart = len(body) > 2 and body[0].is_wordy and not known[0]
    if set(signs) - {BLANKS} or (apart and (known[1:].all() or (known.any() and not whole))):
        account.doubt(
            f"{name}, {body[0]} was taken for a node. If it is a header or a table's row, "
            "title the column of nodes `id`; if not, give `--verbatim`.",
            settled_by="verbatim",
        )
    return listing, 0


def table_of_names(listing: Listing, knows: Knows) -> tuple[Dialect, int | None, int]:
    """For --names: the column of ids, unless the rows are in node order, and that of names."""
    top, delimiter = listing.top, listing.delimiter
    width = len(top.titles) or (len(top.body[0].cells) if top.body else 1)
    if width == 1 and top.header:
        return Dialect(WHOLE, markers=""), None, 0
    if width == 1 and delimiter == WHOLE:  # every line is a name, whatever it holds
        return Dialect("\0", quote="", markers="", literal=True), None, 0
    ids, names = listing.node_column(knows), listing.name_column
    if listing.id_column is None and listing.has_row_numbers and width == 2:
        ids = 0
    if names is None or names == ids:
        names = next((at for at in range(listing.has_row_numbers, max(width, 2)) if at != ids), 0)
    # Names hold commas and blanks, so without a header they may run to the end of the line.
    ragged = not top.header and delimiter != "\t" and any(len(row.cells) <= 2 for row in top.body)
    tail = names if ragged or delimiter == BLANKS else ANY_WIDTH
    advice = f"Write id{delimiter}name.".replace("\t", "<TAB>")
    dialect = Dialect(delimiter, max(ids, names) + 1, hashtags=True, markers="#", advice=advice)
    return replace(dialect, tail=tail), ids, names


def value_layout(head: Head) -> tuple[Listing, int | None, int]:
    """Of a vector: the column of its labels, unless it is in node order, and that of its values."""
    lines = [line for line in head.lines[bool(head.hint) :] if line.text.strip(" \t\v\f,;")]
    # The labels of a ranking may all begin as comments do.
    lines = [line for line in lines if not line.is_marked] or [
        line for line in lines[-200:] if re.search(r"(\S\S\s+|[\t,;])\S*[0-9]$", line.text)
    ]
    if not lines:
        raise InputError(f"{head.name} holds no values.")
    _refuse_other_contents(head, lines)
    delimiter = head.hint or delimiters.delimiter_by_values([line.text for line in lines])
    rows = [Row(line, split(line.text, delimiter)) for line in lines]
    if len(rows[0].cells) > 2 and not rows[0].cells[-1]:  # a trailing delimiter
        rows[0] = Row(rows[0].line, rows[0].cells[:-1])
    listing = Listing(delimiter, top := top_of_listing(rows, _names_values))
    if not top.header:
        first = rows[0]
        if len(first.cells) > 2 and delimiter == BLANKS and not NUMBER.fullmatch(first.cells[1]):
            raise InputError(
                f"{head.place(first.line)}: expected a node and a value, in "
                f"{shown(first.line.text)}. Quote a name that has spaces, or put a tab after it."
            )
        return listing, *value_columns(["?"] * len(first.cells), head.name)
    titles = top.titles[:-1] if len(top.titles) > 2 and not top.titles[-1] else top.titles
    label, value = value_columns(titles, head.name)
    if (label, value, len(titles)) == (0, 2, 3) and listing.has_row_numbers:
        # The index holds the nodes if the next column is a measure: it repeats, or has fractions.
        second = Contents(listing.cells(1))
        label = int(second.is_unique and second.kind is not Kind.FRACTION and not titles[0])
    return listing, label, value


def value_columns(header: Sequence[str], name: str) -> tuple[int | None, int]:
    """The column of labels, if there is one, and the column of values."""
    if tuple(header) == (*COLUMNS, ID_COLUMN):
        return len(COLUMNS), COLUMNS.index("score")
    if len(header) == 1:
        return None, 0
    words = [word.strip().lower().replace("__index_level_0__", "") for word in header]
    label = first_titled(words, LABEL_TITLES)
    value = first_titled(words, VALUE_TITLES)
    if len(header) == 3 and words[0] == "" and value is None:
        label, value = value_columns(header[1:], name)  # the first only numbers the rows
        return (label or 0) + 1, value + 1
    if len(header) == 2:
        return (1, 0) if value == 0 or (value is None and label == 1) else (0, 1)
    if label is None or value is None:
        raise InputError(
            f"{name}: cannot tell which of its {len(header)} columns to read. "
            "Keep two, or head them `node` and `score`."
        )
    return label, value


def _names_values(cells: list[str]) -> bool:
    """A first row whose value is missing or mistyped must be refused, not skipped."""
    lone = len(cells) == 1 and bool(_WORD.match(cells[0]))
    indexed = cells == ["", "0"] or (not cells[0] and cells[-1][:1].isalpha())  # by pandas or R
    return names_values(cells) or indexed or (lone and cells[0] not in GAPS)


def _refuse_other_contents(head: Head, lines: list[Line]) -> None:
    if JSON.match("".join(line.text[:200] for line in lines[:2]).lstrip()):
        raise InputError(f"{head.name} is JSON. Write a node and its value on each line.")
    if len(lines) > 1 and not any(re.search(r"[0-9]|(?i:\b(nan|inf))", it.text) for it in lines):
        raise InputError(
            f"{head.name} holds no numbers. Put a value after each node, as in "
            f"{lines[-1].text[:60] + ',1'!r}, or name a preference's nodes with `--seed`."
        )
