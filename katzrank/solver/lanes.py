"""Improves LANES solutions at once, component by component, by sweeps and extrapolation.

It has none of `Iteration`'s stronger methods, and gives up where those would be called for.
"""

from bisect import bisect_left
from functools import partial

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.chunks import ROW_COST, chunks_for
from katzrank.kernels.lanes import LANES, side_by_side
from katzrank.solver import lane_sweep
from katzrank.solver.extrapolation import DEPTH
from katzrank.solver.lane_sweep import CHANGE, LARGE, MOST_SWEEPS, SIZE, Equations
from katzrank.solver.layout import Layout

STEP_BYTES = 4 * DEPTH * LANES  # for each row of a large component, if there is room


class LaneIteration:
    """The equations and y are in the layout's order."""

    def __init__(self, layout: Layout, equations: Equations, memory: int) -> None:
        self._layout, self._equations, self._memory = layout, equations, memory
        self.y: Floats = side_by_side(layout.matrix.size)
        self.passes = 0.0
        self._first_seed = int((equations.rhs.slots != 0).argmax())  # components before it stay 0

    def run(self, goal: Floats) -> bool:
        """False if it is too slow. `goal` has two rows: a change, and a share of the values.

        A component may stop when its step is within their sum. In an additive norm, the first is
        divided among the components.
        """
        layout = self._layout
        if layout.ordering is None:
            return self._solve_large(0, layout.matrix.size, goal)
        cycles = layout.ordering.cycles
        for stage in layout.stages:
            chunks = [(first, last) for first, last in stage if last > self._first_seed]
            while chunks:
                done = layout.matrix.team.map(partial(self._solve_small, goal=goal), chunks)
                self.passes += sum(work for _, work in done) / layout.total_work
                rest = []
                for (row, _), (_, last) in zip(done, chunks, strict=True):
                    if row < last:
                        end = int(cycles[bisect_left(cycles[:, 0], row), 1])
                        if layout.work(row, end) < LARGE or not self._solve_large(row, end, goal):
                            return False
                        rest += [(end, last)] * (end < last)
                chunks = rest
        return True

    def _solve_small(self, chunk: tuple[int, int], goal: Floats) -> tuple[int, int]:
        layout, (first, last) = self._layout, chunk
        assert layout.ordering
        cycles = layout.ordering.cycles[bisect_left(layout.ordering.cycles[:, 0], first) :]
        steps = np.empty((DEPTH * min(last - first, LARGE // ROW_COST), LANES), np.float32)
        fixed = self._equations, self.y, cycles, steps, lane_sweep.new_tables(), goal
        return lane_sweep.solve_small(*fixed, 1 / layout.total_work, first, last)

    def _solve_large(self, first: int, last: int, goal: Floats) -> bool:
        layout, equations, size = self._layout, self._equations, last - first
        matrix, share = layout.matrix, layout.work(first, last) / layout.total_work
        own = chunks_for(matrix.rows.offsets[first : last + 1], matrix.team.size)
        chunks = [(first + a, first + b) for a, b in own]
        steps = side_by_side(DEPTH * size * (STEP_BYTES * size <= self._memory), np.float32)
        state, grams, multiples, room = lane_sweep.new_tables()
        combined = np.add if equations.additive else np.maximum
        count = 0  # of steps on record, with the next; the first only gives the unit

        def sweep(chunk: tuple[int, int]) -> tuple[Floats, Floats]:
            own, products = state.copy(), np.zeros((DEPTH, LANES))
            start, end = chunk[0] - first, chunk[1] - first
            record = steps[max(count - 1, 0) * size : count * size][start:end]
            lane_sweep.sweep(equations, self.y, record, own, *chunk)
            lane_sweep.newest_products(steps, size, count, products, start, end)
            return own[[CHANGE, SIZE]], products

        def extrapolate(chunk: tuple[int, int]) -> None:
            fixed = self.y, equations.norm, steps, multiples[:count], (first, last)
            lane_sweep.extrapolate(*fixed, *chunk)

        for sweeps in range(MOST_SWEEPS):
            norms, products = zip(*matrix.team.map(sweep, chunks), strict=True)
            state[[CHANGE, SIZE]], grams[count - 1] = combined.reduce(norms), sum(products)
            self.passes += share
            if lane_sweep.is_solved(state, goal, share if equations.additive else 1.0, not sweeps):
                return True
            if len(steps):
                if lane_sweep.plan_all(grams, count, state, multiples, room):
                    matrix.team.map(extrapolate, chunks if count else ())
                    count = 0
                count += 1
        return False
