"""DIMACS: a problem line `p sp n m`, then `a u v length` for arcs or `e u v` for edges.

PACE's files are the same without the letter.
"""

import re
from collections.abc import Iterator

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.errors import InputError
from katzrank.formats.account import Harmless
from katzrank.formats.containers.decoding import TextStream
from katzrank.formats.faults import check_count, refuse_first, shown
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.intake import Intake
from katzrank.formats.tables.rows import RowReader, Rows
from katzrank.formats.text.blocks import Block, parse_blocks
from katzrank.formats.text.dialects import BLANKS, Dialect
from katzrank.formats.text.head import Line, read_head
from katzrank.formats.text.scanning import split_columns

_PROBLEM = re.compile(r"\s*p\s+(\S+)\s+([0-9]{1,18})\s+([0-9]{1,18})\s*")
# For the directed problems, the numbers that follow an arc's ends.
_VALUES = {
    "sp": ["length"],
    "max": ["capacity"],
    "asn": ["cost"],
    "min": ["low", "capacity", "cost"],
}
_PACE = ("tw", "td", "tdp", "ds", "cep", "tww", "ocr", "vc")


def batches(stream: TextStream, intake: Intake) -> Iterator[ArcBatch]:
    line, problem, nodes, announced = _problem_line(stream)
    place = f"{stream.name}, line {line.number}"
    intake.declare_nodes(nodes, nodes, 1, place)
    names = _VALUES.get(problem, ["weight"])
    weight = _weight_column(names, intake, place)
    lettered = problem not in _PACE
    wanted = [0, lettered, 1 + lettered, 2 + lettered + (weight or 0)]

    chosen = Columns(weight=None if weight is None else 2, notation=intake.notation)
    reader = RowReader(chosen, intake)

    def parse(block: Block) -> tuple[Rows, bool, int]:
        (kinds, *columns), _ = split_columns(block, Dialect(BLANKS), wanted)
        letters = kinds.text[kinds.starts]
        directed, undirected = kinds.equal_to("a"), kinds.equal_to("e")
        is_arc = directed | undirected if lettered else letters != ord("c")
        refuse_first(
            ~is_arc & ~np.isin(letters, list(b"cnvdx")),
            lambda row: f"{shown(kinds[row])} begins no line of a DIMACS graph.",
        )
        valued = bool((is_arc & (columns[2].ends > columns[2].starts)).any())
        return reader.prepare(dict(enumerate(columns)), ~is_arc), valued, int(directed.sum())

    listed = arcs = 0
    has_values = False
    for block, (rows, valued, directed) in parse_blocks(stream, line, parse, intake.resources):
        listed, arcs, has_values = listed + len(rows.sources), arcs + directed, has_values or valued
        with block.blamed():
            batch = reader.take(rows)
        yield batch
    intake.undirected = not arcs
    if 0 < arcs < listed and intake.options.undirected is None:
        raise InputError(
            f"{stream.name} has `a` and `e` lines. Give `--directed` or `--undirected`."
        )
    _check_count(announced, listed, place, intake)
    if has_values and weight is None and not intake.options.unweighted:
        intake.account.pass_over(
            Harmless.ATTRIBUTES,
            f"The number on each arc was left out. To weigh by it, give `--weight {names[-1]}`.",
        )


def _problem_line(stream: TextStream) -> tuple[Line, str, int, int]:
    """That line, its problem, and its counts of nodes and arcs."""
    if not (lines := (head := read_head(stream, "c%#", rows=1)).plain):
        raise InputError(f"{stream.name} has no line `p PROBLEM NODES ARCS`. Is it truncated?")
    if not (found := _PROBLEM.fullmatch(lines[0].text)):
        raise InputError(f"{head.place(lines[0])}: expected `p PROBLEM NODES ARCS`.")
    if found[1].lower() in ("cnf", "wcnf", "hs"):
        raise InputError(f"{stream.name} holds clauses or sets ({found[1]}), not a graph.")
    return lines[0], found[1].lower(), int(found[2]), int(found[3])


def _weight_column(names: list[str], intake: Intake, place: str) -> int | None:
    """Among the numbers after the ends, of which the first is the line's fourth word."""
    wish = intake.options.weight
    intake.facts["weight"] = wish
    if wish is None:
        return None
    for column, name in enumerate(names):
        if wish.lower() in (name, str(4 + column)) or (len(names), wish) == (1, "weight"):
            return column
    raise InputError(f"{place}: `--weight {wish}`: give `--weight {' or '.join(names)}`.")


def _check_count(announced: int, listed: int, place: str, intake: Intake) -> None:
    if intake.undirected and listed and (2 * listed == announced or listed == 2 * announced):
        # Well-known benchmarks do both, but half of a file would look the same.
        if listed < announced and intake.options.undirected is None:
            intake.account.doubt(
                f"{place}: only half of the {announced:,} edges are listed. If that count is of "
                "both directions, give `--undirected`."
            )
    else:
        check_count(place, announced, listed, "arcs")
