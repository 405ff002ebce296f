"""The file or the folder of --nodes: more nodes, one a line or in a column of a table."""

from dataclasses import replace
from pathlib import Path

from katzrank.base.errors import InputError
from katzrank.formats.cells.cells import Keys, keys_of
from katzrank.formats.cells.numbers import INTEGER
from katzrank.formats.containers.bundle import parts_of
from katzrank.formats.containers.decoding import open_text
from katzrank.formats.guessing.delimiters import WHOLE
from katzrank.formats.guessing.headers import FirstRows
from katzrank.formats.guessing.listings import Listing, guess_listing, table_of_nodes
from katzrank.formats.intake import Intake
from katzrank.formats.nodes.numbering import ByLabel
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import Dialect
from katzrank.formats.text.head import read_head
from katzrank.formats.text.scanning import split_columns


def add_nodes(intake: Intake) -> None:
    """A part without a header goes on below that of the part before."""
    options, stated = intake.options, Dialect.stated_in(intake.options)
    has_texts = isinstance(intake.numbering, ByLabel) and intake.numbering.has_texts
    table, column = Listing(WHOLE, FirstRows([])), 0

    def parse(block: Block) -> Keys:
        return keys_of(split_columns(block, dialect, [column])[0][0], "node")

    for path in parts_of(Path(options.nodes)) if options.nodes else ():
        with open_text(path, options.encoding) as stream:
            head = read_head(stream, stated.markers)
            own = guess_listing(head.plain, head.hint, intake.knows, stated.quote)
            if not table.titles:
                table, column = table_of_nodes(
                    own, head.name, intake.knows, has_texts, intake.account
                )
            elif own.titles not in ([], table.titles):
                raise InputError(f"{path} has another header than the parts before it.")
            numbered = all(INTEGER.match(row.line.text.strip()) for row in own.top.body)
            hashtags = not (numbered and head.plain) and options.comment is None
            dialect = replace(stated, delimiter=table.delimiter, hashtags=hashtags)
            skipped = own.top.last_skipped or head.hint_line
            for block, keys in parse_blocks(stream, skipped, parse, intake.resources):
                with block.blamed():
                    intake.number(keys, remember=False)
            if stream.guess:
                intake.account.doubt(stream.guess)
