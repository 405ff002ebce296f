"""Narrows proven bounds on the spectral radius ρ, until they are enough or stop improving."""

import math
from collections.abc import Callable

from katzrank.base.progress import Progress
from katzrank.base.system import Matrix
from katzrank.solver.bracket import FINEST, Bracket
from katzrank.solver.components import find_blocks
from katzrank.solver.effort import Effort
from katzrank.solver.power import PowerMethod

LARGE = 2**22  # arcs
_SLOW = 150  # products
_WITHOUT_BLOCKS = 45  # products


def narrow(
    matrix: Matrix, enough: Callable[[Bracket], bool], effort: Effort, patient: bool = True
) -> Bracket:
    """Proven bounds: the first that are enough, or the best that reasonable work gives.

    If not `patient`, there are none where the power method proves slow.
    """
    effort.observer(Progress(effort.phase, unit="products"))
    # Finding components costs as much as many products, and most large graphs do without.
    if matrix.total(len(matrix.rows.predecessors)) > LARGE:
        rough = _run(PowerMethod(matrix, None, effort.memory), enough, effort, _WITHOUT_BLOCKS)
        if enough(rough):
            return rough
    search = PowerMethod(matrix, find_blocks(matrix), effort.memory)
    return _run(search, enough, effort, math.inf if patient else _SLOW)


def _run(
    search: PowerMethod, enough: Callable[[Bracket], bool], effort: Effort, most_steps: float
) -> Bracket:
    look_at, review_at, reviewed = 1, 512, math.inf
    while search.steps < most_steps:
        search.step()
        if search.steps < look_at and not search.inverse:
            continue
        look_at = math.ceil(1.3 * search.steps)
        guess = search.look(enough)
        effort.observer(Progress(effort.phase, search.steps, unit="products"))
        stuck = not guess.width > FINEST and guess.upper < math.inf
        stuck |= search.inverse_steps > 200 or not guess.upper < math.inf
        if search.steps >= review_at:
            stuck |= search.steps > search.patience and not guess.width < 0.7 * reviewed
            review_at, reviewed = 2 * search.steps, guess.width
        if stuck or enough(guess):
            proven = search.prove()
            if stuck or enough(proven):
                return proven
        if search.steps > _SLOW:
            search.try_inverse()
    return Bracket()
