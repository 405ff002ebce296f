"""Python's own values as nodes and as weights, with the loops left to the interpreter's C."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import fields
from itertools import count
from numbers import Real
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, Ids
from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import ReadOptions
from katzrank.formats.cells.meaning import Notation, binary_weights
from katzrank.formats.cells.numbers import is_zero
from katzrank.formats.faults import RowFault

# The other options are about a file or a table.
_FOR_ANY_GRAPH = {"names", "unweighted", "undirected", "transposed", "duplicates", "no_loops"}
_FOR_ANY_GRAPH |= {"weight", "verbatim", "strict", "matrix"}


class NodeNumbers:
    """Numbers nodes as they come. Equal objects are one node, as in a dict."""

    def __init__(self) -> None:
        self._numbers: defaultdict[Hashable, int] = defaultdict(count().__next__)

    def number(self, nodes: Collection[Any]) -> Ids:
        try:
            return np.fromiter(map(self._numbers.__getitem__, nodes), np.uint32, len(nodes))
        except TypeError as error:
            raise UsageError(f"a node must be hashable, as a dict's key is: {error}.") from None

    def nodes(self, name: str) -> list[Hashable]:
        """By number. numpy's integers and strings become Python's."""
        nodes = list(self._numbers)
        kinds = set(map(type, nodes))
        if kinds <= {int, str, tuple}:
            return nodes
        if missing := [node for node in nodes if _is_missing(node)]:
            raise InputError(
                f"{name}: {missing[0]!r} is no node. Leave out the arcs that lack one."
            )
        return [it.item() if isinstance(it, np.integer | np.str_) else it for it in nodes]


def real_weights(values: Sequence[Any], options: ReadOptions) -> tuple[Floats, bool]:
    """The nearest doubles, and whether none was rounded. Raises RowFault."""
    if set(map(type, values)) <= {float, np.float64}:
        return binary_weights(np.array(values, float), Notation.stated_in(options))
    try:
        doubles = np.fromiter(map(float, values), float, len(values))
    except (TypeError, ValueError, OverflowError):
        row = next(row for row, value in enumerate(values) if not _is_real(value))
        raise RowFault(row, _no_weight(values[row])) from None
    weights, _ = binary_weights(doubles, Notation.stated_in(options))
    for row in np.flatnonzero(weights == 0).tolist():
        value = values[row]
        if not (is_zero(value.strip().lower()) if isinstance(value, str) else value == 0):
            raise RowFault(row, _no_weight(value))
    # Python compares its numbers exactly, but numpy rounds its own large integers first.
    return weights, weights.tolist() == list(values) and bool(np.abs(weights).max() < 2**53)


def is_square(rows: Any) -> bool:
    """Whether this is a square array of numbers, or such a list of lists."""
    if isinstance(rows, list) and all(type(row) is list and len(row) == len(rows) for row in rows):
        return bool(rows) and all(isinstance(value, Real) for row in rows for value in row)
    is_array = isinstance(rows, np.ndarray) and rows.dtype.kind in "biuf"
    return is_array and rows.ndim == 2 and len(rows) == len(rows.T)


def refuse_table_options(options: ReadOptions, name: str) -> None:
    for field in fields(options):
        if field.name not in _FOR_ANY_GRAPH and options.gives(field.name):
            raise UsageError(f"--{field.name} does not apply to {name}.")


def _no_weight(value: Any) -> str:
    return (
        f"the weight {value!r:.60} is no number that a double can hold. "
        "Mend it, or give --unweighted."
    )


def _is_real(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _is_missing(node: Any) -> bool:
    """None, or a NaN of any library."""
    try:
        return node is None or bool(node != node)
    except TypeError:  # pandas' NA is neither equal to itself nor unequal
        return True
