"""Measures as `report` and `explain` name them: katz, pagerank:0.9, hits:hub, indegree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from katzrank.base import quantities
from katzrank.base.errors import UsageError
from katzrank.measures import MEASURES
from katzrank.measures.measure import Measure


@dataclass(frozen=True)
class Degree:
    """The number of arcs at a node, whatever their weights."""

    title: str
    incoming: bool


DEGREES = {"indegree": Degree("In-degree", True), "outdegree": Degree("Out-degree", False)}
DEFAULT_REPORT = "indegree", "pagerank", "katz"
DEFAULT_EXPLAINED = "pagerank"


def graph_measures() -> dict[str, type[Measure]]:
    return {name: measure for name, measure in MEASURES.items() if measure.operand == "graph"}


def named_measures(texts: Sequence[str], shared: Mapping[str, Any]) -> dict[str, Measure | Degree]:
    """By their names as typed. Each takes those of the `shared` options that it has."""
    named = {text: DEGREES.get(text) or _measure(text, shared) for text in texts}
    if len(named) < len(texts):
        raise UsageError(f"the measure {max(texts, key=texts.count)} is asked for twice.")
    taken = {name for it in named.values() if isinstance(it, Measure) for name in it.options()}
    for measure in graph_measures().values():
        for name, option in measure.options().items():
            if name in shared and name not in taken:
                raise UsageError(f"{option.flag} does not apply to {' or '.join(texts)}.")
    return named


def explained_measure(text: str, shared: Mapping[str, Any]) -> Measure:
    measure = named_measures([text], shared)[text]
    if isinstance(measure, Degree):
        raise UsageError(f"{text} only counts arcs. Both degrees are shown with any other measure.")
    if not measure.additive:
        others = ", ".join(name for name, it in graph_measures().items() if it.additive)
        raise UsageError(f"a score of {text} is no sum of its predecessors' scores. Try {others}.")
    return measure


def _measure(text: str, shared: Mapping[str, Any]) -> Measure:
    name, colon, setting = text.partition(":")
    if name in DEGREES:
        raise UsageError(f"{text}: {name} takes no alpha.")
    if (measure := graph_measures().get(name)) is None:
        known = ", ".join([*graph_measures(), *DEGREES])
        raise UsageError(f"there is no measure {name!r}. Try one of {known}.")
    values = {key: value for key, value in shared.items() if key in measure.options()}
    return measure(**values | (_setting(measure, setting) if colon else {}))


def _setting(measure: type[Measure], text: str) -> dict[str, Any]:
    """What follows the colon: α, or one of the choices of an option."""
    options = measure.options()
    choices = {
        choice: name
        for name, option in options.items()
        if isinstance(option.value, tuple)
        for choice in option.value
    }
    if text in choices:
        return {choices[text]: text}
    if "alphas" not in options:
        advice = f" Try one of {', '.join(choices)} after the colon." if choices else ""
        raise UsageError(f"{measure.name}:{text}: {measure.name} takes no alpha.{advice}")
    try:
        return {"alphas": (quantities.exact(text),)}
    except UsageError as error:
        raise UsageError(f"{measure.name}:{text}: {error.message}") from None
