"""What a reader hands to the store."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from katzrank.base.arrays import Floats, Ids, Mask
from katzrank.base.labels import Labels


@dataclass(frozen=True)
class ArcBatch:
    """Arcs as the file lists them, in the reader's provisional ids.

    The arrays are valid until the next batch is asked for. A weight is the double nearest to what
    was typed: zero, or finite and normal.
    """

    sources: Ids
    targets: Ids
    weights: Floats | None = None

    def with_mirrors(self, two_way: Mask | bool = True) -> "ArcBatch":
        """An edge is two arcs, and a loop is one."""
        back = two_way & (self.sources != self.targets)
        return ArcBatch(
            np.append(self.sources, self.targets[back]),
            np.append(self.targets, self.sources[back]),
            None if self.weights is None else np.append(self.weights, self.weights[back]),
        )


@dataclass(frozen=True)
class Reading:
    """What a reader knows once it has seen every arc."""

    labels: Labels  # in node order
    renumbering: Ids | None = None  # the node of each provisional id; None if they are the same
    undirected: bool = False  # the mirror of each arc is implied
    exact_weights: bool = True  # no weight was rounded on its way to a double
    facts: dict[str, Any] = field(default_factory=dict)  # how the file was read, fit for JSON
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # guesses that may have changed the graph
    names: Labels | None = None  # to print, in node order, if the file has any
    mirrored: bool = False  # undirected, and the reader has itself added the mirrors


class ArcSource(Protocol):
    """A graph that can be read once."""

    def batches(self) -> Iterator[ArcBatch]: ...

    def finish(self) -> Reading:
        """Call after the last batch."""
