"""Halves a default α under which the walks outgrow doubles, as they can on a deep acyclic graph.

The graph alone decides how far: the walks from all nodes must fit the default precision.
"""

from bisect import bisect_left
from fractions import Fraction

from katzrank.solver.aims import DEFAULT_UNITS
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout
from katzrank.solver.operator import Operator
from katzrank.solver.suitable import WalkSums

USABLE = Fraction(1, 100)  # the coarsest default precision that leaves α as it is
_WANTED = 1e-9
_ACCURACY = 1e-9  # so that threads, ranks and the order of the nodes do not sway the choice
_PROOF_SLACK = 1.5  # what a bound and the printed digits add to the error in the weights


def halvings_for(layout: Layout, effort: Effort, alpha: Fraction, least: Fraction) -> int:
    """0 if this α is usable. Otherwise the fewest after which no loosening is needed."""

    def fits(halvings: int) -> bool:
        halved = alpha / 2**halvings
        return halved < 2 * least or _allows(layout, effort, halved, _WANTED)

    if _allows(layout, effort, alpha, float(USABLE)):
        return 0
    enough = 1
    while not fits(enough):
        enough *= 2
    return bisect_left(range(enough), True, enough // 2 + 1, key=fits)


def _allows(layout: Layout, effort: Effort, alpha: Fraction, precision: float) -> bool:
    """Whether this precision can be certified for the walks from all nodes, by an estimate."""
    matrix, walks = layout.matrix, WalkSums(Operator.whole(layout, effort, float(alpha)))

    def fit(share: float) -> bool:
        return bool(walks.solve(_ACCURACY)) and share * matrix.largest(walks.sums) <= precision

    if not fit(float(DEFAULT_UNITS)):
        return False
    if not matrix.weight_error:
        return True
    # Each arc of a walk adds the error in its weight, so walks count by their lengths.
    walks.go_on_from_each()
    return fit(_PROOF_SLACK * float(matrix.weight_error))
