"""Suitable vectors: from the shelf if it has them, else computed and put there."""

import contextlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from katzrank.base.arrays import Bytes
from katzrank.base.bounds import FINEST, Bounds
from katzrank.base.errors import ForgeryError
from katzrank.base.progress import Progress
from katzrank.base.question import Strategy
from katzrank.certify.collatz import Bracket, Suitable
from katzrank.certify.recall import recall_suitable
from katzrank.engine.radius import SpectralRadius
from katzrank.engine.workspace import Workspace
from katzrank.solver.suitable import HeadStart, find_suitable

_AMPLE_ROOM = Fraction(1, 20)  # past this 1 − ασ, a narrower w saves more sweeps than more room
_WIDEST = 48  # bits: a w of wider range that was made for another α costs more than a new one

Keep: TypeAlias = Callable[[HeadStart], None] | None  # is called if a search gives one


class Candidate(NamedTuple):
    suitable: Suitable
    reused: bool
    final: bool  # it was made for this very α, so that another would be no better


class NoSuitableError(Exception):
    """α·ρ < 1 is false, or could not be proven."""

    def __init__(self, bracket: Bracket) -> None:
        self.bracket = bracket


class SuitableVectors:
    """With `trust` off, the shelf is neither read nor written."""

    def __init__(self, space: Workspace, radius: SpectralRadius, trust: bool = True) -> None:
        self._space, self._radius, self._trust = space, radius, trust
        self._shelf, self._kind = space.graph.shelf, space.measure.kind
        self._lead = space.exchange.lead
        self._reproducible = space.strategy.reproducible
        self._latest: Suitable | None = None  # serves a run's other α even if it cannot be saved
        self.sweeps = 0  # spent on suitable vectors

    def candidates(self, alpha: Fraction, keep: Keep = None) -> Iterator[Candidate]:
        """Vectors with ασ < 1: one that is at hand, if any, and then one made for this α."""
        candidate = self._at_hand(alpha)
        if candidate is None:
            with self._turn():
                candidate = self._at_hand(alpha) or self._make(alpha, keep)
        yield candidate
        if not candidate.final:
            yield self._make(alpha)

    def shelve(self, suitable: Suitable, tag: str = "") -> None:
        exponents = self._space.exchange.collect(suitable.exponents)
        kind, sigma = self._kind, suitable.sigma
        self._lead(lambda: self._shelf.save_suitable(kind, sigma, exponents, tag))

    def compute(
        self, alpha: Fraction, max_sweeps: int | None = None, keep: Keep = None
    ) -> Suitable:
        """A new vector with ασ < 1, or NoSuitableError."""

        def settles(bounds: Bounds) -> bool:
            if alpha * Fraction(bounds.lower) >= 1:
                # The limit on α must be worth telling, but a whole matrix has no α.
                return bounds.width <= 1e-4 or self._space.measure.form == "whole"
            return float(alpha) * bounds.upper < 1 - FINEST

        def check(patient: bool) -> None:
            found = self._radius.bracket(settles, patient)
            if not found.admits(alpha) and (patient or settles(found.bounds)):
                raise NoSuitableError(found)

        space = self._space
        strategy = Strategy(max_sweeps=max_sweeps, reproducible=self._reproducible)
        effort = space.effort("finding a suitable vector", strategy)
        layout = space.layout
        effort.observer(Progress(effort.phase, unit="sweeps"))
        found = find_suitable(space.matrix, layout, alpha, check, effort)
        self.sweeps += effort.sweeps
        if found is None:
            raise NoSuitableError(self._radius.bracket(settles))
        suitable, head_start = found
        if (
            not isinstance(suitable, Suitable)
            or suitable.recalled
            or suitable.matrix is not space.matrix
        ):
            raise ForgeryError("the suitable vector was not measured on this matrix")
        if keep and head_start:
            keep(head_start)
        return suitable

    def _make(self, alpha: Fraction, keep: Keep = None) -> Candidate:
        self._latest = self.compute(alpha, keep=keep)
        if self._trust:
            self.shelve(self._latest, self._tag(alpha))
        return Candidate(self._latest, reused=False, final=True)

    def _at_hand(self, alpha: Fraction) -> Candidate | None:
        latest = None if self._reproducible else self._latest
        if latest and latest.largest_exponent <= _WIDEST and alpha * Fraction(latest.sigma) < 1:
            return Candidate(latest, reused=True, final=False)
        chosen: list[tuple[float, bool]] = []

        def load() -> Bytes | None:
            entries = self._shelf.suitables(self._kind) if self._trust else []
            rooms = {id(entry): 1 - alpha * Fraction(entry.sigma) for entry in entries}
            # Given ample room, the largest σ has the narrowest w.
            entries.sort(key=lambda e: (min(rooms[id(e)], _AMPLE_ROOM), e.sigma), reverse=True)
            for entry in entries:
                tailored = entry.tag == self._tag(alpha)
                usable = rooms[id(entry)] > 0 and (tailored or not self._reproducible)
                exponents = entry.load() if usable else None
                if exponents is not None and (tailored or exponents.max() <= _WIDEST):
                    chosen.append((entry.sigma, tailored))
                    return exponents
            return None

        if (exponents := self._space.exchange.spread(load)) is None:
            return None
        sigma, tailored = self._lead(chosen.pop)
        self._latest = recall_suitable(self._space.matrix, sigma, exponents)
        return Candidate(self._latest, reused=True, final=tailored)

    def _tag(self, alpha: Fraction) -> str:
        return f"alpha {alpha}{', reproducible' if self._reproducible else ''}"

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """Of several runs on one graph, one computes the vector and the others wait for it."""
        with contextlib.ExitStack() as stack:
            if self._trust:
                what = f"a suitable vector for {self._kind}"
                self._lead(lambda: stack.enter_context(self._shelf.building(what)))
            yield
