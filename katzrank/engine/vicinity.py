"""The few nodes on which a tie may rest, found from the tied ones backwards.

A predecessor of all the nodes that seem tied brings each the same, whatever its score. Only the
others need partners, which must seem tied in turn.
"""

from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.chunks import ROW_COST, arcs_of
from katzrank.certify.system import Rows
from katzrank.ranking.intervals import overlap_groups

_ALIKE = 1e-5  # of a score: the bounds would not part any two small ones
_LEAST_BUDGET = 1 << 16  # in arcs
_SHARE = 1 / 8  # of the graph's arcs, over all rounds: past that, one pass over them is cheaper
_MOST_BUDGET = 1 << 22


class Vicinity(NamedTuple):
    nodes: Ints  # rising
    groups: Ids  # of nodes that seem tied
    meets_zeros: bool  # some differ in predecessors that seem to have the score 0


def vicinity(rows: Rows, scores: Floats, errors: Floats, tied: Ints) -> Vicinity | None:
    """As much of it as a budget allows, or None if that does not cover these nodes."""
    offsets, predecessors = rows[:2]
    budget = min(max(_SHARE * len(predecessors), _LEAST_BUDGET), _MOST_BUDGET)
    if ROW_COST * len(tied) > budget:
        return None
    nodes = tied = np.unique(tied)
    groups, found = np.zeros(len(tied), np.uint32), None
    while (budget := budget - (offsets[nodes + 1] - offsets[nodes] + ROW_COST).sum()) >= 0:
        arcs, owners = arcs_of(offsets, nodes)
        pairs = groups[owners].astype(np.uint64) << 32 | predecessors[arcs]
        pairs, counts = np.unique(pairs, return_counts=True)
        unshared = pairs[counts < np.bincount(groups)[pairs >> 32]].astype(np.uint32)
        found = Vicinity(nodes, groups, not scores[unshared].all())

        wider = np.union1d(nodes, unshared[scores[unshared] != 0])
        doubts, asked = errors[wider], np.isin(wider, tied)
        doubts[~asked] = np.minimum(doubts, _ALIKE * np.abs(scores[wider]))[~asked]
        groups = overlap_groups(scores[wider], doubts)
        paired = np.bincount(groups)[groups] > 1
        if np.count_nonzero(paired) <= len(nodes):
            break
        nodes, groups = wider[paired], groups[paired]
    return found
