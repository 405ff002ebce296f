"""Whether a table is a dense matrix or a list of arcs, and where its labels and numbers are."""

import re
from dataclasses import dataclass
from typing import Literal

from katzrank.base.options import ReadOptions
from katzrank.formats.cells.meaning import TRUTHS
from katzrank.formats.cells.numbers import INTEGER, NUMBER
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.guessing.delimiters import guess_delimiter
from katzrank.formats.guessing.titles import named_ends, names_columns
from katzrank.formats.text.dialects import split, stated_delimiter
from katzrank.formats.text.head import Head, Line

NOTHING = ("", "-", "NA", "NaN", "nan")  # no arc
WIDEST = 1 << 17

_MOST_EDGE_COLUMNS = 4  # an edge list seldom has more numbers in a row
_LONGEST_ROW = 32 * WIDEST  # bytes
_CELL = re.compile(r"[^\s,;]+")
_LOOK = 64  # rows and columns that are judged

Verdict = Literal["matrix", "either", "arcs"]


@dataclass(frozen=True)
class Square:
    """A table's first rows, as they would be read if it were a matrix."""

    delimiter: str
    last_skipped: Line | None
    titles: list[str] | None  # of the columns of numbers
    row_names: list[str] | None
    size: int  # columns of numbers
    corner: list[list[str]]  # of the numbers
    fits: bool  # as far as the head shows, there are `size` rows of that many
    names_ends: bool  # the header is that of an edge list


def find_square(stream: TextStream, head: Head, options: ReadOptions) -> Square | None:
    lines, skipped = list(head.plain), head.hint_line
    if len(lines) > 1 and lines[0].text.strip() == str(len(_CELL.findall(lines[1].text))):
        skipped = lines.pop(0)  # the size
    if not lines or any(line.end - line.start > _LONGEST_ROW for line in lines[:_LOOK]):
        return None
    if stated := options.delimiter or head.hint:
        delimiter = stated_delimiter(stated)
    else:
        starts = [line.text[:400] for line in lines[:_LOOK]]
        delimiter = guess_delimiter(starts, lambda cells: names_columns(cells, options))
    lines = [line for line in lines if line.text.strip(f"{delimiter} \t")] or lines
    text = stream.peek(lines[:_LOOK][-1].end)  # the head has cut its long lines short
    whole = (text[it.start : it.end].decode(errors="replace") for it in lines[:_LOOK])
    rows = [split(line.rstrip("\r\n"), delimiter) for line in whole]
    if len(rows[0]) > WIDEST + 1:
        return None
    while len(rows[0]) > 1 and not any(row[-1] for row in rows if len(row) >= len(rows[0])):
        rows = [row[: len(rows[0]) - 1] for row in rows]
    first, below = rows[0], rows[1:]
    titled = options.header
    if titled is None:
        titled = bool(below) and _is_header(first, below, len(lines), head.is_whole)
    body = below if titled and below else rows
    count, width, names = len(lines) - titled, len(body[0]), [row[0] for row in body]
    named = not all(map(_is_entry, names)) or (head.is_whole and width == count + 1 and titled)
    if titled and not named:
        named = len(first) < width or not first[0] or names == first[1 : len(names) + 1]
    size = width - named
    counted = count == size if head.is_whole else count <= size
    return Square(
        delimiter,
        lines[0] if titled else skipped,
        first[len(first) > size :] if titled else None,
        names if named else None,
        size,
        [row[named : named + _LOOK] for row in body],
        counted and all(len(row) == width for row in body),
        titled and named_ends(first) is not None,
    )


def judge(square: Square) -> Verdict:
    size, corner = square.size, square.corner
    cells = [cell for row in corner for cell in row]
    if size < 2 or not cells:
        return "arcs"
    numeric = all(map(_is_entry, cells))
    shared = set(square.titles or ()) & set(square.row_names or ())
    if 2 * len(shared) > len(corner) > 1 and not all(map(INTEGER.fullmatch, shared)):
        # Even if it is cut short or holds a word: the reader will say so.
        return "matrix" if 2 * sum(map(_is_entry, cells)) > len(cells) else "arcs"
    if square.names_ends or not numeric:
        return "arcs"
    ends = [cell for row in corner for cell in row[:2]]
    fractions = any(_value(cell) % 1 for cell in ends)
    binary = all(_value(cell) in (0, 1) for cell in cells)
    if not square.fits:
        # No one would list that many arcs among two nodes, or number nodes by fractions.
        worded = square.titles and square.row_names
        wide = size > _MOST_EDGE_COLUMNS and len(corner) > 2
        if worded and len(corner) > 2 and binary:
            return "either"
        return "either" if wide and (fractions or binary or _is_sparse(cells, ends)) else "arcs"
    hollow = not any(_value(row[at]) for at, row in enumerate(corner))
    symmetric = all(corner[i][j] == corner[j][i] for i in range(len(corner)) for j in range(i))
    if size > _MOST_EDGE_COLUMNS:
        sure = size > 16 or fractions or binary or hollow or symmetric or len(shared) == len(corner)
        return "matrix" if sure or _is_sparse(cells, ends) else "either"
    zeros = sum(not _value(cell) for cell in cells)
    unlike_arcs = not all(map(str.isdecimal, ends)) or zeros >= size > 2
    truths = all(cell.lower() in TRUTHS for cell in cells)
    if size > 2 and (
        fractions or truths or (unlike_arcs and len(shared) == size) or (size > 3 and binary)
    ):
        return "matrix"
    labelled = square.titles is not None and square.row_names is not None
    unsure = unlike_arcs or (size > 2 and (symmetric or (labelled and size > 3)))
    return "either" if unsure else "arcs"


def _is_header(first: list[str], below: list[list[str]], lines: int, is_whole: bool) -> bool:
    if len(first) < len(below[0]) or not all(map(_is_entry, first[1:])):
        return True
    if not all(map(INTEGER.fullmatch, first[1:])):
        return False
    # Columns that are numbered: as the rows are, or in order above one row too many.
    names = [row[0] for row in below]
    if (not first[0] or not _is_entry(first[0])) and names == first[1 : len(names) + 1]:
        return True
    in_order = any(first == [str(start + at) for at in range(len(first))] for start in (0, 1))
    return in_order and (lines == len(first) + 1 if is_whole else first[0] == "0")


def _is_sparse(cells: list[str], ends: list[str]) -> bool:
    return all(2 * sum(not _value(cell) for cell in some) > len(some) for some in (cells, ends))


def _is_entry(cell: str) -> bool:
    return cell in NOTHING or cell.lower() in TRUTHS or bool(NUMBER.fullmatch(cell))


def _value(cell: str) -> float:
    if cell in NOTHING or cell.lower() in TRUTHS:
        return TRUTHS.get(cell.lower(), 0)
    try:
        return float(re.sub("[dD]", "e", cell.replace(",", ".")))
    except ValueError:
        return 0.5
