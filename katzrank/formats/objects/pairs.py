"""An iterable of pairs or triples, and Python's own values as nodes and as weights.

The loops are left to the interpreter's C.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from itertools import count, islice
from numbers import Real
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.arrays import Floats, Ids
from katzrank.base.errors import InputError, UsageError
from katzrank.base.nodes import Objects
from katzrank.base.options import ReadOptions
from katzrank.formats.cells.meaning import Notation, binary_weights
from katzrank.formats.cells.numbers import is_zero
from katzrank.formats.faults import RowFault, located

_BATCH = 1 << 16
_NAME = "the list of arcs"
_MAYBE_A_MATRIX = (
    "Three lists of three numbers were read as weighted arcs. If they are a matrix, give "
    "scipy.sparse.csr_array(matrix); if not, give tuples."
)
# The other options are about a file or a table.
_FOR_ANY_GRAPH = {"names", "unweighted", "undirected", "transposed", "duplicates", "no_loops"}
_FOR_ANY_GRAPH |= {"weight", "verbatim", "strict", "matrix"}


class Pairs:
    def __init__(self, arcs: Iterable[Any], more: Sequence[Hashable], options: ReadOptions) -> None:
        refuse_table_options(options, "pairs and triples")
        if isinstance(arcs, tuple) and arcs and isinstance(arcs[0], list | np.ndarray):
            raise UsageError("a tuple of lists could be columns. Try zip(*columns), or list(arcs).")
        is_ambiguous = isinstance(arcs, list) and len(arcs) == 3 and is_square(arcs)
        self._doubts = (_MAYBE_A_MATRIX,) * is_ambiguous
        self._arcs, self._more, self._options = iter(arcs), more, options
        self._numbers = NodeNumbers()
        self._done = self._width = 0
        self._exact = True
        self._weight_unseen = options.weight is not None

    def batches(self) -> Iterator[ArcBatch]:
        while arcs := list(islice(self._arcs, _BATCH)):
            self._check_shapes(arcs)
            sources, targets = (self._numbers.number(_column(arcs, end)) for end in (0, 1))
            weighted = self._width == 3 and not self._options.unweighted
            yield ArcBatch(sources, targets, self._weights(_column(arcs, 2)) if weighted else None)
            self._done += len(arcs)

    def finish(self) -> Reading:
        if self._weight_unseen:
            raise InputError(f"`--weight {self._options.weight!r}`: no arc has that attribute.")
        self._numbers.number(self._more)
        nodes, renumbering = self._numbers.nodes(_NAME), None
        if not nodes:
            raise InputError(f"{_NAME} is empty. Is it an iterator that has been used before?")
        if set(map(type, nodes)) in ({int}, {str}):  # in the order that a table would give them
            order = sorted(range(len(nodes)), key=nodes.__getitem__)  # type: ignore[arg-type]
            nodes, renumbering = list(map(nodes.__getitem__, order)), np.argsort(order)
        return Reading(
            Objects(nodes),
            None if renumbering is None else renumbering.astype(np.uint32),
            bool(self._options.undirected),
            self._exact,
            {"format": "iterable", "ids": "label"},
            doubts=self._doubts,
        )

    def _check_shapes(self, arcs: list[Any]) -> None:
        if getattr(arcs[0], "_fields", ())[:1] == ("Index",):
            raise UsageError("these rows begin with pandas' index. Give the DataFrame itself.")
        if all(map(_can_be_arc, set(map(type, arcs)))):
            self._width = self._width or len(arcs[0])
            if self._width in (2, 3) and set(map(len, arcs)) == {self._width}:
                return
        for row, arc in enumerate(arcs, self._done):
            if not _can_be_arc(type(arc)) or len(arc) not in (2, 3):
                raise UsageError(
                    f"item {row} of {_NAME} is {arc!r:.60}, not a pair (source, target) or a "
                    "triple (source, target, weight)."
                )
            if self._width and len(arc) != self._width:
                raise UsageError(f"{_NAME} mixes pairs with triples, from item {row} on.")

    def _weights(self, values: list[Any]) -> Floats:
        if all(issubclass(kind, Mapping) for kind in set(map(type, values))):  # edges(data=True)
            name = self._options.weight or "weight"
            self._weight_unseen &= not any(map(methodcaller("__contains__", name), values))
            values = list(map(methodcaller("get", name, 1.0), values))
        with located(lambda row: f"item {self._done + row} of {_NAME}"):
            weights, exact = real_weights(values, self._options)
        self._exact &= exact
        return weights


def _column(arcs: list[Any], at: int) -> list[Any]:
    return list(map(itemgetter(at), arcs))


def _can_be_arc(kind: type) -> bool:
    return issubclass(kind, Sequence | np.ndarray) and not issubclass(kind, str | bytes)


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
            raise UsageError(f"`--{field.name}` does not apply to {name}.")


def _no_weight(value: Any) -> str:
    return (
        f"the weight {value!r:.60} is no number that a double can hold. "
        "Mend it, or give `--unweighted`."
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
