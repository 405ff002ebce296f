"""The file of --names: what to print for each node."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from katzrank.base.errors import InputError
from katzrank.base.labels import MISSING, Labels, Texts
from katzrank.base.options import Resources
from katzrank.formats.decoding import TextStream, open_text
from katzrank.formats.faults import shown
from katzrank.formats.text.blocks import Block, parse_blocks


def read_names(path: str | Path, labels: Labels, encoding: str | None = None) -> Labels:
    """A name for each node, in node order. A node that `id<TAB>name` lines omit keeps its label."""
    with open_text(path, encoding) as stream:
        lines = pa.chunked_array(_lines(stream), pa.large_string()).combine_chunks()
    written = np.flatnonzero(np.asarray(pc.not_equal(pc.utf8_trim_whitespace(lines), "")))
    remarks = np.asarray(pc.starts_with(lines, "# "))[written]
    rows = written[~remarks]
    tabbed = np.asarray(pc.match_substring(lines, "\t"))[rows]
    if not len(rows) or not tabbed[0]:
        count = int(written[-1]) + 1 if len(written) else 0
        if not count <= len(labels) <= len(lines):
            raise InputError(
                f"{path} has {count:,} names for {len(labels):,} nodes. Give one a line in node "
                "order, or lines of id<TAB>name."
            )
        return _or_labels(pc.utf8_trim_whitespace(lines[: len(labels)]), labels)
    if not tabbed.all():
        raise InputError(f"{path}, line {rows[tabbed.argmin()] + 1}: expected id<TAB>name.")
    cells = pc.split_pattern(lines.take(rows), "\t")
    ids, names = (pc.utf8_trim_whitespace(pc.list_element(cells, at)) for at in (0, 1))
    nodes = labels.find(Texts.from_arrow(ids))
    known = np.flatnonzero(nodes != MISSING)
    if not len(known):
        raise InputError(
            f"{path}, line {rows[0] + 1}: {shown(ids[0].as_py())} is not in the graph, nor is any "
            "other id of this file."
        )
    chosen = np.full(len(labels), MISSING)
    chosen[nodes[known[::-1]]] = known[::-1]
    clash = np.asarray(pc.not_equal(names.take(known), names.take(chosen[nodes[known]])))
    if clash.any():
        row = known[clash.argmax()]
        raise InputError(
            f"{path}, line {rows[row] + 1}: {shown(ids[row].as_py())} has another name above."
        )
    return _or_labels(names.take(pa.array(chosen, mask=chosen == MISSING)).fill_null(""), labels)


def _or_labels(names: Any, labels: Labels) -> Labels:
    unnamed = pc.equal(names, "")
    if pc.any(unnamed).as_py():
        names = pc.if_else(unnamed, labels.to_arrow(), names)
    return Texts.from_arrow(names)


def _lines(stream: TextStream) -> list[Any]:
    def parse(block: Block) -> bytes:
        block.lines = block.count_lines(block.size)
        return block.text[: block.size].tobytes().replace(b"\r\n", b"\n").replace(b"\r", b"\n")

    return [
        pc.split_pattern(pa.array([text[:-1]], pa.large_string()), "\n").flatten()
        for _, text in parse_blocks(stream, 1, parse, Resources(threads=1))
    ]
