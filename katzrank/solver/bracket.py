"""Two bounds on a spectral radius."""

import math
from typing import NamedTuple

FINEST = 1e-13  # the relative width that doubles can be relied on to reach


class Bracket(NamedTuple):
    lower: float = 0.0
    upper: float = math.inf

    @property
    def width(self) -> float:
        """Relative to the lower bound."""
        if self.upper == self.lower:
            return 0.0
        return self.upper / self.lower - 1 if self.lower else math.inf

    def meet(self, other: "Bracket") -> "Bracket":
        return Bracket(max(self.lower, other.lower), min(self.upper, other.upper))
