"""The steps of sweep.py and extrapolation.py, for LANES systems that differ only in b.

Waiting for a predecessor's value is most of a sweep, and a cache line brings all of theirs.
"""

from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import ROW_COST
from katzrank.certify.system import Rows, entry, look_ahead
from katzrank.kernels import iterative_kernel, kernel
from katzrank.kernels.lanes import LANES, Sparse, larger, load, spread, store
from katzrank.solver.extrapolation import DEPTH, Steps, plan
from katzrank.solver.sweep import Norm, weigh, weight_of

LARGE = 2**19  # in arcs: a component from here up is worth sharing among threads
MOST_SWEEPS = 300  # of a component: one that needs more is left to stronger methods
FLOOR = 2.0**-52  # steps this small, relative to the values, are rounding
_NOISE = 2.0**-44  # and so are these, if they no longer shrink

# The rows of a component's state. Each has an entry for each lane.
STATE = CHANGE, SIZE, EARLIER, UNIT, SHORTEST, TARGET, SHARE = tuple(range(7))


class Equations(NamedTuple):
    rows: Rows
    rhs: Sparse
    alpha: float
    norm: Norm
    additive: bool  # the norm is the sum of the weighted entries, and not the largest


def new_tables() -> tuple[Floats, Floats, Floats, Floats]:
    """For one component at a time: its state, Gram matrices and multiples, and room to plan."""
    shapes = (len(STATE), LANES), (DEPTH, DEPTH, LANES), (DEPTH, LANES), (3, DEPTH, DEPTH)
    state, grams, multiples, room = map(np.zeros, shapes)
    return state, grams, multiples, room


@kernel
def sweep(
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
def is_solved(state: Floats, goal: Floats, share: float, is_first: bool) -> bool:
    """Whether every lane's step is within share·goal[0] + goal[1]·size, or is past helping."""
    solved = True
    for lane in range(LANES):
        change, size = state[CHANGE, lane], state[SIZE, lane]
        if is_first:
            state[EARLIER, lane] = state[SHORTEST, lane] = np.inf
        state[TARGET, lane] = share * goal[0, lane] + max(goal[1, lane], FLOOR) * size
        if change > state[TARGET, lane]:
            solved &= state[EARLIER, lane] <= change <= _NOISE * size
        state[EARLIER, lane] = change
    return solved


@kernel
def newest_products(
    steps: Steps, stride: int, count: int, products: Floats, first: int, last: int
) -> None:
    """Of the last of `count` steps with each of them. A step takes `stride` rows."""
    for old in range(count):
        total = spread(0.0)
        for at in range(first, last):
            total += load(steps, (count - 1) * stride + at) * load(steps, old * stride + at)
        store(products, old, total)


@kernel
def plan_all(grams: Floats, count: int, state: Floats, multiples: Floats, room: Floats) -> bool:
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
def extrapolate(
    y: Floats,
    norm: Norm,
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
def solve_small(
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
        if cyclic and cost >= LARGE:
            break
        share = cost * share_of_an_arc if equations.additive else 1.0
        count = 0  # of steps on record, with the next; the first only gives the unit
        for sweeps in range(MOST_SWEEPS + 1):
            if sweeps == MOST_SWEEPS:
                return row, work
            sweep(equations, y, steps[max(count - 1, 0) * size : count * size], state, row, end)
            work += cost
            if not cyclic or is_solved(state, goal, share, sweeps == 0):
                break
            newest_products(steps, size, count, grams[count - 1], 0, size)
            if plan_all(grams, count, state, multiples, room):
                extrapolate(y, equations.norm, steps, multiples[:count], (row, end), row, end)
                count = 0
            count += 1
        row, cycle = end, cycle + cyclic
    return row, work
