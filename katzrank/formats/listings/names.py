"""The file or the folder of --names: what to print for each node."""

from collections.abc import Sequence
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
from katzrank.formats.containers.decoding import open_text
from katzrank.formats.faults import RowFault, located, shown
from katzrank.formats.guessing.delimiters import WHOLE
from katzrank.formats.guessing.headers import FirstRows
from katzrank.formats.guessing.listings import Listing, guess_listing, table_of_names
from katzrank.formats.guessing.samples import Contents
from katzrank.formats.nodes.order import joined
from katzrank.formats.text.blocks import Block, Places, parse_blocks
from katzrank.formats.text.head import read_head
from katzrank.formats.text.scanning import by_line, split_columns

_MOST_TITLES = 30


def read_names(path: str | Path, labels: Labels, encoding: str | None = None) -> Labels:
    """A name for each node, in node order. A node that a table omits keeps its label."""

    def knows(texts: Sequence[str]) -> Mask:
        return np.asarray(labels.find(Texts.of(texts)) != MISSING)

    def parse(block: Block) -> tuple[Texts, Texts]:
        ids, names = split_columns(block, dialect, [id_column or 0, name_column])[0]
        names = by_line(block, names) if id_column is None else names
        return (Texts.of([]) if id_column is None else ids.to_texts()), names.to_texts()

    listing, places, pieces = Listing(WHOLE, FirstRows([])), Places(), []
    for part in parts_of(Path(path)):
        with open_text(part, encoding) as stream:
            head = read_head(stream, markers="")
            lines = [line for line in head.plain if not line.text.startswith("# ")]
            if not listing.top.body:
                listing = guess_listing(lines, head.hint, knows)
                dialect, id_column, name_column = table_of_names(listing, knows)
            header = listing.top.header
            own = (it for it in lines[:_MOST_TITLES] if header and it.text == header.line.text)
            skipped = next(own, head.hint_line)
            for block, piece in parse_blocks(stream, skipped, parse, Resources(threads=1)):
                places.add(block, len(piece[1]))
                pieces.append(piece)
    ids, names = (joined(*(piece[at] for piece in pieces)) for at in (0, 1))
    # An index that counts the rows of as many names as there are nodes gives node order.
    counts = listing.has_row_numbers and Contents(listing.cells(0)).counts_rows
    in_order = counts and len(listing.titles) == 2 and len(ids) == len(labels)
    if id_column is not None and not in_order:
        if not len(ids):
            raise InputError(f"{path} has a header, but no names.")
        with located(places.place):
            return _by_id(ids, names, labels)
    if len(listing.titles) == 1 and len(names) == len(labels) - 1:  # that was a name after all
        names = joined(Texts.of(listing.top.titles), names)
    count = int(np.flatnonzero(np.diff(names.offsets)).max(initial=-1)) + 1
    if not count <= len(labels) <= len(names):
        raise InputError(
            f"{path} has {count:,} names for {len(labels):,} nodes. Give one a line in node "
            "order, or a table of ids and names."
        )
    return _or_labels(names.to_arrow()[: len(labels)], labels)


def _by_id(ids: Texts, texts: Texts, labels: Labels) -> Labels:
    nodes, names = labels.find(ids), texts.to_arrow()
    if not len(known := np.flatnonzero(nodes != MISSING)):
        raise RowFault(0, f"{shown(ids[0])} is not in the graph, nor is any other id of this file.")
    chosen = np.full(len(labels), MISSING)
    chosen[nodes[known[::-1]]] = known[::-1]
    clash = np.asarray(pc.not_equal(names.take(known), names.take(chosen[nodes[known]])))
    if clash.any():
        row = int(known[clash.argmax()])
        raise RowFault(row, f"{shown(ids[row])} has another name above.")
    return _or_labels(names.take(pa.array(chosen, mask=chosen == MISSING)).fill_null(""), labels)


def _or_labels(names: Any, labels: Labels) -> Labels:
    unnamed = pc.equal(names, "")
    if pc.any(unnamed).as_py():
        names = pc.if_else(unnamed, labels.to_arrow(), names)
    return Texts.from_arrow(names)
