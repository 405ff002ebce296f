"""A Perron vector with one node held fixed, which makes its equations an M-matrix system.

The proof's bound grows with the inverse of the product of the left and right vectors at the pin,
so the pin goes where that product is large. Systems in I − B′/ρ̃, where B′ lacks the pin's row and
column, then give the scores downstream, the proof's majorant, and the steps of Newton's method.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from katzrank.base.arrays import Floats, Ids, Mask
from katzrank.base.bounds import FINEST
from katzrank.certify.perron import Eigenpair
from katzrank.certify.system import ZEROS, Rows, entry
from katzrank.kernels import kernel
from katzrank.solver import tuning
from katzrank.solver.linear import Goal, Weights, majorant, solve
from katzrank.solver.operator import Operator, weigh
from katzrank.solver.spectral.approximation import with_headroom

_SAME_RATIO = 1e-6
_ROOMY = 2.0**850  # the largest entry that leaves room for its majorant
_SINGULAR = 2.0**48  # a solution so many times its right-hand side leaves nothing to prove


@dataclass(frozen=True)
class Dominant:
    """The component that has ρ, and how the others lie. All is in the layout's order."""

    core: Operator
    downstream: Operator | None
    reached: Mask
    stages: Ids | None  # as the proof takes them
    elsewhere: Floats  # where it does not reach: a vector with ratios below ρ
    symmetric: bool


class PinnedVector:
    def __init__(self, dominant: Dominant, x: Floats, value: float, near: Floats | None) -> None:
        """x is the vector on the core. The pin is sought from `near`, if that is given."""
        self._dominant, core = dominant, dominant.core
        x = with_headroom(np.maximum(x, 0) * core.live(), core, value)
        shares = _shares(
            dominant, x if near is None else with_headroom(np.maximum(near, 0), core, value)
        )
        self.pin = int(shares.argmax())
        # A Ritz pair is some dozens of roundings off, and the bound magnifies that.
        product = core.times(x, 1 / value)
        ratio = core.dot(shares, np.divide(product, x, out=np.ones_like(x), where=x > 0))
        if abs((ratio := ratio / shares.sum()) - 1) < FINEST:
            value, x = value * ratio, product
        self._x, self._value = x, Fraction(value)
        self._correction: Floats | None = None
        self.unpinned = core.on(np.arange(len(x)) != self.pin)
        parts = filter(None, (self.unpinned, dominant.downstream))
        self._parts = [part.at(1 / value) for part in parts]
        self._shape: Floats | None = None  # the majorant's right-hand side
        self._z, self._entrywise, self.is_singular = ZEROS, False, False
        for part in self._parts[1:]:
            self._x = _filled(part, x)

    def offer(self) -> Eigenpair:
        """In node order."""
        layout, stages = self.unpinned.layout, self._dominant.stages
        correction = None if self._correction is None else layout.outward(self._correction)
        stages = None if stages is None else layout.outward(stages)
        return Eigenpair(
            layout.outward(self._x), correction, self._value, layout.node(self.pin), stages
        )

    def renew_majorant(self, entrywise: bool) -> None:
        """The next one is for the residual as it is then. Unless it is to be `entrywise`, it lets
        small entries be as far off as the mean one, which is all that a Krylov method resolves."""
        self._shape, self._entrywise = None, entrywise

    def majorant(self, ceiling: Floats) -> Floats:
        """The error comes from the residual, and from the error in ρ̃, which acts on x."""
        dominant, layout = self._dominant, self.unpinned.layout
        if self._shape is None:
            x, ceiling = np.abs(self._x), layout.inward(ceiling)
            x += ceiling / ceiling.max() * (x.sum() / (ceiling / ceiling.max()).sum())
            self._shape = (x if self._entrywise else x + x.mean()) * dominant.reached
            self._z = z = np.zeros_like(x)
            largest = np.inf if self._entrywise else _SINGULAR
            goal = Goal(1 / 2, patience=tuning.PATIENCE, largest=largest)
            self.is_singular = any(
                majorant(it, self._shape, z, goal).is_failure for it in self._parts
            )
            z += dominant.elsewhere
        return layout.outward(self._z)

    def refine(self, residual: Floats, share: float) -> bool:
        """A step of Newton's method, which leaves this share of the residual if all goes well.

        Its correction is kept apart, for twice the digits.
        """
        value, pin, core = float(self._value), self.pin, self._dominant.core
        residual = core.layout.inward(residual)
        if self._correction is not None:
            total = self._x + self._correction
            self._correction -= total - self._x
            self._x = total
        if self._dominant.symmetric:  # the left vector is known, and so the change in ρ̃
            x = self._x / self._x[pin]
            change = core.dot(x, residual) / core.dot(x, self._x)
            step = self._solve((residual - change * self._x) / value, share)
        else:
            step, slope = (self._solve(b / value, share) for b in (residual, self._x))
            if step is None or slope is None:
                return False
            row = core.on(np.arange(len(step)) == pin)
            change = (residual[pin] + row.times(step)[pin]) / (self._x[pin] + row.times(slope)[pin])
            step -= change * slope
        if step is None or not abs(change) < value:
            return False
        self._correction = step if self._correction is None else self._correction + step
        self._value += Fraction(change)
        return True

    def _solve(self, b: Floats, share: float) -> Floats | None:
        """The majorant is to serve again, so the residual must shrink against its shape."""
        assert self._shape is not None
        weights, y = _against(self._shape), np.zeros_like(b)
        change = share * float(np.max(np.abs(b) * weights.factors))
        goal = Goal(change, weights, patience=tuning.PATIENCE)
        return None if any(solve(it, b, goal, y).ending.is_failure for it in self._parts) else y


