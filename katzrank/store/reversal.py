"""A store with every arc turned round, built as any other is and kept on the shelf."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from katzrank.base import machine
from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.labels import Positions
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.threads import Team
from katzrank.store.building import Recipe, build_in_memory, build_store
from katzrank.store.container import DamagedError
from katzrank.store.csr import Store, read_store
from katzrank.store.shelf import Shelf
from katzrank.store.validation import check_bounds, check_meaning

_BATCH = 2**20  # arcs
_IN_MEMORY = 2**16  # arcs and nodes: so few are sorted again sooner than a file is written


def reversed_store(store: Store, shelf: Shelf, resources: Resources) -> Store:
    """Its weights are the same doubles, so the original's `weight_error` holds for them."""
    recipe = Recipe("the reversed graph", lambda: _Reversed(store), ReadOptions(), resources)
    if not (paths := shelf.reversed_paths()) or store.arcs + store.nodes <= _IN_MEMORY:
        return build_in_memory(recipe)
    team = Team(machine.thread_count(resources))
    if found := _find(paths, store, team):
        return found
    with shelf.building("the reversed arcs"):
        if found := _find(paths, store, team):
            return found
        build_store(recipe, paths[0], durable=False)
        return read_store(paths[0], None)


def _find(paths: list[Path], store: Store, team: Team) -> Store | None:
    for path in paths:
        with contextlib.suppress(DamagedError, OSError):
            found = read_store(path, team)
            claims = found.facts.get("reverses"), found.nodes, found.arcs
            if claims == (store.content_hash, store.nodes, store.arcs):
                check_bounds(found, team)
                check_meaning(found, team)
                return found
    return None


class _Reversed:
    def __init__(self, store: Store) -> None:
        self._store = store

    def batches(self) -> Iterator[ArcBatch]:
        store, offsets = self._store, self._store.offsets
        for begin in range(0, len(store.predecessors), _BATCH):
            arcs = slice(begin, end := min(begin + _BATCH, len(store.predecessors)))
            first, last = np.searchsorted(offsets, [begin, end - 1], side="right") - 1
            lengths = np.diff(offsets[first : last + 2].clip(begin, end)).astype(np.int64)
            rows = np.repeat(np.arange(first, last + 1, dtype=np.uint32), lengths)
            weights = None if store.weights is None else store.weights[arcs].copy()
            yield ArcBatch(rows, store.predecessors[arcs].copy(), weights)
        for first in range(0, store.nodes, _BATCH):
            looped = (first + np.flatnonzero(store.loops[first : first + _BATCH])).astype(np.uint32)
            yield ArcBatch(looped, looped, None if store.weights is None else store.loops[looped])

    def finish(self) -> Reading:
        return Reading(Positions(self._store.nodes), facts={"reverses": self._store.content_hash})
