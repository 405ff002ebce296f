"""A measure applied to a graph: its values of α, and a problem and suitable vectors for each."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from katzrank.base import machine
from katzrank.base.arrays import Floats, sealed
from katzrank.base.errors import NotCertifiedError, UsageError
from katzrank.certify.collatz import Suitable
from katzrank.certify.digits import digits_down, written
from katzrank.certify.problem import Problem
from katzrank.certify.ties import Recurrence
from katzrank.engine.radius import SpectralRadius
from katzrank.engine.suitables import Candidate, Keep, NoSuitableError, SuitableVectors
from katzrank.engine.task import Task
from katzrank.engine.workspace import Workspace
from katzrank.graphs.vectors import load_vector
from katzrank.measures.measure import Choices, Input, Linear
from katzrank.measures.operands import Operands, RightHandSide
from katzrank.solver.effort import Effort
from katzrank.solver.loop import AfterSweep
from katzrank.solver.scores import LinearProposer, Start, contraction, least_diagonal

_FORMS = {None: "a graph", "whole": "an M-matrix", "nonnegative": "the A of sI - A"}
# Readers of a certificate may count on these keys, whatever its measure.
EVERY_CERTIFICATE = {
    "preference": None,
    "dangling": "preference",
    "pseudorank": False,
    "original": False,
    "normalize": "none",
    "shift": None,
}


class Statement:
    """With `trust` off, nothing that an earlier run proved is believed, and nothing is saved."""

    def __init__(self, space: Workspace, trust: bool = True) -> None:
        require_fit(space)
        assert isinstance(space.measure, Linear)
        self.space, self.measure = space, space.measure
        self._radius = SpectralRadius(space, trust)
        self._suitables = SuitableVectors(space, self._radius, trust)
        self.records: dict[str, Any] = {}  # what the certificate says of each input
        inputs = {}
        for name, wanted in self.measure.inputs().items():
            inputs[name], self.records[name] = _load(space, wanted)
        self.operands = Operands(space.adjacency, space.matrix, inputs)

    def with_preference(self, values: Floats, record: dict[str, Any]) -> "Statement":
        """The same question of another preference, which must be read-only."""
        other, operands = copy.copy(self), self.operands
        preference = {"preference": _operand(self.space, values, record)}
        other.operands = replace(operands, inputs={**operands.inputs, **preference})
        other.records = self.records | {"preference": record}
        return other

    def alphas(self) -> Choices:
        observer = self.space.resources.observer
        return self.measure.choose_alphas(self._radius.estimate, observer)

    def parameters(self) -> dict[str, Any]:
        """What a certificate records, besides α and the precision."""
        return EVERY_CERTIFICATE | self.measure.parameters() | self.records

    def problem(self, alpha: Fraction) -> Problem:
        return self.measure.problem(self.operands, alpha)

    def task(
        self,
        problem: Problem,
        suitable: Suitable,
        start: Start = None,
        after_sweep: AfterSweep = lambda _: None,
        effort: Effort | None = None,
    ) -> Task[LinearProposer]:
        space, effort = self.space, effort or self.space.effort("sweeping")
        proposer = LinearProposer(problem, suitable, space.layout, effort, start, after_sweep)
        return Task(space, problem, suitable, self.recurrence, proposer, effort)

    def recurrence(self, scores: object = None) -> Recurrence | None:
        """None also on one rank of several, which has only some of the rows."""
        return self.measure.recurrence(self.operands) if self.space.exchange.whole else None

    def candidates(self, alpha: Fraction, keep: Keep = None) -> Iterator[Candidate]:
        """Suitable vectors for which Theorem 1 holds with this α and the user's ω."""
        omega = self.space.strategy.omega or 1.0
        try:
            for candidate in self._suitables.candidates(alpha, keep):
                diagonal, sigma = least_diagonal(self.space.matrix), candidate.suitable.sigma
                if contraction(alpha, sigma, diagonal, omega) >= 1:
                    yield from self._for_omega(alpha, Fraction(omega), diagonal, sigma)
                    return
                yield candidate
        except NoSuitableError as error:
            raise self.measure.refusal(alpha, error.bracket) from None

    def _for_omega(
        self, alpha: Fraction, omega: Fraction, diagonal: Fraction, known_sigma: float
    ) -> Iterator[Candidate]:
        """ω < 2/(1 + q) asks for a smaller σ, which exists if ρ is smaller still."""
        sigma = diagonal + (2 / omega - 1) * (1 / alpha - diagonal)
        try:
            yield from self._suitables.candidates(1 / sigma)
        except NoSuitableError as error:
            least = min(known_sigma, error.bracket.upper)
            limit = digits_down(2 / (1 + contraction(alpha, least, diagonal)), 4)
            refusal = UsageError if error.bracket.excludes(1 / sigma) else NotCertifiedError
            raise refusal(
                f"`--omega {float(omega):g}` is out of range: for this graph and alpha, "
                f"convergence is proven for 0 < omega < {written(limit)}."
            ) from None


def require_fit(space: Workspace) -> None:
    """The graph must have been read as the measure needs, and its vectors must fit in memory."""
    _require_form(space)
    _require_memory(space)


def _require_form(space: Workspace) -> None:
    read, wanted = space.graph.options.matrix, space.measure.form
    if read != wanted:
        raise UsageError(f"the file was read as {_FORMS[read]}, but this needs {_FORMS[wanted]}.")


def _require_memory(space: Workspace) -> None:
    """Some options hold more vectors than opening the graph allowed for."""
    measure = space.measure
    vectors = measure.extra_vectors + 2 * (measure.top is not None) + space.strategy.reproducible
    bytes_per_node = machine.SOLVER_BYTES_PER_NODE + 8 * vectors
    machine.require_memory(space.matrix.size, space.resources, bytes_per_node)


def _load(space: Workspace, wanted: Input) -> tuple[RightHandSide, dict[str, Any]]:
    """The own rows of the vector, and what the certificate says of it."""
    records = []

    def load() -> Floats:
        values, record = load_vector(space.graph, *wanted, resources=space.resources)
        records.append(record)
        return values

    own = space.exchange.spread(load)
    assert own is not None
    record = space.exchange.lead(records.pop)
    return _operand(space, sealed(own), record), record


def _operand(space: Workspace, values: Floats, record: dict[str, Any]) -> RightHandSide:
    return RightHandSide(space.matrix, values, Fraction(0 if record["exact"] else 1, 2**53))
