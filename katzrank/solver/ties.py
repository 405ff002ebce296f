"""Looks for nodes that the bounds cannot part, and that the shape of the graph makes equal.

The search begins near the nodes that matter. A predecessor of all that seem tied brings each the
same, whatever its score, so only the others need partners, which must seem tied in turn. That
settles zeros, twins and cliques. Failing that, it takes in all their ancestors that seem tied.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from katzrank.base.arrays import Ids, Ints
from katzrank.base.chunks import ROW_COST, arcs_of
from katzrank.base.progress import Note, Progress
from katzrank.base.threads import Team
from katzrank.certify.ranks import overlap_groups
from katzrank.certify.ties import Partition, Recurrence, Zeros, prove_zeros
from katzrank.certify.verdict import Certified
from katzrank.solver import tuning
from katzrank.solver.colouring import Suspects, refine_colours
from katzrank.solver.effort import Effort
from katzrank.solver.traversal import BreadthFirst

_BYTES_A_NODE, _BYTES_A_SUSPECT = 48, 112
_NODES_A_PAGE = 512


@dataclass(frozen=True)
class TieSearch:
    recurrence: Recurrence
    team: Team
    effort: Effort
    scratch: Callable[[int], Ids]  # room for so many arcs, in a file

    def propose(self, scores: Certified, wanted: Ints | None, reach: float) -> Iterator[Partition]:
        """Ever dearer partitions, as a `TieProver` asks for them."""
        if wanted is not None:
            yield from self._nearby(scores, wanted)
            if len(wanted) > reach:
                return
        values, groups = scores.scores, overlap_groups(scores.scores, scores.errors)
        blank = (groups == groups[np.abs(values).argmin()]) & self.recurrence.recursive
        for trait in self.recurrence.traits:
            blank &= trait.values == 0
        suspect = blank | (np.bincount(groups) > 1)[groups]
        if wanted is None:
            nodes = np.flatnonzero(suspect)
        else:
            nodes = BreadthFirst(*self.recurrence.rows[:2], suspect).around(wanted[suspect[wanted]])
        if 0 < len(nodes) <= reach:
            yield from self._refined(Suspects(nodes, groups[nodes], blank[nodes]), None)

    def _nearby(self, scores: Certified, wanted: Ints) -> Iterator[Partition]:
        """Sweeps leave an exact 0 wherever no walk arrives, as is usual from a seed."""
        nonzero = wanted[scores.scores[wanted] != 0]
        if len(nonzero) > tuning.NEARBY_NODES:
            return
        nodes, groups, meets_zeros = self._partners(scores, np.sort(nonzero))
        zeros = None
        if meets_zeros or len(nonzero) < len(wanted):
            zeros = prove_zeros(self.recurrence, scores.scores == 0, self.team)
        if zeros is None and len(nonzero) < len(wanted) <= tuning.NEARBY_NODES:
            nodes, groups, _ = self._partners(scores, np.sort(wanted))
        suspects = Suspects(
            nodes, groups, np.zeros(len(nodes), bool), zeros.mask if zeros else None
        )
        yield from self._refined(suspects, zeros)

    def _partners(self, scores: Certified, wanted: Ints) -> tuple[Ints, Ids, bool]:
        """These nodes and those on which their ties rest, as far as a budget goes; their groups;
        and whether some differ in predecessors that have the score 0."""
        values, (offsets, predecessors, *_) = scores.scores, self.recurrence.rows
        budget = np.clip(tuning.NEARBY_SHARE * len(predecessors), *tuning.NEARBY_ARCS)
        nodes, meets_zeros = wanted, False
        groups = overlap_groups(values[nodes], scores.errors[nodes])
        found = nodes, groups
        while (budget := budget - (offsets[nodes + 1] - offsets[nodes] + ROW_COST).sum()) >= 0:
            arcs, owners = arcs_of(offsets, nodes)
            pairs = groups[owners].astype(np.uint64) << 32 | predecessors[arcs]
            pairs, counts = np.unique(pairs, return_counts=True)
            unshared = pairs[counts < np.bincount(groups)[pairs >> 32]].astype(np.uint32)
            found, meets_zeros = (nodes, groups), not values[unshared].all()
            wider = np.union1d(nodes, unshared[values[unshared] != 0])
            errors, asked = scores.errors[wider], np.isin(wider, wanted)
            errors[~asked] = np.minimum(errors, tuning.ALIKE * np.abs(values[wider]))[~asked]
            groups = overlap_groups(values[wider], errors)
            kept = asked | (np.bincount(groups)[groups] > 1)
            if np.count_nonzero(kept) <= len(nodes):
                break
            nodes, groups = wider[kept], groups[kept]
        return *found, meets_zeros

    def _refined(self, suspects: Suspects, zeros: Zeros | None) -> Iterator[Partition]:
        recurrence, count = self.recurrence, len(suspects.nodes)
        touched = min(recurrence.nodes, _NODES_A_PAGE * count)
        if _BYTES_A_NODE * touched + _BYTES_A_SUSPECT * count > self.effort.memory:
            self.effort.observer(
                Note("Ties are not looked for: that needs more `--memory`.", "ties")
            )
            return
        self.effort.observer(Progress("proving ties"))
        members, classes, unreached = refine_colours(recurrence, suspects, self.team, self._room)
        if len(unreached):
            mask = np.zeros(recurrence.nodes, bool)
            mask[unreached] = True
            zeros = prove_zeros(recurrence, mask, self.team)
        yield Partition(members, classes, zeros)

    def _room(self, arcs: int) -> Ids | None:
        """In a mapped file, as all arcs are. It is written at random, so it must fit memory."""
        if arcs <= tuning.SUCCESSORS_IN_MEMORY:
            return np.empty(arcs, np.uint32)
        if 4 * arcs <= self.effort.memory:
            with contextlib.suppress(OSError):
                return self.scratch(arcs)
        return None
