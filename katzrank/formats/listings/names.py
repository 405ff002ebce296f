"""The file or the folder of --names: what to print for each node."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from katzrank.base.arrays import Mask
from katzrank.base.errors import InputError
from katzrank.base.labels import MISSING, Labels, Texts
from katzrank.base.options import Resources
from katzrank.formats.containers.bundle import parts_of
from katzrank.formats.containers.decoding import TextStream, open_text
from katzrank.formats.faults import shown
from katzrank.formats.guessing.delimiters import WHOLE, Knows
from katzrank.formats.guessing.headers import Top
from katzrank.formats.guessing.listings import Listing, guess_listing
from katzrank.formats.guessing.samples import Contents
from katzrank.formats.nodes.order import joined
from katzrank.formats.text.blocks import Block, Places, parse_blocks
from katzrank.formats.text.dialects import ANY_WIDTH, BLANKS, Dialect
from katzrank.formats.text.head import Line, read_head
from katzrank.formats.text.scanning import by_line, split_columns


@dataclass(frozen=True)
class _Shape:
    dialect: Dialect
    ids: int | None  # None if the rows are in node order
    names: int


_MOST_TITLES = 30
# Every line is a name, whatever it holds.
_LINES = _Shape(Dialect("\0", quote="", markers="", literal=True), None, 0)


def read_names(path: str | Path, labels: Labels, encoding: str | None = None) -> Labels:
    """A name for each node, in node order. A node that a table omits keeps its label."""

    def knows(texts: Sequence[str]) -> Mask:
        return np.asarray(labels.find(Texts.of(texts)) != MISSING)

    parts: list[_Part] = []
    listing, shape = Listing(WHOLE, Top([])), _LINES
    for part in parts_of(Path(path)):
        with open_text(part, encoding) as stream:
            head = read_head(stream, markers="")
            lines = [line for line in head.plain if not line.text.startswith("# ")]
            if not listing.top.body:
                shape = _shape(listing := guess_listing(lines, head.hint, knows), knows)
            header = listing.top.header
            own = (it for it in lines[:_MOST_TITLES] if header and it.text == header.line.text)
            parts.append(_Part.read(stream, shape, next(own, head.hint_line)))
    ids, names = joined(*(it.ids for it in parts)), joined(*(it.names for it in parts))
    # An index that counts the rows of as many names as there are nodes gives node order.
    counts = listing.has_row_numbers and Contents(listing.cells(0)).counts_rows
    in_order = counts and len(listing.titles) == 2 and len(ids) == len(labels)
    if shape.ids is not None and not in_order:
        return _by_id(parts, ids, names, labels)
    if len(listing.titles) == 1 and len(names) == len(labels) - 1:  # that was a name after all
        names = joined(Texts.of(listing.top.titles), names)
    count = int(np.flatnonzero(np.diff(names.offsets)).max(initial=-1)) + 1
    if not count <= len(labels) <= len(names):
        raise InputError(
            f"{path} has {count:,} names for {len(labels):,} nodes. Give one a line in node "
            "order, or a table of ids and names."
        )
    return _or_labels(names.to_arrow()[: len(labels)], labels)


def _shape(listing: Listing, knows: Knows) -> _Shape:
    top, delimiter = listing.top, listing.delimiter
    columns = range(len(top.titles) or (len(top.body[0].cells) if top.body else 1))
    if len(columns) == 1 and (top.header or delimiter == WHOLE):
        return _Shape(Dialect(WHOLE, markers=""), None, 0) if top.header else _LINES
    ids: int | None = listing.node_column(knows)
    if listing.id_column is None and listing.has_row_numbers and len(columns) == 2:
        ids = 0
    data = range(listing.has_row_numbers, max(len(columns), 2))
    names = listing.name_column
    if names is None or names == ids:
        names = next((column for column in data if column != ids), 0)
    # Names hold commas and blanks, so without a header they may run to the end of the line.
    ragged = not top.header and delimiter != "\t" and min(len(row.cells) for row in top.body) <= 2
    tail = names if ragged or delimiter == BLANKS else ANY_WIDTH
    advice = f"Write id{delimiter}name.".replace("\t", "<TAB>")
    fewest = max(ids or 0, names) + 1
    dialect = Dialect(delimiter, fewest, hashtags=True, markers="#", tail=tail, advice=advice)
    return _Shape(dialect, ids, names)


@dataclass(frozen=True)
class _Part:
    ids: Texts
    names: Texts
    places: Places

    @classmethod
    def read(cls, stream: TextStream, shape: _Shape, skipped: Line | None) -> "_Part":
        def parse(block: Block) -> list[Texts]:
            ids, names = split_columns(block, shape.dialect, [shape.ids or 0, shape.names])[0]
            if shape.ids is None:
                return [Texts.of([]), by_line(block, names).to_texts()]
            return [ids.to_texts(), names.to_texts()]

        places, pieces = Places(stream.name), []
        for block, piece in parse_blocks(stream, skipped, parse, Resources(threads=1)):
            places.add(block, len(piece[1]))
            pieces.append(piece)
        return cls(joined(*(it[0] for it in pieces)), joined(*(it[1] for it in pieces)), places)


def _by_id(parts: list[_Part], ids: Texts, texts: Texts, labels: Labels) -> Labels:
    def fault(row: int, cause: str) -> InputError:
        firsts = np.cumsum([0, *(len(part.ids) for part in parts)])
        at = int(np.searchsorted(firsts, row, "right")) - 1
        return InputError(f"{parts[at].places.place(row - firsts[at])}: {shown(ids[row])} {cause}")

    if not len(ids):
        raise InputError(f"{parts[0].places.name} has a header, but no names.")
    nodes, names = labels.find(ids), texts.to_arrow()
    if not len(known := np.flatnonzero(nodes != MISSING)):
        raise fault(0, "is not in the graph, nor is any other id of this file.")
    chosen = np.full(len(labels), MISSING)
    chosen[nodes[known[::-1]]] = known[::-1]
    clash = np.asarray(pc.not_equal(names.take(known), names.take(chosen[nodes[known]])))
    if clash.any():
        raise fault(int(known[clash.argmax()]), "has another name above.")
    return _or_labels(names.take(pa.array(chosen, mask=chosen == MISSING)).fill_null(""), labels)


def _or_labels(names: Any, labels: Labels) -> Labels:
    unnamed = pc.equal(names, "")
    if pc.any(unnamed).as_py():
        names = pc.if_else(unnamed, labels.to_arrow(), names)
    return Texts.from_arrow(names)
