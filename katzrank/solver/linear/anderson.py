"""Anderson acceleration of the sweeps of a block that threads share.

Let δₖ be the step of sweep k, and gₖ the vector after it. A sweep is affine, so the last few
differences Δδ and Δg tell what moving y by −Σ γⱼ·Δgⱼ does to the step: it becomes δₖ − Σ γⱼ·Δδⱼ.
The γ that makes this shortest is taken after every sweep. Unlike a restarted method, this never has
to find a slow mode anew, which racing threads make it hard to do.
"""

import math

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.kernels import kernel
from katzrank.solver.linear.sweep import Steps, Weights, weight_of
from katzrank.solver.operator import Operator

WINDOW = 3  # differences: more would seldom save a sweep, and each costs eight bytes a node
BYTES_A_NODE = 4 * (2 * WINDOW + 1)
_RIDGE = 1e-14  # the square of the steps' own rounding
_RANGE = 1e20  # steps this far from 1 are rescaled, before singles lose them
# The expected step must keep under a limit that falls. So moves either gain geometrically or cease,
# and plain sweeps converge from anywhere. The limit leaves some slack for the threads' noise.
_FALL, _SLACK = 0.99, 4.0


class Anderson:
    def __init__(self, operator: Operator, norm: Weights, target: float) -> None:
        self._operator, self._norm = operator, norm
        rows = operator.last - operator.first
        self._steps = np.zeros((WINDOW + 1, rows), np.float32)  # a ring
        self._differences = np.zeros((WINDOW, rows), np.float32)  # of g: another
        self._gram = np.zeros((WINDOW + 1, WINDOW + 1))
        self._count, self._limit = 0, math.inf
        self.unit = 1 / target if target else 0.0  # multiplies the steps; 0 until one is seen

    def slot(self, first: int, last: int) -> Steps:
        """For the next step of these rows."""
        origin = self._operator.first
        return self._steps[self._count % (WINDOW + 1), first - origin : last - origin]

    @property
    def last_step(self) -> Steps | None:
        return self._steps[(self._count - 1) % (WINDOW + 1)] if self._count else None

    @property
    def move(self) -> Steps:
        """What y has moved by since the last sweep. Whoever moves it further must add to this."""
        return self._differences[self._count % WINDOW, :]

    def products(self, first: int, last: int) -> Floats:
        """Of the new step with those in the ring. It is in the cache just after its sweep."""
        ring = tuple(self._steps[:, first - self._operator.first : last - self._operator.first])
        return np.array(_products(ring[self._count % (WINDOW + 1)], ring))

    def advance(self, y: Floats, products: Floats, change: float) -> float:
        """Takes in a step, moves y, and returns the change that y should now be worth."""
        if not 1 / _RANGE < change * self.unit < _RANGE:
            self._count, self.unit = 0, 1 / change
            return change
        count, new = self._count, self._count % (WINDOW + 1)
        self._gram[new] = self._gram[:, new] = products
        gamma, share = self._least_squares()
        if (expected := share * math.sqrt(products[new]) / self.unit) < self._limit:
            self._limit = min(_FALL * self._limit, _SLACK * expected)
        else:
            gamma[:], share = 0, 1.0
        newest_first = tuple(self._differences[(count - age) % WINDOW] for age in range(WINDOW))
        history = self._steps[new], newest_first, tuple(gamma)
        self._operator.each(_move, y, self._norm, *history, self.unit, self._operator.first)
        self._count += 1
        return share * change

    @np.errstate(all="ignore")
    def _least_squares(self) -> tuple[Floats, float]:
        """γ, newest first, and the share of the last step's length that it leaves."""
        pairs, gamma = min(self._count, WINDOW), np.zeros(WINDOW)
        slots = (self._count - np.arange(pairs + 1)) % (WINDOW + 1)
        gram = self._gram[slots][:, slots]
        with_steps = gram[:-1] - gram[1:]
        normal = with_steps[:, :-1] - with_steps[:, 1:] + _RIDGE * np.diag(gram.diagonal()[1:])
        try:
            gamma[:pairs] = np.linalg.solve(normal, with_steps[:, 0])
        except np.linalg.LinAlgError:
            return gamma, math.nan
        left = 1 - gamma[:pairs] @ with_steps[:, 0] / gram[0, 0]
        return gamma, math.sqrt(max(left, _RIDGE))


@kernel
def _products(step: Steps, ring: tuple[Steps, ...]) -> tuple[float, float, float, float]:
    """Side by side, since each sum waits for its own last addition."""
    a = b = c = d = 0.0
    for at in range(len(step)):
        value = np.float64(step[at])
        a, b = a + value * ring[0][at], b + value * ring[1][at]
        c, d = c + value * ring[2][at], d + value * ring[3][at]
    return a, b, c, d


@kernel
def _move(
    y: Floats,
    norm: Weights,
    step: Steps,
    differences: tuple[Steps, ...],
    gamma: tuple[float, ...],
    unit: float,
    origin: int,
    first: int,
    last: int,
) -> None:
    """A difference of g is a move and the step after it. This move replaces the oldest."""
    (newest, middle, oldest), inverse = differences, 1 / unit
    for row in range(np.uint64(first), np.uint64(last)):
        at = row - np.uint64(origin)
        newest[at] += step[at]
        oldest[at] = -(gamma[0] * newest[at] + gamma[1] * middle[at] + gamma[2] * oldest[at])
        y[row] += oldest[at] * inverse / weight_of(norm, row)
