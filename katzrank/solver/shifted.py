"""Solves (I − B/σ)·w = b for an operator B and a shift σ past its spectral radius.

Conjugate gradients serve a symmetric B, and BiCGStab any other. Either stops once no entry of the
residual exceeds what its row is allowed, since a certificate is judged row by row.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from katzrank.base.arrays import Floats
from katzrank.certify.system import span
from katzrank.solver.operator import Operator

VECTORS = 6  # that BiCGStab holds
_LOST = 1e12  # once the residual has grown by this, rounding would swamp what is reached

Apply = Callable[[Floats, Floats, Floats], float]


def solve_shifted(
    operator: Operator, shift: float, rhs: Floats, allowed: Floats, symmetric: bool, products: float
) -> Floats | None:
    """None if so many products do not do. `rhs` is used up; one entry of `allowed` serves all."""
    w, residual = np.zeros_like(rhs), rhs
    unit = operator.largest(rhs)
    if not 0 < unit < math.inf:
        return None if unit else w
    residual /= unit

    def apply(v: Floats, out: Floats, onto: Floats) -> float:
        """out = (I − B/σ)·v. Returns its inner product with `onto`."""
        operator.multiply(v, out, -1 / shift)
        return operator.combine(out, 1.0, 1.0, v, onto)

    def excess(at: slice) -> float:
        return float(np.max(np.abs(residual[at]) / span(allowed, at.start, at.stop), initial=0))

    method = _conjugate_gradients if symmetric else _bicgstab
    at_first = np.max(operator.each(excess))
    for spent, _ in enumerate(method(operator, apply, w, residual)):
        worst = np.max(operator.each(excess))
        if worst * unit <= 1:
            return np.multiply(w, unit, out=w)
        if spent >= products or not worst < _LOST * at_first:
            break
    return None


def _conjugate_gradients(operator: Operator, apply: Apply, w: Floats, r: Floats) -> Iterator[None]:
    """Yields after each product, and ends if the shift proves too small."""
    direction, image, square = r.copy(), np.zeros_like(r), operator.dot(r, r)
    while (curvature := apply(direction, image, direction)) > 0:
        length = square / curvature
        operator.combine(w, 1.0, length, direction, w)
        earlier, square = square, operator.combine(r, 1.0, -length, image, r)
        yield
        operator.combine(direction, square / earlier, 1.0, r, r)


def _bicgstab(operator: Operator, apply: Apply, w: Floats, r: Floats) -> Iterator[None]:
    """Yields after each product."""
    # The usual shadow, the first residual, breaks down where the arcs soon leave it behind.
    shadow = np.random.default_rng(operator.matrix.exchange.first).random(len(r))
    direction, along, across = r.copy(), np.zeros_like(r), np.zeros_like(r)
    overlap = operator.dot(shadow, r)
    while True:
        length = overlap / apply(direction, along, shadow)
        operator.combine(w, 1.0, length, direction, w)
        operator.combine(r, 1.0, -length, along, r)
        yield
        smoothing = apply(r, across, r) / operator.dot(across, across)
        operator.combine(w, 1.0, smoothing, r, w)
        earlier, overlap = overlap, operator.combine(r, 1.0, -smoothing, across, shadow)
        yield
        operator.combine(direction, 1.0, -smoothing, along, r)
        operator.combine(direction, overlap / earlier * length / smoothing, 1.0, r, r)
