"""What the iterations of one ranking may spend, what they have spent, and why they end."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from katzrank.base.progress import Observer, Progress, ignore
from katzrank.base.question import Strategy

_SLACK = 1e-9  # shares of a pass do not add up exactly


class Ending(Enum):
    """From the best to the worst."""

    REACHED = auto()
    ROUNDING = auto()  # the steps no longer shrink, and are as small as doubles allow
    OUT_OF_SWEEPS = auto()
    TOO_SLOW = auto()
    OVERFLOW = auto()  # or any other sign that the series diverges

    @property
    def is_failure(self) -> bool:
        return self not in (Ending.REACHED, Ending.ROUNDING)


class OutOfSweepsError(Exception):
    """For a search that has no result to give before it converges."""


@dataclass
class Effort:
    strategy: Strategy = field(default_factory=Strategy)
    memory: int = 2**30  # bytes to spare
    observer: Observer = ignore
    phase: str = "sweeping"
    passes: float = 0.0  # a sweep of one component counts for its share of the graph
    history: list[tuple[int, float]] = field(default_factory=list)
    _reported: tuple[int, float | None] | None = None

    @property
    def sweeps(self) -> int:
        return math.ceil(self.passes - _SLACK)

    @property
    def passes_left(self) -> float:
        return (self.strategy.max_sweeps or math.inf) - self.passes

    @property
    def exhausted(self) -> bool:
        return not self.allows(1)

    def allows(self, passes: float) -> bool:
        return passes <= self.passes_left + _SLACK

    def spend(self, passes: float) -> None:
        if not self.allows(passes):
            raise OutOfSweepsError
        self.passes += passes

    def report(self, bound: float | None = None) -> None:
        """Tells the observer of anything new. The history keeps each sweep's last bound."""
        if (news := (self.sweeps, bound)) == self._reported:
            return
        if self.history and self.history[-1][0] == self.sweeps:
            self.history.pop()
        self.history.append((self.sweeps, math.nan if bound is None else bound))
        self._reported = news
        self.observer(Progress(self.phase, self.sweeps, unit="sweeps", bound=bound))
