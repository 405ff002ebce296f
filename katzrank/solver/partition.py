"""Proposes an equitable partition, by colour refinement.

Nodes that seem tied begin with one colour. Each round parts those that receive differently, until
none do. After the first two, a round looks only at the successors of nodes that have just moved.
A chain still takes a round for each link, so there is a budget. Whatever is unsettled by then is
taken apart and put together again from below, which leaves an equitable partition, if a finer one.
"""

import numpy as np

from katzrank.base.arrays import Ids, Ints, Mask
from katzrank.base.threads import Team
from katzrank.certify.recurrence import Recurrence
from katzrank.solver.neighbours import Allocate, successors_among
from katzrank.solver.signatures import Signatures, Words, paired, scrambled

_ZERO = 0  # the colour of the nodes that nothing reaches
# Work is counted in arcs. The budget is so many passes over the candidates, or about a second.
_NODE_WORK, _ROUND_WORK = 16, 1 << 16
_PASSES, _LEAST_BUDGET = 16, 1 << 29
_MERGES = 4


def propose_partition(
    recurrence: Recurrence, nodes: Ints, groups: Ids, blank: Mask, team: Team, allocate: Allocate
) -> tuple[Ints, Ints, Ints]:
    """Members, their classes, and the zeros. Only `nodes` of one group are put together.

    `groups` and `blank` have an entry for each of `nodes`. A blank one may have the score 0.
    """
    labels = _labels(recurrence, nodes, groups)
    labels[blank] = _ZERO
    colouring = _Colouring(recurrence, nodes, _numbered(labels), team)
    if len(unsettled := colouring.refine(allocate)):
        colouring.rebuild(unsettled, labels)
    colours = colouring.colours
    shared = np.flatnonzero((np.bincount(colours)[colours] > 1) & (colours != _ZERO))
    # Nodes of one degree are the quickest to compare, so those go side by side.
    offsets = recurrence.rows.offsets
    degrees = offsets[nodes[shared] + 1] - offsets[nodes[shared]]
    shared = shared[np.argsort(colours[shared].astype(np.uint64) << 32 | degrees.astype(np.uint64))]
    return nodes[shared], colours[shared], nodes[colours == _ZERO]


def _labels(recurrence: Recurrence, nodes: Ints, groups: Ids) -> Words:
    """A hash of each node's group and traits."""
    labels = scrambled(groups + np.uint64(1))
    for values, exact in recurrence.traits:
        if len(values) > 1 or not exact:
            own = np.broadcast_to(values, recurrence.nodes)[nodes] + 0.0
            marks = own.view(np.int64) if exact else np.where(own == 0, -1, nodes)
            labels = paired(labels, scrambled(marks))
    return labels


def _numbered(hashes: Words) -> Ints:
    """Small numbers in their place, where 0 stays 0."""
    distinct, numbers = np.unique(hashes, return_inverse=True)
    return numbers + bool(distinct[:1].any())


class _Colouring:
    """All arrays have an entry for each of `nodes`, and a place is an index into them."""

    def __init__(self, recurrence: Recurrence, nodes: Ints, colours: Ints, team: Team) -> None:
        self._offsets, self._predecessors = recurrence.rows[:2]
        self._nodes, self.colours = nodes, colours
        self._signatures = Signatures(recurrence, nodes, team)
        self._signatures.paint(np.arange(len(nodes)), colours)
        self._used = int(colours.max(initial=_ZERO)) + 1
        self._sizes = np.bincount(colours, minlength=len(nodes) + 2)
        self._latest = np.zeros(len(nodes), np.uint64)  # signatures
        self._kept = np.zeros(len(nodes) + 2, np.uint64)  # by colour: which signature keeps it

    def refine(self, allocate: Allocate) -> Ints:
        """Returns the places whose colours might yet have changed when the means ran out."""
        active = np.arange(len(self._nodes))
        if len(movers := self._split(active)):
            movers = self._split(active := self._divisible(active))
        if not len(movers):
            return movers
        successors = successors_among(
            self._offsets, self._predecessors, self._nodes, active, allocate
        )
        if successors is None:
            return active
        work = self._offsets[self._nodes + 1] - self._offsets[self._nodes] + _NODE_WORK
        budget = max(_PASSES * int(work.sum()), _LEAST_BUDGET)
        while len(movers) and budget > 0:
            active = self._divisible(successors.around(movers, one_step=True))
            budget -= int(work[active].sum()) + _ROUND_WORK
            movers = self._split(active)
        successors.allowed[:] = (self._sizes[self.colours] > 1) | (self.colours == _ZERO)
        return successors.around(movers)

    def _divisible(self, places: Ints) -> Ints:
        colours = self.colours[places]
        return places.compress((self._sizes[colours] > 1) | (colours == _ZERO))

    def rebuild(self, unsettled: Ints, labels: Words) -> None:
        """If a partition is equitable, so is that which joins all nodes that receive alike."""
        places = np.arange(len(self._nodes))
        self.colours[unsettled] = self._used + np.arange(len(unsettled))
        for _ in range(_MERGES):
            self._signatures.paint(places, self.colours)
            self.colours = _numbered(paired(labels, self._signatures.of(places)))

    def _split(self, active: Ints) -> Ints:
        """One round. Returns the places that got a new colour."""
        signatures = self._signatures.of(active)
        differs = signatures != self._latest[active]
        changed, signatures = active[differs], signatures[differs]
        self._latest[changed] = signatures
        # The nodes whose signature is as it was keep their colour. If there are none, any part may.
        colours = self.colours[changed]
        np.subtract.at(self._sizes, colours, 1)
        self._kept[colours] = signatures
        moves = (
            (self._sizes[colours] > 0) | (self._kept[colours] != signatures) | (colours == _ZERO)
        )
        parts, which = np.unique(paired(colours[moves], signatures[moves]), return_inverse=True)
        movers: Ints = changed[moves]
        self.colours[movers] = self._used + which
        self._used += len(parts)
        np.add.at(self._sizes, self.colours[changed], 1)
        self._signatures.paint(movers, self.colours[movers])
        return movers
