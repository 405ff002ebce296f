"""Ids for labels while a file is read, and the nodes in their order once it has been."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from katzrank.base.arrays import Ids, Mask
from katzrank.base.errors import InputError
from katzrank.base.labels import Integers, Labels, Positions, Texts
from katzrank.formats.cells.cells import Keys
from katzrank.formats.cells.numbers import parse_numbers
from katzrank.formats.faults import MOST_NODES, RowFault, check_node_count, refuse_first, shown
from katzrank.formats.nodes.order import as_texts, joined, text_order
from katzrank.formats.nodes.table import MOST_ENTRIES, LabelTable
from katzrank.kernels import kernel

_ALWAYS_DENSE = 1 << 18
_BATCH = 1 << 20
UNNAMED = "L", "R"


class Numbering(Protocol):
    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        """Provisional ids. Raises RowFault."""

    def finish(self) -> tuple[Labels, Ids | None]:
        """The labels in node order, and the node of each id unless it is the id itself."""


class ByLabel:
    """The nodes are the labels that occur.

    Small integers are their own ids, at no cost. From the first batch that holds anything else,
    a table numbers whatever lies outside the range reached so far, and no id changes.
    """

    def __init__(self, budget: int) -> None:
        self.expected_arcs = 0  # a guess, from the size of the file
        self.has_texts = False
        self._budget = budget
        self._seen: Mask = np.zeros(0, np.bool_)
        self._reach = 0
        self._ends = 0
        self._table: LabelTable | None = None

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        self._ends += len(keys)
        if self._table is None and self._extend(keys):
            ids = keys.values.astype(np.uint32, copy=False)
            _mark(ids, self._seen)
            return ids
        self.has_texts |= keys.is_text is not None
        table = self._table = self._table or LabelTable(self._reach)
        if table.count + len(keys) > MOST_ENTRIES:
            raise RowFault(0, f"the limit of {MOST_ENTRIES:,} labels is passed. Try `--ids index`.")
        ids = table.number(keys, self._seen)
        if table.nbytes > max(self._budget, 1 << 24):
            raise RowFault(
                len(keys) - 1,
                f"the {table.count:,} labels so far take {table.nbytes >> 20:,} MiB, more than is "
                "allowed. Raise `--memory`.",
            )
        return ids

    def finish(self) -> tuple[Labels, Ids | None]:
        seen = self._seen[: self._reach]
        if self._table is None and seen.all():
            return Positions(self._reach), None
        ids = values = np.flatnonzero(seen)
        labels: Labels = Integers(values)
        if self._table is not None:
            integer_ids, integers, text_ids, texts = self._table.drain()
            ids, values = np.concatenate([ids, integer_ids, text_ids]), np.append(values, integers)
            if len(texts):
                labels = joined(as_texts(values), texts)
                order = text_order(labels)
            else:
                labels, order = Integers(values), np.argsort(values)
            labels, ids = labels.take(order), ids[order]
        renumbering = np.zeros(ids.max(initial=0) + 1, np.uint32)
        renumbering[ids] = np.arange(len(ids), dtype=np.uint32)
        if isinstance(labels, Integers) and tuple(labels.values[[0, -1]]) == (0, len(labels) - 1):
            labels = Positions(len(labels))
        return labels, renumbering

    def _extend(self, keys: Keys) -> bool:
        """Make room for keys that are integers, and few enough for a file of this size."""
        if keys.is_text is not None or (keys.values.dtype.kind == "i" and keys.values.min() < 0):
            return False
        reach = int(keys.values.max()) + 1
        affordable = min(2 * max(self._ends, self.expected_arcs), self._budget // 32, 2**31 - 1)
        if reach > max(affordable, _ALWAYS_DENSE):
            return False
        if reach > len(self._seen):
            seen = np.zeros(2 * reach, np.bool_)
            seen[: self._reach] = self._seen[: self._reach]
            self._seen = seen
        self._reach = max(self._reach, reach)
        return True


class ByValue(ByLabel):
    """The nodes are the integers that occur, however they are spelt."""

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        values, whole = _integers(keys)
        refuse_first(
            ~whole, lambda row: f"{shown(keys.text(row))} is no integer. Drop `--ids integer`."
        )
        return super().number(Keys(values))


class ByIndex:
    """Integers are positions: every id from 0 to the largest is a node."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._nodes = 0

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        values = _indices(keys, 0, "Without `--ids index`, any label will do.")
        if (nodes := int(values.max()) + 1) > self._nodes:
            try:
                advice = "Without `--ids index`, only the ids that occur are nodes."
                check_node_count(nodes, self._budget, f"the id {nodes - 1}", advice)
            except InputError as error:
                raise RowFault(int(values.argmax()), error.message) from None
            self._nodes = nodes
        return values.astype(np.uint32, copy=False)

    def finish(self) -> tuple[Labels, Ids | None]:
        return Positions(self._nodes), None


