"""An interpreted call that can be called off, when it turns out to be long, and leave no trace."""

import math
import time
from typing import Any

_READS_BETWEEN_LOOKS = 200


class Overrun(Exception):
    """The call has used up its time."""


class Trial:
    """Arrays count their reads here, and note what they overwrite."""

    __slots__ = ("_deadline", "overwritten", "reads_left")

    def __init__(self, seconds: float = math.inf) -> None:
        self._deadline = time.thread_time() + seconds
        self.reads_left = _READS_BETWEEN_LOOKS
        self.overwritten: list[tuple[Any, Any, Any]] = []

    def look_at_the_clock(self) -> None:
        self.reads_left = _READS_BETWEEN_LOOKS
        if time.thread_time() > self._deadline:
            raise Overrun

    def undo(self) -> None:
        """Item by item, since other threads may be writing to other parts of the same arrays."""
        for items, index, old in reversed(self.overwritten):
            items[index] = old
