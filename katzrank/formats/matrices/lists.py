"""Lists of successors, one node a line: adjacency lists, and LAW's .graph-txt."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Ints, Mask
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.cells.cells import Cells
from katzrank.formats.cells.keys import Keys, keys_of
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.guessing.delimiters import successor_signs
from katzrank.formats.intake import Intake
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import (
    BLANKS,
    NAMES,
    stated_delimiter,
    stated_markers,
    stated_quote,
)
from katzrank.formats.text.head import read_head, skip_through
from katzrank.formats.text.splitting import split_lists


def adjacency_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    """A line is a node and then its successors. The node may have a colon after it."""
    options = intake.options
    quote, markers = stated_quote(options.quote), stated_markers(options.comment)
    head = read_head(stream, markers)
    lines = [line.text.strip() for line in head.plain]
    delimiter, inner = successor_signs(lines[bool(options.header) :])
    if options.delimiter and stated_delimiter(options.delimiter) != delimiter:
        delimiter, inner = stated_delimiter(options.delimiter), None
    colons = bool(lines) and all(re.match(r"[^\s:]+:(\s|$)", line) for line in lines)
    if colons and delimiter not in (BLANKS, "\t") and options.delimiter is None:
        raise InputError(f"{head.name} mixes colons and {NAMES[delimiter]}s. Use one delimiter.")
    if inner and any(re.search(r"\s[\[({\"]", line) for line in lines):
        raise InputError(f"{head.name} has its lists in brackets or quotes. Write them without.")
    intake.facts["delimiter"] = NAMES.get(delimiter, delimiter)

    def parse(block: Block) -> tuple[Keys, Mask]:
        if inner:
            text = block.text[: block.size]
            text[text == ord(inner)] = ord(delimiter)
        cells, line_starts = split_lists(block, delimiter, quote, markers)
        leads = np.diff(line_starts, prepend=-1) != 0
        if colons:
            colon = leads & (cells.text[cells.ends - 1] == ord(":"))
            cells = Cells(cells.text, cells.starts, cells.ends - colon)
        return keys_of(cells, "node"), leads

    first_line = skip_through(stream, head.plain[0] if options.header and lines else None)
    opening = takewhile(lambda line: not line.is_plain, head.lines)
    comments = -sum(line.is_comment for line in opening if line.number >= first_line)
    for block, (keys, leads) in parse_blocks(stream, first_line, parse, intake.resources):
        comments += block.comments
        with block.blamed():
            ids = intake.number(keys)
        yield ArcBatch(ids[leads][np.cumsum(leads)[~leads] - 1], ids[~leads])
    intake.account.pass_over(Harmless.COMMENTS, count=comments)


def graph_txt_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    """The first line is n, and line i + 2 lists the successors of node i."""
    first = (head := read_head(stream)).lines[0]
    if not re.fullmatch("[0-9]{1,30}", first.text.strip()):
        raise InputError(
            f"{head.place(first)}: expected a count of nodes, found {shown(first.text)}."
        )
    nodes = int(first.text)
    intake.declare_nodes(nodes, nodes, 0, head.place(first))

    def parse(block: Block) -> tuple[Keys, Ints]:
        cells, line_starts = split_lists(block, BLANKS)
        return keys_of(cells, "node"), np.searchsorted(block.line_ends(), line_starts)

    lists = 0
    advice = "If the arcs are listed in pairs below a count, give --format edges --header."
    for block, (keys, lines) in parse_blocks(
        stream, skip_through(stream, first), parse, intake.resources
    ):
        if len(keys):
            with block.blamed():
                sources = lists + lines
                refuse_first(
                    sources >= nodes, lambda _: f"line 1 announces only {nodes:,} nodes. {advice}"
                )
                targets = intake.numbering.number(keys)
            yield ArcBatch(sources.astype(np.uint32), targets)
        lists += block.lines
    if lists < nodes - 1:  # an empty last list may have lost its line end
        raise InputError(
            f"{head.place(first)}: {nodes:,} nodes are announced, but {lists:,} lines follow. "
            f"Is the file truncated? {advice}"
        )
