"""What one reading of a graph gathers, whatever its format and however many its files."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.arrays import Floats, Ids, Mask
from katzrank.base.errors import InputError, UsageError
from katzrank.base.labels import Labels
from katzrank.base.machine import memory_budget
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.account import Account
from katzrank.formats.cells.cells import Cells, Keys, unchecked_keys
from katzrank.formats.cells.conditions import RowFilter
from katzrank.formats.cells.meaning import Notation
from katzrank.formats.containers.bundle import Part
from katzrank.formats.faults import check_node_count, shown
from katzrank.formats.guessing.columns import Columns, choose_columns
from katzrank.formats.guessing.evidence import judge_columns
from katzrank.formats.guessing.labels import doubts_about
from katzrank.formats.guessing.samples import Sample
from katzrank.formats.guessing.totals import LastRow
from katzrank.formats.nodes import numbering

if TYPE_CHECKING:
    from katzrank.formats.tables.edges import EdgeLists

TWO_MODE = "If its rows and its columns are different nodes, give `--bipartite`."
_REMEMBERED = 1 << 17  # labels, by which the column of nodes in --nodes is known


class Intake:
    def __init__(self, options: ReadOptions, resources: Resources) -> None:
        self.resources = resources
        self.budget = memory_budget(resources)
        self.account = Account(options)
        self.filter = RowFilter(options.where)
        self.numbering: numbering.Numbering = numbering.BY_IDS[options.ids](self.budget)
        self.notation = Notation.stated_in(options)  # for a reader that guesses none
        self.undirected = False  # as the file has it
        self.exact_weights = True
        self.facts: dict[str, Any] = {}
        self.names: tuple[Labels, Labels] | None = None  # some labels, and what to print for each
        self.promise: numbering.Promise | None = None
        self.part, self.parts = Part(""), 1  # that is being read, and their count as far as known
        # What the parts so far have left for those to come.
        self.edge_lists: EdgeLists | None = None
        self.blank_nodes = np.empty(0, np.int64)
        self._table: tuple[Columns, Sample] | None = None
        self._last_row = LastRow()
        self._remembered = np.empty(0, np.int64)

    @property
    def options(self) -> ReadOptions:
        return self.account.options

    def expect(self, arcs: int) -> None:
        if isinstance(self.numbering, numbering.ByLabel):
            self.numbering.expected_arcs = max(self.numbering.expected_arcs, arcs)

    def declare_nodes(self, rows: int, columns: int, first: int, place: str) -> None:
        """For a matrix of this shape, or any format that counts its nodes from `first`."""
        if self.options.nodes:
            raise UsageError(f"{place}: this format states its own nodes. Drop `--nodes`.")
        if rows != columns and not self.options.bipartite:
            raise InputError(
                f"{place}: the matrix is {rows:,} by {columns:,}, not square. {TWO_MODE}"
            )
        nodes = rows + columns * self.options.bipartite
        check_node_count(nodes, self.budget, f"{place}: the header")
        self.numbering = numbering.Declared(rows, first)
        if self.options.bipartite:
            self.numbering = numbering.TwoSides(
                (self.numbering, numbering.Declared(columns, first)), numbering.UNNAMED
            )

    def part_sides(self, place: str, names: tuple[str, str] = numbering.UNNAMED) -> None:
        """Sources and targets each number their own nodes."""
        if isinstance(self.numbering, numbering.TwoSides):
            return
        if self.options.ids == "index" or self.options.nodes:
            raise UsageError(
                f"{place} is bipartite: each column counts its own nodes. "
                "Drop `--ids index` and `--nodes`."
            )
        side = numbering.BY_IDS[self.options.ids]
        self.numbering = numbering.TwoSides((side(self.budget // 2), side(self.budget // 2)), names)

    def columns_for(
        self, titles: Sequence[str], sample: Callable[[], Sample], place: str
    ) -> Columns:
        """For each part of a table. Its folders' keys follow its own columns.

        The first rows choose the columns. The choice is judged once there are rows enough.
        """
        keys = [key for key in self.part.partition if key not in titles]
        columns, seen = self._table or (None, None)
        if columns and seen and seen.rows and columns.titles == (*titles, *keys):
            if seen.is_full:
                return columns
            seen = seen.followed_by(sample().with_keys(self.part))
        else:
            self._judge_table(full=False)
            earlier = columns if seen and seen.rows else None
            seen = sample().with_keys(self.part)
            columns = choose_columns(seen, self.account, place)
            self._begin_table(columns, earlier, place)
        self._table = columns, seen
        self._judge_table(full=True)
        return columns

    def number(self, keys: Keys, is_target: bool = False, remember: bool = True) -> Ids:
        if remember and self.options.nodes and len(self._remembered) < _REMEMBERED:
            self._remembered = np.append(self._remembered, keys.values[: _REMEMBERED // 2])
        return self.numbering.number(keys, is_target) if len(keys) else np.empty(0, np.uint32)

    def knows(self, labels: Sequence[str]) -> Mask:
        """Which of these are among the first labels of the graph."""
        return np.isin(unchecked_keys(Cells.of(labels)).values, self._remembered)

    def batch(self, sources: Keys, targets: Keys, weights: Floats | None) -> ArcBatch:
        if self.promise and len(sources):
            self.promise.see(sources, targets)
        batch = ArcBatch(self.number(sources), self.number(targets, is_target=True), weights)
        self.account.see(batch)
        if self._table and len(sources):
            self._last_row.see(sources, targets, batch)
        return batch

    def with_mirrors(self, batch: ArcBatch, two_way: Mask) -> ArcBatch:
        """For the edges of a directed graph."""
        if two_way.any():
            self.account.note("Directions are mixed: each undirected edge became two arcs.")
        return batch.with_mirrors(two_way) if two_way.any() else batch

    def finish(self, name: str) -> Reading:
        self._judge_table(full=False)
        if self._table:
            self._last_row.judge(*self._table, self.account)
        if self.filter.conditions:
            self.filter.report(name, self.account)
            self.facts["rows_filtered_out"] = self.filter.dropped
        if self.promise:
            self.promise.keep(self.numbering, self.budget)
        labels, renumbering = self.numbering.finish()
        if not len(labels):
            raise InputError(f"{name} has no arcs and no nodes.")
        stated = self.options.undirected
        undirected = self.undirected if stated is None else stated
        self.facts["ids"] = (
            "declared" if isinstance(self.numbering, numbering.Declared) else self.options.ids
        )
        self._remark_on_nodes(labels)
        names = self.names and labels.renamed(*self.names)
        read = labels, renumbering, undirected, self.exact_weights, self.facts
        return Reading(*read, self.account.notes, self.account.doubts, names)

    def _begin_table(self, columns: Columns, earlier: Columns | None, place: str) -> None:
        if earlier and columns.id_spaces != earlier.id_spaces:
            raise InputError(
                f"{place}: it joins other kinds of node than the parts before. Rank it by itself."
            )
        if earlier and not columns.goes_with(earlier):
            raise InputError(
                f"{place}: it has other columns or directions than the parts before. Give "
                "`--source` and `--target`, `--unweighted`, or `--directed` or `--undirected`."
            )
        self.facts |= columns.facts()
        self.undirected |= columns.undirected
        if columns.id_spaces or self.options.bipartite:
            self.part_sides(place, columns.id_spaces or numbering.UNNAMED)

    def _judge_table(self, full: bool) -> None:
        """A sample is judged as soon as it is full, or else when no more of it will come."""
        if self._table and self._table[1].is_full == full:
            judge_columns(*self._table, self.account)

    def _remark_on_nodes(self, labels: Labels) -> None:
        typed: tuple[Labels, ...] = (labels,)
        if isinstance(self.numbering, numbering.TwoSides):
            typed, self.facts["bipartite"] = self.numbering.unprefixed, True
            source, target = (shown(label) for label in self.numbering.examples)
            self.account.note(
                f"Each side numbers its own nodes, which get labels like {source} and {target}."
            )
        for side in () if self.options.verbatim else typed:
            for doubt in doubts_about(side, quotes_settled=self.options.quote is not None):
                self.account.doubt(doubt)
