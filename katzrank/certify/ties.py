"""Exact ties, from an equitable partition. See docs/ranks.md.

Let Z be a set of nodes whose traits are all 0, and whose predecessors are all in Z. Let the other
nodes fall into classes, such that any two nodes of a class have the same traits, and the same
total Σ mᵢⱼ/dⱼ over the j of each class. Then each b is 0 on Z and constant on each class, and
A = M·D⁻¹ keeps any such vector so. The scores are limits of sums of the Aᵏ·b, so they are too.

Each node is compared with the one before it in its class. Most pairs have the same total weight
from each kind of node, a kind being a class and a divisor. The rest are compared in fractions.
"""

from collections import defaultdict
from dataclasses import InitVar, dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints, Mask, frozen
from katzrank.base.chunks import pieces
from katzrank.certify.compensated import two_sum
from katzrank.certify.recurrence import Recurrence
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import Rows, entry
from katzrank.kernels import inlined, kernel


class Partition(NamedTuple):
    """What a solver proposes. Any arrays will do. A node that is not listed is a class alone."""

    members: Ints  # class after class
    classes: Ints  # a class ends wherever this changes
    zeros: Ints  # Z


@dataclass(frozen=True, eq=False)
class Ties(Sealed):
    """Nodes with the same leader have exactly the same score. Others may have, too."""

    seal: InitVar[object]
    leaders: Ids


def no_ties(nodes: int) -> Ties:
    return Ties(SEAL, frozen(np.arange(nodes, dtype=np.uint32)))


def prove_ties(recurrence: Recurrence, proposal: Partition) -> Ties | None:
    """None unless the partition is equitable."""
    members, classes, zeros = (np.array(part, np.int64).ravel() for part in proposal)
    size = recurrence.nodes
    if len(classes) != len(members) or not _are_distinct(np.append(members, zeros), size):
        return None
    follows = np.zeros(len(members), bool)
    follows[1:] = classes[1:] == classes[:-1]
    leaders = np.arange(size, dtype=np.uint32)
    leaders[members] = members[~follows][np.cumsum(~follows) - 1]
    leaders[zeros] = zeros[:1]
    live = np.ones(size, bool)
    live[zeros] = False
    ones, others = members[np.flatnonzero(follows) - 1], members[follows]

    for values, exact in recurrence.traits:
        traits = np.broadcast_to(values, size)
        if traits[zeros].any() or (traits[ones] != traits[others]).any():
            return None
        if not exact and traits[others].any():
            return None
    if len(zeros) and not recurrence.recursive:
        return None
    rows = recurrence.rows
    unfed = zeros if recurrence.exact_weights else np.concatenate([zeros, ones, others])
    if any(_any_is_fed(rows, unfed[piece], live) for piece in pieces(rows.offsets, unfed)):
        return None
    sources = leaders if recurrence.recursive else no_ties(size).leaders.copy()
    if not _receive_alike(recurrence, ones, others, sources, live):
        return None
    return Ties(SEAL, frozen(leaders))


def _are_distinct(nodes: Ints, size: int) -> bool:
    if len(nodes) and not 0 <= nodes.min() <= nodes.max() < size:
        return False
    seen = np.zeros(size, bool)
    seen[nodes] = True
    return bool(np.count_nonzero(seen) == len(nodes))


def _receive_alike(
    recurrence: Recurrence, ones: Ints, others: Ints, leaders: Ids, live: Mask
) -> bool:
    """Whether ones[k] and others[k] have the same total from each class, for every k."""
    rows = recurrence.rows
    kinds = _kinds(leaders, rows.divisors, np.append(ones, others))
    balances, settled = np.zeros(len(leaders)), np.empty(len(ones), bool)
    for piece in pieces(rows.offsets, others):
        _cancel(rows, kinds, live, ones[piece], others[piece], balances, settled[piece])
    pairs = zip(ones[~settled].tolist(), others[~settled].tolist(), strict=True)
    return all(_balance_exactly(recurrence, leaders, kinds, live, *pair) for pair in pairs)


