"""The spectral radius ρ: an estimate to choose α by, or proven bounds. Both are shelved."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.base.progress import Progress
from katzrank.base.question import Strategy
from katzrank.certify.collatz import UNKNOWN, Bracket, bracket_radius
from katzrank.certify.rayleigh import rayleigh_bracket
from katzrank.certify.recall import recall_bracket
from katzrank.engine.workspace import Workspace
from katzrank.solver import tuning
from katzrank.solver.effort import Effort

Found = TypeVar("Found")

UNSHARED = 2**23  # arcs up to which the first process works alone, since only it can factorise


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
        found = self._run(_estimate, enough, "estimating the spectral radius")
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
        return self._run(partial(_narrow, patient=patient), enough, "bounding the spectral radius")

    def _run(
        self, search: Callable[[Workspace, Enough, Effort], Found], enough: Enough, phase: str
    ) -> Found:
        space = self._space
        space.resources.observer(Progress(phase, unit="sweeps"))
        if space.exchange.whole or space.graph.arcs + space.graph.nodes > UNSHARED:
            return search(space, enough, space.effort(phase, Strategy()))
        alone = Workspace.whole(space.graph, space.measure, space.resources, space.strategy)
        return space.exchange.lead(lambda: search(alone, enough, alone.effort(phase, Strategy())))


def _estimate(space: Workspace, enough: Enough, effort: Effort) -> Bounds:
    if enough(sums := _column_sums(space)):
        return sums
    from katzrank.solver.spectral.radius import estimate

    found = estimate(space.layout, sums, enough, effort)
    if 0 < found.upper < tuning.FAINT * sums.upper < math.inf:
        return _narrow(space, enough, effort, patient=True).bounds
    return found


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


def _narrow(space: Workspace, enough: Enough, effort: Effort, patient: bool) -> Bracket:
    """The vectors are judged on the store's own rows."""
    from katzrank.solver.spectral.radius import propose_vectors

    known, matrix = UNKNOWN, space.matrix
    for below, above, blocks, rayleigh in propose_vectors(space.layout, enough, patient, effort):
        known = known.meet(bracket_radius(matrix, below, above, blocks))
        if rayleigh is not None:
            known = known.meet(rayleigh_bracket(matrix, rayleigh))
        if enough(known.bounds) or known.bounds.is_extreme:
            break
        del below, above, rayleigh
    return known
