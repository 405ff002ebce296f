"""One run of a linear measure: for each α, a suitable vector, a start, and an answer."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.errors import NotCertifiedError
from katzrank.base.progress import Note
from katzrank.base.question import Strategy
from katzrank.certify.digits import written
from katzrank.certify.problem import Problem
from katzrank.engine.starting import Checkpoints, joined_start, takes_head_start
from katzrank.engine.statement import Statement
from katzrank.engine.suitables import Candidate
from katzrank.engine.task import Answer, Outcome, Sufficient, UnusableError
from katzrank.engine.workspace import Workspace
from katzrank.measures.options import WIDEST
from katzrank.solver.aims import MissedError
from katzrank.solver.effort import Ending
from katzrank.solver.halving import USABLE, halvings_for
from katzrank.solver.scores import start_from
from katzrank.solver.suitable import HeadStart


class LinearRun:
    @np.errstate(all="ignore")
    def __init__(self, space: Workspace, enough: Sufficient | None = None) -> None:
        self._enough = enough
        self._space, self._statement = space, Statement(space)
        self._choices = self._statement.alphas()
        self._start: Sequence[Floats] | None = None  # the last α's solutions
        self._computed_ahead = False
        if len(self._choices) > 1:
            # The largest α is the one to fail, if any does, and its vector serves them all.
            self._computed_ahead = not next(self._statement.candidates(max(self._choices))).reused

    def outcomes(self) -> Iterator[Outcome]:
        gives_way = self._space.measure.alpha_gives_way
        return map(self._rank_or_halve if gives_way else self._rank, self._choices)

    def _rank_or_halve(self, alpha: Fraction) -> Outcome:
        """Most graphs need no halving, and so pay nothing for it."""
        try:
            return self._rank(alpha, coarsest=USABLE)
        except NotCertifiedError as error:
            halved = self._halved(alpha)
            if halved == alpha and not isinstance(error, UnusableError):
                raise
        return self._rank(halved)

    @np.errstate(all="ignore")
    def _halved(self, alpha: Fraction) -> Fraction:
        space = self._space
        effort = space.effort("choosing alpha", Strategy())
        if not (halvings := halvings_for(space.layout, effort, alpha, Fraction(1, WIDEST))):
            return alpha
        halved: Fraction = alpha / 2**halvings
        self._choices = {halved: {}}
        note = (
            f"At the default alpha {written(alpha)} the scores would outgrow doubles, so it is "
            f"halved down to {written(halved)}. `--alpha` or `--fraction` overrules this."
        )
        space.resources.observer(Note(note))
        return halved

    @np.errstate(all="ignore")
    def _rank(self, alpha: Fraction, coarsest: Fraction | None = None) -> Outcome:
        statement, problem = self._statement, self._statement.problem(alpha)
        checkpoints = Checkpoints.of(statement, problem)
        start, kept = checkpoints.resume() or self._start, list[HeadStart]()
        keeps = not start and takes_head_start(self._space, problem)
        candidates = statement.candidates(alpha, kept.append if keeps else None)
        candidate = next(candidates)
        while True:
            begun = kept.pop() if kept else start or self._given_start(problem)
            task = statement.task(problem, candidate.suitable, begun, checkpoints.save_if_due)
            self._start = start = begun = None
            try:
                answer = task.answer(self._enough, coarsest)
                break
            except MissedError as missed:
                if candidate.final:
                    checkpoints.drop()
                    raise
                if missed.obstacle is Ending.ROUNDING:  # otherwise the verdict is a cold run's
                    start = task.proposer.vectors()
            del task
            candidate = next(candidates)
        checkpoints.drop()
        if alpha != list(self._choices)[-1]:
            self._start = task.proposer.vectors()
        return self._outcome(answer, statement, alpha, candidate)

    def _given_start(self, problem: Problem) -> list[Floats] | None:
        space = self._space
        if (ranking := space.strategy.start) is None:
            return None
        scores = space.exchange.spread(lambda: joined_start(space, ranking))
        assert scores is not None
        return start_from(problem, scores, space.effort("sweeping"))

    def _outcome(
        self, answer: Answer, statement: Statement, alpha: Fraction, candidate: Candidate
    ) -> Outcome:
        reused = candidate.reused and not self._computed_ahead
        self._computed_ahead = False
        parameters = {
            "alpha": written(alpha),
            "fraction": None,
            **self._choices[alpha],
            "precision": written(answer.certified.precision),
            **statement.parameters(),
            "top": self._space.measure.top,
        }
        suitable = answer.certified.grounds.suitable
        assert suitable
        facts = alpha, parameters, suitable.sigma, reused
        return Outcome(answer.certified, answer.top, answer.ties, answer.effort, *facts)
