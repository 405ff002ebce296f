"""Extra sweeps for the few rows that hold up a block which is not one component.

A crawl has many small cycles that nothing leaves. PageRank's error there falls only by α a sweep,
and goes round and round, which no acceleration removes. Such rows are known by steps that stay far
above the others', and sweeping them a few times more costs little.
"""

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import ROW_COST
from katzrank.base.threads import ALONE
from katzrank.certify.system import entry
from katzrank.kernels import kernel
from katzrank.kernels.intrinsics import prefetch
from katzrank.solver import tuning
from katzrank.solver.linear.anderson import Anderson
from katzrank.solver.linear.sweep import Equation, Steps, Weights, weight_of
from katzrank.solver.operator import Operator, weigh

_COOLING = 0.93  # slow, since the error is in only a part of a cycle at a time
_HOT = 1 / 8  # of the largest step: unless all but a few rows are cooler, none holds up the rest
_MOST_SWEEPS = 8  # each needs an exchange between ranks
_SAMPLES = 1024  # rows of each piece
_LEVELS = 2.0 ** np.arange(-40, 0.5, 0.5)


class HotRows:
    """A row's heat is its largest recent step, as a share of the largest anywhere."""

    def __init__(self, operator: Operator, equation: Equation, norm: Weights) -> None:
        self._operator, self._equation, self._norm = operator, equation, norm
        self._heat = {a: np.zeros(b - a, np.float32) for a, b in operator.pieces}
        self._rows: dict[int, Ints] = {}  # the hot ones, by their piece's first row

    def sweep(self, y: Floats, accelerator: Anderson, change: float) -> None:
        """After a sweep of all rows."""
        if (steps := accelerator.last_step) is None:
            return
        operator, unit = self._operator, accelerator.unit
        fixed = self._equation, y, self._norm, accelerator.move, unit, operator.first
        team = ALONE if operator.effort.strategy.reproducible else operator.matrix.team
        sweeps, share = self._choose(steps, change * unit)
        for _ in range(sweeps):
            operator.matrix.exchange.share(y)
            team.map(lambda piece: _sweep_rows(*fixed, self._rows[piece[0]]), operator.pieces)
        operator.effort.passes += sweeps * share * operator.share

    def _choose(self, steps: Steps, largest: float) -> tuple[int, float]:
        """Takes in a sweep's steps. Returns how often to sweep the hot rows, and their share."""
        operator = self._operator
        works = np.sum(operator.each(self._work_by_level, steps, largest), axis=0)
        as_hot = works[::-1].cumsum()[::-1]
        level = _LEVELS[np.count_nonzero(as_hot[1:-1] > tuning.HOT_ROWS * as_hot[0])]
        if level > _HOT:
            return 0, 0.0
        share = sum(operator.each(self._find_rows, level)) / operator.work
        return min(int(tuning.HOT_BUDGET / share), _MOST_SWEEPS) if share else 0, share

    def _work_by_level(self, steps: Steps, largest: float, first: int, last: int) -> Floats:
        heat, origin = self._heat[first], self._operator.first
        _warm(heat, steps[first - origin : last - origin], 1 / largest)
        stride = len(heat) // _SAMPLES | 1
        works = stride * self._work_of(np.arange(first, last, stride))
        return np.bincount(_LEVELS.searchsorted(heat[::stride]), works, len(_LEVELS) + 1)  # type: ignore[return-value]

    def _find_rows(self, level: float, first: int, last: int) -> int:
        rows = self._rows[first] = first + np.flatnonzero(self._heat[first] > level)
        return int(self._work_of(rows).sum())

    def _work_of(self, rows: Ints) -> Ints:
        offsets = self._operator.matrix.rows.offsets
        return offsets[1:][rows] - offsets[rows] + ROW_COST


@kernel
def _warm(heat: Steps, steps: Steps, scale: float) -> None:
    for at in range(len(heat)):
        heat[at] = max(_COOLING * heat[at], scale * abs(steps[at]))


@kernel
def _sweep_rows(
    equation: Equation, y: Floats, norm: Weights, move: Steps, unit: float, origin: int, hot: Ints
) -> None:
    """Adds the steps to `move`, whose first entry is that of the row `origin`.

    The rows lie apart, so memory is asked for a later one's entries, and then for its arcs.
    """
    rows, rhs, alpha, _ = equation
    for at, row in enumerate(hot):
        far, near = hot[min(at + 24, len(hot) - 1)], hot[min(at + 12, len(hot) - 1)]
        prefetch(rows.offsets, far)
        prefetch(rows.divisors, far)
        prefetch(y, far)
        prefetch(move, far - origin)
        prefetch(rows.predecessors, rows.offsets[near])
        inflow = 0.0
        for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + 1])):
            inflow += weigh(rows.weights, arc, y[rows.predecessors[arc]])
        diagonal = entry(rows.divisors, row) - alpha * entry(rows.loops, row)
        value = (entry(rhs, row) + alpha * inflow) / diagonal
        move[row - origin] += (value - y[row]) * weight_of(norm, row) * unit
        y[row] = value
