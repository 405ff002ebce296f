"""What must hold of a store before a kernel sees it. A checksum does not say who wrote the file."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Ids, Ints
from katzrank.base.labels import Texts
from katzrank.base.threads import Team
from katzrank.kernels import kernel
from katzrank.store.container import DamagedError
from katzrank.store.csr import Store

_BLOCK = 2**20
_ROWS = 2**16


def check_bounds(store: Store, team: Team) -> None:
    """No offset or id leads outside an array."""
    _check_offsets(store.offsets, "offsets", team)
    if not _holds(lambda ids: ids.max() < store.nodes, store.predecessors, team):
        raise DamagedError(f"it names a node past its last, {store.nodes - 1}")
    for labels in store.labels, store.names:
        if isinstance(labels, Texts):
            _check_offsets(labels.offsets, "labels", team)


def check_meaning(store: Store, team: Team) -> None:
    """The rest of what `Store` promises, for one that we may not have built. Bounds come first."""

    def rows_are_sets(first: int) -> bool:
        last = min(first + _ROWS, store.nodes)
        return _rows_are_sets(store.offsets, store.predecessors, first, last)

    def is_flag(flags: NDArray[Any]) -> Any:
        return flags.view(np.uint8).max() <= 1

    def is_weight(weights: NDArray[Any]) -> Any:
        return weights.min() > 0 and weights.max() < np.inf

    def is_weight_or_zero(weights: NDArray[Any]) -> Any:
        return weights.min() >= 0 and weights.max() < np.inf

    is_loop = is_flag if store.weights is None else is_weight_or_zero
    sound = {
        "rows": all(team.map(rows_are_sets, range(0, store.nodes, _ROWS))),
        "weights": store.weights is None or _holds(is_weight, store.weights, team),
        "loops": _holds(is_loop, store.loops, team),
        "out-weights": _holds(is_weight, store.out_weights, team),
        "dangling nodes": _holds(is_flag, store.dangling, team),
        "counts": store.arcs == len(store.predecessors) + np.count_nonzero(store.loops),
        "rounding errors": 0 <= store.weight_error < 1 and 0 <= store.out_weight_error < 1,
    }
    for name, holds in sound.items():
        if not holds:
            raise DamagedError(f"its {name} are not those of a graph")


def _check_offsets(offsets: Ints, name: str, team: Team) -> None:
    if offsets[0] or not _holds(lambda block: np.all(block[:-1] <= block[1:]), offsets, team):
        raise DamagedError(f"its {name} are out of order")


def _holds(test: Callable[[NDArray[Any]], Any], array: NDArray[Any], team: Team) -> bool:
    """Whether every block passes. Neighbouring blocks share an entry."""
    blocks = [array[at : at + _BLOCK + 1] for at in range(0, len(array), _BLOCK)]
    return all(team.map(test, blocks))


@kernel
def _rows_are_sets(offsets: Ints, predecessors: Ids, first: int, last: int) -> bool:
    """Whether each row ascends strictly and leaves out its own node."""
    faults = 0
    for node in range(first, last):
        previous = -1
        for predecessor in predecessors[offsets[node] : offsets[node + 1]]:
            faults += (predecessor <= previous) | (predecessor == node)
            previous = predecessor
    return faults == 0
