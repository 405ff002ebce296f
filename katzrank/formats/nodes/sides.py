"""The nodes of a table whose two columns each number their own."""

import numpy as np

from katzrank.base.arrays import Ids
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.formats.cells.keys import Keys
from katzrank.formats.faults import refuse_first
from katzrank.formats.nodes.numbering import Numbering
from katzrank.formats.nodes.order import as_texts, joined, text_order

UNNAMED = "L", "R"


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
