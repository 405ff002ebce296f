"""A graph as the reader saw it, in Python objects that a test can compare."""

import os
import threading
from dataclasses import dataclass

from katzrank.base.options import ReadOptions, Resources
from katzrank.base.wording import spelt
from katzrank.formats.graphs import read_graph


@dataclass
class Seen:
    arcs: list  # (source, target) or (source, target, weight), as listed
    labels: list
    undirected: bool
    exact: bool
    facts: dict
    notes: str
    doubts: str
    names: list | None


def drain(source):
    rows = []
    for batch in source.batches():
        columns = [batch.sources, batch.targets] + [batch.weights] * (batch.weights is not None)
        rows += zip(*(column.tolist() for column in columns), strict=True)
    reading = source.finish()
    labels = list(reading.labels)
    nodes = range(len(labels)) if reading.renumbering is None else reading.renumbering
    arcs = [(labels[nodes[source]], labels[nodes[target]], *rest) for source, target, *rest in rows]
    remarks = spelt(" ".join(reading.notes)), spelt(" ".join(reading.doubts))
    names = reading.names and list(reading.names)
    return Seen(
        arcs, labels, reading.undirected, reading.exact_weights, reading.facts, *remarks, names
    )


def read(path, threads=2, memory=None, **options):
    resources = Resources(threads=threads, memory=memory)
    return drain(read_graph(path, ReadOptions(**options), resources))


def pipe_of(folder, content):
    """A named pipe down which the content comes once."""
    path = folder / "pipe"
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=(content,), daemon=True).start()
    return path