class Declared:
    """The file states how many nodes it has, and counts them from `first`."""

    def __init__(self, nodes: int, first: int) -> None:
        assert nodes <= MOST_NODES
        self._nodes, self._first = nodes, first

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        last = self._first + self._nodes - 1
        advice = f"The header allows {self._first} to {last}."
        values = _indices(keys, self._first, advice)
        refuse_first(values > last, lambda row: f"the id {values[row]} is too large. {advice}")
        return values.astype(np.uint32) - np.uint32(self._first)

    def finish(self) -> tuple[Labels, Ids | None]:
        if self._first == 0:
            return Positions(self._nodes), None
        return Integers(np.arange(self._first, self._first + self._nodes)), None


def _integers(keys: Keys) -> tuple[Ids, Mask]:
    """The keys' values, and which of them are integers. One may be written 007, or 7.0."""
    if keys.cells is None or keys.is_text is None:
        return keys.values, np.ones(1, np.bool_)
    numbers, exact = parse_numbers(keys.cells)
    whole = exact & (numbers == np.floor(numbers))
    values = np.where(keys.is_text, np.where(whole, numbers, -1).astype(np.int64), keys.values)
    return values, whole | ~keys.is_text


def _indices(keys: Keys, first: int, advice: str) -> Ids:
    """The keys as integers from `first` up."""
    values = _integers(keys)[0]
    if first or values.dtype.kind == "i":
        refuse_first(values < first, lambda row: f"{shown(keys.text(row))} is no index. {advice}")
    return values


@kernel
def _mark(ids: Ids, seen: Mask) -> None:
    for row in range(len(ids)):
        seen[ids[row]] = True


class Promise:
    """The nodes are 1 to n. Files that were cut out of larger ones break this, and keep theirs."""

    def __init__(self, counts: tuple[int, int], place: str) -> None:
        self._counts, self._place = counts, place
        self._holds = True

    def see(self, *ends: Keys) -> None:
        for keys, count in zip(ends, self._counts, strict=True):
            numbered = keys.is_text is None and keys.values.min() >= 1
            self._holds &= bool(numbered and keys.values.max() <= count)

    def keep(self, numbering: Numbering, budget: int) -> None:
        if not self._holds:
            return
        check_node_count(max(self._counts), budget, f"{self._place}: the header")
        for is_target, count in enumerate(self._counts):
            for first in range(1, count + 1, _BATCH):
                ids = np.arange(first, min(first + _BATCH, count + 1))
                numbering.number(Keys(ids), bool(is_target))


class TwoSides:
    """A label gains the name of its side: L7 and R7, or Person:7 and Tag:7."""

    def __init__(self, sides: tuple[Numbering, Numbering], names: tuple[str, str]) -> None:
        self.names = names
        self.unprefixed: tuple[Labels, ...] = ()  # the labels of each side, once finished
        self.examples: tuple[str, ...] = ()  # a full label of each
        self._sides = sides

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        ids = self._sides[is_target].number(keys)
        refuse_first(ids >= 2**31, lambda _: f"a side has more than {2**31:,} nodes.")
        return ids * np.uint32(2) + np.uint32(is_target)

    def finish(self) -> tuple[Labels, Ids | None]:
        (left, left_nodes), (right, right_nodes) = (side.finish() for side in self._sides)
        self.unprefixed = left, right
        if not len(left) or not len(right):
            return Texts.of([]), None
        numbered = not isinstance(left, Texts) and not isinstance(right, Texts)
        colon = "" if numbered and self.names == UNNAMED else ":"
        prefixes = [name + colon for name in self.names]
        labels = joined(*map(_prefixed, (left, right), prefixes))
        self.examples = labels[0], labels[len(left)]
        order = text_order(labels)
        places = np.split(np.argsort(order).astype(np.uint32), [len(left)])
        nodes = [
            place if own is None else place[own]
            for place, own in zip(places, (left_nodes, right_nodes), strict=True)
        ]
        renumbering = np.zeros(2 * max(map(len, nodes)), np.uint32)
        for side, own in enumerate(nodes):
            renumbering[side : 2 * len(own) : 2] = own
        return labels.take(order), renumbering


def _prefixed(labels: Labels, prefix: str) -> Texts:
    if not isinstance(labels, Texts):
        labels = as_texts(labels.values if isinstance(labels, Integers) else np.arange(len(labels)))
    letters = np.frombuffer(prefix.encode(), np.uint8)
    offsets = labels.offsets + len(letters) * np.arange(len(labels) + 1)
    data, is_label = np.empty(offsets[-1], np.uint8), np.ones(offsets[-1], np.bool_)
    for place, letter in enumerate(letters):
        data[offsets[:-1] + place], is_label[offsets[:-1] + place] = letter, False
    data[is_label] = labels.data
    return Texts(offsets, data)


BY_IDS: dict[str, Callable[[int], Numbering]] = {
    "label": ByLabel,
    "integer": ByValue,
    "index": ByIndex,
}
