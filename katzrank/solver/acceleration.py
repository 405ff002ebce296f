"""Two ways to need fewer sweeps, each given up when it does harm.

Where one mode decays last, as on a social network, successive steps line up and shrink by a
ratio λ, so the rest of the way is λ/(1 − λ) steps: we leap there. Where many modes decay slowly,
as on a crawl, rows whose steps keep their sign and shrink are over-relaxed. One ω for all rows
would diverge on the cycles. Plain sweeps converge from anywhere, so nothing is ever undone.
"""

import math

from katzrank.solver.sweep import Tally

_BOOST = 1.35
_PATIENCE = 6  # sweeps to wait for steps to line up
_WORTH_BOOSTING = 0.45  # a faster rate than this is spoilt by over-relaxation
_UNBOOSTED = 0.92  # a mode this slow is not over-relaxed, so that its steps are as they seem
_STRAGGLERS = 0.05  # the last rows awake are those on which over-relaxation has failed
_STRIKES = 4


class Accelerator:
    def __init__(self) -> None:
        self.boost = 1.0
        self._may_boost = True
        self._strikes = 0
        self._since_leap = 0
        self._ratio = math.nan
        self._before_leap = math.inf
        self._best = math.inf
        self._since_best = 0

    def advise(self, tally: Tally, awake: float) -> float:
        """Takes in a sweep, sets the boost for the next, and says how far to leap now."""
        self._since_leap += 1
        self._guard_boost(tally.change, awake)
        if not (0 < tally.old_old < math.inf and 0 < tally.new_new < math.inf):
            return 0.0
        earlier, self._ratio = self._ratio, tally.new_old / tally.old_old
        rate = math.sqrt(tally.new_new / tally.old_old)
        if self._leap_is_promising(earlier, rate):
            self._strikes += tally.change >= self._before_leap
            self._since_leap, self._before_leap, self._best = 0, tally.change, math.inf
            return self._ratio / (1 - self._ratio)
        if self._may_boost and self._since_leap > _PATIENCE and _WORTH_BOOSTING < rate < 1:
            self.boost = _BOOST
        return 0.0

    def _leap_is_promising(self, earlier: float, rate: float) -> bool:
        ratio = self._ratio
        return (
            self._strikes < _STRIKES
            and self._since_leap >= 3
            and (0.15 if self.boost == 1 else _UNBOOSTED) < ratio < 1
            and ratio > 0.99 * rate  # the cosine between the two steps
            and abs(ratio - earlier) < 0.1 * (1 - ratio)
        )

    def _guard_boost(self, change: float, awake: float) -> None:
        self._since_best = 0 if change < self._best else self._since_best + 1
        self._best = min(self._best, change)
        harmful = self._since_best > 30 or change > 1e3 * self._best or awake < _STRAGGLERS
        if self.boost != 1 and harmful:
            self.boost, self._may_boost = 1.0, False
