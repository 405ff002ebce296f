"""The spectral radius ρ: an estimate to choose α by, or proven bounds. Both are shelved."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.base.progress import Progress
from katzrank.certify.collatz import UNKNOWN, Bracket, bracket_radius, recall_bracket
from katzrank.certify.rayleigh import rayleigh_bracket
from katzrank.engine.workspace import Workspace
from katzrank.solver.approximation import Approximation
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout
from katzrank.solver.operator import Operator
from katzrank.solver.perron import FIRST_ROUND, PATIENCE, approximations
from katzrank.solver.shifted import VECTORS
from katzrank.solver.witnesses import from_above, from_below

Outcome = TypeVar("Outcome")

ALONE = 2**23  # arcs up to which the first process works alone, since only it can factorise
_BEFORE_RAYLEIGH = 4  # products


class SpectralRadius:
    """With `trust` off, the shelf is neither read nor written."""

    def __init__(self, space: Workspace, trust: bool = True) -> None:
        self._space, self._trust = space, trust
        self.known = UNKNOWN

    def estimate(self, enough: Enough) -> Bounds:
        """Likely bounds that are enough, or else the best that could be found."""
        space = self._space
        shelf, kind, lead = space.graph.shelf, space.measure.kind, space.exchange.lead
        shelved = self._trust and lead(lambda: shelf.estimate(kind))
        if shelved and enough(Bounds(*shelved)):
            return Bounds(*shelved)
        found = self._run(estimate, enough, "estimating the spectral radius")
        if self._trust:
            lead(lambda: shelf.save_estimate(kind, found.lower, found.upper))
        return found

    def bracket(self, enough: Enough, patient: bool = True) -> Bracket:
        """Proven bounds that are enough, or else the best that could be found."""
        space = self._space
        shelf, kind, lead = space.graph.shelf, space.measure.kind, space.exchange.lead
        if self._trust and (shelved := lead(lambda: shelf.bracket(kind))):
            self.known = self.known.meet(recall_bracket(*shelved))
        if not enough(self.known.bounds) and (found := self.compute(enough, patient)) != UNKNOWN:
            known = self.known = self.known.meet(found)
            if self._trust:
                lead(lambda: shelf.save_bracket(kind, known.lower, known.upper))
        return self.known

    def compute(self, enough: Enough, patient: bool = True) -> Bracket:
        return self._run(partial(narrow, patient=patient), enough, "bounding the spectral radius")

    def _run(
        self, search: Callable[[Workspace, Enough, Effort], Outcome], enough: Enough, phase: str
    ) -> Outcome:
        space = self._space
        if space.exchange.whole or space.graph.arcs + space.graph.nodes > ALONE:
            return search(space, enough, space.effort(phase))
        alone = Workspace.whole(space.graph, space.measure, space.resources, space.strategy)
        return space.exchange.lead(lambda: search(alone, enough, alone.effort(phase)))


def estimate(space: Workspace, enough: Enough, effort: Effort) -> Bounds:
    """A Ritz value of a matrix that is not symmetric is believed once a vector bears it out."""
    best = sums = _column_sums(space)
    if enough(sums):
        return sums

    def will_do(bounds: Bounds) -> bool:
        return enough(bounds.within(sums))

    for found in _approximations(space.layout, will_do, effort, PATIENCE):
        bounds = found.bounds
        if not (found.exact or found.symmetric):
            bounds = _loosened(found, will_do)
            if from_below(found, found.vector(), bounds.lower, found.products) is None:
                bounds = replace(bounds, lower=0.0)
        best = replace(bounds, lower=max(best.lower, bounds.lower)).within(sums)
        if enough(best):
            break
        del found
    return best


def _column_sums(space: Workspace) -> Bounds:
    """ρ lies between the least and the largest, which the store has as out-weights.

    In a Markov chain or a graph of nearest neighbours they are all alike. There ρ is a round
    number that other eigenvalues crowd, so Arnoldi would be slowest to decide its digits.
    """
    adjacency, matrix = space.adjacency, space.matrix
    if matrix is not adjacency.matrix:
        return Bounds(0.0, math.inf)
    sums, live = adjacency.out_weights, ~adjacency.dangling
    own = sums.min(initial=math.inf) if live.all() else 0.0, sums.max(where=live, initial=0.0)
    least, largest = zip(*matrix.exchange.gather(own), strict=True)
    return Bounds(float(min(least)) * (1 - FINEST / 8), float(max(largest)))  # weights are rounded


def narrow(space: Workspace, enough: Enough, effort: Effort, patient: bool = True) -> Bracket:
    """Proven bounds: the first that are enough, or the best that reasonable work gives."""
    known, matrix = UNKNOWN, space.matrix
    by_krylov = all(matrix.exchange.gather(effort.memory >= 8 * VECTORS * matrix.exchange.width))
    patience = PATIENCE if patient else FIRST_ROUND
    for found in _approximations(space.layout, enough, effort, patience):
        known = known.meet(_proven(space, found, enough, by_krylov))
        if enough(known.bounds):
            break
        del found
    return known


def _approximations(
    layout: Layout, enough: Enough, effort: Effort, patience: int
) -> Iterator[Approximation]:
    products = itertools.count()

    def tick() -> None:
        effort.observer(Progress(effort.phase, next(products), unit="products"))

    tick()
    operator = replace(Operator.in_blocks(layout.matrix, layout.blocks()), tick=tick)
    return approximations(operator, enough, effort.memory, patience)


def _proven(space: Workspace, found: Approximation, enough: Enough, by_krylov: bool) -> Bracket:
    """The vectors are found in the layout's order, and judged on the store's own rows."""
    operator, matrix, outward = found.operator, space.matrix, space.layout.outward
    x, blocks = found.vector(), outward(operator.blocks)
    if found.exact:
        return bracket_radius(matrix, outward(x), matrix.vector(1.0), blocks)
    targets = _loosened(found, enough)
    products = _BEFORE_RAYLEIGH if found.symmetric else found.products
    below = from_below(found, x, targets.lower, products)
    above = outward(from_above(found, x, targets.upper, by_krylov))
    bracket = bracket_radius(matrix, None if below is None else outward(below), above, blocks)
    if below is None and found.symmetric:
        x = operator.unscaled(x)
        bracket = bracket.meet(rayleigh_bracket(matrix, outward(x / operator.largest(x))))
    return bracket


def _loosened(found: Approximation, enough: Enough) -> Bounds:
    """Bounds that are still enough, with as much room as can be: those are the easiest to prove."""
    lower, upper = found.bounds.lower, found.bounds.upper
    if not enough(found.bounds):
        margin = found.value * FINEST / 4
        return Bounds(min(lower, found.value - margin), max(upper, found.value + margin))
    slacks = [*(0.5**bits for bits in range(4, 50)), 0.0]
    both = next(s for s in slacks if enough(Bounds(lower * (1 - s), upper * (1 + s))))
    upper *= 1 + both / 2
    below = next((s for s in slacks if enough(Bounds(lower * (1 - s), upper))), 0.0)
    return Bounds(lower * (1 - below / 2), upper)
