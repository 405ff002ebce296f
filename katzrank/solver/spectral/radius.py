"""An estimate of ρ to choose α by, or vectors from which certify/ can bound it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from katzrank.base.arrays import Floats, Ids
from katzrank.base.bounds import FINEST, Bounds, Enough
from katzrank.solver.effort import Effort
from katzrank.solver.layout import Layout
from katzrank.solver.operator import Operator
from katzrank.solver.spectral.approximation import Approximation, with_headroom
from katzrank.solver.spectral.root import RootSearch

_BEFORE_RAYLEIGH = 4  # products


class RadiusVectors(NamedTuple):
    """In node order: for Collatz's ratios inside the blocks, and for a Rayleigh quotient."""

    below: Floats | None
    above: Floats
    blocks: Ids
    rayleigh: Floats | None = None


def estimate(layout: Layout, sure: Bounds, enough: Enough, effort: Effort) -> Bounds:
    """A Ritz value of a matrix that is not symmetric is believed once a vector bears it out."""

    def will_do(bounds: Bounds) -> bool:
        return enough(bounds.within(sure))

    best = sure
    for found in RootSearch(will_do).approximations(Operator.in_blocks(layout, effort)):
        bounds = found.bounds
        if not (found.exact or found.symmetric):
            bounds = loosened(found, will_do)
            if found.from_below(found.vector(), bounds.lower, found.products) is None:
                bounds = replace(bounds, lower=0.0)
        best = replace(bounds, lower=max(best.lower, bounds.lower)).within(sure)
        if enough(best):
            break
        del found
    return best


def propose_vectors(
    layout: Layout, enough: Enough, patient: bool, effort: Effort
) -> Iterator[RadiusVectors]:
    """Ever better ones."""
    operator, outward = Operator.in_blocks(layout, effort), layout.outward
    for found in RootSearch(enough, patient).approximations(operator):
        x, targets = found.vector(), found.bounds if found.exact else loosened(found, enough)
        products = _BEFORE_RAYLEIGH if found.symmetric else found.products
        below = x if found.exact else found.from_below(x, targets.lower, products)
        above = found.from_above(x, targets.upper)
        yield RadiusVectors(
            None if below is None else outward(with_headroom(below, operator, found.value)),
            outward(with_headroom(above, operator, found.value)),
            outward(operator.restriction.blocks),
            outward(x / operator.largest(x)) if below is None and found.symmetric else None,
        )
        del found, x, below, above


def loosened(found: Approximation, enough: Enough) -> Bounds:
    """Bounds that are still enough, with as much room as can be: those are the easiest to prove."""
    lower, upper = found.bounds.lower, found.bounds.upper
    if not enough(found.bounds):
        margin = found.value * FINEST / 4
        return Bounds(min(lower, found.value - margin), max(upper, found.value + margin))
    slacks = [*(0.5**bits for bits in range(4, 50)), 0.0]
    both = next(s for s in slacks if enough(Bounds(lower * (1 - s), upper * (1 + s))))
    upper *= 1 + both / 2
    below = next((s for s in slacks if enough(Bounds(lower * (1 - s), upper))), 0.0)
    return Bounds(lower * (1 - below / 2), upper)
