"""Exact ties, from an equitable partition. See docs/ranks.md.

Let Z be a set of nodes whose traits are all 0, and whose predecessors are all in Z. Let the other
nodes fall into classes, such that any two nodes of a class have the same traits, and the same
total Σ mᵢⱼ/dⱼ over the j of each class. Then each b is 0 on Z and constant on each class, and
A = M·D⁻¹ keeps any such vector so. The scores are limits of sums of the Aᵏ·b, so they are too.

Each node is compared with the one before it in its class. Tables over all nodes begin as zeros,
which cost nothing until they are touched, so a few classes cost only their own rows.
"""

from collections import defaultdict
from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from katzrank.base.arrays import Floats, Ids, Ints, Mask, sealed
from katzrank.base.chunks import chunks_for, pieces
from katzrank.base.threads import ALONE, Team
from katzrank.certify.compensated import two_product, two_sum
from katzrank.certify.seal import SEAL, Sealed
from katzrank.certify.system import Rows, entry
from katzrank.kernels import inlined, kernel, subroutine

_NO_ZEROS = sealed(np.zeros(1, bool))
_SAFE = 2.0**300  # products of numbers between this and its inverse lose nothing to underflow


class Trait(NamedTuple):
    """A number for each node, or one for all. A stored zero is exact in any case."""

    values: Floats  # read-only, since the solver sees them
    exact: bool = True  # if not, equal doubles may stand for different numbers


@dataclass(frozen=True)
class Recurrence:
    """How a score follows from those of the predecessors: xᵢ = bᵢ + c·Σⱼ mᵢⱼ·xⱼ/dⱼ.

    With A = M·D⁻¹, the exact scores must be a limit of sums of multiples of the vectors Aᵏ·b, for
    k ≥ 0 and one or more b. Each bᵢ is one function of node i's traits, and is 0 if they all are.
    """

    rows: Rows  # M, and as `divisors` the d that divides what each node passes on
    traits: tuple[Trait, ...]
    exact_weights: bool  # if not, no tie may rest on an arc
    exact_divisors: bool = True  # if not, they only show which nodes have the same d
    recursive: bool = True  # if not, the scores are only M·y for some y, and only twins are tied

    def __post_init__(self) -> None:
        if not self.traits:
            raise ValueError("with no trait, every score would be 0")

    @property
    def nodes(self) -> int:
        return len(self.rows.offsets) - 1


@dataclass(frozen=True, eq=False)
class Zeros(Sealed):
    """Z: nodes that have the score 0 exactly."""

    seal: InitVar[object]
    recurrence: Recurrence = field(repr=False)
    mask: Mask


class Partition(NamedTuple):
    """What a solver proposes. Any arrays will do. A node that is not listed is a class alone."""

    members: Ints  # class after class
    classes: Ints  # a class ends wherever this changes
    zeros: Zeros | None = None


@dataclass(frozen=True, eq=False)
class Ties(Sealed):
    """Nodes with the same leader have exactly the same score. Others may have, too."""

    seal: InitVar[object]
    _table: Ids  # 1 + the leader, or 0 for a node that leads itself

    def leaders(self, nodes: Ints | None = None) -> Ids:
        return _looked_up(self._table, np.arange(len(self._table)) if nodes is None else nodes)


def no_ties(nodes: int) -> Ties:
    return Ties(SEAL, np.zeros(nodes, np.uint32))


def prove_zeros(recurrence: Recurrence, proposal: Mask, team: Team = ALONE) -> Zeros | None:
    """None unless their traits are all 0, and their predecessors are all among them."""
    mask, (offsets, predecessors, *_) = sealed(np.asarray(proposal, bool)), recurrence.rows
    if mask.shape != (recurrence.nodes,) or not recurrence.recursive:
        return None
    if any((mask & (trait.values != 0)).any() for trait in recurrence.traits):
        return None
    chunks = chunks_for(offsets, team.size)
    closed = team.map(lambda chunk: _is_closed(offsets, predecessors, mask, *chunk), chunks)
    return Zeros(SEAL, recurrence, mask) if all(closed) else None


