"""JSON Lines as a table: an object or an array on each line."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.meaning import spelt
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import located, refuse_first
from katzrank.formats.guessing.samples import MOST_COLUMNS, Sample
from katzrank.formats.guessing.titles import WEIGHT, names_columns
from katzrank.formats.intake import Intake
from katzrank.formats.limits import LONGEST_LINE
from katzrank.formats.tables.records import (
    Route,
    columns_of,
    name_of,
    parse_line,
    routes_in,
    value_at,
)
from katzrank.formats.tables.rows import RowReader
from katzrank.formats.text.blocks import line_too_long

_BLOCK = 1 << 20
_SAMPLE = 2000  # lines whose keys are the columns
_WEIGHT: Route = ("weight",)


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    lines = _Lines(stream, intake.options)
    if not lines.routes:
        return
    columns = intake.columns_for(lines.titles, lines.sample, stream.name)
    reader = RowReader(columns, intake, len(lines.titles))
    for cells in lines.columns(reader.wanted, columns.weight is not None):
        with lines.blamed():
            batch = reader.read(cells)
        yield batch


class _Lines:
    def __init__(self, stream: TextStream, options: ReadOptions) -> None:
        self._stream, self._options = stream, options
        self._next_line = 1
        self._first_line = 1  # of the block
        self._block = self._next_block()
        self._width: int | None = None
        self._values: list[Any] = []  # of the first lines
        self.routes: list[Route] = []
        self.titles: list[str] = []
        if self._block:
            self._find_columns()

    def sample(self) -> Sample:
        rows = [
            [spelt(value_at(it, route)) for route in self.routes[:MOST_COLUMNS]]
            for it in self._values
        ]
        keys = [at for at, it in enumerate(self.titles) if not WEIGHT.fullmatch(it)]
        unordered = self._width is None and len(keys) > 2  # the order of an object's keys is chance
        return Sample.of(self.titles, rows, unplaced=tuple(keys) * unordered)

    def columns(self, wanted: list[int], weighted: bool) -> Iterator[dict[int, Cells]]:
        routes, mark = [self.routes[at] for at in wanted], self._options.decimal or "."
        weight_sure = weighted or self._options.unweighted or _WEIGHT in self.routes
        while self._block:
            with self.blamed():
                found = columns_of(self._block, routes, self._width, mark)
                if not weight_sure and self._width is None and b'"weight"' in self._block:
                    self._refuse_late_weight()
            yield dict(
                zip(wanted, (Cells.from_arrow(it.fill_null("")) for it in found), strict=True)
            )
            self._block = self._next_block()

    def blamed(self) -> contextlib.AbstractContextManager[None]:
        return located(lambda row: f"{self._stream.name}, {self._line_of(row)}")

    def _line_of(self, row: int) -> str:
        lines = enumerate(self._block.split(b"\n"), self._first_line)
        return f"line {[number for number, line in lines if line.strip()][row]}"

    def _next_block(self) -> bytes:
        """Whole lines, not all blank, or nothing at the end."""
        stream = self._stream
        while block := stream.read(_BLOCK):
            while b"\n" not in block and (more := stream.read(len(block))):
                if len(block) >= LONGEST_LINE:
                    raise line_too_long(stream.name, self._next_line)
                block += more
            end = block.rfind(b"\n") + 1 or len(block)
            stream.unread(block[end:])
            block = block[:end].removesuffix(b"\n") + b"\n"
            stream.refuse_invalid(block, self._next_line)
            self._first_line = self._next_line
            self._next_line += block.count(b"\n")
            if not block.isspace():
                return block
        return b""

    def _find_columns(self) -> None:
        lines = [line for line in self._block.split(b"\n")[:_SAMPLE] if line.strip()]
        with self.blamed():
            values = [parse_line(line, row) for row, line in enumerate(lines or [self._block])]
        first = values[0]
        self._values = [value for value in values if type(value) is type(first)]
        self.routes = list(dict.fromkeys(route for it in self._values for route in routes_in(it)))
        self.titles = list(map(name_of, self.routes))
        if not self.routes:
            raise InputError(f"{self._stream.name}: its first lines hold no values.")
        if isinstance(first, list):
            self._width = len(first)
            self._take_header(first, lines[0])

    def _take_header(self, first: list[Any], line: bytes) -> None:
        """Such as ["source", "target"]."""
        words = all(isinstance(cell, str) for cell in first) and len(set(first)) == len(first)
        stated = self._options.header
        if words and (names_columns(first, self._options) if stated is None else stated):
            self.routes, self.titles = [(at,) for at in range(len(first))], first
            del self._values[0]
            above, _, rest = self._block.partition(line + b"\n")
            self._first_line += above.count(b"\n") + 1
            self._block = rest if rest.strip() else self._next_block()

    def _refuse_late_weight(self) -> None:
        (weights,) = columns_of(self._block, [_WEIGHT], None)
        refuse_first(
            np.asarray(weights.is_valid()),
            lambda _: (
                "this line has a weight, and the first lines have none. "
                "Give every line one, or give --unweighted."
            ),
        )
