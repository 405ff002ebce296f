"""`radius` and `suitable`: what a ranking needs to know of a graph, computed on its own."""

import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from katzrank.base.arrays import Bytes
from katzrank.base.bounds import Bounds
from katzrank.base.errors import KatzrankError, NoSolutionError, NotCertifiedError
from katzrank.base.options import Resources
from katzrank.base.question import Strategy
from katzrank.certify.collatz import (
    UNKNOWN,
    Bracket,
    Suitable,
    bracket_radius,
    measure_suitable,
)
from katzrank.certify.digits import in_words, outward, written
from katzrank.engine.radius import SpectralRadius
from katzrank.engine.suitables import NoSuitableError, SuitableVectors
from katzrank.engine.workspace import Workspace
from katzrank.graphs.opening import Graph
from katzrank.measures.katz import Katz
from katzrank.measures.measure import Measure
from katzrank.solver.suitable import Verdict, by_jacobi

_MOST_PRODUCTS = 1_000_000  # unless the user sets a limit


@np.errstate(all="ignore")
def radius(graph: Graph, resources: Resources, width: float = 1e-4) -> dict[str, Any]:
    """Bounds on ρ within a relative width, and the α that they allow and rule out."""
    space = Workspace.whole(graph, Katz(), resources, Strategy())
    before = graph.shelf.bracket(space.measure.kind)
    # Further digits would only tell how long the search happened to last.
    digits = 3 + math.ceil(-math.log10(width))

    def enough(bounds: Bounds) -> bool:
        return outward(bounds, digits).width <= width

    bracket = SpectralRadius(space).bracket(enough)
    if not enough(bracket.bounds):
        advice = "Try a larger `--width`."
        if bracket.bounds.is_extreme:
            advice = "Doubles end near there: multiply all the weights by one factor."
        raise NotCertifiedError(
            f"the spectral radius is {in_words(bracket.bounds)}, and these bounds cannot be "
            f"brought within {width:g} of each other. {advice}"
        )
    shown = bracket.in_digits(digits)
    safe, limit = shown.alphas()
    return {
        "lower": shown.lower,
        "upper": shown.upper,
        "alpha_safe": safe,
        "alpha_limit": limit,
        "reused": before == (bracket.lower, bracket.upper),
    }


@np.errstate(all="ignore")
def suitable(
    graph: Graph,
    measure: Measure,
    sigma: Fraction,
    method: Literal["auto", "jacobi"],
    resources: Resources,
    max_sweeps: int | None = None,
) -> tuple[dict[str, Any], Bytes]:
    """Computes and shelves a vector that is suitable for sigma, or for less."""
    space = Workspace.whole(
        graph, measure, resources, Strategy(max_sweeps=max_sweeps or _MOST_PRODUCTS)
    )
    vectors = SuitableVectors(space, SpectralRadius(space))
    if method == "jacobi":
        found, iterations = _by_jacobi(space, sigma)
    else:
        try:
            found, iterations = vectors.compute(1 / sigma, max_sweeps), vectors.sweeps
        except NoSuitableError as error:
            raise _refusal(sigma, error.bracket) from None
    vectors.shelve(found)
    return {
        "sigma": found.sigma,
        "iterations": iterations,
        "method": method,
        "smallest_exponent": int(found.exponents.min()),
        "largest_exponent": found.largest_exponent,
        "fits_a_byte": found.in_range,
    }, found.exponents


def _by_jacobi(space: Workspace, sigma: Fraction) -> tuple[Suitable, int]:
    effort, matrix = space.effort("finding a suitable vector"), space.matrix
    verdict, w = by_jacobi(matrix, float(sigma), effort)
    if verdict is Verdict.SUITABLE and (found := measure_suitable(matrix, w)):
        return found, effort.sweeps
    if verdict is Verdict.SIGMA_TOO_SMALL:
        raise _refusal(sigma, bracket_radius(matrix, w / matrix.rows.divisors, None))
    if verdict is Verdict.OUT_OF_SWEEPS:
        cause = "Raise `--max-sweeps`, or try"
    else:
        cause = "The scale underflowed: sigma is below the spectral radius, or w is too wide. Try"
    raise NotCertifiedError(
        f"no vector was found for sigma {written(sigma)} in {effort.sweeps:,} iterations. "
        f"{cause} a larger `--sigma`."
    )


def _refusal(sigma: Fraction, bracket: Bracket) -> KatzrankError:
    if bracket.excludes(1 / sigma):
        return NoSolutionError(
            f"sigma {written(sigma)} is too small: it must exceed the spectral radius, which is "
            f"{in_words(bracket.bounds)}."
        )
    known = f": the spectral radius is {in_words(bracket.bounds)}" if bracket != UNKNOWN else ""
    return NotCertifiedError(
        f"no vector was found for sigma {written(sigma)}{known}. "
        "Try a larger `--sigma` or `--max-sweeps`."
    )