def prove_ties(recurrence: Recurrence, proposal: Partition) -> Ties | None:
    """None unless the partition is equitable."""
    members, classes = (np.array(part, np.int64).ravel() for part in proposal[:2])
    size, zeros = recurrence.nodes, proposal.zeros
    if len(classes) != len(members) or not ((members >= 0) & (members < size)).all():
        return None
    table, dead = np.zeros(size, np.uint32), _NO_ZEROS
    if zeros is not None:
        if not isinstance(zeros, Zeros) or zeros.recurrence is not recurrence:
            return None
        np.multiply(dead := zeros.mask, np.uint32(dead.argmax() + 1), out=table)
    listed = np.count_nonzero(table)
    follows = np.append(False, classes[1:] == classes[:-1])[: len(members)]
    table[members] = members[~follows][np.cumsum(~follows) - 1] + 1
    if np.count_nonzero(table) < listed + len(members):  # a node is in two classes
        return None

    pairs = np.column_stack([members[np.flatnonzero(follows) - 1], members[follows]])
    for values, exact in recurrence.traits:
        ones, others = np.broadcast_to(values, size)[pairs.T]
        if (ones != others).any() or (others.any() and not exact):
            return None
    sources = table if recurrence.recursive else np.zeros(size, np.uint32)
    return Ties(SEAL, table) if _receive_alike(recurrence, pairs, sources, dead) else None


class _Tables(NamedTuple):
    """The first two are as `Ties._table`."""

    leaders: Ids
    kinds: Ids  # a kind is a class and a divisor
    dead: Mask  # Z, from which arcs bring nothing


def _looked_up(table: Ids, nodes: Ints) -> Ids:
    entries = table[nodes]
    return np.where(entries, entries - 1, nodes).astype(np.uint32)


def _receive_alike(recurrence: Recurrence, pairs: Ints, leaders: Ids, dead: Mask) -> bool:
    """Whether the two nodes of every pair have the same total from each class.

    Doubles settle nearly all pairs with no rounding. Fractions take the rest.
    """
    rows, size = recurrence.rows, recurrence.nodes
    tables = _Tables(leaders, _kinds(leaders, rows.divisors, pairs.ravel()), dead)
    exact = recurrence.exact_weights, recurrence.exact_divisors
    sums, settled = (np.zeros(size), np.zeros((size, 2))), np.empty(len(pairs), bool)
    for piece in pieces(rows.offsets, pairs[:, 1]):
        _cancel(rows, tables, exact, pairs[piece], sums, settled[piece])
    if not recurrence.exact_weights:
        return bool(settled.all())
    return all(_cancel_in_fractions(recurrence, tables, pair) for pair in pairs[~settled].tolist())


def _kinds(leaders: Ids, divisors: Floats, members: Ints) -> Ids:
    if len(divisors) == 1:
        return leaders
    odd = members[divisors[members] != divisors[_looked_up(leaders, members)]]
    places = np.unique(divisors[odd], return_inverse=True)[1].astype(np.uint64)
    keys = leaders[odd].astype(np.uint64) << np.uint64(32) | places
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    kinds = np.zeros(len(leaders), np.uint32)
    kinds[members] = leaders[members]
    kinds[odd] = odd[firsts][which] + 1
    return kinds


