"""The account of one reading: what was left out, and what was guessed.

Whatever a file holds is either used or entered here. It is passed over with a note only if it is
of a kind that `Harmless` lists. Anything else is a doubt, which --strict does not allow.
"""

from collections import Counter
from collections.abc import Callable
from enum import Enum

import numpy as np

from katzrank.base.arcs import ArcBatch
from katzrank.base.options import ReadOptions


class Harmless(Enum):
    """What a file may hold beside its graph."""

    TITLES = "Skipped as a title above the table: {what}."
    COMMENTS = "Lines among the rows were skipped as comments: {count:,}."
    PROSE = "Lines of prose outside the sections were skipped: {count:,}."
    HEADERS = "Rows that repeat the header were skipped: {count:,}."
    ZEROS = "Stored zeros were left out: {count:,}."
    LITERALS = "Triples whose object is a literal make no arc, only a node: {count:,}."
    TIMES = "Times were left out: every edge that ever exists was read."
    ATTRIBUTES = "{what}"  # columns or keys that describe the arcs, and how to use them
    COMPANIONS = "Read {what}."  # and which other files or sheets were left out


class Census:
    """Which nodes are sources and which are targets, in all arcs but the first."""

    def __init__(self) -> None:
        self._first: list[int] = []
        self._seen = np.zeros((2, 0), np.bool_)

    def see(self, batch: ArcBatch) -> None:
        ends, later = (batch.sources, batch.targets), int(not self._first)
        self._first = self._first or [int(ids[0]) for ids in ends]
        if (reach := max(int(ids.max()) for ids in ends) + 1) > self._seen.shape[1]:
            self._seen = np.pad(self._seen, ((0, 0), (0, reach)))
        for seen, ids in zip(self._seen, ends, strict=True):
            seen[ids[later:]] = True

    def first_arc_recurs(self) -> bool:
        return bool(self._seen[:, self._first].any())

    def overlap(self) -> float:
        """Jaccard's index of the sources and the targets."""
        return float(self._seen.all(axis=0).sum() / max(self._seen.any(axis=0).sum(), 1))


class Account:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._passed: Counter[tuple[Harmless, str]] = Counter()
        self._notes: dict[str, None] = {}
        self._doubts: dict[str, Callable[[Census], bool] | None] = {}
        self._census: Census | None = None  # taken only while a doubt waits for it

    def pass_over(self, kind: Harmless, what: str = "", count: int = 1) -> None:
        if count:
            self._passed[kind, what] += count

    def note(self, text: str) -> None:
        """A choice that has its evidence."""
        self._notes[text] = None

    def doubt(
        self, text: str, settled_by: str = "", unless: Callable[[Census], bool] | None = None
    ) -> None:
        """Void if an option that `settled_by` lists is given, or if the arcs to come answer it."""
        if not any(map(self.options.gives, settled_by.split())):
            self._doubts.setdefault(text, unless)
            self._census = self._census or (Census() if unless else None)

    def see(self, batch: ArcBatch) -> None:
        if self._census and len(batch.sources):
            self._census.see(batch)

    @property
    def notes(self) -> tuple[str, ...]:
        entries = self._passed.items()
        passed = (kind.value.format(what=what, count=count) for (kind, what), count in entries)
        return (*self._notes, *passed)

    @property
    def doubts(self) -> tuple[str, ...]:
        census = self._census or Census()
        answered = [text for text, unless in self._doubts.items() if unless and unless(census)]
        return tuple(text for text in self._doubts if text not in answered)
