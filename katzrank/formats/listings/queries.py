"""The files of --batch and --seeds: lines of `query node [value]`, or of a node alone."""

from pathlib import Path
from typing import NamedTuple

from katzrank.base.errors import InputError
from katzrank.formats.containers.decoding import open_text
from katzrank.formats.containers.streams import read_to_the_end
from katzrank.formats.faults import shown
from katzrank.formats.guessing.delimiters import WHOLE, Knows, delimiter_by_nodes
from katzrank.formats.guessing.titles import SEED_TITLES
from katzrank.formats.rankings.escapes import unescape
from katzrank.formats.text.dialects import MARKERS, split

_SAMPLE = 1000  # lines


class QueryLine(NamedTuple):
    number: int
    query: str | None  # None if the node is alone
    node: str
    value: str | None


def read_lines(path: Path, knows: Knows, lone: bool = False) -> list[QueryLine]:
    """Without comments and a header. With `lone`, every line must be a node alone."""
    texts = _texts(path)
    sample = list(texts.values())[:_SAMPLE]
    sample = [text for text in sample if text[0] not in MARKERS] or sample
    delimiter = WHOLE if lone else delimiter_by_nodes(sample, knows, column=1, share=0)
    rows = {number: _cells(text, delimiter) for number, text in texts.items()}
    nodes = _as_labels([_node(row) for row in rows.values()], knows)
    lines: list[QueryLine] = []
    may_be_header = True
    for (number, row), node, known in zip(rows.items(), nodes, knows(nodes), strict=True):
        text = texts[number]
        remark = text[0] in MARKERS and (not known or (len(row) > 1 and text[1] == " "))
        if remark or not any(row):
            continue
        is_header = may_be_header and not known and node.lower() in SEED_TITLES
        may_be_header = False
        if len(row) > (1 if lone else 3):
            expected = "one node" if lone else "`query node [value]` or a node alone"
            raise InputError(f"{path}, line {number}: expected {expected}, found {shown(text)}.")
        if not is_header:
            query, value = row[0] if row[1:] else None, row[2] if row[2:] else None
            lines.append(QueryLine(number, query, node, value))
    if not lines:
        raise InputError(f"{path} names no node.")
    return lines


def _texts(path: Path) -> dict[int, str]:
    """The lines that are not blank, by number."""
    with open_text(path) as stream, read_to_the_end(stream):
        stream.refuse_invalid(text := stream.read())
    if b"\0" in text:
        raise InputError(f"{path} is not text. Give it a node a line.")
    lines = (line.decode() for line in text.splitlines())
    return {number: line for number, line in enumerate(lines, 1) if line.strip()}


def _cells(line: str, delimiter: str) -> list[str]:
    row = split(line, delimiter)
    while len(row) > 1 and not row[-1]:
        row.pop()
    return row


def _node(row: list[str]) -> str:
    return row[min(1, len(row) - 1)]


def _as_labels(cells: list[str], knows: Knows) -> list[str]:
    """A cell that was cut from a ranking file may have escapes."""
    odd = [cell for cell in cells if "\\" in cell or cell.startswith("'")]
    if not odd:
        return cells
    import pyarrow as pa

    plain = unescape(pa.array(odd), csv=True).to_pylist()
    meant = zip(odd, plain, knows(plain) & ~knows(odd), strict=True)
    labels = {cell: label for cell, label, is_meant in meant if is_meant}
    return [labels.get(cell, cell) for cell in cells]
