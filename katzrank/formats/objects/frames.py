"""Data frames as Arrow's tables. Columns of Python objects, which Arrow would alter, stay apart."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import pyarrow as pa

from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions

Apart: TypeAlias = dict[str, Sequence[Any]]  # by the column's name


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
            "arcs. Give --format matrix."
        )
