"""One run of a measure: for each α, a suitable vector, a start, and sweeps until certified."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.errors import NotCertifiedError
from katzrank.base.progress import Note, Progress
from katzrank.certify.collatz import Bracket
from katzrank.certify.digits import written
from katzrank.certify.exact import Interval
from katzrank.certify.problem import Problem
from katzrank.certify.recurrence import Recurrence
from katzrank.certify.verdict import Certified
from katzrank.engine.halving import USABLE, halving_note, halvings_for
from katzrank.engine.precision import MissedError, reach, tighten
from katzrank.engine.prover import Prover, Proving
from katzrank.engine.search import HeadStart
from katzrank.engine.starting import Checkpoints, start_from, takes_head_start
from katzrank.engine.statement import Statement
from katzrank.engine.suitables import Candidate
from katzrank.engine.ties import TieFinder
from katzrank.engine.top import Edge
from katzrank.engine.workspace import Workspace
from katzrank.solver.effort import Effort
from katzrank.solver.goal import Ending

# Whether these scores will do. If not, they are made finer for as long as that is cheap.
Enough: TypeAlias = Callable[[Certified, TieFinder | None], bool]


@dataclass(frozen=True)
class Outcome:
    certified: Certified
    edge: Edge | None  # None unless the top k were asked for
    ties: TieFinder | None
    alpha: Fraction
    parameters: dict[str, Any]  # exact, for the certificate
    sigma: float
    reused: bool  # the suitable vector
    effort: Effort
    radius: Bracket | None = None  # if the scores are an eigenvector; α is then about its inverse

    @property
    def gain(self) -> Interval:
        """Holds the exact α."""
        if self.radius is None:
            return Interval.around(self.alpha)
        return Interval(Fraction(self.radius.lower), Fraction(self.radius.upper)).inverse()


class _UnusableError(NotCertifiedError):
    """The default precision was loosened too far."""


class Run:
    # Overflow and the like show in the bounds, which are then not finite.
    @np.errstate(all="ignore")
    def __init__(self, space: Workspace, enough: Enough | None = None) -> None:
        self._enough = enough
        self._space, self._statement = space, Statement(space)
        self._choices = self._statement.alphas()
        self._starts: list[Floats] | None = None  # the last α's solutions
        self._computed_ahead = False
        if len(self._choices) > 1:
            # The largest α is the one to fail, if any does, and its vector serves them all.
            self._computed_ahead = not next(self._statement.candidates(max(self._choices))).reused

    def outcomes(self) -> Iterator[Outcome]:
        gives_way = self._space.measure.alpha_gives_way
        return map(self._rank_or_halve if gives_way else self._rank, self._choices)

    @np.errstate(all="ignore")
    def _rank_or_halve(self, alpha: Fraction) -> Outcome:
        """Most graphs need no halving, and so pay nothing for it."""
        try:
            return self._rank(alpha, coarsest=USABLE)
        except NotCertifiedError as error:
            halved = alpha / 2 ** halvings_for(self._space, alpha)
            if halved == alpha and not isinstance(error, _UnusableError):
                raise
        if halved != alpha:
            self._space.resources.observer(Note(halving_note(alpha, halved)))
            self._choices = {halved: {}}
        return self._rank(halved)

    @np.errstate(all="ignore")
    def _rank(self, alpha: Fraction, coarsest: Fraction | None = None) -> Outcome:
        problem = self._statement.problem(alpha)
        checkpoints = Checkpoints.of(self._statement, problem)
        starts, kept = checkpoints.resume() or self._starts, list[HeadStart]()
        keeps = not starts and takes_head_start(self._space, problem)
        candidates = self._statement.candidates(alpha, kept.append if keeps else None)
        candidate = next(candidates)
        while True:
            effort = self._space.effort("sweeping")
            fixed = problem, candidate.suitable, self._space.layout, effort
            starts = starts or self._first_start(problem)
            prover = Prover(*fixed, starts, checkpoints.save_if_due, kept.pop() if kept else None)
            self._starts = starts = None
            try:
                outcome = self._certify(alpha, prover, candidate, effort, coarsest)
                break
            except MissedError as missed:
                if candidate.final:
                    checkpoints.drop()
                    raise
                if missed.obstacle is Ending.ROUNDING:  # otherwise the verdict is a cold run's
                    starts = prover.vectors()
            del prover
            candidate = next(candidates)
        checkpoints.drop()
        if alpha != list(self._choices)[-1]:
            self._starts = prover.vectors()
        return outcome

    def _first_start(self, problem: Problem) -> list[Floats] | None:
        ranking = self._space.strategy.start
        return None if ranking is None else start_from(self._statement, problem, ranking)

    def _certify(
        self,
        alpha: Fraction,
        prover: Proving,
        candidate: Candidate,
        effort: Effort,
        coarsest: Fraction | None,
    ) -> Outcome:
        space, measure, suitable = self._space, self._space.measure, candidate.suitable
        effort.observer(Progress(effort.phase, unit="sweeps"))
        scores, edge, ties = conclude(
            prover, space, effort, lambda _: self._statement.recurrence(), self._enough, coarsest
        )

        reused = candidate.reused and not self._computed_ahead
        self._computed_ahead = False
        parameters = {
            "alpha": written(alpha),
            "fraction": None,
            **self._choices[alpha],
            "precision": written(scores.precision),
            **self._statement.parameters(),
            "top": measure.top,
        }
        return Outcome(scores, edge, ties, alpha, parameters, suitable.sigma, reused, effort)


def conclude(
    prover: Proving,
    space: Workspace,
    effort: Effort,
    recurrence: Callable[[Certified], Recurrence | None],
    enough: Enough | None,
    coarsest: Fraction | None = None,
) -> tuple[Certified, Edge | None, TieFinder | None]:
    """Scores within the measure's precision, and finer if its top or `enough` asks for that."""
    measure = space.measure
    precision = measure.precision or measure.default_precision(space.graph.nodes)
    scores = reach(prover, precision, may_loosen=measure.precision is None)
    if scores.precision != precision:
        if coarsest and scores.precision > coarsest:
            raise _UnusableError
        note = (
            f"Doubles cannot hold these scores, which reach {scores.largest:.3g}, to the "
            f"default precision {float(precision):.3g}. "
            f"It is loosened to {float(scores.precision):g}."
        )
        effort.observer(Note(note))
    ties = edge = None
    if equation := recurrence(scores):
        ties = TieFinder(equation, space.matrix.team, effort.memory, effort.observer)
    if measure.top is not None:
        edge = Edge(measure.top, space.exchange, ties)
        scores = tighten(prover, scores, effort, edge.is_settled)
        edge.conclude(scores)
    if enough:
        scores = tighten(prover, scores, effort, lambda finer: enough(finer, ties))
    return scores, edge, ties
