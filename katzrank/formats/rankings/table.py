"""The rows of a ranking, as the writers take them."""

from dataclasses import dataclass
from typing import Protocol

from katzrank.base.arrays import Floats, Ints
from katzrank.base.labels import Labels

COLUMNS = ("node", "score", "rank", "rank_best", "rank_worst")
ID_COLUMN = "id"  # follows the others, with the labels, where `node` holds names


class Sink(Protocol):
    """Where bytes go."""

    def write(self, data: bytes | memoryview, /) -> object: ...


@dataclass(frozen=True, eq=False)
class Table:
    """`nodes` and `ranks` have an entry a row. The rest have one a node."""

    nodes: Ints
    ranks: tuple[Ints, ...]  # the rank, the best and the worst; or nothing
    labels: Labels
    names: Labels | None
    scores: Floats
    units: Ints  # the scores as printed, in units of 10^−decimals
    decimals: int

    @property
    def shown(self) -> Labels:
        return self.labels if self.names is None else self.names


def blocks(rows: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, rows)) for start in range(0, rows, size)]
