"""A graph as it is stored: row i lists the predecessors of node i."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints, Mask
from katzrank.base.labels import Integers, Labels, Positions, Texts
from katzrank.base.nodes import Objects
from katzrank.base.threads import Team
from katzrank.store import container
from katzrank.store.container import Container, DamagedError, Writer

MOST_NODES = 2**32 - 1

# The other sections follow from these, or are only for show.
_CONTENT = "offsets", "predecessors", "weights", "loops", "labels", "labels_offsets", "labels_text"
# The first release kept its doubts among its notes. Its sentences are part of its format.
_DOUBTFUL = re.compile(r"[.:] (If|Check|Is it|Quote|With --ids) |look alike|was taken to|NetworkX")


@dataclass(frozen=True, eq=False, repr=False)
class Store:
    """Every array is a read-only view of one mapped file."""

    nodes: int
    arcs: int  # loops included
    content_hash: str
    labels: Labels
    offsets: Ints
    predecessors: Ids  # of each node: ascending, distinct, and without the node itself
    weights: Floats | None  # positive
    loops: NDArray[Any]  # the diagonal: uint8 if there are no weights, else float64
    out_weights: Floats  # of the arcs that leave each node, its loop included; 1 if there is none
    dangling: Mask
    # The exact sum of the weights as typed is within this fraction of the stored number.
    weight_error: float
    out_weight_error: float
    names: Labels | None = None  # the file's own, or those given to `convert`
    options: dict[str, Any] = field(default_factory=dict)  # those that it was read with
    facts: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def read_store(path: Path, team: Team | None) -> Store:
    """Map a store, and with a team check its sections' checksums. Raises DamagedError, OSError."""
    file = container.read(path, "store")
    if team:
        file.verify(team.map)
    with container.interpreting():
        return interpret(file)


def content_hash(nodes: int, digests: dict[str, str], negated: bool) -> str:
    return container.hash_of([nodes, negated, [digests.get(name) for name in _CONTENT]])


def write_labels(writer: Writer, name: str, labels: Labels) -> None:
    """The labels 0 to n − 1 take no section, however they were held."""
    if isinstance(labels, Objects):
        write_labels(writer, name, labels.plain)
    elif isinstance(labels, Texts):
        writer.add(f"{name}_offsets", np.ascontiguousarray(labels.offsets, "<i8"))
        writer.add(f"{name}_text", np.ascontiguousarray(labels.data))
    elif isinstance(labels, Integers):
        values = labels.values
        if values[0] or values[-1] != len(values) - 1 or np.any(values[1:] <= values[:-1]):
            writer.add(name, np.ascontiguousarray(values, "<i8"))
    elif not isinstance(labels, Positions):
        write_labels(writer, name, Texts.from_arrow(labels.to_arrow()))


def interpret(file: Container) -> Store:
    fields = file.fields
    nodes = int(fields["nodes"])
    if not 0 < nodes <= MOST_NODES:
        raise DamagedError(f"it claims {nodes} nodes")
    options = dict(fields["options"])
    offsets = _array(file, "offsets", "<i8", nodes + 1)
    entries = int(offsets[-1])
    weighted = "weights" in file.sections
    notes = [*map(str, fields["notes"])]
    doubts = tuple(map(str, fields.get("doubts", filter(_DOUBTFUL.search, notes))))
    return Store(
        nodes=nodes,
        arcs=int(fields["arcs"]),
        content_hash=content_hash(nodes, file.digests, options.get("matrix") == "whole"),
        labels=_labels(file, "labels", nodes) or Positions(nodes),
        offsets=offsets,
        predecessors=_array(file, "predecessors", "<u4", entries),
        weights=_array(file, "weights", "<f8", entries) if weighted else None,
        loops=_array(file, "loops", "<f8" if weighted else "u1", nodes),
        out_weights=_array(file, "out_weights", "<f8", nodes),
        dangling=_array(file, "dangling", "?", nodes),
        weight_error=float(fields["weight_error"]),
        out_weight_error=float(fields["out_weight_error"]),
        names=_labels(file, "names", nodes),
        options=options,
        facts=dict(fields["facts"]),
        notes=tuple(note for note in notes if note not in doubts),
        doubts=doubts,
    )


def _labels(file: Container, name: str, nodes: int) -> Labels | None:
    if name in file.sections:
        return Integers(_array(file, name, "<i8", nodes))
    if f"{name}_text" in file.sections:
        offsets = _array(file, f"{name}_offsets", "<i8", nodes + 1)
        return Texts(offsets, _array(file, f"{name}_text", "u1", int(offsets[-1])))
    return None


def _array(file: Container, name: str, dtype: str, length: int) -> NDArray[Any]:
    array = np.frombuffer(file.sections[name], dtype)
    if len(array) != length:
        raise DamagedError(f"it holds {len(array)} {name} in place of {length}")
    return array
