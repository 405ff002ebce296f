"""NetworkX's edge lists, in which a Python dictionary follows the ends: 1 2 {'weight': 3}."""

import re
from collections.abc import Sequence

import numpy as np

from katzrank.base.arrays import Bytes, Mask
from katzrank.formats.cells.cells import Cells, Offsets
from katzrank.formats.cells.words import BACKSLASH, QUOTE, SPACE, byte_at, signed
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.text.dialects import Dialect, split
from katzrank.kernels import inlined, kernel

_LINE = re.compile(r"""(.*?\S)([ \t,;|]) ?(\{(?:['"0-9].*)?\})\s*""")
_KEY = re.compile(r"""[{,]\s*(['"])([^'"\\]+)\1\s*:""")
_WORD_ITEM = re.compile(r"'(\w+)': '?([A-Za-z]+)'?[,}]")
_APOSTROPHE, _COLON, _COMMA, _OPEN_BRACE, _OPEN, _CLOSE, _POINT, _N, _P = b"':,{().np"
_NESTING = np.zeros(256, np.int64)
_NESTING[list(b"{[(")], _NESTING[list(b"}])")] = 1, -1


def find_attributes(
    lines: Sequence[str], quote: str
) -> tuple[str, list[list[str]], list[str]] | None:
    """The delimiter, the ends on each line and the attributes' names, if the lines are such."""
    matches = [_LINE.fullmatch(line) if line.rstrip().endswith("}") else None for line in lines]
    if not (found := [match for match in matches if match]):
        return None
    delimiter = found[0][2]
    ends = [
        split(match[1] if match else line, delimiter, quote)
        for line, match in zip(lines, matches, strict=True)
    ]
    if len(ends[0]) != 2 and not matches[0]:
        return None  # a header
    if 2 * sum(len(row) == 2 for row in ends) <= len(ends):
        return None
    names = [key[2] for match in found for key in _KEY.finditer(match[3])]
    return delimiter, [row[:2] for row in ends], list(dict.fromkeys(names))


def attribute_row(line: str, dialect: Dialect, names: Sequence[str]) -> list[str]:
    """A line's ends, and the attributes that are plain words. It serves as evidence only."""
    words = dict(_WORD_ITEM.findall(line))
    return [*dialect.split(line)[:2], *(words.get(name, "") for name in names)]


def attribute(dictionaries: Cells, name: str) -> Cells:
    """In each dictionary the value of this key, without its quotes, or an empty cell."""
    starts, ends = np.zeros((2, len(dictionaries)), np.int32)
    whole = np.empty(len(dictionaries), np.bool_)
    key = np.frombuffer(name.encode(errors="surrogateescape"), np.uint8)
    text = dictionaries.text
    _find_values(text, dictionaries.starts, dictionaries.ends, key, starts, ends, whole)
    refuse_first(
        ~whole,
        lambda row: (
            f"expected NetworkX's attributes after the ends, found {shown(dictionaries[row])}. "
            "If a label holds the delimiter, write the file with delimiter='\\t'."
        ),
    )
    return Cells(text, starts, ends)


@kernel
def _find_values(
    text: Bytes,
    firsts: Offsets,
    lasts: Offsets,
    key: Bytes,
    starts: Offsets,
    ends: Offsets,
    whole: Mask,
) -> None:
    for row in range(len(firsts)):
        at, end = signed(firsts[row]) + 1, signed(lasts[row])
        whole[row] = at > end
        if at > end or byte_at(text, at - 1) != _OPEN_BRACE:
            continue
        while at < end:
            colon = _item_end(text, at, end)
            if colon < end and byte_at(text, colon) == _COLON:
                stop = _item_end(text, colon + 1, end)
                if _spells(text, _bare(text, at, colon), key):
                    starts[row], ends[row] = _bare(text, colon + 1, stop)
            else:
                stop = colon
            if stop < end and byte_at(text, stop) != _COMMA:
                whole[row] = stop == end - 1
                break
            at = stop + 1


@inlined
def _item_end(text: Bytes, at: int, end: int) -> int:
    """The first comma, colon or closing bracket that is in no string and no inner bracket."""
    depth = quote = 0
    while at < end:
        byte = byte_at(text, at)
        if quote:
            at += byte == BACKSLASH
            quote = 0 if byte == quote else quote
        elif (byte == QUOTE) | (byte == _APOSTROPHE):
            quote = byte
        else:
            depth += _NESTING[byte]
            if depth < 0 or (depth == 0 and (byte == _COMMA) | (byte == _COLON)):
                return at
        at += 1
    return end


@inlined
def _bare(text: Bytes, start: int, end: int) -> tuple[int, int]:
    """An item without its spaces, its quotes, and numpy's wrapping as in np.float64(0.5)."""
    while start < end and byte_at(text, start) == SPACE:
        start += 1
    while start < end and byte_at(text, end - 1) == SPACE:
        end -= 1
    named = byte_at(text, start), byte_at(text, start + 1), byte_at(text, start + 2)
    if end - start > 4 and named == (_N, _P, _POINT) and byte_at(text, end - 1) == _CLOSE:
        while start < end - 2 and byte_at(text, start) != _OPEN:
            start += 1
        start, end = start + 1, end - 1
    first = byte_at(text, start)
    quoted = end - start > 1 and (first == QUOTE) | (first == _APOSTROPHE)
    return (start + 1, end - 1) if quoted else (start, end)


@inlined
def _spells(text: Bytes, span: tuple[int, int], key: Bytes) -> bool:
    start, end = span
    same = end - start == len(key)
    for place in range(len(key) * same):
        same &= byte_at(text, start + place) == key[place]
    return same
