r"""Labels as cells that cannot break a row, command a terminal or run as a formula.

Everywhere: \\, \t, \n, \r, and \xHH or \uHHHH for a character that cannot be seen, a space at
either end included. In tab-separated text a leading quote is \x22, lest it open a quoted field.
In CSV a cell is quoted as in RFC 4180, and one that could be a formula gains an apostrophe.
"""

import re
from typing import Any

import numpy as np

from katzrank.base.arrays import Bytes, Ints, frozen
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.formats.rankings.cells import Column, Numbers, cells_of
from katzrank.kernels import inlined, kernel
from katzrank.kernels.intrinsics import prefetch

_BACKSLASH, _QUOTE, _APOSTROPHE, _SPACE, _COMMA, _SEMICOLON = b"\\\"' ,;"
_EQUALS, _PLUS, _MINUS, _AT, _ZERO, _NINE, _X, _U = b"=+-@09xu"
_HEX = np.frombuffer(b"0123456789abcdef", np.uint8)
_LETTERS = {"\\": "\\", "t": "\t", "n": "\n", "r": "\r"}
_LETTER_OF = np.zeros(128, np.uint8)
_LETTER_OF[[ord(character) for character in _LETTERS.values()]] = [*map(ord, _LETTERS)]
_ESCAPE = re.compile(r"\\(?:([\\tnr])|x([0-9a-f]{2})|u((?!d[89a-f])[0-9a-f]{4}))")


def label_column(labels: Labels, nodes: Ints, csv: bool = False) -> Column:
    if not isinstance(labels, Texts):
        numbers = labels.take(nodes)
        assert isinstance(numbers, Integers)
        return Numbers(numbers.values)
    starts, ends = labels.offsets[nodes], labels.offsets[nodes + 1]
    room = len(r"\xHH") * int((ends - starts).sum()) + len('"\'"') * len(nodes)
    offsets, data = np.zeros(len(nodes) + 1, np.int64), np.empty(room, np.uint8)
    _escape_all(frozen(labels.data), starts, ends, csv, offsets, data)
    return Texts(offsets, data[: offsets[-1]])


def printable(label: str) -> str:
    """One label, fit for a terminal."""
    return cells_of(label_column(Texts.of([label]), np.zeros(1, np.int64)))[0]


def unescape(cells: Any, csv: bool) -> Any:
    """The labels in a pyarrow array of unquoted cells. A backslash that escapes nothing stays."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if csv and pc.any(pc.starts_with(cells, "'")).as_py():
        cells = pc.replace_substring_regex(cells, r"^'('*[-=+@])", r"\1")
    escaped = pc.match_substring(cells, "\\")
    if not pc.any(escaped).as_py():
        return cells
    plain = [_ESCAPE.sub(_character, cell) for cell in cells.filter(escaped).to_pylist()]
    return pc.replace_with_mask(cells, escaped, pa.array(plain, cells.type))


def _character(escape: re.Match[str]) -> str:
    return _LETTERS[escape[1]] if escape[1] else chr(int(escape[2] or escape[3], 16))


@kernel
def _escape_all(
    text: Bytes, starts: Ints, ends: Ints, csv: bool, offsets: Ints, cells: Bytes
) -> None:
    at = 0
    for row in range(len(starts)):
        prefetch(text, starts[min(row + 8, len(starts) - 1)])
        start, end = starts[row], ends[row]
        quoted = csv and _needs_quotes(text, start, end)
        if quoted:
            at = _put(cells, at, _QUOTE)
        if csv and _could_run(text, start, end):
            at = _put(cells, at, _APOSTROPHE)
        source = start
        while source < end:
            code, width = _character_at(text, source, end)
            padding = code == _SPACE and (source == start or source == end - 1)
            opening = code == _QUOTE and source == start and not csv
            if code == _BACKSLASH or padding or opening or _is_unseen(code):
                at = _put_escape(cells, at, code)
                source += width
                continue
            if code == _QUOTE and csv:
                at = _put(cells, at, _QUOTE)
            at = _put(cells, at, text[source])
            source += 1
        if quoted:
            at = _put(cells, at, _QUOTE)
        offsets[row + 1] = at


@inlined
def _needs_quotes(text: Bytes, start: int, end: int) -> bool:
    """Semicolons count, since many spreadsheets would begin a new cell there."""
    found = False
    for at in range(start, end):
        found |= (text[at] == _COMMA) | (text[at] == _QUOTE) | (text[at] == _SEMICOLON)
    return found


@inlined
def _could_run(text: Bytes, start: int, end: int) -> bool:
    """Whether a label begins as a formula does, or as one that has gained its apostrophe."""
    at = start
    while at < end and text[at] == _APOSTROPHE:
        at += 1
    if at == end or text[at] not in (_EQUALS, _PLUS, _MINUS, _AT):
        return False
    negative_integer = text[start] == _MINUS and end - start > 1
    for at in range(start + 1, end):
        negative_integer &= _ZERO <= text[at] <= _NINE
    return not negative_integer


@inlined
def _character_at(text: Bytes, at: int, end: int) -> tuple[Any, int]:
    """The code point and its bytes. Only the first byte of a two- or three-byte one counts."""
    first = np.int64(text[at])
    if first < 0x80:
        return first, 1
    if first >> 5 == 0b110 and at + 1 < end:
        return (first & 0x1F) << 6 | text[at + 1] & 0x3F, 2
    if first >> 4 == 0b1110 and at + 2 < end:
        return (first & 0x0F) << 12 | (text[at + 1] & 0x3F) << 6 | text[at + 2] & 0x3F, 3
    return 0x10000, 1


@inlined
def _is_unseen(code: int) -> bool:
    if code < 0xA0:
        return code < 0x20 or code >= 0x7F  # controls
    # Line separators, switches of writing direction, and the byte-order mark.
    return 0x2028 <= code <= 0x202E or 0x2066 <= code <= 0x2069 or code == 0xFEFF


@inlined
def _put_escape(cells: Bytes, at: int, code: int) -> int:
    cells[at] = _BACKSLASH
    if code < 0x80 and _LETTER_OF[code]:
        cells[at + 1] = _LETTER_OF[code]
        return at + 2
    cells[at + 1], digits = (_X, 2) if code < 0x80 else (_U, 4)
    for digit in range(digits):
        cells[at + 1 + digits - digit] = _HEX[code >> 4 * digit & 15]
    return at + 2 + digits


@inlined
def _put(cells: Bytes, at: int, byte: int) -> int:
    cells[at] = byte
    return at + 1
