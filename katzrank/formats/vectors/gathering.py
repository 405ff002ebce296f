"""The blocks of a text, parsed one by one, as one vector. Nothing of the text itself is kept."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.base.machine import memory_budget
from katzrank.base.options import Resources
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.keys import unchecked_keys
from katzrank.formats.cells.numbers import is_zero, parse_numbers, plain_decimal, unclear_mark
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import RowFault, shown
from katzrank.formats.nodes.order import as_texts, joined
from katzrank.formats.rankings.escapes import unescape
from katzrank.formats.text.blocks import Block, Places, parse_blocks
from katzrank.formats.text.head import Line, skip_through
from katzrank.formats.vectors.vector import VectorFile, check_room


@dataclass(frozen=True)
class Piece:
    values: Floats
    exact: bool
    labels: Integers | Texts | None = None

    @property
    def size(self) -> int:
        """In bytes. An integer and an offset take as many as a value."""
        text = len(self.labels.data) if isinstance(self.labels, Texts) else 0
        return self.values.nbytes * (1 + (self.labels is not None)) + text


def gather(
    stream: TextStream,
    last_skipped: Line | None,
    parse: Callable[[Block], Piece],
    resources: Resources,
) -> VectorFile:
    pieces: list[Piece] = []
    places, budget, size = Places(stream.name), memory_budget(resources), 0
    for block, piece in parse_blocks(stream, skip_through(stream, last_skipped), parse, resources):
        pieces.append(piece)
        places.add(block, len(piece.values))
        size += piece.size
        check_room(size, budget, f"{stream.name}, line {block.first_line}")
    labels = [piece.labels for piece in pieces if piece.labels is not None]
    values = np.concatenate([np.empty(0), *(piece.values for piece in pieces)])
    exact = all(piece.exact for piece in pieces)
    pieces.clear()
    return VectorFile(values, joined_labels(labels) if labels else None, places.place, exact)


def typed_values(cells: Cells, decimal_mark: str, allow_tiny: bool) -> tuple[Floats, bool]:
    """The nearest doubles, and whether it is certain that none was rounded."""
    values, exact = parse_numbers(cells, decimal_mark)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        typed = cells[row]
        if mark := unclear_mark(typed, decimal_mark):
            cause = f"has a {mark!r} that could mark decimals or thousands. Write decimal points"
        elif (plain := plain_decimal(typed, decimal_mark)) is None:
            cause = "is not a number"
        elif np.isinf(value := float(plain)):
            cause = "is not a number that a double can hold"
        elif abs(value) < sys.float_info.min and not (allow_tiny or is_zero(plain)):
            cause = "is too close to zero for a double. Write 0, or scale the values up"
        else:
            values[row], exact[row] = value, is_zero(plain)
            continue
        raise RowFault(row, f"{shown(typed)} {cause}.")
    return values, bool(exact.all())


def typed_labels(cells: Cells, csv: bool) -> Integers | Texts:
    """Integers, which join faster, if that loses nothing. Texts lose the escapes of a ranking."""
    if (keys := unchecked_keys(cells)).is_text is None:
        return Integers(keys.values)
    texts = cells.to_texts()
    if not ((texts.data == ord("\\")) | (texts.data == ord("'"))).any():
        return texts
    return Texts.from_arrow(unescape(texts.to_arrow(), csv))


def joined_labels(parts: list[Integers | Texts]) -> Labels:
    numbers = [part.values for part in parts if isinstance(part, Integers)]
    if len(numbers) == len(parts):
        return Integers(np.concatenate([np.empty(0, np.int64), *numbers]))
    return joined(*(part if isinstance(part, Texts) else as_texts(part.values) for part in parts))
