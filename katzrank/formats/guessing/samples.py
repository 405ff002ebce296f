"""The first rows of any table, as text: the evidence for every guess about its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

from katzrank.formats.cells.meaning import GAPS
from katzrank.formats.containers.bundle import Part
from katzrank.formats.faults import shown
from katzrank.formats.guessing.titles import only_splits

SAMPLE_ROWS = 10_000
MOST_COLUMNS = 64  # that are looked at

_TIME = re.compile(
    r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}([ T].*)?|[0-9]{1,2}:[0-9]{2}(:[0-9.]+)?"
    r"|1[0-9]{9}([0-9]{3}){0,3}"
)
_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]+(\.0*)?|[0-9]\.[0-9]{18}e\+[0-9]+")  # as numpy saves one
_FRACTION = re.compile(r"[+-]?[0-9]*[.,]?[0-9]+([eE][+-]?[0-9]+)?")
_PLACEHOLDERS = {"", "-", *GAPS}
_JUDGED = 200  # labels of a column, for its kind


class Kind(Enum):
    """What nearly all the cells of a column are."""

    NOTHING = auto()
    TIME = auto()
    INTEGER = auto()
    FRACTION = auto()
    WORDS = auto()


@dataclass(frozen=True)
class Contents:
    """Of one column."""

    cells: list[str]

    @cached_property
    def labels(self) -> set[str]:
        return set(self.cells) - _PLACEHOLDERS

    @cached_property
    def words(self) -> set[str]:
        """What it holds, in lower case, if that is only a few things."""
        distinct = set(self.cells) - {"", *GAPS}
        return {cell.lower() for cell in distinct} if len(distinct) <= 8 else set()

    @cached_property
    def kind(self) -> Kind:
        some = [it for it in dict.fromkeys(self.cells) if it not in _PLACEHOLDERS][:_JUDGED]
        patterns = {Kind.TIME: _TIME, Kind.INTEGER: _WHOLE_NUMBER, Kind.FRACTION: _FRACTION}
        for kind, pattern in patterns.items():
            if sum(map(bool, map(pattern.fullmatch, some))) > 0.95 * len(some):
                return kind
        return Kind.WORDS if some else Kind.NOTHING

    @property
    def is_unique(self) -> bool:
        return len(self.labels) == len(self.cells)

    @property
    def counts_rows(self) -> bool:
        count = list(map(str, range(len(self.cells) + 1)))
        return self.cells in (count[:-1], count[1:])


@dataclass(frozen=True)
class Sample:
    titles: tuple[str, ...]  # of every column, as stored; empty where there is none
    cells: dict[int, list[str]]  # of the columns that were looked at
    order: tuple[int, ...] = ()  # the columns as their author saw them, if not as stored
    unplaced: tuple[int, ...] = ()  # those whose place in that order nothing tells
    ends: tuple[int, int] | None = None  # if the format states them
    weight: int | None = None  # likewise
    delimiter: str = ""
    in_memory: bool = False
    known_order: tuple[str, ...] = ()  # of titles, with those of folders, as metadata lists them

    @classmethod
    def of(cls, titles: Sequence[str], rows: Sequence[Sequence[str]], **more: Any) -> "Sample":
        columns = range(min(len(titles), MOST_COLUMNS))
        cells = {at: [row[at] if at < len(row) else "" for row in rows] for at in columns}
        return cls(tuple(titles), cells, **more)

    @property
    def rows(self) -> int:
        return max(map(len, self.cells.values()), default=0)

    @property
    def is_full(self) -> bool:
        return self.rows * max(len(self.cells), 10) >= 5 * SAMPLE_ROWS

    @property
    def columns(self) -> tuple[int, ...]:
        return self.order or tuple(range(len(self.titles)))

    @cached_property
    def contents(self) -> list[Contents]:
        return [Contents(self.cells.get(at, [])) for at in range(len(self.titles))]

    def pairs(self, one: int, other: int) -> int:
        """How many different ones these two columns hold."""
        return len(set(zip(self.contents[one].cells, self.contents[other].cells, strict=False)))

    def title(self, column: int) -> str:
        named = column < len(self.titles) and self.titles[column]
        return shown(self.titles[column]) if named else str(column + 1)

    def as_option(self, column: int) -> str:
        """In memory, a number would be taken for one of pandas' labels."""
        return self.title(column) if self.in_memory else str(column + 1)

    def followed_by(self, more: "Sample") -> "Sample":
        cells = {at: it + more.cells.get(at, []) for at, it in self.cells.items()}
        return replace(self, cells=cells)

    def with_keys(self, part: Part) -> "Sample":
        """With the columns that Hive moves to the names of folders, in their places if known."""
        keys = {key: it or "" for key, it in part.partition.items() if key not in self.titles}
        if not keys:
            return self
        titles, added = (*self.titles, *keys), dict(enumerate(keys, len(self.titles)))
        rank = {title: at for at, title in enumerate(part.column_order or self.known_order)}
        order = list(self.columns)
        movable = {at: key for at, key in added.items() if not only_splits(key)}
        for at, key in added.items():
            later = [it for it in order if rank.get(titles[it], -1) > rank.get(key, len(rank))]
            order.insert(order.index(later[0]) if later and at in movable else len(order), at)
        unplaced = (*self.unplaced, *(at for at, key in movable.items() if key not in rank))
        cells = self.cells | {at: [keys[key]] * self.rows for at, key in added.items()}
        return replace(self, titles=titles, cells=cells, order=tuple(order), unplaced=unplaced)
