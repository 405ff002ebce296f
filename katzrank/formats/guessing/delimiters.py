"""The signs of a table: those between its cells, between a list's items, and before decimals."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TypeAlias

from katzrank.base.arrays import Mask
from katzrank.formats.account import Account
from katzrank.formats.cells.numbers import INTEGER, NUMBER, THOUSANDS_OR_DECIMALS
from katzrank.formats.guessing.titles import names_values
from katzrank.formats.text.dialects import BLANKS, NAMES, QUOTE, Dialect, split

WHOLE = "\t"  # as the delimiter of a text without tabs, it leaves each line one cell

Knows: TypeAlias = Callable[[Sequence[str]], Mask]  # which of these labels the graph has


def guess_delimiter(
    lines: Sequence[str], is_header: Callable[[list[str]], bool], quote: str = QUOTE
) -> str:
    """The sign that most lines hold. Blanks come last, since names have spaces in them."""
    tables = {mark: [split(line, mark, quote) for line in lines] for mark in NAMES}
    shares = {mark: _share(tables[mark], _has_two_cells) for mark in NAMES if mark != BLANKS}
    for mark, share in shares.items():
        if share >= 0.5 and any(map(is_header, tables[mark][:30])):
            return mark
    rivals = [mark for mark in shares if shares[mark] >= max(0.5, 0.9 * max(shares.values()))]
    if not rivals:
        wordless = _share(tables[BLANKS], _has_two_cells) < max(shares.values())
        return max(shares, key=shares.__getitem__) if wordless else BLANKS
    numbered = [mark for mark in rivals if _share(tables[mark], _begins_with_integers) > 0.5]
    if numbered and (numbered[0] == "\t" or "\t" not in rivals):
        return numbered[0]
    both_spaced = _share(tables[rivals[0]], lambda row: all(" " in cell for cell in row[:2])) > 0.5
    if _share(tables[BLANKS], lambda row: _blanks_explain(row, rivals[0], both_spaced)) > 0.5:
        return BLANKS
    return rivals[0]


def _blanks_explain(words: list[str], rival: str, both_spaced: bool) -> bool:
    """Whether the rival is only a blank among numbers, or part of a weight."""
    if rival == "\t":
        return not both_spaced and len(words) > 1 and all(map(NUMBER.fullmatch, words))
    return (
        len(words) > 2
        and rival not in words[0] + words[1]
        and (_begins_with_integers(words) or all(map(NUMBER.fullmatch, words[2:])))
        and not both_spaced
    )


def _has_two_cells(row: list[str]) -> bool:
    return sum(map(bool, row)) >= 2


def _begins_with_integers(row: list[str]) -> bool:
    return len(row) >= 2 and all(map(INTEGER.fullmatch, row[:2]))


def _share(rows: Sequence[list[str]], test: Callable[[list[str]], bool]) -> float:
    return sum(map(test, rows)) / max(len(rows), 1)


def doubt_delimiter(lines: Sequence[str], dialect: Dialect, account: Account) -> None:
    """If another sign splits every line alike, and the labels hold it."""
    if dialect.delimiter == "\t" or len(lines) < 2:
        return
    if dialect.quote and dialect.quote[-1] in lines[0]:
        return
    labels = "".join(cell for line in lines for cell in dialect.split(line)[:2])
    for rival, name in NAMES.items():
        if rival != dialect.delimiter and rival in labels:
            widths = {len(split(line, rival, dialect.quote)) for line in lines}
            if widths == {2} or (len(widths) == 1 and rival != BLANKS):
                used = NAMES[dialect.delimiter]
                account.doubt(
                    f"Cells were split at each {used}, though every line also has a {name}. "
                    f"Give `--delimiter {name}` or `--delimiter {used}`."
                )
                return


def delimiter_by_nodes(lines: Sequence[str], knows: Knows, column: int, share: float) -> str:
    """Labels can hold blanks and commas, so a line does not say how it splits. The graph does:
    the delimiter finds most of its nodes in this column, and in over this share of the lines.
    """
    if any("\t" in line.strip() for line in lines):
        return "\t"

    def found(delimiter: str) -> int:
        rows = (split(line.rstrip(delimiter), delimiter) for line in lines)
        return int(knows([row[min(column, len(row) - 1)] for row in rows]).sum())

    marks = [mark for mark in NAMES if mark != WHOLE and any(mark in line for line in lines)]
    best = max([WHOLE, *marks], key=found) if marks else WHOLE
    return best if best == WHOLE or found(best) > share * len(lines) else WHOLE


def delimiter_by_values(lines: Sequence[str]) -> str:
    """The first that leaves a number at the end of most lines. Labels may hold the others."""
    for delimiter in NAMES:
        rows = [split(line.rstrip(delimiter), delimiter) for line in lines]
        if _share(rows, lambda row: len(row) > 1 and bool(NUMBER.fullmatch(row[-1]))) >= 0.5:
            return delimiter
    return guess_delimiter(lines, names_values)


def list_separator(owners: Collection[str], cells: Collection[str]) -> str | None:
    """The sign between the items, if these cells are lists of labels such as their owners are."""
    known = {*owners, *cells}
    numbered = all(map(INTEGER.fullmatch, owners))
    for sign in NAMES:
        if not (lists := [it for it in cells if sign in it]) or any(sign in it for it in owners):
            continue
        items = [item.strip(" '\"[](){}") for it in lists for item in it.split(sign)]
        are_tuples = all(it[0] == "(" for it in lists)
        if numbered and all(map(INTEGER.fullmatch, items)) and not are_tuples:
            return sign
        nodes = set(owners) if sign == BLANKS else known  # a phrase has words, but seldom sources
        if 2 * sum(item in nodes for item in items) > len(items):
            return sign
    bracketed = bool(cells) and all(it[0] + it[-1] == "[]" for it in cells)
    return "," if bracketed and not any(it[0] == "[" for it in owners) else None


def successor_signs(lines: Sequence[str]) -> tuple[str, str | None]:
    """Of an adjacency list: the sign after a node, and that among its successors if it differs."""
    if all(re.fullmatch(r"[0-9:\s-]*", line) for line in lines):
        return BLANKS, None
    for sign in "\t", BLANKS:
        pairs = [line.split(sign, 1) for line in lines]
        lists = [pair[1].strip() for pair in pairs if len(pair) > 1]
        inner = list_separator([pair[0].rstrip(":") for pair in pairs], lists)
        if inner not in (None, sign, "\t"):
            return sign, inner
        if sign == "\t" and lists:
            return sign, None
    long = [line for line in lines if re.search(r"[\s;,|]", line)]
    usual = (mark for mark in NAMES if 2 * sum(mark in line for line in long) > len(long))
    return next(usual, BLANKS), None


def guess_decimal_mark(numbers: Iterable[str], delimiter: str) -> tuple[str, str | None]:
    """The mark that 1,234 or 1.234 may have, and a number that it decides if it is a mere guess."""
    marked = [number for number in numbers if "," in number or "." in number]
    unclear = dict.fromkeys(filter(THOUSANDS_OR_DECIMALS.fullmatch, marked))
    for number in marked:
        mark = max(".,", key=number.rfind)
        if number not in unclear and number.count(mark) == 1:
            return mark, None
    if delimiter != ";":
        return ".", None
    only_points = marked and all("," not in number for number in marked)
    return "." if only_points else ",", next(iter(unclear), None)
