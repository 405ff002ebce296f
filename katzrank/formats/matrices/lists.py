"""Lists of successors, one node a line: adjacency lists, LAW's .graph-txt, and METIS."""

import re
from collections.abc import Iterator

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ids, Ints, Mask
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.cells.cells import Cells, Keys, keys_of
from katzrank.formats.cells.meaning import weights_of
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.guessing.declarations import MetisHeader
from katzrank.formats.guessing.delimiters import successor_signs
from katzrank.formats.intake import Intake
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS, NAMES, Dialect, stated_delimiter
from katzrank.formats.text.head import Line, read_head
from katzrank.formats.text.scanning import keep_rows, split_lists

_NOT_METIS = "If it is an edge list, give `--format edges`."


def adjacency_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    """A line is a node and then its successors. The node may have a colon after it."""
    options = intake.options
    stated = Dialect.stated_in(options)
    head = read_head(stream, stated.markers)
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
        cells, line_starts = split_lists(block, delimiter, stated.quote, stated.markers)
        leads = np.diff(line_starts, prepend=-1) != 0
        if colons:
            colon = leads & (cells.text[cells.ends - 1] == ord(":"))
            cells = Cells(cells.text, cells.starts, cells.ends - colon)
        return keys_of(cells, "node"), leads

    header = head.plain[0] if options.header and lines else None
    comments = 0 if header else -sum(line.is_comment for line in head.opening)
    for block, (keys, leads) in parse_blocks(stream, header, parse, intake.resources):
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
    nodes, lists = int(first.text), 0
    advice = "If the arcs are listed in pairs below a count, give `--format edges` `--header`."
    for batch, lists in _lists(stream, first, MetisHeader(nodes, 0, 0, 1), 0, advice, intake):  # noqa: B007
        yield batch
    if lists < nodes - 1:  # an empty last list may have lost its line end
        raise InputError(
            f"{head.place(first)}: {nodes:,} nodes are announced, but {lists:,} lines follow. "
            f"Is the file truncated? {advice}"
        )


def metis_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    """Also called Chaco: `n m [fmt [ncon]]`, and then line i lists the neighbours of node i."""
    head = read_head(stream)
    if not (header := MetisHeader.of(head)):
        found = shown(head.plain[0].text) if head.plain else "nothing"
        raise InputError(f"{head.name}: expected METIS's `nodes edges [fmt]`, found {found}.")
    place = head.place(head.plain[0])
    lists = arcs = loops = imbalance = 0
    for batch, lists in _lists(stream, head.plain[0], header, 1, _NOT_METIS, intake):  # noqa: B007
        sources, targets, weights = batch.sources, batch.targets, batch.weights
        arcs, loops = arcs + len(sources), loops + int(np.count_nonzero(sources == targets))
        imbalance += _digest(sources, targets, weights) - _digest(targets, sources, weights)
        yield batch
    counts = [2 * header.edges, 2 * header.edges - loops]
    counts += [header.edges] * (intake.options.undirected is not None)
    if arcs not in counts:  # lines at the end may be lost only if they were empty
        raise InputError(
            f"{place}: {header.nodes:,} nodes and {header.edges:,} edges are announced, each to be "
            f"listed twice, but {lists:,} lines list {arcs:,} neighbours. Is the file truncated? "
            f"If each edge is listed once, give `--directed` or `--undirected`. {_NOT_METIS}"
        )
    if imbalance % 2**64 and lists < header.nodes and arcs != header.edges:
        raise InputError(
            f"{place}: {header.nodes:,} nodes are announced, but there are {lists:,} lists, and "
            "they disagree. Restore the blank line of each node that has no neighbours. "
            + _NOT_METIS
        )
    if imbalance % 2**64 and intake.options.undirected is None:
        raise InputError(
            f"{head.name}: METIS lists each edge at both its ends with one weight, but this file "
            f"does not. To take its lists as they are, give `--directed`. {_NOT_METIS}"
        )
    intake.undirected = True


def _lists(
    stream: TextStream, above: Line, header: MetisHeader, first: int, advice: str, intake: Intake
) -> Iterator[tuple[ArcBatch, int]]:
    """Each line lists the successors of the next node. With each batch, the lists so far."""

    def parse(block: Block) -> tuple[int, Ints, Keys, Floats | None, bool]:
        cells, line_starts = split_lists(block, BLANKS)
        ends, text = block.line_ends(), block.text[: block.size]
        lines = np.searchsorted(ends, line_starts)
        widths = np.bincount(lines, minlength=len(ends))
        is_list = np.ones(len(ends), np.bool_)  # a blank line is one, and a comment is not
        marks = np.flatnonzero((text == ord("%")) | (text == ord("#")))
        is_list[np.searchsorted(ends, marks)] = False
        is_list |= widths > 0
        spare = widths - header.skipped
        short = (spare < 0) | (spare % header.step > 0)
        refuse_first(short[lines], lambda _: "a weight that the header announces is missing.")
        ranks = np.arange(len(cells)) - (np.cumsum(widths) - spare)[lines]
        kept = (ranks >= 0) & (ranks % header.step == 0)
        (successors,) = keep_rows(block, kept, [cells])
        weights, exact = None, True
        if header.step == 2 and not intake.options.unweighted:
            weights, exact = weights_of(cells.where(np.flatnonzero(kept) + 1), intake.notation)
        owners = (np.cumsum(is_list) - 1)[lines[kept]]
        return int(is_list.sum()), owners, keys_of(successors, "node"), weights, exact

    nodes, lists = header.nodes, 0
    intake.declare_nodes(nodes, nodes, first, f"{stream.name}, line {above.number}")
    too_many = f"line {above.number} announces only {nodes:,} nodes. {advice}"
    for block, parsed in parse_blocks(stream, above, parse, intake.resources):
        count, owners, keys, weights, exact = parsed
        with block.blamed():
            refuse_first(lists + owners >= nodes, lambda _: too_many)
            batch = ArcBatch((lists + owners).astype(np.uint32), intake.number(keys), weights)
        lists, intake.exact_weights = lists + count, intake.exact_weights and exact
        yield batch, lists


def _digest(sources: Ids, targets: Ids, weights: Floats | None) -> int:
    """A sum of hashes, in which the order of the arcs does not matter."""
    words = sources.astype(np.uint64) << np.uint64(32) | targets
    for salt in (0 if weights is None else weights.view(np.uint64), 0, 0):
        words *= np.uint64(0x9E3779B97F4A7C15)
        words ^= (words >> np.uint64(31)) ^ salt
    return int(words.sum())