def _kinds(leaders: Ids, divisors: Floats, members: Ints) -> Ids:
    """For each node, one that stands for all with its leader and its divisor."""
    kinds = leaders.copy()
    if len(divisors) > 1:
        odd = members[divisors[members] != divisors[leaders[members]]]
        places = np.unique(divisors[odd], return_inverse=True)[1].astype(np.uint64)
        keys = leaders[odd].astype(np.uint64) << np.uint64(32) | places
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        kinds[odd] = odd[firsts][which]
    return kinds


def _balance_exactly(
    recurrence: Recurrence, leaders: Ids, kinds: Ids, live: Mask, one: int, other: int
) -> bool:
    offsets, predecessors, weights, loops, divisors = recurrence.rows
    by_kind: dict[int, Fraction | int] = defaultdict(int)
    for node, sign in (one, 1), (other, -1):
        arcs = slice(offsets[node], offsets[node + 1])
        sources = np.append(predecessors[arcs], node)
        sizes = np.append(np.ones(len(sources) - 1) if weights is None else weights[arcs], 0.0)
        sizes[-1] = np.broadcast_to(loops, len(live))[node]
        counted = live[sources]
        terms = zip(kinds[sources[counted]].tolist(), sizes[counted].tolist(), strict=True)
        for kind, size in terms:
            by_kind[kind] += sign * (int(size) if size.is_integer() else Fraction(size))
    if not recurrence.exact_divisors:
        return not any(by_kind.values())
    by_class: dict[int, Fraction] = defaultdict(Fraction)
    for kind, balance in by_kind.items():
        if balance:
            by_class[leaders[kind]] += balance / Fraction(divisors[kind % len(divisors)])
    return not any(by_class.values())


@kernel
def _any_is_fed(rows: Rows, nodes: Ints, live: Mask) -> bool:
    offsets, predecessors, _, loops, _ = rows
    for node in nodes:
        if live[node] and entry(loops, node) != 0:
            return True
        for arc in range(offsets[node], offsets[node + 1]):
            if live[predecessors[arc]]:
                return True
    return False


@kernel
def _cancel(
    rows: Rows, kinds: Ids, live: Mask, ones: Ints, others: Ints, balances: Floats, settled: Mask
) -> None:
    """Marks the pairs whose weights cancel kind by kind, with no rounding. `balances` stays 0."""
    for pair in range(len(ones)):
        added = _enter(rows, kinds, live, ones[pair], 1.0, balances)
        taken = _enter(rows, kinds, live, others[pair], -1.0, balances)
        first = _clear(rows, kinds, ones[pair], balances)
        second = _clear(rows, kinds, others[pair], balances)
        settled[pair] = added and taken and first and second


@inlined
def _enter(rows: Rows, kinds: Ids, live: Mask, node: int, sign: float, balances: Floats) -> bool:
    """Returns whether no sum was rounded."""
    offsets, predecessors, weights, loops, _ = rows
    balances[kinds[node]], lost = two_sum(balances[kinds[node]], sign * entry(loops, node))
    exact = lost == 0
    for arc in range(offsets[node], offsets[node + 1]):
        source = predecessors[arc]
        if live[source]:
            kind = kinds[source]
            balances[kind], lost = two_sum(balances[kind], sign * _weight(weights, arc))
            exact &= lost == 0
    return exact


@inlined
def _clear(rows: Rows, kinds: Ids, node: int, balances: Floats) -> bool:
    """Returns whether all that it cleared was 0 already."""
    offsets, predecessors, _, _, _ = rows
    even = balances[kinds[node]] == 0
    balances[kinds[node]] = 0.0
    for arc in range(offsets[node], offsets[node + 1]):
        kind = kinds[predecessors[arc]]
        even &= balances[kind] == 0
        balances[kind] = 0.0
    return bool(even)


@inlined
def _weight(weights: Floats | None, arc: int) -> float:
    if weights is None:
        return 1.0
    return weights[arc]  # type: ignore[no-any-return]
