"""An iterable of pairs (source, target) or of triples (source, target, weight), read once."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from operator import itemgetter, methodcaller
from typing import Any

import numpy as np

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.arrays import Floats
from katzrank.base.errors import InputError, UsageError
from katzrank.base.nodes import Objects
from katzrank.base.options import ReadOptions
from katzrank.formats.faults import located
from katzrank.formats.objects.values import (
    NodeNumbers,
    is_square,
    real_weights,
    refuse_table_options,
)

_BATCH = 1 << 16
_NAME = "the list of arcs"
_MAYBE_A_MATRIX = (
    "Three lists of three numbers were read as weighted arcs. If they are a matrix, give "
    "scipy.sparse.csr_array(matrix); if not, give tuples."
)


class Pairs:
    def __init__(self, arcs: Iterable[Any], more: Sequence[Hashable], options: ReadOptions) -> None:
        refuse_table_options(options, "pairs and triples")
        if isinstance(arcs, tuple) and arcs and isinstance(arcs[0], list | np.ndarray):
            raise UsageError("a tuple of lists could be columns. Try zip(*columns), or list(arcs).")
        self._doubts = (
            (_MAYBE_A_MATRIX,)
            if isinstance(arcs, list) and len(arcs) == 3 and is_square(arcs)
            else ()
        )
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
            raise InputError(f"--weight {self._options.weight!r}: no arc has that attribute.")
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
