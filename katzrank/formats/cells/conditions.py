"""The conditions of --where. Every row of every format is tested here, and so is every folder."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Mask
from katzrank.base.errors import InputError, UsageError
from katzrank.formats.account import Account
from katzrank.formats.cells.cells import Cells
from katzrank.formats.containers.bundle import Part
from katzrank.formats.faults import quoted

_SAMPLE = 200  # cells looked at for a column's values
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Condition:
    column: str
    value: str
    equal: bool

    @classmethod
    def parse(cls, typed: str) -> "Condition":
        if not (parts := re.fullmatch(r"([^=]+?)\s*(!=|==?)(.*)", typed, re.DOTALL)):
            raise UsageError(f"`--where {typed!r}` is no condition. Write COL=VALUE or COL!=VALUE.")
        return cls(parts[1], parts[3].strip(" "), equal=parts[2] != "!=")

    def holds(self, cells: Cells) -> Mask:
        return np.asarray(cells.equal_to(self.value) == self.equal)

    def __str__(self) -> str:
        return f"{self.column}{'=' if self.equal else '!='}{self.value}"


@dataclass(frozen=True)
class Tested:
    """A batch of rows: for each condition its column, and where it holds."""

    columns: Sequence[Cells]
    holding: Sequence[Mask]

    @property
    def kept(self) -> Mask:
        return np.asarray(np.logical_and.reduce(self.holding))


class RowFilter:
    def __init__(self, where: Sequence[str]) -> None:
        self.conditions = [Condition.parse(typed) for typed in where]
        self.kept = self.dropped = 0
        self._biting: set[Condition] = set()  # those that some row failed
        self._values: defaultdict[Condition, dict[str, None]] = defaultdict(dict)

    def test(self, columns: Sequence[Cells]) -> Tested:
        """Given the column of each condition. Any thread may do this, and do it again."""
        pairs = zip(self.conditions, columns, strict=True)
        return Tested(columns, [condition.holds(cells) for condition, cells in pairs])

    def count(self, tested: Tested) -> None:
        kept = int(np.count_nonzero(tested.kept))
        self.kept, self.dropped = self.kept + kept, self.dropped + len(tested.holding[0]) - kept
        for it, cells, holding in zip(self.conditions, tested.columns, tested.holding, strict=True):
            self._biting |= set() if holding.all() else {it}
            if len(self._values[it]) <= _MOST_SHOWN:
                rows = range(0, len(cells), len(cells) // _SAMPLE + 1)
                self._values[it] |= dict.fromkeys(cells[row] for row in rows)

    def pruned(self, parts: list[Part], name: str, account: Account) -> list[Part]:
        """The parts that pass. A condition that their folders decide is then done with."""
        for condition in list(self.conditions):
            keys = [it for it in parts[0].partition if it.casefold() == condition.column.casefold()]
            if not keys or not all(keys[0] in part.partition for part in parts):
                continue
            values = [part.partition[keys[0]] or "" for part in parts]
            kept = [parts[at] for at in np.flatnonzero(condition.holds(Cells.of(values)))]
            holding = f"{keys[0]} is {quoted(dict.fromkeys(values))}"
            if not kept:
                raise InputError(f"{name}: `--where {condition}` keeps no partition: {holding}.")
            account.note(
                f"`--where {condition}` kept {len(kept):,} files and left out "
                f"{len(parts) - len(kept):,}: {holding}."
            )
            self.conditions.remove(condition)
            parts = kept
        return parts

    def report(self, name: str, account: Account) -> None:
        """What was kept, which must be something."""
        wording = " ".join(f"`--where {condition}`" for condition in self.conditions)
        if not self.kept:
            holdings = " ".join(map(self._holding, self.conditions))
            raise InputError(f"{name}: {wording} keeps none of {self.dropped:,} rows. {holdings}")
        account.note(f"{wording} kept {self.kept:,} rows and left out {self.dropped:,}.")
        for it in self.conditions:
            respelt = _folded(it.value) in map(_folded, self._values[it])
            if respelt and not it.equal and it not in self._biting:
                account.doubt(f"`--where {it}` left out no row. {self._holding(it)}")

    def _holding(self, condition: Condition) -> str:
        values = list(self._values[condition])
        some = quoted(values[:_MOST_SHOWN]) + ", …" * (len(values) > _MOST_SHOWN)
        return f"Column {condition.column} holds {some or 'nothing'}."


def _folded(value: str) -> str:
    return re.sub(r"\.0+$", "", value.casefold().strip("\"'"))
