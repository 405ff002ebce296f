"""Lines of JSON as columns of text, in which every number stays as it was typed.

Arrow parses the usual lines. Python's json takes a block that Arrow refuses, and finds the fault.
"""

import json
import re
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from katzrank.formats.cells.meaning import Numeral, several_values, spelt
from katzrank.formats.faults import RowFault, shown

Route: TypeAlias = tuple[str | int, ...]  # keys and positions, from a line's value to a cell

_DEEPEST = 3
_IS_BARE = np.ones(256, np.bool_)  # can a byte be part of a number, true or null?
_IS_BARE[list(b' \t\r\n"{}[],:')] = False
_LITERAL = r"^(-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?|true|false|null|NaN|-?Infinity)$"
_DECODER = json.JSONDecoder(parse_int=str, parse_float=Numeral, parse_constant=str)


def parse_line(line: bytes, row: int) -> Any:
    try:
        value = _DECODER.decode(line.decode())
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply")
        raise RowFault(
            row, f"{shown(line[:99].decode(errors='replace'))} is not one JSON value: {cause}."
        ) from None
    if not isinstance(value, dict | list):
        raise RowFault(row, "this line is neither an object nor an array.")
    return value


def routes_in(value: Any, route: Route = ()) -> Iterator[Route]:
    if isinstance(value, list) and not route:
        for at, item in enumerate(value):
            yield from routes_in(item, (at,))
    elif isinstance(value, dict) and len(route) < _DEEPEST:
        for key, item in value.items():
            yield from routes_in(item, (*route, key))
    else:
        yield route


def columns_of(
    block: bytes, routes: Sequence[Route], width: int | None, mark: str = "."
) -> list[Any]:
    """A row for each line that is not blank. `width` is that of arrays, and None for objects.

    Numbers get this decimal mark, so that they are written as the strings beside them are.
    """
    try:
        return _by_arrow(block, routes, width, mark)
    except (pa.ArrowException, ValueError):
        lines = [line for line in block.split(b"\n") if line.strip()]
        rows = [
            _cells(parse_line(line, row), row, routes, width, mark)
            for row, line in enumerate(lines)
        ]
        return [pa.array([row[at] for row in rows], pa.string()) for at in range(len(routes))]


def _by_arrow(block: bytes, routes: Sequence[Route], width: int | None, mark: str) -> list[Any]:
    if b"\n\n" in block or b"\n\r\n" in block:
        block = re.sub(rb"(?m)^\r?\n", b"", block)
    lines = block.count(b"\n")
    text = _all_quoted(block, mark)
    if width is None:
        if block.count(b"\n{") + block.startswith(b"{") != lines:
            raise ValueError("not every line is an object")
        table = _parsed(text, _struct(routes), lines)
        return [reduce(pc.struct_field, route[1:], table[route[0]]) for route in routes]
    text = b'{"":' + text[:-1].replace(b"\n", b'}\n{"":') + b"}"
    arrays = _parsed(text, pa.struct({"": pa.list_(pa.string())}), lines)[""]
    if arrays.null_count or (np.asarray(pc.list_value_length(arrays)) != width).any():
        raise ValueError("the arrays differ in length")
    if any(len(route) > 1 for route in routes):
        raise ValueError("the arrays lack their objects")
    return [pc.list_element(arrays, route[0]) for route in routes]


def _all_quoted(block: bytes, mark: str) -> bytes:
    """Arrow would make doubles of long ids and of weights, and refuse 7 below "a"."""
    unescaped = block.replace(b"\\\\", b"__").replace(b'\\"', b"__") if b"\\" in block else block
    signs = np.frombuffer(unescaped + b"    ", np.uint8)
    bare = _IS_BARE[signs] & ~np.logical_xor.accumulate(signs == ord('"'))
    spans = np.flatnonzero(np.diff(bare, prepend=False)).reshape(-1, 2)
    offsets = np.append(0, np.cumsum(spans[:, 1] - spans[:, 0]))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(signs[bare])]
    words = pa.Array.from_buffers(pa.large_string(), len(spans), buffers)
    unusual = words.filter(
        pc.or_(pc.invert(pc.ascii_is_decimal(words)), pc.starts_with(words, "0"))
    )
    if pc.match_substring_regex(unusual.view(pa.large_binary()), _LITERAL).false_count:
        raise ValueError("a word lacks its quotes")
    places = spans[np.asarray(pc.not_equal(words, "null"))].ravel()
    places += np.arange(len(places))
    quoted = np.full(len(block) + len(places), ord('"'), np.uint8)
    kept = np.ones(len(quoted), np.bool_)
    kept[places] = False
    quoted[kept] = np.frombuffer(block, np.uint8)
    if mark != ".":
        quoted[np.flatnonzero(kept)[(bare & (signs == ord(".")))[: len(block)]]] = ord(mark)
    return quoted.tobytes()


def _struct(routes: Sequence[Route]) -> Any:
    if () in routes:
        return pa.string()
    keys = dict.fromkeys(route[0] for route in routes)
    return pa.struct({key: _struct([it[1:] for it in routes if it[0] == key]) for key in keys})


def _parsed(text: bytes, fields: Any, lines: int) -> Any:
    table = pyarrow.json.read_json(
        pa.BufferReader(text),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(text) + 1),
        pyarrow.json.ParseOptions(pa.schema(fields), unexpected_field_behavior="ignore"),
    )
    if len(table) != lines:
        raise ValueError("the lines are not one value each")
    return {name: table[name].combine_chunks() for name in table.column_names}


def _cells(
    value: Any, row: int, routes: Sequence[Route], width: int | None, mark: str
) -> list[bytes | None]:
    if (len(value) if isinstance(value, list) else None) != width:
        usual = "objects" if width is None else f"arrays of {width} values"
        raise RowFault(row, f"the first lines are {usual}, and this one is not.")
    return [_cell(value_at(value, route), route, row, mark) for route in routes]


def _cell(value: Any, route: Route, row: int, mark: str) -> bytes | None:
    if isinstance(value, dict | list):
        raise RowFault(row, several_values(name_of(route) or "a cell"))
    try:
        return None if value is None else spelt(value, mark).encode()
    except UnicodeError:
        raise RowFault(row, f"{shown(value)} holds half of a character.") from None


def value_at(value: Any, route: Route) -> Any:
    for step in route:
        if isinstance(step, int):
            value = value[step] if step < len(value) else None
        else:
            value = value.get(step) if isinstance(value, dict) else None
    return value


def name_of(route: Route) -> str:
    """As in "start.id". An array's own cells have no names."""
    return ".".join(step for step in route if isinstance(step, str))
