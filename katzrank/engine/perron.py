"""One run of a measure that is an eigenvector."""

import json
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from katzrank.base.errors import NotCertifiedError, UsageError
from katzrank.base.progress import Note
from katzrank.certify.collatz import bracket_radius
from katzrank.certify.digits import digits_down, written
from katzrank.certify.perron import Eigenproblem
from katzrank.certify.product import Product, is_own_transpose
from katzrank.certify.system import ONES, Matrix, Rows
from katzrank.certify.ties import Recurrence
from katzrank.certify.verdict import Certified
from katzrank.engine.starting import Checkpoints, joined_start
from katzrank.engine.statement import EVERY_CERTIFICATE, require_fit
from katzrank.engine.task import Outcome, Sufficient, Task
from katzrank.engine.workspace import Workspace
from katzrank.measures.perron import Perron
from katzrank.solver.loop import Aim, Attempt
from katzrank.solver.spectral.eigenvector import PerronProposer, Rivalry, RivalsError
from katzrank.store.reversal import reversed_store

_NAMED = 5  # rivals
_REFUSALS = {
    Rivalry.COMPONENTS: (
        "the scores are not proven unique: the parts of the graph around {} have the same "
        "spectral radius, as far as doubles can tell. Rank one part alone, or try katz, which has "
        "one answer."
    ),
    Rivalry.HUBS: (
        "the scores are not proven unique: no chain of shared neighbours joins {}, and their parts "
        "of the graph have the same largest singular value, as far as doubles can tell. Try "
        "pagerank or katz, which have one answer."
    ),
    Rivalry.SIDES: (
        "the scores are not proven unique: the graph is undirected and bipartite around {}, so "
        "either side can take any share of them. Try eigenvector or katz."
    ),
    Rivalry.PLACES: (
        "no bound was reached: the parts of the graph around {} are joined so loosely, and have so "
        "nearly one spectral radius, that doubles cannot tell how the scores divide between them. "
        "Try katz."
    ),
}


@dataclass(frozen=True)
class PerronTask(Task[PerronProposer]):
    checkpoints: Checkpoints

    def pursue(self, aim: Aim) -> Attempt:
        try:
            return super().pursue(aim)
        except RivalsError as error:
            names = [repr(self.space.graph.labels[node]) for node in error.nodes[:_NAMED]]
            if (others := len(error.nodes) - _NAMED) > 0:
                names.append(f"{others:,} more")
            places = f"{', '.join(names[:-1])} and {names[-1]}"
            raise NotCertifiedError(_REFUSALS[error.kind].format(places)) from None


@np.errstate(all="ignore")
def perron_task(space: Workspace, measure: Perron, trust: bool = True) -> PerronTask:
    """With `trust` off, no checkpoint is read or written."""
    require_fit(space)
    if space.strategy.method != "auto" or space.strategy.omega is not None:
        raise UsageError(f"`--method` and `--omega` choose sweeps, which {measure.name} lacks.")
    effort = space.effort("sweeping")
    effort.memory = max(effort.memory - 8 * measure.extra_vectors * space.matrix.size, 0)
    checkpoints = Checkpoints(space, json.dumps([measure.name, measure.parameters()]), 1, trust)
    factors = measure.factors(space.matrix, lambda: _reversed(space))
    problem = Eigenproblem(Product(factors), measure.normalize)
    start = resumed[0] if (resumed := checkpoints.resume()) else None
    if start is None and space.strategy.start is not None:
        start = joined_start(space, space.strategy.start)
    proposer = PerronProposer(problem, lambda: space.layout, effort, start, checkpoints.save_if_due)
    if not (operator := proposer.operator).live().any():
        blocks = (
            None if operator.transpose else operator.layout.outward(operator.restriction.blocks)
        )
        if bracket_radius(factors[0], None, factors[0].vector(1.0), blocks).upper == 0:
            raise measure.without_radius()

    def recurrence(scores: Certified) -> Recurrence:
        return measure.turning_toward(factors, scores.scores, scores.grounds.pin)

    return PerronTask(space, problem, None, recurrence, proposer, effort, checkpoints)


def perron_outcome(space: Workspace, measure: Perron, enough: Sufficient | None = None) -> Outcome:
    task = perron_task(space, measure)
    try:
        answer = task.answer(enough)
    except NotCertifiedError:
        task.checkpoints.drop()
        raise
    task.checkpoints.drop()
    scores, nodes = answer.certified, space.graph.nodes
    if 2 * (zeros := nodes - task.proposer.reached) > nodes:
        space.resources.observer(Note(measure.mostly_zero(zeros, nodes)))
    assert scores.grounds.radius
    radius = measure.radius_from(scores.grounds.radius)
    parameters = {
        "alpha": None,
        "fraction": None,
        "precision": written(scores.precision),
        **EVERY_CERTIFICATE,
        **measure.parameters(),
        "top": measure.top,
    }
    facts = digits_down(1 / Fraction(radius.upper), 15), parameters, radius.upper, False, radius
    return Outcome(scores, answer.top, answer.ties, answer.effort, *facts)


def _reversed(space: Workspace) -> Matrix:
    if is_own_transpose(space.matrix):
        return space.matrix
    store = reversed_store(space.graph.store, space.graph.shelf, space.resources)
    rows = Rows(store.offsets, store.predecessors, store.weights, store.loops, ONES)
    return replace(space, rows=rows).adjacency.matrix
