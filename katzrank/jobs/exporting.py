"""`export`: writes a graph as it was read, as a plain table of arcs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ints, Mask
from katzrank.base.errors import UsageError
from katzrank.base.options import Resources
from katzrank.base.progress import Progress
from katzrank.base.threads import slices
from katzrank.formats.rankings.kinds import Kind, kind_of
from katzrank.graphs.opening import Graph
from katzrank.publish.outputs import refuse_clashes
from katzrank.store.atomic import Staging, check_writable
from katzrank.store.csr import Store


class _Entries(NamedTuple):
    rows: Ints
    columns: Ints
    weights: Floats


def export_kind(path: Path) -> Kind:
    """Raises now what writing would raise for the name alone."""
    try:
        kind = kind_of(path)
    except UsageError:
        kind = None
    if kind is None or kind.is_array:
        raise UsageError(f"{path}: arcs are not written so. Try .tsv, .csv.gz or .parquet.")
    check_writable(path)
    return kind


def export(graph: Graph, path: Path, resources: Resources) -> None:
    """Each arc once, and each isolated node as a loop of weight 0."""
    import pyarrow as pa

    from katzrank.formats.exports import block_rows, require_distinct, write_table

    kind, store, labels = export_kind(path), graph.store, graph.labels
    refuse_clashes([path], graph.inputs)
    require_distinct(labels)
    isolated = store.dangling & (store.offsets[1:] == store.offsets[:-1]) & (store.loops == 0)
    types = {"source": pa.large_string(), "target": pa.large_string()}
    if store.weights is not None or isolated.any():
        types["weight"] = pa.float64()

    def blocks() -> Iterator[list[Any]]:
        done, negated = 0, graph.options.matrix == "whole"
        for rows, columns, weights in _entries(store, isolated, negated, block_rows(labels)):
            resources.observer(Progress("writing", min(done, store.arcs), store.arcs, "arcs"))
            # A node's row lists its predecessors, but a matrix is stored as it is written.
            ends = (rows, columns) if graph.options.matrix else (columns, rows)
            yield [*(labels.take(end).to_arrow() for end in ends), weights][: len(types)]
            done += len(rows)

    with Staging() as staging:
        write_table(staging.open(path), kind, pa.schema(types), blocks())
        staging.commit()


def _entries(store: Store, isolated: Mask, negated: bool, size: int) -> Iterator[_Entries]:
    """In blocks of at most this size: those off the diagonal, which may be negated, then on it."""
    for arcs in slices(len(store.predecessors), size):
        rows = store.offsets.searchsorted(np.arange(arcs.start, arcs.stop), "right") - 1
        weights = np.ones(len(rows)) if store.weights is None else store.weights[arcs]
        yield _Entries(rows, store.predecessors[arcs].astype(int), -weights if negated else weights)
    for nodes in slices(store.nodes, size):
        listed = nodes.start + np.flatnonzero(isolated[nodes] | (store.loops[nodes] != 0))
        if len(listed):
            yield _Entries(listed, listed, store.loops[listed].astype(float))
