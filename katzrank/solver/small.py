"""Solves small components one after another on one thread, each until its own steps are small.

A node on no cycle needs one update. The interpreter has no part in this; a component that is large,
or proves slow, is left to a `BlockSolver`.
"""

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.base.chunks import ROW_COST
from katzrank.kernels import iterative_kernel
from katzrank.solver.extrapolation import DEPTH, Steps, extrapolate, plan, step_products
from katzrank.solver.sweep import Equation, Norm, sweep

LARGE = 2**20  # in arcs: a component from here up is worth sharing among threads
MOST_ROWS = LARGE // ROW_COST
_HANDOVER = 2**21  # what a `Block` costs to begin with, in arcs
_LEAST_SWEEPS = 100  # before a component counts as slow


@iterative_kernel
def solve_small(
    equation: Equation,
    y: Floats,
    norm: Norm,
    cycles: Ints,
    steps: Steps,
    room: Floats,
    goal: tuple[float, float],
    allowance: float,
    first: int,
    last: int,
) -> tuple[int, int, float, float]:
    """Returns the row that it reached, its work, and the largest norms of a last step and a value.

    `cycles` are those from the first row on, and `goal` is as a Goal's first two fields. `room` is
    work space, with three matrices.
    """
    offsets, none = equation.rows.offsets, steps[0][:0]
    gram, multiples = room[:2], room[2, 0]
    row, cycle, work, worst, largest = first, 0, 0, 0.0, 0.0
    while row < last:
        cyclic = cycle < len(cycles) and cycles[cycle, 0] == row
        end = min(cycles[cycle, 1 if cyclic else 0], last) if cycle < len(cycles) else last
        cost = offsets[end] - offsets[row] + ROW_COST * (end - row)
        if cyclic and cost >= LARGE:
            break
        sweeps, held, unit, shortest = 0, 0, 0.0, np.inf  # the first step only gives the unit
        while True:
            slow = sweeps >= _LEAST_SWEEPS and sweeps * cost > _HANDOVER
            if slow or (cyclic and work + cost > allowance):
                return row, work, worst, largest
            record = steps[held] if unit else none
            change, size = sweep(equation, y, None, norm, record, unit, row, end)
            sweeps, work = sweeps + 1, work + cost
            if not change + size < np.inf:
                return row, work, np.inf, np.inf
            target, share = max(goal[0], goal[1] * size), 1.0
            if not cyclic or change <= target:
                break
            if unit:
                held += 1
                step_products(steps, held, gram[0, held - 1], end - row)
                share = plan(gram, held, target / change, shortest * unit, multiples)
            if share < 1:
                shortest = share * np.sqrt(gram[0, held - 1, held - 1]) / unit
                extrapolate(y, norm, steps, multiples[:held], unit, row, end)
            if len(norm.exponents) and (share < 1 or held == 0 or held == DEPTH):
                held, unit = 0, 1 / change
        worst, largest = max(worst, change if cyclic else 0.0), max(largest, size)
        row, cycle = end, cycle + cyclic
    return row, work, worst, largest
