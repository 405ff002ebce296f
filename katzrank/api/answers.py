"""`report` and `explain` as functions."""

import os
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

from typing_extensions import Unpack

from katzrank.api.arguments import FileName, Seeds, as_count, as_exact, as_seeds
from katzrank.api.calls import for_graph, opened, public
from katzrank.api.graphs import Source
from katzrank.api.keywords import Running, as_resources
from katzrank.api.records import Record
from katzrank.base.arrays import Ints
from katzrank.base.errors import UsageError
from katzrank.base.labels import Labels
from katzrank.base.nodes import nodes_of
from katzrank.base.quantities import Number
from katzrank.base.question import Strategy, Vector
from katzrank.graphs.opening import Graph
from katzrank.graphs.vectors import find_node
from katzrank.jobs import explaining, reporting
from katzrank.measures import naming
from katzrank.measures.measure import Measure
from katzrank.publish.report_files import ReportFiles
from katzrank.publish.result import frame_by_node


class Report(Record):
    def to_pandas(self) -> Any:
        """A DataFrame by node, with a column of scores for each measure."""
        return frame_by_node(self["scores"], self["labels"])


@public
def report(
    graph: Graph | Source,
    measures: str | Iterable[str] = naming.DEFAULT_REPORT,
    *,
    output: FileName | Iterable[FileName] = (),
    top: int | None = None,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: "Seeds | None" = None,
    **keywords: Unpack[Running],
) -> Report:
    """Measures side by side, such as ["indegree", "pagerank", "katz:0.01"].

    Kendall's τ-b of the exact scores is proven to lie between `tau_low` and `tau_high`. `scores`
    has an array for each measure, in the order of `labels`. `output` names a page or a table.
    """
    named = naming.named_measures(_names(measures), _shared(precision, preference, seeds))
    paths = list(map(Path, [output] if isinstance(output, str | os.PathLike) else output))
    top, resources = as_count("top", top), as_resources(keywords)
    with opened(graph, resources) as graph:
        files = ReportFiles(paths, graph.inputs[0].name if graph.inputs else "A graph", top)
        files.check(graph.inputs)
        for name, measure in named.items():
            named[name] = for_graph(measure, graph) if isinstance(measure, Measure) else measure
        found = reporting.report(graph, named, top, Strategy(), resources)
    if paths:
        files.save(found, resources)
    scores = {column.heading: column.values for column in found.columns}
    return Report(found.record(_as_given), scores=scores, labels=found.labels)


@public
def explain(
    graph: Graph | Source,
    node: Hashable,
    measure: str = naming.DEFAULT_EXPLAINED,
    *,
    top: int = 10,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: "Seeds | None" = None,
    **keywords: Unpack[Running],
) -> Record:
    """Where a node's `score` comes from: its `base`, the `top` `contributions`, and the `rest`."""
    (name,) = _names([measure])
    question = naming.explained_measure(name, _shared(precision, preference, seeds))
    count, resources = as_count("top", top), as_resources(keywords)
    with opened(graph, resources) as graph:
        at, question = find_node(graph, node), for_graph(question, graph)
        found = explaining.explain(graph, at, question, count or graph.nodes, Strategy(), resources)
    return Record(found.record(_as_given))


def _names(measures: Any) -> list[str]:
    several = isinstance(measures, Iterable) and not isinstance(measures, str)
    names = list(measures) if several else [measures]
    if not names or not all(isinstance(name, str) for name in names):
        raise UsageError(f"a measure is a name such as 'katz:0.01', not {measures!r:.60}.")
    return names


def _shared(
    precision: Number | None, preference: "Vector | None", seeds: "Seeds | None"
) -> dict[str, Any]:
    given = {
        "precision": as_exact(precision),
        "preference": preference,
        "seeds": as_seeds(seeds) or None,
    }
    return {name: value for name, value in given.items() if value is not None}


def _as_given(labels: Labels, names: Labels | None, nodes: Ints) -> list[dict[str, Any]]:
    """The caller's own nodes."""
    own = nodes_of(labels.take(nodes))
    if names is None:
        return [{"node": node} for node in own]
    return [{"node": node, "name": name} for node, name in zip(own, names.take(nodes), strict=True)]
