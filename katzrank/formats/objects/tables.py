"""A table in memory, read as a Parquet file is, but with nodes that keep their types."""

import sys
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from katzrank.base.arcs import ArcBatch, ArcSource, Reading
from katzrank.base.errors import UsageError
from katzrank.base.labels import Labels, Texts
from katzrank.base.nodes import Objects, nodes_of
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.account import Account
from katzrank.formats.cells.typed import ArrowColumn, plain
from katzrank.formats.faults import located
from katzrank.formats.guessing.columns import choose_columns
from katzrank.formats.intake import Intake
from katzrank.formats.listings.nodes import add_nodes
from katzrank.formats.objects.pairs import NodeNumbers
from katzrank.formats.tables.arrow import Table, table_batches

Apart: TypeAlias = dict[str, Sequence[Any]]  # by the column's name


def read_frame(
    frame: Any, more: Sequence[Hashable], options: ReadOptions, resources: Resources
) -> ArcSource:
    """A data frame, or whatever else gives a stream of Arrow's record batches."""
    apart: Apart = {}
    if isinstance(frame, getattr(sys.modules.get("pandas"), "DataFrame", ())):
        frame, apart, options = from_pandas(frame, options)
    elif isinstance(frame, getattr(sys.modules.get("polars"), "DataFrame", ())):
        frame, apart = from_polars(frame)
    try:
        stream = pa.RecordBatchReader.from_stream(frame)
    except pa.ArrowException as error:
        raise UsageError(f"a {type(frame).__name__} is no table of arcs: {error}.") from None
    rows = getattr(frame, "num_rows" if hasattr(type(frame), "num_rows") else "height", None)
    table = Table.of("the table", stream.schema, stream, rows if isinstance(rows, int) else None)
    table = replace(table, place=lambda row: f"row {row} (from 0)", in_memory=True)
    intake = Intake(options, resources)
    intake.facts["format"] = "arrow"
    return TableArcs(table, apart, more, intake)


class TableArcs:
    """Nodes that are all integers, or all strings, are the table's labels.

    Any others are numbered here, and the table's reader sees their numbers.
    """

    def __init__(self, table: Table, apart: Apart, more: Sequence[Hashable], intake: Intake):
        self._table, self._apart, self._more = table, apart, more
        self._intake, options = intake, intake.options
        self._numbers = NodeNumbers()
        columns = choose_columns(table.sample, Account(options), table.name)
        names = *table.schema.names, *table.index.ranges
        self._ends = names[columns.source], names[columns.target]
        self._two_sides = options.bipartite or columns.id_spaces is not None
        kinds = {*map(self._node_type, self._ends), *map(_python_type, more)}
        self._kind: type | None = kinds.pop() if len(kinds) == 1 else object
        if self._two_sides or options.ids != "label":
            self._kind = None  # the nodes are made from the labels
        elif set(map(self._node_type, self._ends)) == {int, str}:
            self._intake.account.doubt(
                "One end of the arcs is an integer and the other a string, so 1 and '1' are two "
                "nodes. Give the columns one type, or give `--bipartite`."
            )
        if self._two_sides and more:
            raise UsageError(
                "the table is bipartite: each column counts its nodes. Drop `--nodes`."
            )
        filtered = {columns.source, columns.target} & set(columns.tested)
        if self._kind is object and (filtered or options.nodes):
            raise UsageError(
                "`--where` cannot test, nor a file of `--nodes` name, nodes that are neither all "
                "integers nor all strings. Filter the table first, or give the nodes as a list."
            )

    def batches(self) -> Iterator[ArcBatch]:
        table = self._table
        if self._kind is object:
            table = replace(table, read=self._numbered)
        return table_batches(table, self._intake)

    def finish(self) -> Reading:
        intake = self._intake
        add_nodes(intake)
        if self._more:
            more = self._numbers.number(self._more) if self._kind is object else self._more
            with located(lambda row: f"item {row} of the nodes"):
                intake.numbering.number(ArrowColumn(pa.array(more)).labels("node"))
        reading = intake.finish(self._table.name)
        return replace(reading, labels=self._own(reading.labels))

    def _node_type(self, name: str) -> type:
        if name in self._apart:
            return object
        kind = next((it.type for it in self._table.schema if it.name == name), pa.int64())
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        if pa.types.is_integer(kind) or pa.types.is_floating(kind):
            return int
        return str if kind in (pa.string(), pa.large_string(), pa.string_view()) else object

    def _numbered(self, names: list[str]) -> Iterator[Any]:
        done = 0
        for rows in self._table.read(names):
            for name in set(self._ends) & set(names):
                at = rows.schema.get_field_index(name)
                rows = rows.set_column(at, name, self._numbers_of(plain(rows[name]), name, done))
            done += len(rows)
            yield rows

    def _numbers_of(self, column: Any, name: str, done: int) -> Any:
        if name in self._apart:
            nodes = self._apart[name][done : done + len(column)]
        elif column.type.num_fields:
            nodes = list(map(_hashable, column.to_pylist()))
        else:
            coded = column.dictionary_encode()
            return pa.array(self._numbers.number(coded.dictionary.to_pylist())).take(coded.indices)
        return pa.array(self._numbers.number(nodes))

    def _own(self, labels: Labels) -> Labels:
        if self._kind is object:
            nodes = self._numbers.nodes(self._table.name)
            return Objects(nodes).take(np.array(nodes_of(labels)))
        if self._kind is str and not isinstance(labels, Texts):
            return Texts.from_arrow(labels.to_arrow())
        if self._kind is int and isinstance(labels, Texts) and not self._intake.options.nodes:
            return Objects(list(map(int, nodes_of(labels))))  # from 2⁶³ up
        return labels


