"""Looks for a proof that nodes which the bounds cannot part are exactly tied."""

import contextlib
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from katzrank.base.arrays import Ids, Ints, Mask
from katzrank.base.progress import Note, Observer, Progress
from katzrank.base.threads import Team
from katzrank.certify.excerpts import Zeros, excerpt, prove_zeros
from katzrank.certify.recurrence import Recurrence
from katzrank.certify.ties import Partition, Ties, no_ties, prove_ties
from katzrank.certify.verdict import Certified
from katzrank.engine.vicinity import Vicinity, vicinity
from katzrank.ranking.intervals import overlap_groups
from katzrank.ranking.top import contested
from katzrank.solver.neighbours import Search
from katzrank.solver.partition import propose_partition
from katzrank.store.scratch import empty_on_disk

_FEW_NODES, _FEW_ARCS = 1 << 16, 1 << 22
_BYTES_A_NODE = 48
_BYTES_A_CANDIDATE = 112


@dataclass(frozen=True)
class TieFinder:
    recurrence: Recurrence
    team: Team
    memory: int  # to spare
    observer: Observer

    def everywhere(self, scores: Certified) -> Ties:
        groups, blank, candidates = self._suspects(scores)
        nodes = np.flatnonzero(candidates)
        return self._prove(nodes, groups[nodes], blank[nodes])

    def among(self, scores: Certified, wanted: Ints, reach: float = math.inf) -> Ties:
        """Zeros, twins and cliques are proven from their own rows. Other ties need their ancestors,
        and are looked for only if at most `reach` of those seem tied too."""
        if not scores.scores[wanted].any() and (zeros := self._among_zeros(scores)):
            return zeros
        ties = no_ties(self.recurrence.nodes)
        if len(wanted) <= _FEW_NODES:
            groups = overlap_groups(scores.scores[wanted], scores.errors[wanted])
            ties = self._prove(wanted, groups, np.zeros(len(wanted), bool))
            if len(np.unique(ties.leaders[wanted])) == len(np.unique(groups)):
                return ties
        if len(wanted) > reach:
            return ties
        groups, blank, candidates = self._suspects(scores)
        nodes = Search(*self.recurrence.rows[:2], candidates).around(wanted[candidates[wanted]])
        if len(nodes) > reach:
            return ties
        wider = self._prove(nodes, groups[nodes], blank[nodes])
        # The wider search finds no less, unless it runs out of its budget.
        return min(wider, ties, key=lambda found: np.count_nonzero(found.leaders[wanted] == wanted))

    def at_edge(self, scores: Certified, count: int, reach: float = math.inf) -> bool:
        """Whether the nodes that contest the last places of the top `count` are all tied."""
        if _ends_in_zeros(scores, count) and self._zeros(scores):
            return True
        nodes = contested(scores.scores, scores.errors, count, scores.decimals)
        values, errors = scores.scores[nodes], scores.errors[nodes]
        if not len(nodes) or (values - errors).max() > (values + errors).min():
            return False
        near = vicinity(self.recurrence.rows, scores.scores, scores.errors, nodes)
        if near and ((tied := self._in_excerpt(scores, nodes, near)) or not reach):
            return tied
        leaders = self.among(scores, nodes, reach).leaders[nodes]
        return bool((leaders == leaders[0]).all())

    def _among_zeros(self, scores: Certified) -> Ties | None:
        """Sweeps leave an exact 0 wherever no walk arrives, as is usual from a seed."""
        nobody = np.zeros(0, np.int64)
        return prove_ties(
            self.recurrence, Partition(nobody, nobody, np.flatnonzero(scores.scores == 0))
        )

    def _in_excerpt(self, scores: Certified, wanted: Ints, near: Vicinity) -> bool:
        zeros = self._zeros(scores) if near.meets_zeros else None
        recurrence, members = excerpt(self.recurrence, near.nodes, zeros)
        places, blank = members.searchsorted(near.nodes), np.zeros(len(near.nodes), bool)
        ties = replace(self, recurrence=recurrence)._prove(places, near.groups, blank)
        leaders = ties.leaders[members.searchsorted(wanted)]
        return bool(np.isin(wanted, members).all() and (leaders == leaders[0]).all())

    def _zeros(self, scores: Certified) -> Zeros | None:
        return prove_zeros(self.recurrence, scores.scores == 0, self.team)

    def _suspects(self, scores: Certified) -> tuple[Ids, Mask, Mask]:
        """Each node's group, whether its score may be 0, and whether it can bear on a tie."""
        groups = overlap_groups(scores.scores, scores.errors)
        blank = groups == groups[np.abs(scores.scores).argmin()]
        blank &= self.recurrence.recursive
        for trait in self.recurrence.traits:
            blank &= trait.values == 0
        return groups, blank, blank | (np.bincount(groups) > 1)[groups]

    def _prove(self, nodes: Ints, groups: Ids, blank: Mask) -> Ties:
        size = self.recurrence.nodes
        if not len(nodes):
            return no_ties(size)
        if _BYTES_A_NODE * size + _BYTES_A_CANDIDATE * len(nodes) > self.memory:
            self.observer(Note("Ties are not looked for: that needs more --memory."))
            return no_ties(size)
        self.observer(Progress("proving ties"))
        nodes = nodes.copy()  # the caller reads the proof at these, and the solver may write
        found = propose_partition(self.recurrence, nodes, groups, blank, self.team, self._room)
        proposal = Partition(*found)
        return prove_ties(self.recurrence, proposal) or no_ties(size)

    def _room(self, arcs: int) -> Ids | None:
        """In a mapped file, as all arcs are. It is written at random, so it must fit memory."""
        if arcs <= _FEW_ARCS:
            return np.empty(arcs, np.uint32)
        if 4 * arcs <= self.memory:
            with contextlib.suppress(OSError):
                return empty_on_disk(Path(tempfile.gettempdir()), arcs, np.uint32)
        return None


def _ends_in_zeros(scores: Certified, count: int) -> bool:
    """Whether the last of the top `count` and all below it are 0, and the others clearly above."""
    nonzero = scores.scores != 0
    if not np.count_nonzero(nonzero) < count < len(nonzero):
        return False
    lows = scores.scores[nonzero] - scores.errors[nonzero]
    return bool((lows > 10.0**-scores.decimals).all())
