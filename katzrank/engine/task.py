"""A question in a solver's hands. All that comes back is held against the question."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from pathlib import Path
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from katzrank.base.arrays import Ids
from katzrank.base.errors import ForgeryError, NotCertifiedError
from katzrank.base.progress import Note, Progress
from katzrank.certify.collatz import Bracket, Suitable
from katzrank.certify.exact import Interval
from katzrank.certify.ranks import TieProver
from katzrank.certify.ties import Recurrence
from katzrank.certify.top import Top, judge_top
from katzrank.certify.verdict import Certified, require_grounds
from katzrank.engine.workspace import Workspace
from katzrank.solver.aims import Precision, Settled
from katzrank.solver.effort import Effort
from katzrank.solver.loop import Aim, Attempt, Proposer, pursue
from katzrank.solver.ties import TieSearch
from katzrank.store.scratch import empty_on_disk

SomeProposer = TypeVar("SomeProposer", bound=Proposer, covariant=True)
# Whether these scores will do. If not, they are made finer for as long as that is cheap.
Sufficient: TypeAlias = Callable[[Certified, TieProver | None], bool]


class UnusableError(NotCertifiedError):
    """The default precision was loosened too far."""


@dataclass(frozen=True)
class Answer:
    certified: Certified
    top: Top | None  # None unless the top k were asked for
    ties: TieProver | None
    effort: Effort


@dataclass(frozen=True)
class Outcome(Answer):
    """With what a certificate says of the question."""

    alpha: Fraction
    parameters: dict[str, Any]  # exact
    sigma: float
    reused: bool  # the suitable vector
    radius: Bracket | None = None  # if the scores are an eigenvector; α is then about its inverse

    @property
    def gain(self) -> Interval:
        """Holds the exact α."""
        if self.radius is None:
            return Interval.around(self.alpha)
        return Interval(Fraction(self.radius.lower), Fraction(self.radius.upper)).inverse()


@dataclass(frozen=True)
class Task(Generic[SomeProposer]):
    space: Workspace
    question: object
    suitable: Suitable | None
    recurrence: Callable[[Certified], Recurrence | None]
    proposer: SomeProposer
    effort: Effort

    # Overflow and the like show in the bounds, which are then not finite.
    @np.errstate(all="ignore")
    def pursue(self, aim: Aim) -> Attempt:
        attempt = pursue(self.proposer, aim)
        if attempt.proof is not None:
            require_grounds(attempt.proof, self.question, self.suitable)
        return attempt

    @np.errstate(all="ignore")
    def answer(self, enough: Sufficient | None = None, coarsest: Fraction | None = None) -> Answer:
        """Scores within the measure's precision, and finer if its top or `enough` asks for that."""
        measure, effort = self.space.measure, self.effort
        effort.observer(Progress(effort.phase, unit="sweeps"))
        precision = measure.precision or measure.default_precision(self.space.graph.nodes)
        aim = Precision(precision, may_loosen=measure.precision is None)
        scores = self._own(aim.certified(attempt := self.pursue(aim)), measure.precision)
        if scores.precision != precision:
            if coarsest and scores.precision > coarsest:
                raise UnusableError
            effort.observer(_loosened(scores, precision))
        ties, tops = self._ties(scores), list[Top]()

        def top_of(scores: Certified, reach: float) -> Top:
            assert measure.top
            if not (tops and tops[0].scores is scores and (tops[0].is_settled or not reach)):
                tops[:] = [judge_top(scores, measure.top, self.space.exchange, ties, reach)]
            return tops[0]

        def answers(finer: Certified) -> bool:
            """Finer scores may yet part the nodes, so only the cheapest ties are tried."""
            has_top = measure.top is None or top_of(finer, 0).is_settled
            return has_top and (enough is None or enough(finer, ties))

        settled = Settled(scores, answers)
        settled.allowed(attempt.proof)  # which may be finer than was asked
        del attempt
        if not settled.is_met:
            most = min(3 * effort.sweeps + 100, effort.strategy.max_sweeps or inf)
            effort.strategy = replace(effort.strategy, max_sweeps=int(most))
            self.pursue(settled)
        scores = self._own(settled.scores, scores.precision)
        return Answer(scores, top_of(scores, inf) if measure.top else None, ties, effort)

    def _own(self, scores: Certified, precision: Fraction | None) -> Certified:
        require_grounds(scores, self.question, self.suitable)
        if precision and scores.precision != precision:
            raise ForgeryError("the scores are certified to another precision than was asked")
        return scores

    def _ties(self, scores: Certified) -> TieProver | None:
        if (recurrence := self.recurrence(scores)) is None:
            return None
        team = self.space.matrix.team
        return TieProver(
            recurrence, team, TieSearch(recurrence, team, self.effort, _scratch).propose
        )


def _scratch(arcs: int) -> Ids:
    return empty_on_disk(Path(tempfile.gettempdir()), arcs, np.uint32)


def _loosened(scores: Certified, precision: Fraction) -> Note:
    return Note(
        f"Doubles cannot hold these scores, which reach {scores.largest:.3g}, to the default "
        f"precision {float(precision):.3g}. It is loosened to {float(scores.precision):g}.",
        kind="loosened",
    )
