"""NetworkX's functions, with its signatures, conventions and exceptions.

NotImplementedError declines a call. NetworkX then runs it itself, unless this backend was named.
"""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import compress, repeat
from typing import Any, TypeAlias

import katzrank
from katzrank.backend.converted import Converted

Scores: TypeAlias = dict[Any, float]
Values: TypeAlias = Mapping[Any, float] | None
Rank: TypeAlias = "Callable[..., katzrank.Result]"

_ROUNDINGS = 2.0**-50  # the few by which a hub is scaled, and its bound computed


def pagerank(
    G: Converted,
    alpha: float = 0.85,
    personalization: Values = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: Values = None,
    weight: Any = "weight",
    dangling: Values = None,
) -> Scores:
    if not G.network:
        return {}
    preference = None if personalization is None else _in_node_order(G, personalization)
    if preference is not None and not any(preference):
        raise ZeroDivisionError("the personalization gives no node of the graph a value")
    _require_iterations(max_iter)
    with _declining():
        rank = partial(
            katzrank.pagerank,
            G.graph(weight),
            alpha=alpha,
            preference=preference,
            dangling="preference" if dangling is None else _in_node_order(G, dangling),
        )
        return _within(tol, rank, G).to_dict()


def katz_centrality(
    G: Converted,
    alpha: float = 0.1,
    beta: Any = 1.0,
    max_iter: int = 1000,
    tol: float = 1e-6,
    nstart: Values = None,
    normalized: bool = True,
    weight: Any = None,
) -> Scores:
    import networkx as nx

    if not G.network:
        return {}
    try:
        preference = [float(beta)] * len(G.network)
    except (TypeError, ValueError, AttributeError) as error:
        if set(beta) != set(G.network):
            raise nx.NetworkXError("beta must be a number, or have one for each node") from error
        preference = _in_node_order(G, beta)
    _require_iterations(max_iter)
    if not any(preference):
        return dict.fromkeys(G.network, 0.0)
    with _declining():
        rank = partial(
            katzrank.katz,
            G.graph(weight),
            alpha=alpha,
            preference=None if set(preference) == {1} else preference,
            normalize="l2" if normalized else "none",
        )
        try:
            return _within(tol, rank, G, normalized).to_dict()
        except katzrank.NoSolutionError as error:
            if not all(preference):  # the walks that count may avoid the part that diverges
                raise
            raise nx.PowerIterationFailedConvergence(max_iter) from error


def eigenvector_centrality(
    G: Converted, max_iter: int = 100, tol: float = 1e-6, nstart: Values = None, weight: Any = None
) -> Scores:
    import networkx as nx

    if not G.network:
        raise nx.NetworkXPointlessConcept("cannot compute centrality for the null graph")
    if nstart is not None and not any(nstart.values()):
        raise nx.NetworkXError("initial vector cannot have all zero values")
    _require_iterations(max_iter)
    with _declining():
        scores = _within(tol, partial(katzrank.eigenvector, G.graph(weight or None)), G)

        def left_vector() -> "katzrank.Result":
            if not G.is_directed():
                return scores
            reverse = Converted(G.network.reverse(copy=False))
            return katzrank.eigenvector(reverse.graph(weight or None))

        _require_harmless_start(G, nstart, left_vector)
    return scores.to_dict()


def hits(
    G: Converted,
    max_iter: int = 100,
    tol: float = 1e-8,
    nstart: Values = None,
    normalized: bool = True,
) -> tuple[Scores, Scores]:
    if not G.network:
        return {}, {}
    _require_iterations(max_iter)
    with _declining():
        rank = partial(katzrank.hits, G.graph("weight"), normalize="sum" if normalized else "l2")
        authorities, rank_hubs = _within(tol, rank, G), partial(rank, side="hub")
        _require_harmless_start(G, nstart, lambda: authorities)
        hubs = _within(tol, rank_hubs, G)
        scaled = hubs.to_dict() if normalized else _times_singular_value(hubs, rank_hubs, tol)
    return scaled, authorities.to_dict()


def _times_singular_value(hubs: "katzrank.Result", rank: Rank, tol: float) -> Scores:
    """NetworkX's unnormalised hubs are M·a for authorities a of length 1, and that is σ long."""
    for last_try in False, True:
        assert hubs.certificate.radius is not None
        least, most = hubs.certificate.radius
        sigma_error = (most - least) / 2 + _ROUNDINGS * most
        error = most * hubs.certificate.error_bound + sigma_error * float(hubs.scores.max())
        if error * (1 + _ROUNDINGS) <= tol:
            return dict(zip(hubs, (hubs.scores * ((least + most) / 2)).tolist(), strict=True))
        if not last_try:
            hubs = rank(precision=tol / most / 16)
    raise NotImplementedError(f"the unnormalised hubs are proven only to within {error:.2g}")


def _in_node_order(graph: Converted, values: Mapping[Any, float]) -> list[float]:
    """A node without a value gets 0, and a value without a node is passed over."""
    return list(map(float, map(values.get, graph.network, repeat(0))))


def _within(tol: float, rank: Rank, graph: Converted, normalized: bool = True) -> "katzrank.Result":
    """At our default precision if that meets `tol`, which may exceed most scores of a large graph.

    A default may be loosened where the scores are large, so it is the proven bound that counts.
    """
    from katzrank.measures.katz import Katz

    default = Katz(normalize="sum" if normalized else "none").default_precision(len(graph.network))
    if default <= tol and (result := rank()).certificate.error_bound <= tol:
        return result
    return rank(precision=tol)


def _require_harmless_start(graph: Converted, nstart: Values, left_vector: Rank) -> None:
    """A power iteration finds the Perron vector only from a start that the left one meets."""
    if nstart is None or min(start := _in_node_order(graph, nstart)) > 0:
        return
    left = left_vector()
    surely_positive = (left.scores > left.errors).tolist()
    if min(start) < 0 or not any(compress(start, surely_positive)):
        raise NotImplementedError("from this nstart, NetworkX may find another eigenvector")


def _require_iterations(max_iter: int) -> None:
    if max_iter <= 0:
        import networkx as nx

        raise nx.PowerIterationFailedConvergence(max_iter)


@contextlib.contextmanager
def _declining() -> Iterator[None]:
    try:
        yield
    except katzrank.KatzrankError as error:
        raise NotImplementedError(str(error)) from error
