"""Two bounds on a spectral radius, which may be only estimates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

FINEST = 1e-13  # the relative width that doubles can be relied on to reach


@dataclass(frozen=True)
class Bounds:
    lower: float
    upper: float

    @property
    def width(self) -> float:
        """Relative to the lower bound."""
        if self.upper == self.lower:
            return 0.0
        return self.upper / self.lower - 1 if self.lower else math.inf

    @property
    def is_extreme(self) -> bool:
        """Whether they lie so near an end of the range of doubles that none is narrow."""
        return 0 < self.upper < 1e-290 or self.lower >= 1e300

    def within(self, sure: "Bounds") -> "Bounds":
        return Bounds(*(min(max(end, sure.lower), sure.upper) for end in (self.lower, self.upper)))


Enough = Callable[[Bounds], bool]
