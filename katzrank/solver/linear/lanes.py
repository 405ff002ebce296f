"""Sweeps and reduced rank extrapolation for LANES systems that differ only in b.

Waiting for a predecessor's value is most of a sweep, and a cache line brings all of theirs. There
are no stronger methods here: where those would be called for, it gives up.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import ROW_COST, chunks_for
from katzrank.certify.system import Rows, entry, look_ahead
from katzrank.kernels import iterative_kernel, kernel
from katzrank.kernels.lanes import LANES, Sparse, larger, load, side_by_side, spread, store
from katzrank.solver import tuning
from katzrank.solver.effort import Ending
from katzrank.solver.layout import Layout
from katzrank.solver.linear.extrapolation import DEPTH, plan
from katzrank.solver.linear.solving import each_component
from katzrank.solver.linear.sweep import Steps, Weights, weight_of
from katzrank.solver.operator import Pieces, weigh

STEP_BYTES = 4 * DEPTH * LANES  # for each row of a large component, if there is room
_FLOOR = 2.0**-52  # steps this small, relative to the values, are rounding
_NOISE = 2.0**-44  # and so are these, if they no longer shrink

# The rows of a component's state. Each has an entry for each lane.
STATE = CHANGE, SIZE, EARLIER, UNIT, SHORTEST, TARGET, SHARE = tuple(range(7))


class Equations(NamedTuple):
    rows: Rows
    rhs: Sparse
    alpha: float
    norm: Weights
    additive: bool  # the norm is the sum of the weighted entries, and not the largest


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
        layout, large = self._layout, partial(self._large, goal=goal)
        if layout.ordering is None:
            return large(0, layout.matrix.size) is Ending.REACHED
        first, small = layout.component_of(self._first_seed)[0], partial(self._small, goal=goal)
        return each_component(layout, first, small, large) is Ending.REACHED

    def _small(self, chunks: Pieces, goal: Floats) -> Sequence[int]:
        layout = self._layout

        def solve(chunk: tuple[int, int]) -> tuple[int, int]:
            rows = min(chunk[1] - chunk[0], tuning.LANES_LARGE // ROW_COST)
            space = np.empty((DEPTH * rows, LANES), np.float32), _new_tables()
            fixed = self._equations, self.y, layout.cycles_from(chunk[0]), *space, goal
            return _solve_small(*fixed, 1 / layout.total_work, *chunk)

        reached, works = zip(*layout.matrix.team.map(solve, chunks), strict=True)
        self.passes += sum(works) / layout.total_work
        return reached

    def _large(self, first: int, last: int, goal: Floats) -> Ending:
        layout, equations, size = self._layout, self._equations, last - first
        if layout.ordering and layout.work(first, last) < tuning.LANES_LARGE:
            return Ending.TOO_SLOW
        matrix, share = layout.matrix, layout.work(first, last) / layout.total_work
        own = chunks_for(matrix.rows.offsets[first : last + 1], matrix.team.size)
        chunks = [(first + a, first + b) for a, b in own]
        steps = side_by_side(DEPTH * size * (STEP_BYTES * size <= self._memory), np.float32)
        state, grams, multiples, room = _new_tables()
        combined = np.add if equations.additive else np.maximum
        count = 0  # of steps on record, with the next; the first only gives the unit

        def sweep(chunk: tuple[int, int]) -> tuple[Floats, Floats]:
            own, products = state.copy(), np.zeros((DEPTH, LANES))
            start, end = chunk[0] - first, chunk[1] - first
            record = steps[max(count - 1, 0) * size : count * size][start:end]
            _sweep(equations, self.y, record, own, *chunk)
            _newest_products(steps, size, count, products, start, end)
            return own[[CHANGE, SIZE]], products

        def extrapolate(chunk: tuple[int, int]) -> None:
            fixed = self.y, equations.norm, steps, multiples[:count], (first, last)
            _extrapolate(*fixed, *chunk)

        for sweeps in range(tuning.LANES_SWEEPS):
            norms, products = zip(*matrix.team.map(sweep, chunks), strict=True)
            state[[CHANGE, SIZE]], grams[count - 1] = combined.reduce(norms), sum(products)
            self.passes += share
            if _is_solved(state, goal, share if equations.additive else 1.0, not sweeps):
                return Ending.REACHED
            if len(steps):
                if _plan_all(grams, count, state, multiples, room):
                    matrix.team.map(extrapolate, chunks if count else ())
                    count = 0
                count += 1
        return Ending.TOO_SLOW


def _new_tables() -> tuple[Floats, Floats, Floats, Floats]:
    """For one component at a time: its state, Gram matrices and multiples, and room to plan."""
    shapes = (len(STATE), LANES), (DEPTH, DEPTH, LANES), (DEPTH, LANES), (3, DEPTH, DEPTH)
    state, grams, multiples, room = map(np.zeros, shapes)
    return state, grams, multiples, room


@kernel
def _sweep(
    equations: Equations, y: Floats, steps: Steps, state: Floats, first: int, last: int
) -> None:
    """Sets the CHANGE and the SIZE. `steps`, unless empty, gets each weighted step in UNITs."""
    (offsets, predecessors, weights, loops, divisors), rhs, alpha, norm, additive = equations
    change, size, unit = spread(0.0), spread(0.0), load(state, UNIT)
    for row in range(np.uint64(first), np.uint64(last)):
        inflow = spread(0.0)
        for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + np.uint64(1)])):
            look_ahead(predecessors, arc, y)
            inflow += weigh(weights, arc, load(y, predecessors[arc]))
        inverse = 1.0 / (entry(divisors, row) - alpha * entry(loops, row))
        value, weight = (
            (load(rhs.values, rhs.slots[row]) + alpha * inflow) * inverse,
            weight_of(norm, row),
        )
        step = (value - load(y, row)) * weight
        store(y, row, value)
        if len(steps):
            store(steps, row - np.uint64(first), step * unit)
        if additive:
            change, size = change + abs(step), size + abs(value) * weight
        else:
            change, size = larger(change, abs(step)), larger(size, abs(value) * weight)
    store(state, CHANGE, change)
    store(state, SIZE, size)


@kernel
def _is_solved(state: Floats, goal: Floats, share: float, is_first: bool) -> bool:
    """Whether every lane's step is within share·goal[0] + goal[1]·size, or is past helping."""
    solved = True
    for lane in range(LANES):
        change, size = state[CHANGE, lane], state[SIZE, lane]
        if is_first:
            state[EARLIER, lane] = state[SHORTEST, lane] = np.inf
        state[TARGET, lane] = share * goal[0, lane] + max(goal[1, lane], _FLOOR) * size
        if change > state[TARGET, lane]:
            solved &= state[EARLIER, lane] <= change <= _NOISE * size
        state[EARLIER, lane] = change
    return solved


