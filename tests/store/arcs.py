"""Stores built straight from lists of arcs, and the slow, obvious twin of the builder."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from katzrank.base.arcs import ArcBatch, Reading
from katzrank.base.labels import Positions
from katzrank.base.options import ReadOptions, Resources
from katzrank.base.threads import Team
from katzrank.store import validation
from katzrank.store.building import Recipe, build_store
from katzrank.store.csr import read_store


@dataclass
class Listed:
    """A reader of arcs that are already in memory. Like a real one, it reuses its arrays."""

    arcs: object
    reading: Reading
    batch: int = 700

    def batches(self):
        for at in range(0, len(self.arcs), self.batch):
            columns = np.array(self.arcs[at : at + self.batch], float).T
            arrays = [*columns[:2].astype(np.uint32), *columns[2:]]
            yield ArcBatch(*arrays)
            for array in arrays:
                array[:] = 0

    def finish(self):
        return self.reading


def build(folder, arcs, nodes, *, threads=2, memory=None, reading=None, **options):
    """Arcs are (source, target) or (source, target, weight)."""
    reading = Reading(**{"labels": Positions(nodes), **(reading or {})})
    resources = Resources(threads=threads, memory=memory)
    recipe = Recipe("g.txt", lambda: Listed(arcs, reading), ReadOptions(**options), resources)
    build_store(recipe, folder / "graph.store", durable=False)
    return checked(folder / "graph.store")


def checked(path):
    team = Team(1)
    store = read_store(path, team)
    validation.check_bounds(store, team)
    validation.check_meaning(store, team)
    return store


def arcs_of(store):
    """{(source, target): weight}"""
    targets = np.repeat(np.arange(store.nodes), np.diff(store.offsets)).tolist()
    weights = [1] * len(targets) if store.weights is None else store.weights.tolist()
    pairs = zip(store.predecessors.tolist(), targets, strict=True)
    loops = {(int(node),) * 2: float(store.loops[node]) for node in np.flatnonzero(store.loops)}
    return dict(zip(pairs, weights, strict=True)) | loops


def expected_arcs(arcs, *, undirected=False, transposed=False, no_loops=False, duplicates=None):
    """{(source, target): exact weight}"""
    summing = duplicates == "sum" or any(len(arc) == 3 for arc in arcs)
    arcs = [(*arc, 1)[:3] for arc in arcs]
    arcs = [(t, s, w) if transposed else (s, t, w) for s, t, w in arcs if w]
    mirrors = [(t, s, w) for s, t, w in arcs]
    if undirected and Counter(arcs) != Counter(mirrors):
        arcs += [(s, t, w) for s, t, w in mirrors if s != t]
    sums = defaultdict(Fraction)
    for source, target, weight in arcs:
        if source != target or not no_loops:
            sums[source, target] += Fraction(weight)
    return {arc: total if summing else 1 for arc, total in sums.items()}
