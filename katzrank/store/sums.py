"""Sums of weights, with a proven bound on their rounding. U is half a unit in the last place of 1.

Repeated arcs are summed exactly and rounded once, so the order of the lines cannot matter. The
weights that leave a node are summed in the order of the store, with compensation.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids
from katzrank.kernels import inlined, kernel
from katzrank.kernels.intrinsics import prefetch

U = 2.0**-53
MOST_PARTIALS = 2100  # they share no binary place, and doubles have 2098

_AHEAD = 32
_THREADS_A_LANE = 3  # counting is up to a third of the work of storing
_MOST_LANES = 4  # they then take the memory of a weighted graph's sums
_SLACK = 1 + 2.0**-20  # pays for products of two errors, and for computing the bound itself


def weight_error(parsed_exactly: bool, summed_exactly: bool, cancellation: float) -> float:
    """Parsing moves a sum by at most U·Σ|w| ≤ U·cancellation·|Σw|, and rounding it by U·|Σw|."""
    return U * ((0 if parsed_exactly else cancellation) + (not summed_exactly)) * _SLACK


class OutWeights:
    """The total weight that leaves each node.

    Threads count arcs side by side, each in a lane of its own. Weights have one lane, so that the
    order in which they are rounded does not depend on the threads.
    """

    def __init__(self, nodes: int, weighted: bool, threads: int) -> None:
        self.lanes = 1 if weighted else min(-(-threads // _THREADS_A_LANE), _MOST_LANES)
        self._degrees = np.zeros((self.lanes, 0 if weighted else nodes), np.uint32)
        self._high, self._low = np.zeros((2, nodes if weighted else 0))
        self._weighted, self._exact = weighted, True

    def add_arcs(self, columns: Ids, weights: Floats, lane: int) -> None:
        if self._weighted:
            self._exact &= _add_weights(columns, weights, self._high, self._low)
        else:
            _add_ones(columns, self._degrees[lane])

    def add_loops(self, first: int, loops: NDArray[Any], lane: int) -> None:
        if self._weighted:
            self.add_arcs(np.arange(first, first + len(loops), dtype=np.uint32), loops, lane)
        else:
            self._degrees[lane, first : first + len(loops)] += loops

    def totals(self, nodes: slice) -> Floats:
        """Not finite where a sum has overflowed."""
        if not self._weighted:
            degrees: Floats = self._degrees[:, nodes].sum(axis=0, dtype=np.float64)
            return degrees
        with np.errstate(over="ignore", invalid="ignore"):
            return self._high[nodes] + self._low[nodes]

    def error(self, of_weights: float) -> float:
        """A compensated sum of k positive terms is within U + γₖ² of itself, γₖ = kU/(1 − kU)."""
        gamma = len(self._high) * U / (1 - len(self._high) * U)
        return (of_weights + (0 if self._exact else U + gamma**2)) * _SLACK


@inlined
def rounded_sum(values: Floats, partials: Floats) -> tuple[float, bool]:
    """The double nearest to the exact sum, and whether it is that sum; or no finite number.

    The exact sum so far is held as doubles that do not overlap, smallest first.
    """
    count = 0
    for value in values:
        kept = 0
        for at in range(count):
            value, error = _two_sum(value, partials[at])
            if error:
                partials[kept] = error
                kept += 1
        if not math.isfinite(value):
            return math.inf, False
        partials[kept] = value
        count = kept + 1
    total = error = 0.0
    while count and not error:
        count -= 1
        total, error = _two_sum(total, partials[count])
    # If that addition was a tie, what is left decides it.
    if count and (error < 0) == (partials[count - 1] < 0):
        beyond = total + 2 * error
        if beyond - total == 2 * error:
            total = beyond
    return total, error == 0


@inlined
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what it lost."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@kernel
def _add_ones(columns: Ids, degrees: Ids) -> None:
    for arc in range(len(columns)):
        if arc + _AHEAD < len(columns):
            prefetch(degrees, columns[np.uint64(arc + _AHEAD)])
        degrees[columns[arc]] += 1


@kernel
def _add_weights(columns: Ids, weights: Floats, high: Floats, low: Floats) -> bool:
    """Returns whether no addition was rounded."""
    exact = True
    for arc in range(len(columns)):
        column = columns[arc]
        high[column], error = _two_sum(high[column], weights[arc])
        if error:
            low[column] += error
            exact = False
    return exact
