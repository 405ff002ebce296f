"""From a reader's batches to a spill of matrix entries between final node numbers."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from katzrank.base.arcs import ArcBatch, ArcSource, Reading
from katzrank.base.errors import InputError
from katzrank.base.options import ReadOptions
from katzrank.base.progress import Observer, Progress
from katzrank.base.threads import Team
from katzrank.store.mirrors import imbalance
from katzrank.store.spill import Arcs, Band, Spill, Spiller


@dataclass(frozen=True)
class Listing:
    spill: Spill
    reading: Reading
    weighted: bool  # the store will have weights
    summing: bool  # repeats add up; otherwise they merge
    zero_weights: int  # arcs left out for that
    mirrors_listed: bool = False  # undirected, and the file has both directions of every edge
    mirrors_added: bool = False


def rows_are_sources(options: ReadOptions) -> bool:
    """A graph's arc i → j goes to row j, but a matrix's entry (i, j) to row i."""
    return options.transposed != (options.matrix is not None)


def list_arcs(
    source: ArcSource, name: str, options: ReadOptions, folder: Path | None, team: Team
) -> Listing:
    """Read the source to its end. The ids in the spill are still the reader's own."""
    batches = (batch for batch in source.batches() if len(batch.sources))
    first = next(batches, None)
    has_weights = first is not None and first.weights is not None
    summing = options.duplicates == "sum" or (has_weights and options.duplicates is None)
    weighted = has_weights or summing or options.matrix == "whole"
    zero_weights = 0
    with Spiller(folder, team, weighted) as spiller:
        for batch in chain([first] if first else [], batches):
            if (batch.weights is not None) != has_weights:
                raise InputError(f"{name}: only some of the arcs have weights. Try `--unweighted`.")
            arcs = _entries(batch, weighted, options)
            zero_weights += len(batch.sources) - len(arcs)
            spiller.add(arcs)
        return Listing(spiller.finish(), source.finish(), weighted, summing, zero_weights)


def settle(listing: Listing, folder: Path | None, team: Team, observer: Observer) -> Listing:
    """Give the nodes their final numbers, and each edge of an undirected graph both its arcs."""
    spill, renumbering = listing.spill, listing.reading.renumbering

    def renumbered(run: tuple[Band, int]) -> Arcs:
        arcs = run[0].run(run[1])
        if renumbering is None:
            return arcs
        return Arcs(renumbering.take(arcs.rows), renumbering.take(arcs.columns), arcs.weights)

    if listing.reading.mirrored:
        assert renumbering is None
        return replace(listing, mirrors_added=True)
    if listing.reading.undirected:
        parts = team.map(lambda run: imbalance(renumbered(run)), _runs(*spill.bands.values()))
        mirrored = not np.sum(parts, axis=0).any()
        listing = replace(listing, mirrors_listed=mirrored, mirrors_added=not mirrored)
    if renumbering is None and not listing.mirrors_added:
        return listing
    done = 0
    with Spiller(folder, team, listing.weighted) as spiller:
        for number in sorted(spill.bands):
            runs = _runs(spill.bands.pop(number))
            for first in range(0, len(runs), team.size):
                observer(Progress("arranging", done, spill.arcs, "arcs"))
                for arcs in team.map(renumbered, runs[first : first + team.size]):
                    spiller.add(arcs)
                    if listing.mirrors_added:
                        spiller.add(_without_loops(arcs).mirrored())
                    done += len(arcs)
        return replace(listing, spill=spiller.finish())


def _runs(*bands: Band) -> list[tuple[Band, int]]:
    return [(band, index) for band in bands for index in band.runs]


def _entries(batch: ArcBatch, weighted: bool, options: ReadOptions) -> Arcs:
    weights = batch.weights
    if weights is None:
        weights = np.broadcast_to(1.0, len(batch.sources) if weighted else 0)
    arcs = Arcs(batch.targets, batch.sources, weights)
    if batch.weights is not None and not weights.all():
        arcs = arcs[weights != 0]
    return arcs.mirrored() if rows_are_sources(options) else arcs


def _without_loops(arcs: Arcs) -> Arcs:
    proper = arcs.rows != arcs.columns
    return arcs if proper.all() else arcs[proper]
