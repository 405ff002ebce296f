"""What a witness holds: how the arcs were read, the question, and the solver's guesses."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from katzrank.base.arrays import Floats, frozen
from katzrank.certify.digits import written
from katzrank.certify.exact import UNIT
from katzrank.certify.problem import Problem
from katzrank.certify.residual import ceiling, residual
from katzrank.certify.system import ONES, System
from katzrank.engine.statement import Statement
from katzrank.engine.task import Task
from katzrank.engine.workspace import Workspace
from katzrank.graphs.opening import Graph
from katzrank.publish.witness import Witness
from katzrank.solver.aims import Within
from katzrank.solver.scores import LinearProposer
from katzrank.solver.spectral.eigenvector import PerronProposer

# The share of the precision that the guesses may use up. The rest is left to the ranking.
_SHARE = 1e-4


def reading(graph: Graph) -> Witness:
    """For the user's own edge list. The checker knows an export by its header."""
    facts = graph.facts
    source, target = facts.get("source") or 1, facts.get("target") or 2
    if facts["transposed"]:
        source, target = target, source
    mirrors_added = facts["undirected"] and not facts["mirrors_listed"]
    fields = {
        "source": source,
        "target": target,
        "weight": facts.get("weight", 3 if facts["weighted"] else None),
        "header": bool(facts.get("header")),
        "direction": "undirected" if mirrors_added else "directed",
        "repeats": "merged" if facts["duplicates"] == "merge" else "summed",
        "loops": "dropped" if graph.options.no_loops else "kept",
    }
    return Witness(_as_text(fields), {})


def question(space: Workspace, precision: Fraction) -> Witness:
    """But for α and the vectors, which come with the guesses that answer them."""
    measure = space.measure
    fields = {"measure": measure.name, "precision": written(precision), **measure.parameters()}
    if "pseudorank" in fields:
        fields["dangling"] = "nowhere" if fields.pop("pseudorank") else "preference"
    return Witness(_as_text(fields), {})


def linear_guesses(
    statement: Statement, task: Task[LinearProposer], precision: Fraction
) -> Witness:
    task.pursue(Within(_SHARE * float(precision)))
    assert isinstance(task.question, Problem)
    systems, inputs = task.question.systems, statement.operands.inputs
    alpha, proposals = systems[0].alpha, task.proposer.proposals(with_majorant=True)
    columns = {name: vector.values for name, vector in inputs.items()}
    fields = {"alpha": written(alpha)} if "alphas" in statement.measure.options() else {}
    for name, system, proposal in zip(("preference", "dangling"), systems, proposals, strict=False):
        y, correction, majorant = proposal
        assert majorant
        correction = np.zeros(len(y)) if correction is None else correction
        z = majorant(_room_for_residual(system, y, correction))
        # A measure may solve for its vector times ±2ᵏ.
        given = columns.get(name, ONES)
        largest = np.abs(given).argmax()
        factor = given[largest] / system.rhs[largest] if given[largest] else 1.0
        prefix = "dangling_" * (name == "dangling")
        guesses = {"y": y * factor, "correction": correction * factor, "z": z}
        columns |= {prefix + key: guess for key, guess in guesses.items()}
    if len(systems) > 1:
        fields["dangling"] = "given"
    return Witness(fields, columns)


def eigenvector_guesses(task: Task[PerronProposer], precision: Fraction) -> Witness:
    task.pursue(Within(_SHARE * float(precision)))
    space, factors = task.space, 2 if task.proposer.operator.transpose else 1
    (x, correction, value, pin, stages), z = task.proposer.offer()
    # The weights in the file are decimals, and x is the eigenvector of their doubles.
    rounding = max(space.graph.store.weight_error, UNIT) * (space.rows.weights is not None)
    slack = 1.01 * factors * rounding * float(value)
    fields = {"radius": written(value), "slack": repr(slack), "pin": space.graph.labels[pin]}
    columns = {"y": x, "correction": correction, "z": z, "stage": stages}
    return Witness(fields, {name: it for name, it in columns.items() if it is not None})


def _room_for_residual(system: System, y: Floats, correction: Floats) -> Floats:
    """The shape that (D − αM)·z should have, for the checker's bound to be tight.

    That is our bound on the residual, and as much again in proportion to D·y: the checker's D and
    b are the decimals, where ours are their doubles.
    """
    doubt = np.zeros(len(y))
    rest = System(system.matrix, system.alpha, frozen(residual(system, y, doubt)))
    bound, size = ceiling(rest, correction, doubt), np.abs(y) * system.matrix.rows.divisors
    return bound + size * (bound.max() / size.max()) if size.any() else bound


def _as_text(fields: Mapping[str, Any]) -> dict[str, str]:
    return {
        key: ("no", "yes")[value] if isinstance(value, bool) else str(value)
        for key, value in fields.items()
        if value is not None
    }
