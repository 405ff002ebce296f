"""`verify` and `compare`, of files and of scores in memory; and what the checker needs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from typing_extensions import Unpack

from katzrank import standalone
from katzrank.api.arguments import (
    FileName,
    NodeOrNodes,
    Seeds,
    as_count,
    as_exact,
    as_listed,
    as_path,
    as_seeds,
    check_choice,
)
from katzrank.api.calls import opened, public
from katzrank.api.graphs import Source
from katzrank.api.keywords import Running, as_resources
from katzrank.api.records import Record
from katzrank.api.wording import as_keyword
from katzrank.base.errors import UsageError
from katzrank.base.nodes import Objects, node_at
from katzrank.base.options import ReadOptions
from katzrank.base.quantities import Number
from katzrank.base.question import Vector
from katzrank.base.wording import spelt
from katzrank.formats.vectors.vector import from_array
from katzrank.graphs.opening import Graph
from katzrank.jobs import comparing, exporting, verifying
from katzrank.jobs.ranks import HeldScores, Ranks
from katzrank.measures import MEASURES, build_measure
from katzrank.publish.result import Result


@public
def verify(
    graph: Graph | Source,
    ranks: "Result | Vector",
    *,
    measure: str | None = None,
    alpha: Number | None = None,
    precision: Number | None = None,
    preference: "Vector | None" = None,
    seeds: Seeds | None = None,
    dangling: "Vector | None" = None,
    pseudorank: bool | None = None,
    original: bool | None = None,
    normalize: str | None = None,
    shift: Number | None = None,
    side: str | None = None,
    rescale: bool = False,
    witness: FileName | None = None,
    **keywords: Unpack[Running],
) -> Record:
    """Prove how far some scores are from the exact ones, and say if that is `accepted`.

    A Result, or a file with a certificate, says what it holds. For any other scores, such as the
    dict that NetworkX returns, give `measure` and what else applies. `witness` names a file to
    write for the program that `checker` returns.
    """
    check_choice("measure", measure, None, *MEASURES)
    given = {
        "alphas": as_listed(alpha) or None,
        "precision": as_exact(precision),
        "preference": preference,
        "seeds": as_seeds(seeds) or None,
        "dangling": dangling,
        "pseudorank": pseudorank,
        "original": original,
        "normalize": normalize,
        "shift": as_exact(shift),
        "side": side,
    }
    stated: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    scores = _as_ranks(ranks, "ranks")
    if isinstance(scores, HeldScores):
        scores = _without_unlisted(scores, stated)
    options = _reading(graph, scores)
    if measure is not None:
        options = replace(options, matrix=options.matrix or build_measure(measure, stated).form)
        stated["measure"] = measure
    resources = as_resources(keywords)
    with opened(graph, resources, options) as graph:
        if isinstance(stated.get("seeds"), NodeOrNodes):
            stated["seeds"] = stated["seeds"].settled(graph)
        stated["rescale"] = rescale
        return Record(verifying.verify(graph, scores, stated, resources, node_at, as_path(witness)))


@public
def checker() -> str:
    """The source of a small program that checks a ranking file exactly, without katzrank."""
    return standalone.source()


@public
def export(
    graph: Graph | Source,
    output: FileName,
    **keywords: Unpack[Running],
) -> None:
    """Write a graph as it was read, as a table of arcs: .tsv, .csv or .parquet."""
    if not isinstance(output, str | os.PathLike):
        raise UsageError(f"output is {output!r:.60}, not a path.")
    resources = as_resources(keywords)
    options = graph.options if isinstance(graph, Graph) else None
    with opened(graph, resources, options) as graph:
        exporting.export(graph, Path(output), resources)


@public
def compare(
    a: "Result | Vector",
    b: "Result | Vector",
    *,
    precision: Number | None = None,
    top: int | None = None,
    plot: FileName | None = None,
    min_tau: Number | None = None,
    min_shared: Number | None = None,
    **keywords: Unpack[Running],
) -> Record:
    """Kendall's τ-b of two rankings, with scores tied where their bounds cannot part them.

    `precision` is the error bound of scores that have no certificate. If τ is less than `min_tau`,
    or the share of nodes that both hold is less than `min_shared`, GuardError is raised.
    """
    found = comparing.compare(
        _as_ranks(a, "a"),
        _as_ranks(b, "b"),
        precision=as_exact(precision),
        top=as_count("top", top),
        plot=as_path(plot),
        resources=as_resources(keywords),
        name=node_at,
        guards=comparing.Guards(as_exact(min_tau), as_exact(min_shared)),
    )
    comparing.enforce_guards(found)
    return Record(found, notes=[spelt(note, as_keyword) for note in found["notes"]])


def _as_ranks(ranks: Any, keyword: str) -> Ranks:
    """Here a float means its own binary value: it is somebody's result, and was not typed."""
    name = f"`{keyword}`"
    if isinstance(ranks, str | os.PathLike):
        return Path(ranks)
    if isinstance(ranks, Result):
        said = ranks.certificate
        record = vars(said) | said.details | {"output": {"rows": len(ranks)}}
        return HeldScores(name, from_array(ranks.scores, ranks.labels, name), record)
    labels = None
    if isinstance(ranks, Mapping) or hasattr(ranks, "keys"):  # or pandas' Series
        labels = Objects(list(ranks.keys()))
        if len(labels.positions) < len(labels):
            raise UsageError(f"{name} gives two values for one node.")
    values = np.asarray(list(ranks.values()) if isinstance(ranks, Mapping) else ranks)
    if values.ndim != 1 or not len(values) or values.dtype.kind not in "biuf":
        raise UsageError(f"{name} must be a Result, a path, or a mapping or an array of scores.")
    return HeldScores(name, from_array(values, labels, name))


def _without_unlisted(scores: HeldScores, stated: dict[str, Any]) -> HeldScores:
    """A certificate lists only a short vector, so a long one in memory must be given again."""
    if scores.certificate is None:
        return scores
    parameters = dict(scores.certificate["parameters"])
    for name, said in parameters.items():
        if isinstance(said, dict) and "hash" in said and not {"values", "file"} & set(said):
            if name not in stated and not (name == "preference" and "seeds" in stated):
                raise UsageError(f"the result does not hold its `{name}`. Give it again.")
            parameters[name] = None
    return replace(scores, certificate=scores.certificate | {"parameters": parameters})


def _reading(graph: Graph | Source, ranks: Ranks) -> ReadOptions:
    """As the certificate has it. But a file's options do not suit a graph in memory."""
    recorded = verifying.reading_options(ranks) or ReadOptions()
    if isinstance(ranks, HeldScores) or isinstance(graph, str | os.PathLike):
        return recorded
    return ReadOptions(matrix=recorded.matrix)
