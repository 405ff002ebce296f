"""JSON Lines as a table: an object or an array on each line, in which numbers stay as typed.

Arrow parses the usual lines. Python's json takes a block that Arrow refuses, and finds the fault.
"""

import json
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.meaning import Numeral, as_csv, several_values
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import LONGEST_LINE, RowFault, located, refuse_first, shown
from katzrank.formats.guessing.headers import is_header
from katzrank.formats.guessing.samples import MOST_COLUMNS, Sample
from katzrank.formats.guessing.titles import WEIGHT
from katzrank.formats.intake import Intake
from katzrank.formats.tables.rows import RowReader, Rows
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.head import read_head

_SAMPLE = 2000  # lines whose keys are the columns
Route: TypeAlias = tuple[str | int, ...]  # keys and positions, from a line's value to a cell

_DEEPEST = 3
_IS_BARE = np.ones(256, np.bool_)  # can a byte be part of a number, true or null?
_IS_BARE[list(b' \t\r\n"{}[],:')] = False
_LITERAL = r"^(-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?|true|false|null|NaN|-?Infinity)$"
_DECODER = json.JSONDecoder(parse_int=str, parse_float=Numeral, parse_constant=str)


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    options, head = intake.options, read_head(stream, "", LONGEST_LINE, _SAMPLE)
    with located(lambda row: head.place(head.plain[row])):
        values = [_parse_line(line.text.encode(), row) for row, line in enumerate(head.plain)]
    first, header = values[0], None
    values = [value for value in values if type(value) is type(first)]
    if not (routes := list(dict.fromkeys(route for it in values for route in _routes_in(it)))):
        raise InputError(f"{stream.name}: its first lines hold no values.")
    titles, width = list(map(_name_of, routes)), len(first) if isinstance(first, list) else None
    if width and is_header(first, options):
        routes, titles, header = [(at,) for at in range(width)], values.pop(0), head.plain[0]

    def sample() -> Sample:
        rows = [[as_csv(_value_at(it, route)) for route in routes[:MOST_COLUMNS]] for it in values]
        keys = [at for at, title in enumerate(titles) if not WEIGHT.fullmatch(title)]
        unordered = width is None and len(keys) > 2  # the order of an object's keys is chance
        return Sample.of(titles, rows, unplaced=tuple(keys) * unordered)

    reader = RowReader(intake.columns_for(titles, sample, stream.name), intake, len(titles))
    weight_sure = reader.columns.weight is not None or options.unweighted or width

    def parse(block: Block) -> Rows:
        text = _lines_of(block)
        if not weight_sure and b'"weight"' in text:
            _refuse_late_weight(text)
        found = columns_of(text, [routes[at] for at in reader.wanted], width, intake.notation.mark)
        cells = (Cells.from_arrow(column.fill_null("")) for column in found)
        return reader.prepare(dict(zip(reader.wanted, cells, strict=True)))

    for block, rows in parse_blocks(stream, header, parse, intake.resources):
        with block.blamed():
            batch = reader.take(rows)
        yield batch


def _lines_of(block: Block) -> bytes:
    """Those that are not blank, each with a line feed. They are the block's rows."""
    starts = np.append(0, block.line_ends()[:-1] + 1).astype(np.int32)
    text = block.text[: block.size]
    filled = np.logical_or.reduceat(text > ord(" "), starts)
    block.lines, block.row_starts = len(starts), starts[filled]
    kept = text if filled.all() else text[np.repeat(filled, np.diff(starts, append=block.size))]
    return kept.tobytes().replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _refuse_late_weight(text: bytes) -> None:
    cause = "this line has a weight, and the first lines have none. Give every line one, or"
    late = columns_of(text, [("weight",)], None)[0].is_valid()
    refuse_first(np.asarray(late), lambda _: f"{cause} give `--unweighted`.")


def _parse_line(line: bytes, row: int) -> Any:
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


def _routes_in(value: Any, route: Route = ()) -> Iterator[Route]:
    if isinstance(value, list) and not route:
        for at, item in enumerate(value):
            yield from _routes_in(item, (at,))
    elif isinstance(value, dict) and len(route) < _DEEPEST:
        for key, item in value.items():
            yield from _routes_in(item, (*route, key))
    else:
        yield route


def columns_of(
    block: bytes, routes: Sequence[Route], width: int | None, mark: str = "."
) -> list[Any]:
    """A row for each line. `width` is that of arrays, and None for objects.

    Numbers get this decimal mark, so that they are written as the strings beside them are.
    """
    try:
        return _by_arrow(block, routes, width, mark)
    except (pa.ArrowException, ValueError):
        lines = [line for line in block.split(b"\n") if line.strip()]
        values = ((row, _parse_line(line, row)) for row, line in enumerate(lines))
        rows = [_cells(value, row, routes, width, mark) for row, value in values]
        return [pa.array([row[at] for row in rows], pa.string()) for at in range(len(routes))]


def _by_arrow(block: bytes, routes: Sequence[Route], width: int | None, mark: str) -> list[Any]:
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
    return [_cell(_value_at(value, route), route, row, mark) for route in routes]


def _cell(value: Any, route: Route, row: int, mark: str) -> bytes | None:
    if isinstance(value, dict | list):
        raise RowFault(row, several_values(_name_of(route) or "a cell"))
    try:
        return None if value is None else as_csv(value, mark).encode()
    except UnicodeError:
        raise RowFault(row, f"{shown(value)} holds half of a character.") from None


def _value_at(value: Any, route: Route) -> Any:
    for step in route:
        if isinstance(step, int):
            value = value[step] if step < len(value) else None
        else:
            value = value.get(step) if isinstance(value, dict) else None
    return value


def _name_of(route: Route) -> str:
    """As in "start.id". An array's own cells have no names."""
    return ".".join(step for step in route if isinstance(step, str))
