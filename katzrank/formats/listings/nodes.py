"""The file or the folder of --nodes: more nodes, one a line or in a column of a table."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from katzrank.base.errors import InputError
from katzrank.formats.cells.keys import Keys, keys_of
from katzrank.formats.cells.numbers import INTEGER
from katzrank.formats.containers.bundle import parts_of
from katzrank.formats.containers.decoding import open_text
from katzrank.formats.faults import shown
from katzrank.formats.guessing.delimiters import WHOLE
from katzrank.formats.guessing.listings import Listing, guess_listing
from katzrank.formats.intake import Intake
from katzrank.formats.nodes.numbering import ByLabel
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS, NAMES, Dialect, split
from katzrank.formats.text.head import Head, read_head
from katzrank.formats.text.scanning import split_columns


def add_nodes(intake: Intake) -> None:
    """A part without a header goes on below that of the part before."""
    options, stated = intake.options, Dialect.stated_in(intake.options)
    above: tuple[Listing, int] | None = None
    for path in parts_of(Path(options.nodes)) if options.nodes else ():
        with open_text(path, options.encoding) as stream:
            head = read_head(stream, stated.markers)
            listing = guess_listing(head.plain, head.hint, intake.knows, stated.quote)
            skipped = listing.top.last_skipped or head.hint_line
            if above and listing.titles not in ([], above[0].titles):
                raise InputError(f"{path} has another header than the parts before it.")
            table, column = above or _table(listing, head, intake)
            above = (table, column) if table.titles else None
            numbered = all(INTEGER.match(row.line.text.strip()) for row in listing.top.body)
            hashtags = not (numbered and head.plain) and options.comment is None
            dialect = replace(stated, delimiter=table.delimiter, hashtags=hashtags)
            parse = partial(_keys, dialect, column)
            for block, keys in parse_blocks(stream, skipped, parse, intake.resources):
                with block.blamed():
                    intake.number(keys, remember=False)
            if stream.guess:
                intake.account.doubt(stream.guess)


def _keys(dialect: Dialect, column: int, block: Block) -> Keys:
    return keys_of(split_columns(block, dialect, [column])[0][0], "node")


def _table(listing: Listing, head: Head, intake: Intake) -> tuple[Listing, int]:
    """How it is read, and its column of nodes. Its lines may all be new to the graph."""
    account, body = intake.account, listing.top.body
    if header := listing.top.header:
        column = listing.node_column(intake.knows)
        if listing.has_row_numbers and not column:
            column = _beside_row_numbers(listing, intake)
        which = f", and column {column + 1} for the nodes" * (len(listing.titles) > 1)
        account.note(f"Took {head.name}, {header} for a header{which}.")
        return listing, column
    if listing.delimiter == WHOLE and body and not any(row.cells[1:] for row in body):
        listing = _unless_whole_lines(listing, head, intake)
    known = intake.knows([row.cells[0] for row in body])
    wordy = len(body) > 2 and body[0].is_wordy
    if wordy and not known[0] and (known[1:].all() or (known.any() and listing.delimiter != WHOLE)):
        account.doubt(
            f"Took {head.name}, {body[0]} for a node. If it is a header, title the column of nodes "
            "`id`; if not, give --verbatim.",
            settled_by="verbatim",
        )
    return listing, 0


def _beside_row_numbers(listing: Listing, intake: Intake) -> int:
    """Row numbers may be nodes by chance. This goes by the kind of the graph's labels."""
    named = listing.name_column
    if isinstance(intake.numbering, ByLabel) and intake.numbering.has_texts:
        return named or 1
    return named if named and all(map(INTEGER.fullmatch, listing.cells(named))) else 0


def _unless_whole_lines(listing: Listing, head: Head, intake: Intake) -> Listing:
    """Lines that all hold one delimiter are a doubt, or a table if numbers begin them."""
    texts = [row.line.text for row in listing.top.body]
    for delimiter in () if intake.knows(texts).any() else NAMES:
        rows = [split(text, delimiter) for text in texts]
        if min(map(len, rows)) < 2:
            continue
        if all(INTEGER.fullmatch(row[0]) for row in rows):
            intake.account.note("Only the number that begins each line of --nodes was read.")
            return replace(listing, delimiter=delimiter)
        if delimiter != BLANKS:
            intake.account.doubt(
                f"Each line of {head.name} is one label, such as {shown(texts[0])}. "
                "If it is a table, title the column of nodes `id`; if not, give --verbatim.",
                settled_by="verbatim",
            )
            break
    return listing
