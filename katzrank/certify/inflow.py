"""Where a score comes from: xᵢ = base + Σⱼ c·mᵢⱼ·xⱼ/dⱼ, with a bound on every term.

The exact factor c·mᵢⱼ/dⱼ is within a known share of the computed one, and xⱼ within its error.
The base is what is left of the score, and so has all their errors together.
"""

import math
from dataclasses import InitVar, dataclass
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats, Ints
from katzrank.certify.exact import MARGIN, TINY, UNIT, Interval, round_up
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import Matrix
from katzrank.certify.verdict import Certified


@dataclass(frozen=True, eq=False)
class Inflow(Sealed):
    """score = base + Σ amounts + rest. Each is within `error` of its exact value, and their sum
    is within `error` of the score."""

    seal: InitVar[object]
    score: float
    base: float  # what arrives by no arc
    sources: Ints  # the predecessors that bring most, most first
    amounts: Floats
    rest: float  # from the other predecessors
    others: int  # how many those are
    error: float


def inflow(matrix: Matrix, gain: Interval, scores: Certified, node: int, count: int) -> Inflow:
    """`gain` holds c. The matrix must be whole, and its D, if it has one, divide columns."""
    sources, factors = _row(matrix, node)
    factors *= float(gain.middle)
    values, errors = scores.scores[sources], scores.errors[sources]
    amounts = factors * values
    # Four roundings: of c, the quotient and two products. Then one for each sum, and the base's.
    spread = gain.radius / gain.low if gain.radius else Fraction(0)
    share = round_up((1 + spread) * (1 + matrix.weight_error) - 1) + 8 * UNIT
    underflow = TINY * (1 + float(gain.high)) * (1 + np.abs(values) + errors)
    leeways = (1 + share) * factors * errors + share * np.abs(amounts) + underflow
    score = float(scores.scores[node])
    error = (float(leeways.sum() + scores.errors[node]) + 4 * UNIT * abs(score)) * MARGIN

    base = score - math.fsum(amounts)
    if abs(base) <= error:  # it is noise around 0, most likely
        base, error = 0.0, (error + abs(base)) * MARGIN
    order = np.argsort(-np.abs(amounts), kind="stable")
    most, others = order[:count], order[count:]
    rest = math.fsum(amounts[others])
    return Inflow(SEAL, score, base, sources[most], amounts[most], rest, len(others), error)


def _row(matrix: Matrix, node: int) -> tuple[Ints, Floats]:
    """The predecessors j, with the node itself if it has a loop, and mᵢⱼ/dⱼ for each."""
    offsets, predecessors, weights, loops, divisors = matrix.rows
    arcs = slice(offsets[node], offsets[node + 1])
    sources = predecessors[arcs].astype(np.int64)
    sizes = np.ones(len(sources)) if weights is None else weights[arcs]
    if loop := float(np.broadcast_to(loops, matrix.size)[node]):
        sources, sizes = np.append(sources, node), np.append(sizes, loop)
    return sources, sizes / np.broadcast_to(divisors, matrix.size)[sources]
