"""The nodes of a bipartite graph whose two columns each count from 1."""

import numpy as np

from katzrank.base.arrays import Ids
from katzrank.base.labels import Integers, Labels, Texts
from katzrank.formats.faults import refuse_first, shown
from katzrank.formats.nodes.keys import Keys
from katzrank.formats.nodes.numbering import ByLabel
from katzrank.formats.nodes.order import as_texts, text_order


class TwoSides:
    """Id i becomes the label Li among sources and Ri among targets."""

    def __init__(self, budget: int) -> None:
        self._both = ByLabel(budget)

    def number(self, keys: Keys, is_target: bool = False) -> Ids:
        values = keys.values.astype(np.int64)
        wrong = (values < 0) | (values >= 2**62) if keys.is_text is None else keys.is_text
        refuse_first(
            wrong,
            lambda row: f"{shown(keys.text(row))} is no id: a bipartite file counts its nodes.",
        )
        return self._both.number(Keys(2 * values + is_target))

    def finish(self) -> tuple[Labels, Ids | None]:
        codes, renumbering = self._both.finish()
        values = codes.values if isinstance(codes, Integers) else np.arange(len(codes))
        digits = as_texts(values >> 1)
        letters = np.where(values & 1, ord("R"), ord("L"))
        labels = Texts(
            digits.offsets + np.arange(len(values) + 1),
            np.insert(digits.data, digits.offsets[:-1], letters),
        )
        order = text_order(labels)
        nodes = np.argsort(order).astype(np.uint32)
        return labels.take(order), nodes if renumbering is None else nodes[renumbering]