def _filled(downstream: Operator, x: Floats) -> Floats:
    """With the scores that the core brings about, which may be far larger than its own."""
    rough = Goal(tuning.ROUGH, patience=tuning.PATIENCE)
    solve(downstream, ZEROS, rough, filled := x.copy())
    if not filled.max() < _ROOMY:
        solve(downstream, ZEROS, rough, filled := x / _ROOMY)
    solve(
        downstream, ZEROS, rough._replace(change=0.0, norm=_against(filled + filled.mean())), filled
    )
    return filled


def _against(shape: Floats) -> Weights:
    return Weights.of(1 / np.where(shape > 0, shape, shape.max()))


def _shares(dominant: Dominant, x: Floats) -> Floats:
    """About the product of the left and right vectors.

    That is where a walk spends its time which goes back along the arcs, taking each in proportion
    to what it brings.
    """
    core, x = dominant.core, x * dominant.core.live()
    if dominant.symmetric:
        x /= x.max()
        return x * x
    inflow, mass = core.times(x), np.zeros_like(x)
    # It sets out from each row that has the right ratio. The others are noise, and could trap it.
    misfit = np.abs(inflow * (x.max() / inflow.max()) - x)
    mass[misfit < x * max(_SAME_RATIO, 2 * misfit[x.argmax()] / x.max())] = 1
    for _ in range(tuning.WALKS_BACK):
        visits = np.zeros_like(x)
        for first, last in reversed(core.pieces):
            _walk_back(core.matrix.rows, x, inflow, mass, visits, first, last)
    return visits


@kernel
def _walk_back(
    rows: Rows, x: Floats, inflow: Floats, mass: Floats, visits: Floats, first: int, last: int
) -> None:
    """Most predecessors come earlier, so in this order the mass goes a long way in one pass."""
    for row in range(last - 1, first - 1, -1):
        if mass[row] > 0 and inflow[row] > 0:
            visits[row], share = mass[row], mass[row] / inflow[row]
            mass[row] = share * (entry(rows.loops, row) * x[row])
            for arc in range(np.uint64(rows.offsets[row]), np.uint64(rows.offsets[row + 1])):
                source = rows.predecessors[arc]
                mass[source] += share * weigh(rows.weights, arc, x[source])
