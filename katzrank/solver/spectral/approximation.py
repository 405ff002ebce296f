"""What a search for the Perron root ρ has found, and the vectors whose ratios prove it.

A Ritz vector is accurate only against its largest entry, so the ratios (B·v)ᵢ/vᵢ of its small
entries are noise. Two monotone iterations mend them. v ← min(v, B·v/θ) takes the rows that are too
high down to what their predecessors support, and v ← max(v, B·v/σ) lifts those that are too low.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.base.bounds import FINEST, Bounds
from katzrank.certify.system import ZEROS
from katzrank.solver.linear import Goal, majorant
from katzrank.solver.operator import Operator

LEAST = 2.0**-800  # keeps every entry of a vector positive
_NEGLIGIBLE = 1e-3  # times the slack in the ratios: smaller entries are left out


@dataclass(frozen=True)
class Approximation:
    operator: Operator
    symmetric: bool
    value: float
    bounds: Bounds  # likely ones
    vector: Callable[[], Floats]  # whose largest height is 1
    products: int  # that it is worth spending on this approximation
    converged: bool = True  # as far as doubles allow
    exact: bool = False  # the bounds are the vector's own ratios
    # What the vector is accurate against, entry by entry, if not all ones. It is positive, and only
    # the part that belongs to ρ keeps up with it.
    scale: Floats | None = None
    # On the blocks that were found to have less than ρ and left out: a vector that shows it.
    pruned: Floats = field(default_factory=lambda: ZEROS)

    def heights(self, x: Floats) -> Floats:
        """How much of ρ's vector each entry holds, from 0 to 1."""
        if self.scale is None:
            return np.abs(x)
        return np.divide(x, self.scale, out=np.zeros_like(x), where=self.scale > 0)

    def from_below(self, x: Floats, target: float, products: int) -> Floats | None:
        """A v ≥ 0 with B·v ≥ target·v, or None if so many products give none."""
        operator, share = self.operator, target / self.value
        scale = operator.ones() if self.scale is None else self.scale
        # A hub may live on a great many small entries, and can spare only a part of the slack.
        widest = ratios(operator, scale).upper / self.value
        least = scale * ((1 - share) / max(1 / _NEGLIGIBLE, 8 * widest))
        v, product = np.where(x > least, x, 0.0), np.zeros_like(x)

        def lower(v: Floats, product: Floats, least: Floats) -> None:
            np.minimum(v, product, out=v)
            v *= v > least

        for step in range(products):
            operator = operator.on(v > 0)
            operator.multiply(v, product, 1 / self.value)
            if all(operator.in_parts(lambda p, v: bool(np.all(p >= share * v)), product, v)):
                return v if operator.largest(v) else None
            if step == products // 3 > 1:  # what still fails is a rival of ρ, and would fade slowly
                v[product < share * v] = 0
            operator.in_parts(lower, v, product, least)
        return None

    def from_above(self, x: Floats, target: float) -> Floats:
        """A v > 0, with B·v ≤ target·v if that can be reached."""
        operator, likely = self.operator, self.bounds.upper
        halfway = ((likely if likely < target else self.value) + target) / 2
        floor = operator.ones() if self.scale is None else self.scale
        v = (x if self.scale is not None and operator.least(x) > 0 else floor).copy()
        if not ratios(operator, v).upper <= target:
            v = np.maximum(x, _NEGLIGIBLE * (1 - self.value / target) * floor)
            if not _lift(operator, v, halfway, target, 2):
                # A rough solution of (σI − B)·v = 1 will do, and then there is nothing to lift.
                solved, goal = np.zeros_like(v), Goal(1 / 2, patience=4 * self.products)
                b = floor[: operator.matrix.size] * operator.matrix.rows.divisors
                if not majorant(operator.at(1 / halfway), b, solved, goal).is_failure:
                    v = np.maximum(solved, floor / 2, out=solved)
                _lift(operator, v, halfway, target, self.products)
        return np.where(operator.live(), v, np.where(self.pruned > 0, self.pruned, 1.0))


def ratios(operator: Operator, v: Floats) -> Bounds:
    """The least and the largest (B·v)ᵢ/vᵢ of the live rows, where v must be positive."""
    quotients = operator.times(v)
    operator.in_parts(lambda q, v: np.divide(q, v, out=q, where=v > 0).size, quotients, v)
    largest = operator.largest(quotients)
    # The weights are rounded.
    return Bounds(min(operator.least(quotients), largest) * (1 - FINEST / 8), largest)


def with_headroom(v: Floats, operator: Operator, value: float) -> Floats:
    """Times a power of two, so that its least entries and their products with a matrix of about
    this radius are far from underflow, and its largest far from overflow."""
    largest = operator.matrix.largest(v[: operator.matrix.size])
    wanted = 300 - math.frexp(min(value, 1e308))[1] // 2
    return np.ldexp(v, wanted - math.frexp(largest)[1])


def _lift(operator: Operator, v: Floats, level: float, target: float, products: int) -> bool:
    product, allowed = np.zeros_like(v), target / level
    for _ in range(products):
        operator.multiply(v, product, 1 / level)
        if all(operator.in_parts(lambda p, v: bool(np.all(p <= allowed * v)), product, v)):
            return True
        operator.in_parts(lambda v, p: np.maximum(v, p, out=v).size, v, product)
    return False
