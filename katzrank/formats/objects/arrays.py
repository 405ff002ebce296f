"""An array with a row for each arc: source, target and perhaps weight."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from katzrank.base.arcs import ArcSource
from katzrank.base.errors import UsageError
from katzrank.base.options import ReadOptions, Resources
from katzrank.formats.guessing.samples import SAMPLE_ROWS
from katzrank.formats.intake import TWO_MODE, Intake
from katzrank.formats.objects.pairs import Pairs
from katzrank.formats.objects.tables import TableArcs
from katzrank.formats.tables.arrow import BATCH_ROWS, Table

_AS_MATRIX = "Give `--format matrix`"


def read_array(
    given: Any, more: Sequence[Hashable], options: ReadOptions, resources: Resources
) -> ArcSource:
    array = np.asarray(given)
    if np.ma.is_masked(given) or array.dtype == bool:
        raise UsageError(f"a mask is no list of arcs. {_AS_MATRIX}, or pick the rows first.")
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.dtype.names and array.ndim == 1:
        columns = {name: array[name] for name in array.dtype.names}
    elif array.dtype == object:
        return Pairs(array, more, options)
    else:
        columns = dict(zip(_column_names(array.shape, options), array.T, strict=True))

    def rows(first: int, count: int) -> Any:
        return pa.record_batch({name: it[first : first + count] for name, it in columns.items()})

    def read(names: list[str]) -> Iterator[Any]:
        return (rows(first, BATCH_ROWS) for first in range(0, len(array), BATCH_ROWS))

    try:
        schema = rows(0, 1).schema
    except pa.ArrowException:
        raise UsageError(f"the array holds {array.dtype} values, which are no nodes.") from None
    table = Table("the array", schema, read, lambda: [rows(0, SAMPLE_ROWS)], len(array))
    intake = Intake(options, resources)
    intake.facts["format"] = "numpy"
    if array.shape == (2, 2) and array.dtype.kind in "iuf":
        intake.account.doubt(
            "A 2 × 2 array was read as two arcs. Give `--format edges` to agree, or "
            "`--format matrix`.",
            settled_by="format source",
        )
    return TableArcs(replace(table, place="row {}".format), {}, more, intake)


def _column_names(shape: tuple[int, ...], options: ReadOptions) -> list[str]:
    """Refuses a shape that could as well be a matrix's."""
    if len(shape) == 2:
        rows, width = shape
        if width > 1 and options.source and options.target:
            return [f"column {at + 1}" for at in range(width)]
        if shape == (3, 3) and not (options.weight or options.unweighted or options.format):
            raise UsageError(
                f"a 3 × 3 array could be a matrix or three weighted arcs. {_AS_MATRIX} for the "
                "one, and `--weight 3` for the other."
            )
        if width in (2, 3):
            return ["source", "target", "weight"][:width]
        if rows in (width, 2):
            advice = _AS_MATRIX if rows == width else "Try its transpose"
            raise UsageError(f"an array of arcs is m × 2, not {rows} × {width}. {advice}.")
        raise UsageError(f"an array of arcs is m × 2, not {rows} × {width}. {TWO_MODE}")
    raise UsageError(f"an array of arcs is m × 2, or m × 3 with weights, not of the shape {shape}.")
