"""Ties among a few nodes, proven at the cost of their own rows. See docs/ranks.md.

An excerpt has those rows, and an empty one for each other predecessor. A trait of its own keeps
each of those others alone in its class. So a partition that is equitable in the excerpt is
equitable in the whole graph, where every node that it leaves out is a class alone.
"""

from dataclasses import InitVar, dataclass, replace
from typing import Any

import numpy as np

from katzrank.base.arrays import Ids, Ints, Mask, frozen, sealed
from katzrank.base.chunks import arcs_of, chunks_for
from katzrank.base.threads import Team
from katzrank.certify.recurrence import Recurrence, Trait
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import Rows
from katzrank.kernels import kernel


@dataclass(frozen=True, eq=False)
class Zeros(Sealed):
    """These nodes have the score 0 exactly."""

    seal: InitVar[object]
    mask: Mask


def prove_zeros(recurrence: Recurrence, proposal: Mask, team: Team) -> Zeros | None:
    """None unless their traits are all 0, and their predecessors are all among them."""
    mask, (offsets, predecessors, *_) = frozen(np.array(proposal, bool)), recurrence.rows
    if mask.shape != (recurrence.nodes,) or not recurrence.recursive:
        return None
    if any((mask & (trait.values != 0)).any() for trait in recurrence.traits):
        return None
    chunks = chunks_for(offsets, team.size)
    closed = team.map(lambda chunk: _is_closed(offsets, predecessors, mask, *chunk), chunks)
    return Zeros(SEAL, mask) if all(closed) else None


def excerpt(recurrence: Recurrence, nodes: Ints, zeros: Zeros | None) -> tuple[Recurrence, Ints]:
    """And its nodes, which rise. Arcs from the zeros bring nothing, and are left out."""
    offsets, predecessors, weights, loops, divisors = recurrence.rows
    nodes = np.unique(nodes)
    arcs, owners = arcs_of(offsets, nodes)
    if zeros:
        live = ~zeros.mask[predecessors[arcs]]
        arcs, owners = arcs[live], owners[live]
    members, places = np.unique(np.append(nodes, predecessors[arcs]), return_inverse=True)
    own, sources = places[: len(nodes)], places[len(nodes) :]
    lengths = np.bincount(own[owners] + 1, minlength=len(members) + 1)
    apart = np.arange(1.0, len(members) + 1)
    apart[own] = 0

    def of_members(values: Any) -> Any:
        return sealed(values[members]) if len(values) > 1 else values

    rows = Rows(
        sealed(lengths.cumsum()),
        sealed(sources.astype(np.uint32)),
        None if weights is None else sealed(weights[arcs]),
        of_members(loops),
        of_members(divisors),
    )
    traits = (Trait(of_members(values), exact) for values, exact in recurrence.traits)
    part = replace(recurrence, rows=rows, traits=(*traits, Trait(sealed(apart))))
    return part, members.astype(np.int64)


@kernel
def _is_closed(offsets: Ints, predecessors: Ids, mask: Mask, first: int, last: int) -> bool:
    for row in range(first, last):
        if mask[row]:
            closed = True
            for arc in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
                closed &= mask[predecessors[arc]]
            if not closed:
                return False
    return True
