"""Bounds on the spectral radius."""

from typing_extensions import Unpack

from katzrank.api.calls import opened, public
from katzrank.api.graphs import Source
from katzrank.api.keywords import Running, as_resources
from katzrank.api.records import Record
from katzrank.base import quantities
from katzrank.base.errors import UsageError
from katzrank.base.quantities import Number
from katzrank.graphs.opening import Graph
from katzrank.jobs import spectrum


@public
def radius(
    graph: Graph | Source,
    *,
    width: Number = 1e-4,
    **keywords: Unpack[Running],
) -> Record:
    """Proven bounds `lower` and `upper` on the spectral radius ρ, within a relative `width`.

    Katz's index exists for any α below `alpha_safe`, and for none from `alpha_limit` up.
    """
    if not 0 < (exact := quantities.exact(width)) < 1:
        raise UsageError(f"width is {width!r}, not between 0 and 1.")
    resources = as_resources(keywords)
    with opened(graph, resources) as graph:
        return Record(spectrum.radius(graph, resources, float(exact)))