def _cancel_in_fractions(recurrence: Recurrence, tables: _Tables, pair: list[int]) -> bool:
    offsets, predecessors, weights, loops, divisors = recurrence.rows
    groups = tables.leaders if recurrence.exact_divisors else tables.kinds
    totals: dict[int, Fraction] = defaultdict(Fraction)
    for node, sign in zip(pair, (1, -1), strict=True):
        arcs = slice(offsets[node], offsets[node + 1])
        sources = np.append(predecessors[arcs], node)
        sizes = np.append(np.ones(len(sources) - 1) if weights is None else weights[arcs], 0.0)
        sizes[-1] = np.broadcast_to(loops, recurrence.nodes)[node]
        sizes *= ~np.broadcast_to(tables.dead, recurrence.nodes)[sources]
        shares = np.broadcast_to(divisors, recurrence.nodes)[sources]
        for group, size, divisor in zip(_looked_up(groups, sources), sizes, shares, strict=True):
            totals[group] += sign * Fraction(size) / Fraction(divisor)
    return not any(totals.values())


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


@kernel
def _cancel(
    rows: Rows,
    tables: _Tables,
    exact: tuple[bool, bool],
    pairs: Ints,
    sums: tuple[Floats, Floats],
    settled: Mask,
) -> None:
    """Marks the pairs whose totals cancel with no rounding. The `sums` stay 0.

    Weights are added kind by kind. What a kind has left is divided by its divisor, and added to its
    class's sum, which is a numerator and a denominator.
    """
    (exact_weights, exact_divisors), (by_kind, by_class) = exact, sums
    for pair in range(len(pairs)):
        even, is_left = True, False
        for side in range(2):
            node, sign = pairs[pair, side], 1.0 - 2 * side
            for arc in range(rows.offsets[node] - 1, rows.offsets[node + 1]):
                source, weight = _arc(rows, node, arc)
                if weight != 0 and not entry(tables.dead, source):
                    kind = _find(tables.kinds, source)
                    by_kind[kind], lost = two_sum(by_kind[kind], sign * weight)
                    even &= lost == 0 and exact_weights
        for node in pairs[pair]:
            for arc in range(rows.offsets[node] - 1, rows.offsets[node + 1]):
                source = _arc(rows, node, arc)[0]
                kind = _find(tables.kinds, source)
                if by_kind[kind] != 0:
                    total = by_class[_find(tables.leaders, source)]
                    even &= _add(total, by_kind[kind], entry(rows.divisors, source))
                    by_kind[kind], is_left = 0.0, True
        for node in pairs[pair][: 2 * is_left]:
            for arc in range(rows.offsets[node] - 1, rows.offsets[node + 1]):
                leader = _find(tables.leaders, _arc(rows, node, arc)[0])
                even &= by_class[leader, 0] == 0 and exact_divisors
                by_class[leader, 0] = 0.0
        settled[pair] = even


@inlined
def _arc(rows: Rows, node: int, arc: int) -> tuple[np.int64, float]:
    """Its source and weight. The arc before a row's first stands for the loop."""
    if arc < rows.offsets[node]:
        return np.int64(node), float(entry(rows.loops, node))
    return np.int64(rows.predecessors[np.uint64(arc)]), _weight(rows.weights, arc)


@inlined
def _weight(weights: Floats | None, arc: int) -> float:
    if weights is None:
        return 1.0
    return weights[np.uint64(arc)]  # type: ignore[no-any-return]


@inlined
def _find(table: Ids, node: np.int64) -> np.uint64:
    found = np.int64(table[np.uint64(node)])
    return np.uint64(found - 1 if found else node)


@subroutine
def _add(fraction: Floats, numerator: float, denominator: float) -> bool:
    """Returns whether nothing was rounded."""
    before, below = fraction[0], fraction[1] if fraction[0] else 1.0
    safe = min(abs(numerator), denominator, below, abs(before) if before else 1.0) > 1 / _SAFE
    quotient = numerator / denominator
    if two_product(quotient, denominator) == (numerator, 0.0) and abs(quotient) > 1 / _SAFE:
        numerator, denominator = quotient, 1.0
    left, left_lost = two_product(before, denominator)
    right, right_lost = two_product(numerator, below)
    fraction[0], lost = two_sum(left, right)
    fraction[1], below_lost = two_product(below, denominator)
    return bool(safe and left_lost == 0 and right_lost == 0 and lost == 0 and below_lost == 0)
