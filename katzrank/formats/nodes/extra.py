"""The file of --nodes: more nodes, one a line."""

from pathlib import Path

from katzrank.formats.decoding import open_text
from katzrank.formats.faults import shown
from katzrank.formats.intake import Intake
from katzrank.formats.nodes.keys import Keys, keys_of
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.cells import split_columns
from katzrank.formats.text.dialects import INTEGER, NAMES, Dialect, split
from katzrank.formats.text.head import Head, Line, read_head, skip_through

_ID_TITLES = ("id", "ids", "node", "nodes", "node_id", "nodeid", "vertex", "name", "label")


def add_nodes(path: Path, intake: Intake) -> None:
    """A line is a label. Below a header such as Gephi's "Id,Label", the first cell is."""
    with open_text(path, intake.options.encoding) as stream:
        head = read_head(stream)
        delimiter, header = _node_table(head)
        if header:
            intake.notes.append(f"Took {head.place(header)} ({shown(header.text)}) for a header.")
        elif delimiter != "\t":
            intake.notes.append(f"Only the number that begins each line of {head.name} was read.")
        numbered = all(INTEGER.match(line.text.strip()) for line in head.plain if line != header)
        dialect = Dialect(delimiter, hashtags=not (numbered and head.plain))

        def parse(block: Block) -> Keys:
            return keys_of(split_columns(block, dialect, [0])[0][0], "node")

        first_line = skip_through(stream, header)
        for block, keys in parse_blocks(stream, first_line, parse, intake.resources):
            if len(keys):
                with block.blamed():
                    intake.numbering.number(keys)
        intake.notes += [stream.guess] if stream.guess else []


def _node_table(head: Head) -> tuple[str, Line | None]:
    for line in head.plain[:1]:
        for delimiter in NAMES:
            cells = split(line.text, delimiter)
            numbers = all(INTEGER.match(row.text.strip()) for row in head.plain[1:])
            if cells[0].lower() in _ID_TITLES and (delimiter != " " or len(cells) == 1 or numbers):
                if len(cells) > 1:
                    return delimiter, line
                if numbers or cells[0].lower() != "name":
                    return "\t", line
    for delimiter in NAMES:
        if head.plain and all(_is_numbered(split(line.text, delimiter)) for line in head.plain):
            return delimiter, None
    return "\t", None


def _is_numbered(cells: list[str]) -> bool:
    return len(cells) > 1 and bool(INTEGER.fullmatch(cells[0]))