@kernel
def _newest_products(
    steps: Steps, stride: int, count: int, products: Floats, first: int, last: int
) -> None:
    """Of the last of `count` steps with each of them. A step takes `stride` rows."""
    for old in range(count):
        total = spread(0.0)
        for at in range(first, last):
            total += load(steps, (count - 1) * stride + at) * load(steps, old * stride + at)
        store(products, old, total)


@kernel
def _plan_all(grams: Floats, count: int, state: Floats, multiples: Floats, room: Floats) -> bool:
    """Whether it is time to extrapolate, and to begin a new record of steps.

    The lanes keep in step: it is time when each that is unsolved would gain, or there is no room.
    `room` is work space, with three matrices.
    """
    is_time = True
    for lane in range(LANES):
        change, unit, share = state[CHANGE, lane], state[UNIT, lane], 1.0
        if count > 1 and change > 0:
            for i in range(count):
                for j in range(i + 1):
                    room[0, i, j] = grams[i, j, lane]
            limit = state[SHORTEST, lane] * unit
            share = plan(room, count, state[TARGET, lane] / change, limit, room[2, 0])
        for j in range(count):
            multiples[j, lane] = room[2, 0, j] / unit if share < 1 else 0.0
        state[SHARE, lane] = share
        is_time &= share < 1 or change <= state[TARGET, lane] or count % DEPTH == 0
    for lane in range(LANES if is_time else 0):
        if state[SHARE, lane] < 1:
            length = state[SHARE, lane] * np.sqrt(grams[count - 1, count - 1, lane])
            state[SHORTEST, lane] = length / state[UNIT, lane]
        state[UNIT, lane] = 1 / max(state[CHANGE, lane], 1e-300)
    return is_time


@kernel
def _extrapolate(
    y: Floats,
    norm: Weights,
    steps: Steps,
    multiples: Floats,
    rows: tuple[int, int],
    first: int,
    last: int,
) -> None:
    """`rows` are the component's."""
    origin, stride = rows[0], rows[1] - rows[0]
    for row in range(first, last):
        move = spread(0.0)
        for j in range(1, len(multiples)):
            move += load(multiples, j) * load(steps, j * stride + row - origin)
        store(y, row, load(y, row) + move * (1 / weight_of(norm, row)))


@iterative_kernel
def _solve_small(
    equations: Equations,
    y: Floats,
    cycles: Ints,
    steps: Steps,
    tables: tuple[Floats, Floats, Floats, Floats],
    goal: Floats,
    share_of_an_arc: float,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Solves components in turn, up to a large or slow one. Returns that row, and the work done.

    `cycles` are those from the first row on.
    """
    offsets, (state, grams, multiples, room) = equations.rows.offsets, tables
    row, cycle, work = first, 0, 0
    while row < last:
        cyclic = cycle < len(cycles) and cycles[cycle, 0] == row
        end = min(cycles[cycle, 1 if cyclic else 0], last) if cycle < len(cycles) else last
        size = end - row
        cost = offsets[end] - offsets[row] + ROW_COST * size
        if cyclic and cost >= tuning.LANES_LARGE:
            break
        share = cost * share_of_an_arc if equations.additive else 1.0
        count = 0  # of steps on record, with the next; the first only gives the unit
        for sweeps in range(tuning.LANES_SWEEPS + 1):
            if sweeps == tuning.LANES_SWEEPS:
                return row, work
            _sweep(equations, y, steps[max(count - 1, 0) * size : count * size], state, row, end)
            work += cost
            if not cyclic or _is_solved(state, goal, share, sweeps == 0):
                break
            _newest_products(steps, size, count, grams[count - 1], 0, size)
            if _plan_all(grams, count, state, multiples, room):
                _extrapolate(y, equations.norm, steps, multiples[:count], (row, end), row, end)
                count = 0
            count += 1
        row, cycle = end, cycle + cyclic
    return row, work
