"""One run of a measure that is an eigenvector."""

import json
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.errors import NotCertifiedError, UsageError
from katzrank.base.progress import Note, Progress
from katzrank.certify.collatz import bracket_radius
from katzrank.certify.digits import digits_down, written
from katzrank.certify.product import Product
from katzrank.certify.recurrence import Recurrence
from katzrank.certify.system import ONES, Matrix, Rows
from katzrank.certify.verdict import Certified
from katzrank.engine.eigenprover import EigenProver, OutOfSweepsError, RivalsError
from katzrank.engine.prover import Attempt
from katzrank.engine.run import Enough, Outcome, conclude
from katzrank.engine.starting import Checkpoints, joined_start
from katzrank.engine.statement import EVERY_CERTIFICATE, require_fit
from katzrank.engine.workspace import Workspace
from katzrank.measures.perron import Perron
from katzrank.solver.eigenvector import Spectrum
from katzrank.solver.layout import Layout
from katzrank.store.reversal import reversed_store

_NAMED = 5  # rivals


class EigenRun:
    """With `trust` off, no checkpoint is read or written."""

    @np.errstate(all="ignore")
    def __init__(self, space: Workspace, measure: Perron, trust: bool = True) -> None:
        require_fit(space)
        if space.strategy.method != "auto" or space.strategy.omega is not None:
            raise UsageError(f"--method and --omega choose sweeps, which {measure.name} lacks.")
        self._space, self._measure = space, measure
        self._effort = effort = space.effort("sweeping")
        effort.memory = max(effort.memory - 8 * measure.extra_vectors * space.matrix.size, 0)
        key = json.dumps([measure.name, measure.parameters()])
        self._checkpoints = Checkpoints(space, key, 1, trust)
        self._product = product = Product(measure.factors(space.matrix, self._reversed))

        arcs, *transposes = product.factors
        layout = Layout(arcs) if transposes else space.layout
        effort.observer(Progress(effort.phase, unit="sweeps"))
        spectrum = Spectrum(layout, transposes[0] if transposes else None, effort, self._tick)
        if spectrum.is_zero:
            blocks = None if transposes else layout.outward(spectrum.search.blocks)
            if bracket_radius(arcs, None, arcs.vector(1.0), blocks).upper == 0:
                raise measure.without_radius()
        candidates = spectrum.candidates(self._start(), self._watch)
        self._prover = EigenProver(product, measure.normalize, candidates, effort)

    @np.errstate(all="ignore")
    def prove(self, allowed: Callable[[float], float]) -> Attempt:
        try:
            return self._prover.prove(allowed)
        except RivalsError as error:
            self._checkpoints.drop()
            labels = self._space.graph.labels
            names = [repr(labels[node]) for node in error.nodes[:_NAMED]]
            if (others := len(error.nodes) - _NAMED) > 0:
                names.append(f"{others:,} more")
            raise NotCertifiedError(self._measure.not_unique(names)) from None

    @np.errstate(all="ignore")
    def outcome(self, enough: Enough | None = None) -> Outcome:
        space, measure, effort = self._space, self._measure, self._effort
        try:
            scores, edge, ties = conclude(self, space, effort, self._recurrence, enough)
        except NotCertifiedError:
            self._checkpoints.drop()
            raise
        self._checkpoints.drop()
        if 2 * (zeros := space.graph.nodes - self._prover.reached) > space.graph.nodes:
            effort.observer(Note(measure.mostly_zero(zeros, space.graph.nodes)))
        radius = self._prover.radius
        if len(self._product.factors) == 2:
            radius = radius.root()  # the singular value
        parameters = {
            "alpha": None,
            "fraction": None,
            "precision": written(scores.precision),
            **EVERY_CERTIFICATE,
            **measure.parameters(),
            "top": measure.top,
        }
        alpha = digits_down(1 / Fraction(radius.upper), 15)
        return Outcome(scores, edge, ties, alpha, parameters, radius.upper, False, effort, radius)

    def _recurrence(self, scores: Certified) -> Recurrence:
        return self._measure.turning_toward(self._product.factors, scores.scores, self._prover.pin)

    def _reversed(self) -> Matrix:
        space = self._space
        store = reversed_store(space.graph.store, space.graph.shelf, space.resources)
        rows = Rows(store.offsets, store.predecessors, store.weights, store.loops, ONES)
        return replace(space, rows=rows).adjacency.matrix

    def _start(self) -> Floats | None:
        if resumed := self._checkpoints.resume():
            return resumed[0]
        ranking = self._space.strategy.start
        return None if ranking is None else joined_start(self._space, ranking)

    def _tick(self) -> None:
        if not self._effort.allows(passes := len(self._product.factors)):
            raise OutOfSweepsError
        self._effort.passes += passes
        self._effort.report()

    def _watch(self, error: float, vector: Callable[[], Floats]) -> None:
        self._effort.report(error)
        self._checkpoints.save_if_due(lambda: [vector()])