def _python_type(node: Hashable) -> type:
    if isinstance(node, int | np.integer) and not isinstance(node, bool):
        return int if -(2**63) <= node < 2**63 else object
    return str if isinstance(node, str) else object


def _hashable(value: Any) -> Any:
    """Arrow's lists and records as tuples."""
    if isinstance(value, list | dict):
        return tuple(map(_hashable, value.values() if isinstance(value, dict) else value))
    return value


def from_pandas(frame: Any, options: ReadOptions) -> tuple[Any, Apart, ReadOptions]:
    """The table, the columns apart, and the options with pandas' integer labels as positions."""
    import pandas as pd

    _refuse_matrix(frame, options)
    names = list(map(str, frame.columns))
    if len(set(names)) < len(names):
        raise UsageError("the table has two columns of one name. Rename one.")
    frame, apart = frame.copy(deep=False), {}
    frame.columns = names
    for name in names:
        column = frame[name]
        values = column.cat.categories if column.dtype == "category" else column
        arrow = _converted(column)
        if arrow is None or (values.dtype == object and not _holds_labels(arrow.type)):
            apart[name] = column.to_numpy(object)
        if arrow is None:
            arrow = pa.array(column.map(str, na_action="ignore").astype(object), from_pandas=True)
        frame[name] = pd.arrays.ArrowExtensionArray(arrow)
    try:
        table = pa.Table.from_pandas(frame, nthreads=1)
    except (pa.ArrowException, OverflowError) as error:
        raise UsageError(f"the table's index cannot be read: {error}. Try reset_index().") from None
    numbered = {
        role: str(names.index(wish) + 1)
        for role in ("source", "target", "weight")
        if (wish := getattr(options, role)) in names and wish.isdecimal()
    }
    return table, apart, replace(options, **numbered)  # type: ignore[arg-type]


def from_polars(frame: Any) -> tuple[Any, Apart]:
    import polars as pl

    apart = {column.name: column.to_list() for column in frame if column.dtype == pl.Object}
    texts = (pl.Series(name, list(map(str, values))) for name, values in apart.items())
    return frame.with_columns(texts), dict(apart)


def _converted(column: Any) -> Any:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        return None


def _holds_labels(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(pa.types.is_integer(kind) or kind in (pa.string(), pa.large_string()))


def _refuse_matrix(frame: Any, options: ReadOptions) -> None:
    """Two or three rows under numbered columns are arcs, though they look square."""
    few = len(frame) <= 3 and list(frame.columns) == list(range(len(frame)))
    if frame.index.equals(frame.columns) and not (few or options.source):
        raise UsageError(
            "the table's rows are labelled as its columns are, so it is a matrix and no list of "
            "arcs. Give `--format matrix`."
        )
