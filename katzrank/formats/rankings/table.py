"""The rows of a ranking, as the writers take them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from katzrank.base.arrays import Floats, Ints
from katzrank.base.labels import Labels

COLUMNS = ("node", "score", "rank", "rank_best", "rank_worst")
ID_COLUMN = "id"  # follows the others, with the labels, where `node` holds names


class Sink(Protocol):
    """Where bytes go."""

    def write(self, data: bytes | memoryview, /) -> object: ...


class Entries(NamedTuple):
    """Some rows, with an entry each."""

    nodes: Ints
    units: Ints  # the scores as printed, in units of 10^−decimals
    ranks: tuple[Ints, ...]  # the rank, the best and the worst; or nothing


@dataclass(frozen=True, eq=False)
class Table:
    """`nodes` has an entry a row. The labels, names and scores have one a node."""

    nodes: Ints
    block: Callable[[slice], Entries]  # worked out when it is asked for, by any thread
    labels: Labels
    names: Labels | None
    scores: Floats
    decimals: int

    @property
    def shown(self) -> Labels:
        return self.labels if self.names is None else self.names
