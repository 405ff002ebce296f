"""A table's last row may sum up the others. Its word for that can be any, so its numbers tell."""

import math
import shlex

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.arrays import Floats, Ints
from katzrank.formats.account import Account
from katzrank.formats.cells.cells import Keys
from katzrank.formats.cells.numbers import NUMBER
from katzrank.formats.faults import shown
from katzrank.formats.guessing.columns import Columns
from katzrank.formats.guessing.samples import Sample

_ROUNDED = 1e-4  # how far a sum may be from that of the numbers as they were written
_FEWEST = 4  # rows; among fewer, one number is often the sum of the others


class LastRow:
    def __init__(self) -> None:
        self._rows, self._all_weights, self._weight = 0, 0.0, 0.0
        self._ends: tuple[str, str] | None = None  # if they seem to be in no other arc

    def see(self, sources: Keys, targets: Keys, batch: ArcBatch) -> None:
        self._rows, self._ends = self._rows + len(sources), None
        if batch.weights is not None:
            with np.errstate(over="ignore"):
                self._all_weights += float(batch.weights.sum())
            self._weight = float(batch.weights[-1])
        if sources.is_text is not None and sources.is_text[-1]:
            above, last = (batch.sources, batch.targets), (batch.sources[-1], batch.targets[-1])
            if not any((ids[:-1] == node).any() for ids in above for node in last):
                self._ends = sources.text(len(sources) - 1), targets.text(len(targets) - 1)

    def judge(self, columns: Columns, sample: Sample, account: Account) -> None:
        if self._ends is None or self._rows < _FEWEST or NUMBER.fullmatch(self._ends[0]):
            return
        source, target = self._ends
        numbers = set(filter(NUMBER.fullmatch, sample.contents[columns.target].labels))
        spare = columns.spare if sample.rows == self._rows else ()
        if (
            (NUMBER.fullmatch(target) and numbers <= {target})
            or _is_half(self._weight, self._all_weights)
            or any(_ends_with_sum(sample.contents[at].cells) for at in spare)
        ):
            titled = columns.titles[columns.source] if sample.in_memory else ""
            condition = shlex.quote(f"{titled or columns.source + 1}!={source}")
            account.doubt(
                f"The last row was taken for an arc from {shown(source)} to {shown(target)}, but "
                f"looks like a total. Give `--where {condition}` if it is one, else `--verbatim`.",
                settled_by="verbatim",
            )


def end_with_sums(entries: Ints, weights: Floats, width: int) -> bool:
    """Whether each row of a matrix does. `entries` are counted along the rows."""
    rows, columns = np.divmod(entries, width)
    last = np.bincount(rows, weights * (columns == width - 1))
    return bool(np.allclose(last, np.bincount(rows, weights) / 2, rtol=_ROUNDED, atol=0))


def _ends_with_sum(cells: list[str]) -> bool:
    try:
        values = [float(cell or 0) for cell in cells]
    except ValueError:
        return False
    return any(values[1:-1]) and _is_half(values[-1], sum(values))


def _is_half(last: float, whole: float) -> bool:
    return last > 0 and math.isclose(2 * last, whole, rel_tol=_ROUNDED)
