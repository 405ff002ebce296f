"""Narrows proven bounds on the spectral radius ρ.

The power method runs inside each block, shifted so that periodic graphs converge. The largest
Collatz ratio bounds ρ from above. The smallest bounds it from below, once the entries that drag it
down are zeroed. Blocks that cannot hold ρ drop out, and if the rest is slow and small, Noda's
inverse iteration takes over. certify/ checks the vectors before any bound is returned.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.jit import kernel
from katzrank.base.progress import Progress
from katzrank.base.system import Matrix, Rows, entry, look_ahead
from katzrank.certify.collatz import radius_above, radius_below
from katzrank.solver.components import find_blocks
from katzrank.solver.direct import as_sparse, factorise, is_affordable
from katzrank.solver.effort import Effort
from katzrank.solver.sweep import weigh

FINEST = 1e-13  # the relative width that doubles can be relied on to reach

_LEAST = 2.0**-600  # keeps every entry positive
_SHIFT = 0.25  # of the estimate of ρ
_INVERSE_AFTER = 150
_MOST_PRUNINGS = 40
_ROWS_A_CALL = 2**14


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


def narrow(matrix: Matrix, enough: Callable[[Bracket], bool], effort: Effort) -> Bracket:
    """Proven bounds: the first that are enough, or the best that reasonable work gives."""
    effort.observer(Progress("bounding the spectral radius", unit="products"))
    search = _Search(matrix, effort.memory)
    look_at, review_at, reviewed = 1, 512, math.inf
    while True:
        search.step()
        if search.steps < look_at and not search.inverse:
            continue
        look_at = math.ceil(1.3 * search.steps)
        guess = search.look()
        effort.observer(Progress("bounding the spectral radius", search.steps, unit="products"))
        stuck = not guess.width > FINEST and guess.upper < math.inf
        stuck |= search.inverse_steps > 200 or not guess.upper < math.inf
        if search.steps >= review_at:
            stuck |= search.steps > search.patience and not guess.width < 0.7 * reviewed
            review_at, reviewed = 2 * search.steps, guess.width
        if stuck or enough(guess):
            proven = search.prove()
            if stuck or enough(proven):
                return proven
        if search.steps >= _INVERSE_AFTER:
            search.try_inverse()


class _Search:
    def __init__(self, matrix: Matrix, memory: int) -> None:
        self._matrix, self._memory = matrix, memory
        self._blocks = find_blocks(matrix)
        self._live = np.arange(matrix.size)
        self._v = matrix.vector(1.0)
        self._products = self._multiply(self._v, self._live)
        self._lower, self._witness = 0.0, (self._live[:0], np.zeros(0))
        self._anchors = (math.inf, math.inf)
        self._tried_inverse = False
        self.inverse: tuple[Any, Floats, Ints] | None = None
        self.steps = self.inverse_steps = 0
        self.patience = min(4 * matrix.nodes, 20_000)

    def step(self) -> None:
        self.steps += 1
        if self.steps == 1:
            return  # all ones is looked at first: on a regular graph it is exact
        if self.inverse:
            self._inverse_step(*self.inverse)
        else:
            growth = self._matrix.largest(self._products)
            values = self._products / growth + _SHIFT * self._v[self._live]
            self._v[self._live] = values / self._matrix.largest(values) + _LEAST
        self._products = self._multiply(self._v, self._live)

    def look(self) -> Bracket:
        """Estimates, unproven. Blocks that cannot hold ρ drop out."""
        matrix, values = self._matrix, self._v[self._live]
        ratios = self._products / values
        upper = matrix.largest(ratios)
        if not 0 < upper < math.inf:
            return Bracket(0.0, upper)
        peak = int(values.argmax()) if len(values) else None
        _, typical = max(
            matrix.exchange.gather((0, 0) if peak is None else (values[peak], ratios[peak]))
        )
        del values
        for threshold in self._thresholds(upper, float(typical)):
            if threshold <= self._lower or self._prune(ratios, threshold):
                break
        if not self.inverse:
            self._drop_blocks(ratios)
        return Bracket(min(self._lower, upper), upper)

    def prove(self) -> Bracket:
        rows, values = self._witness
        below = self._matrix.vector()
        below[rows] = values
        lower = radius_below(self._matrix, below, self._blocks)
        return Bracket(lower, radius_above(self._matrix, self._v, self._blocks))

    def try_inverse(self) -> None:
        if self._tried_inverse:
            return
        parts = as_sparse(self._matrix, self._live, self._memory)
        if parts is not None:
            self._tried_inverse = True
            entries, blocks = parts[0].tocoo(), self._blocks[self._live]
            entries.data[blocks[entries.row] != blocks[entries.col]] = 0
            entries.eliminate_zeros()
            if is_affordable(entries, self._memory):
                self.inverse = entries, parts[1], self._live

    def _inverse_step(self, entries: Any, divisors: Floats, rows: Ints) -> None:
        self.inverse_steps += 1
        upper = float(np.max(self._products / self._v[rows])) * (1 + FINEST / 4)
        solve = factorise(entries, divisors, 1 / upper)
        values = solve(divisors * (self._v[rows] + _LEAST)) if solve else np.zeros(1)
        values /= values.max()
        if np.all(values > 0):
            self._v[rows] = values
        else:
            self.inverse = None

    def _thresholds(self, upper: float, typical: float) -> list[float]:
        """Lower bounds to try for, boldest first, from how far two estimates moved lately."""
        moves = [
            abs(1 - old / new) if new else 1.0
            for old, new in zip(self._anchors, (upper, typical), strict=True)
        ]
        self._anchors = upper, typical
        bold = [upper * (1 - FINEST / 4), upper * (1 - moves[0]), typical * (1 - FINEST / 4)]
        cautious = [typical * (1 - min(0.5, k * (moves[1] + FINEST))) for k in (1, 30, 1e3, 1e6)]
        return sorted({*bold, *cautious}, reverse=True)

    def _prune(self, ratios: Floats, threshold: float) -> bool:
        """Zeroes entries whose ratio is below the threshold until none is; False if all go."""
        matrix = self._matrix
        rows = self._live[ratios >= threshold]
        v = matrix.vector()
        v[rows] = self._v[rows]
        for _ in range(_MOST_PRUNINGS):
            if not matrix.total(len(rows)):
                break
            ratios = self._multiply(v, rows) / v[rows]
            failing = ~(ratios >= threshold)
            if not matrix.total(failing.sum()):
                self._lower = min(matrix.exchange.gather(float(ratios.min(initial=np.inf))))
                self._witness = rows, v[rows]
                return True
            v[rows[failing]] = 0
            rows = rows[~failing]
        return False

    def _drop_blocks(self, ratios: Floats) -> None:
        keep = ratios > 0  # the other rows have no arcs inside their blocks
        if self._matrix.exchange.whole:
            blocks = self._blocks[self._live]
            promising = np.zeros(self._matrix.size, bool)
            promising[blocks[ratios >= self._lower * (1 - FINEST)]] = True
            keep &= promising[blocks]
        self._live, self._products = self._live[keep], self._products[keep]

    def _multiply(self, v: Floats, rows: Ints) -> Floats:
        matrix, products = self._matrix, np.empty(len(rows))
        matrix.exchange.share(v)
        size = max(_ROWS_A_CALL, len(rows) // (16 * matrix.team.size))
        pieces = [slice(start, start + size) for start in range(0, len(rows), size)]
        matrix.team.map(
            lambda at: multiply_in_blocks(matrix.rows, self._blocks, v, rows[at], products[at]),
            pieces,
        )
        return products


@kernel
def multiply_in_blocks(rows: Rows, blocks: Ids, v: Floats, chosen: Ints, products: Floats) -> None:
    """D⁻¹·M·v on the chosen rows, with the arcs between blocks left out."""
    offsets, predecessors, weights, loops, divisors = rows
    for at, row in enumerate(chosen):
        total, block = entry(loops, row) * v[row], entry(blocks, row)
        for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            look_ahead(predecessors, arc, v)
            source = predecessors[arc]
            total += weigh(weights, arc, v[source]) if entry(blocks, source) == block else 0.0
        products[at] = total / entry(divisors, row)
