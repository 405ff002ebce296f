"""METIS, also called Chaco: `n m [fmt [ncon]]`, and then line i lists the neighbours of node i."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.errors import InputError
from katzrank.formats.cells.keys import Keys, keys_of
from katzrank.formats.cells.meaning import weights_of
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.guessing.declarations import MetisHeader
from katzrank.formats.intake import Intake
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS
from katzrank.formats.text.head import read_head, skip_through
from katzrank.formats.text.splitting import keep_rows, split_lists

_NOT_METIS = "If it is an edge list, give --format edges."


@dataclass(frozen=True)
class _Lists:
    count: int
    owners: Ints  # for each neighbour, its list
    neighbours: Keys
    weights: Floats | None
    exact: bool


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    head = read_head(stream)
    if not (header := MetisHeader.of(head)):
        found = shown(head.plain[0].text) if head.plain else "nothing"
        raise InputError(f"{head.name}: expected METIS's `nodes edges [fmt]`, found {found}.")
    place = head.place(head.plain[0])
    intake.declare_nodes(header.nodes, header.nodes, 1, place)
    lists = arcs = loops = imbalance = 0
    for block, parsed in parse_blocks(
        stream,
        skip_through(stream, head.plain[0]),
        lambda block: _parse(block, header, intake),
        intake.resources,
    ):
        if len(parsed.owners):
            with block.blamed():
                refuse_first(
                    lists + parsed.owners >= header.nodes,
                    lambda _: f"the header announces only {header.nodes:,} nodes. {_NOT_METIS}",
                )
                targets = intake.numbering.number(parsed.neighbours)
            sources = (lists + parsed.owners).astype(np.uint32)
            arcs += len(sources)
            loops += int(np.count_nonzero(sources == targets))
            imbalance += _digest(sources, targets, parsed.weights)
            imbalance -= _digest(targets, sources, parsed.weights)
            intake.exact_weights &= parsed.exact
            yield ArcBatch(sources, targets, parsed.weights)
        lists += parsed.count
    counts = [2 * header.edges, 2 * header.edges - loops]
    counts += [header.edges] * (intake.options.undirected is not None)
    if arcs not in counts:  # lines at the end may be lost only if they were empty
        raise InputError(
            f"{place}: {header.nodes:,} nodes and {header.edges:,} edges are announced, each to be "
            f"listed twice, but {lists:,} lines list {arcs:,} neighbours. Is the file truncated? "
            f"If each edge is listed once, give --directed or --undirected. {_NOT_METIS}"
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
            f"does not. To take its lists as they are, give --directed. {_NOT_METIS}"
        )
    intake.undirected = True


def _parse(block: Block, header: MetisHeader, intake: Intake) -> _Lists:
    cells, line_starts = split_lists(block, BLANKS)
    ends = block.line_ends()
    lines = np.searchsorted(ends, line_starts)
    widths = np.bincount(lines, minlength=len(ends))
    text = block.text[: block.size]
    is_list = np.ones(len(ends), np.bool_)  # a blank line is one, and a comment is not
    is_list[np.searchsorted(ends, np.flatnonzero((text == ord("%")) | (text == ord("#"))))] = False
    is_list |= widths > 0
    spare = widths - header.skipped
    refuse_first(
        ((spare < 0) | (spare % header.step > 0))[lines],
        lambda _: "a weight that the header announces is missing.",
    )
    ranks = np.arange(len(cells)) - (np.cumsum(widths) - spare)[lines]
    kept = (ranks >= 0) & (ranks % header.step == 0)
    (neighbours,) = keep_rows(block, kept, [cells])
    weights, exact = None, True
    if header.step == 2 and not intake.options.unweighted:
        weights, exact = weights_of(cells.where(np.flatnonzero(kept) + 1), intake.notation)
    owners = (np.cumsum(is_list) - 1)[lines[kept]]
    return _Lists(int(is_list.sum()), owners, keys_of(neighbours, "node"), weights, exact)


def _digest(sources: Ids, targets: Ids, weights: Floats | None) -> int:
    """A sum of hashes, in which the order of the arcs does not matter."""
    words = sources.astype(np.uint64) << np.uint64(32) | targets
    for salt in (0 if weights is None else weights.view(np.uint64), 0, 0):
        words *= np.uint64(0x9E3779B97F4A7C15)
        words ^= (words >> np.uint64(31)) ^ salt
    return int(words.sum())
