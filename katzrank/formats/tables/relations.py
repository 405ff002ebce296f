"""Arcs of several kinds, each a subject, a relation and an object: Cytoscape's SIF, and RDF's
N-Triples and N-Quads.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Mask
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.cells.cells import Cells, unchecked_keys
from katzrank.formats.cells.words import TAB
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.intake import Intake
from katzrank.formats.tables.rows import RowReader, Rows
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS, NAMES, stated_delimiter
from katzrank.formats.text.scanning import keep_rows, split_lists

_SIF_TITLES = "source", "interaction relation type", "target"
_RDF_TITLES = "subject source", "predicate relation", "object target"
_IRI = r"<[^<>]+>"
_BLANK_NODE = r'_:[^\s<>"]*[^\s<>".]'
_NODE = f"(?:{_IRI}|{_BLANK_NODE})"
_LITERAL = rf'"(?:[^"\\]|\\.)*"(?:\^\^{_IRI}|@[a-zA-Z0-9-]+)?'
_STATEMENT = (
    rf"^\s*(?P<s>{_NODE})\s*(?P<p>{_IRI})\s*(?P<o>{_NODE}|{_LITERAL})"
    rf"\s*(?:{_NODE}\s*)?\.\s*(?:#.*\s*)?$"
)
_ESCAPE = re.compile(r"\\u([0-9a-fA-F]{4})|\\U(00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})")


@dataclass(frozen=True)
class _Statements:
    """The rows of a block. One that is no arc has its subject for its object, and makes a node."""

    columns: tuple[Cells, Cells, Cells]
    is_arc: Mask
    passed_over: int  # for the reader to count


def _batches(
    stream: TextStream,
    intake: Intake,
    titles: tuple[str, str, str],
    split: Callable[[Block], _Statements],
    passed_over: Harmless,
) -> Iterator[ArcBatch]:
    """`titles` has the words for each column in --where."""
    tested = tuple(_column(each.column, titles, stream.name) for each in intake.filter.conditions)
    reader = RowReader(Columns(0, 2, tested=tested), intake)

    def parse(block: Block) -> tuple[Rows, _Statements]:
        found = split(block)
        return reader.prepare(dict(enumerate(found.columns))), found

    for block, (rows, found) in parse_blocks(stream, None, parse, intake.resources):
        intake.account.pass_over(passed_over, count=found.passed_over)
        with block.blamed():
            batch = reader.take(rows)
        is_arc = rows.of(found.is_arc)
        yield ArcBatch(batch.sources[is_arc], batch.targets[is_arc])


def _column(wish: str, titles: tuple[str, str, str], name: str) -> int:
    for column, words in enumerate(titles):
        if wish.lower() in (*words.split(), str(column + 1)):
            return column
    have = ", ".join(words.split()[0] for words in titles)
    raise InputError(f"{name}: `--where {wish}`: there is no such column. The columns are {have}.")


def sif_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    """One tab anywhere makes tabs the delimiter, so that names may hold spaces."""
    stated = intake.options.delimiter
    has_tabs = any(b"\t" in line.strip() for line in stream.peek(1 << 20).splitlines())
    delimiter = stated_delimiter(stated) if stated else "\t" if has_tabs else BLANKS
    intake.facts["delimiter"] = NAMES.get(delimiter, delimiter)

    def split(block: Block) -> _Statements:
        cells, line_starts = split_lists(block, delimiter)
        leads = np.diff(line_starts, prepend=-1) != 0
        lines, firsts = np.cumsum(leads) - 1, np.flatnonzero(leads)
        first, width = firsts[lines], np.diff(firsts, append=len(cells))[lines]
        if delimiter == BLANKS and not stated:
            refuse_first(
                ~leads & (cells.text[cells.starts - 1] == TAB),
                lambda _: "tabs begin only here. Give `--delimiter tab` or `--delimiter space`.",
            )
        refuse_first(
            width == 2,
            lambda _: (
                "expected a source, an interaction and targets, but found two cells. "
                "If each line is a source and a target, give `--format edges`."
            ),
        )
        kept = (np.arange(len(cells)) >= first + 2) | (width == 1)
        (targets,) = keep_rows(block, kept, [cells])
        first, is_arc = first[kept], width[kept] > 1
        columns = cells.where(first), cells.where(first + is_arc), targets
        return _Statements(columns, is_arc, block.comments)

    return _batches(stream, intake, _SIF_TITLES, split, Harmless.COMMENTS)


def ntriples_batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    """An arc goes from a subject to an object that is no literal."""
    conditions = intake.filter.conditions
    conditions[:] = [replace(each, value=each.value.strip("<>")) for each in conditions]
    blank_nodes = [np.empty(0, np.int64)]

    def split(block: Block) -> _Statements:
        found = _split(block)
        for ends in found.columns[::2] if intake.part.is_loose else ():
            blank_nodes.append(np.unique(unchecked_keys(ends.where(~ends.behind("<"))).values))
        return found

    yield from _batches(stream, intake, _RDF_TITLES, split, Harmless.LITERALS)
    if np.isin(own := np.concatenate(blank_nodes), intake.blank_nodes).any():
        intake.account.doubt(
            f"{stream.name} has blank nodes with the labels of an earlier file's, and they were "
            "taken for the same. Rename them, or give `--verbatim` if the files are one document.",
            settled_by="verbatim",
        )
    intake.blank_nodes = np.union1d(intake.blank_nodes, own)


def _split(block: Block) -> _Statements:
    import pyarrow as pa
    import pyarrow.compute as pc

    bounds = np.append(0, block.line_ends() + 1).astype(np.int32)
    block.lines = len(bounds) - 1
    buffers = pa.py_buffer(bounds), pa.py_buffer(block.text[: block.size])
    lines = pa.StringArray.from_buffers(block.lines, *buffers)
    rows = np.flatnonzero(~np.asarray(pc.match_substring_regex(lines, r"^\s*(#|$)")))
    block.row_starts = bounds[rows]
    terms = pc.extract_regex(lines.take(rows), _STATEMENT)
    refuse_first(
        np.asarray(terms.is_null()),
        lambda row: (
            "expected a subject, a predicate, an object and a full stop, found "
            f"{shown(bytes(lines[rows[row]].as_buffer()).decode(errors='replace').strip())}."
        ),
    )
    subjects, predicates, objects = terms.flatten()
    is_literal = pc.starts_with(objects, '"')
    objects = pc.if_else(is_literal, subjects, objects)
    is_arc = ~np.asarray(is_literal)
    columns = _labels(subjects), _labels(predicates), _labels(objects)
    return _Statements(columns, is_arc, len(is_arc) - int(is_arc.sum()))


def _labels(terms: Any) -> Cells:
    """An IRI without its brackets and escapes."""
    import pyarrow as pa
    import pyarrow.compute as pc

    escaped = pc.match_substring(terms, "\\")
    if pc.any(escaped).as_py():
        raw = terms.filter(escaped).cast(pa.binary()).to_pylist()
        plain = [_unescaped(term.decode(errors="replace")) for term in raw]
        terms = pc.replace_with_mask(terms, escaped, pa.array(plain, pa.string()))
    cells = Cells.from_arrow(terms)
    bracketed = cells.text[cells.starts] == ord("<")
    return Cells(cells.text, cells.starts + bracketed, cells.ends - bracketed)


def _unescaped(term: str) -> str:
    """Some writers escape a character as the two halves that it has in UTF-16."""
    halves = _ESCAPE.sub(lambda escape: chr(int(escape[1] or escape[2], 16)), term)
    try:
        return halves.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        return term
