"""Colour refinement, which proposes an equitable partition.

Nodes that seem tied begin with one colour. Each round parts those that receive differently, until
none do. After the first two, a round looks only at the successors of nodes that have just moved.
A chain still takes a round for each link, so there is a budget. Whatever is unsettled by then is
taken apart and put together again from below, which leaves an equitable partition, if a finer one.

What a node receives is hashed, as Σⱼ mᵢⱼ·hⱼ/dⱼ modulo the prime 2⁶¹ − 1. Every double is a
fraction, and so has a residue. Sums that are equal as fractions, such as 1/2 + 1/2 and
1/3 + 1/3 + 1/3, therefore hash alike, in any order of their terms.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints, Mask, frozen
from katzrank.base.chunks import pieces
from katzrank.base.threads import Team
from katzrank.certify.system import look_ahead
from katzrank.certify.ties import Recurrence
from katzrank.kernels import inlined, kernel
from katzrank.solver import tuning
from katzrank.solver.traversal import successors_among

Words: TypeAlias = NDArray[np.uint64]
Allocate: TypeAlias = Callable[[int], Ids | None]  # room for so many arcs, if there is any

_PRIME = np.uint64(2**61 - 1)
_LOW = np.uint64(2**32 - 1)
_MULTIPLIERS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_ZERO = 0  # the colour of the nodes that nothing reaches


class Suspects(NamedTuple):
    """Nodes that seem tied. Only those of one group are put together."""

    nodes: Ints
    groups: Ids
    blank: Mask  # which of them may have the score 0
    zeros: Mask | None = None  # of all nodes: others that are known to have it


def refine_colours(
    recurrence: Recurrence, suspects: Suspects, team: Team, allocate: Allocate
) -> tuple[Ints, Ints, Ints]:
    """Members, their classes, and the blank nodes that nothing reaches."""
    nodes, groups, blank, zeros = suspects
    labels = _labels(recurrence, nodes, groups)
    labels[blank] = _ZERO
    colouring = _Colouring(
        recurrence, _Signatures(recurrence, nodes, zeros, team), _numbered(labels)
    )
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
    labels = _scrambled(groups + np.uint64(1))
    for values, exact in recurrence.traits:
        if len(values) > 1 or not exact:
            own = np.broadcast_to(values, recurrence.nodes)[nodes] + 0.0
            marks = own.view(np.int64) if exact else np.where(own == 0, -1, nodes)
            labels = _paired(labels, _scrambled(marks))
    return labels


def _numbered(hashes: Words) -> Ints:
    """Small numbers in their place, where 0 stays 0."""
    distinct, numbers = np.unique(hashes, return_inverse=True)
    return numbers + bool(distinct[:1].any())


class _Colouring:
    """All arrays have an entry for each of `nodes`, and a place is an index into them."""

    def __init__(self, recurrence: Recurrence, signatures: "_Signatures", colours: Ints) -> None:
        self._offsets, self._predecessors = recurrence.rows[:2]
        self._nodes = nodes = signatures.nodes
        self._signatures, self.colours = signatures, colours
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
        work = self._offsets[self._nodes + 1] - self._offsets[self._nodes] + tuning.COLOURING_NODE
        budget = max(tuning.COLOURING_PASSES * int(work.sum()), tuning.COLOURING_LEAST)
        while len(movers) and budget > 0:
            active = self._divisible(successors.around(movers, one_step=True))
            budget -= int(work[active].sum()) + tuning.COLOURING_ROUND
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
        for _ in range(tuning.MERGING_ROUNDS):
            self._signatures.paint(places, self.colours)
            self.colours = _numbered(_paired(labels, self._signatures.of(places)))

    def _split(self, active: Ints) -> Ints:
        """One round. Returns the places that got a new colour."""
        signatures = self._signatures.of(active)
        differs = signatures != self._latest[active]
        changed, signatures = active[differs], signatures[differs]
        self._latest[changed] = signatures
        colours = self.colours[changed]
        np.subtract.at(self._sizes, colours, 1)
        _, firsts, parts, sizes = np.unique(
            _paired(colours, signatures), return_index=True, return_inverse=True, return_counts=True
        )
        # The nodes whose signature is as it was keep their colour. If there are none, the largest
        # part does, as in Hopcroft's method, so that few nodes have to be looked at again.
        by_size = firsts[sizes.argsort()]
        self._kept[colours[by_size]] = signatures[by_size]
        old = colours[firsts]
        moves = (self._sizes[old] > 0) | (self._kept[old] != signatures[firsts]) | (old == _ZERO)
        movers: Ints = changed[moves[parts]]
        self.colours[movers] = self._used + (moves.cumsum() - 1)[parts[moves[parts]]]
        self._used += int(np.count_nonzero(moves))
        np.add.at(self._sizes, self.colours[changed], 1)
        self._signatures.paint(movers, self.colours[movers])
        return movers


def _scrambled(words: NDArray[Any]) -> Words:
    """Residues that look random. Only 0 is likely to give 0."""
    mixed = words.astype(np.uint64)
    for multiplier in _MULTIPLIERS:
        mixed ^= mixed >> np.uint64(32)
        mixed *= multiplier
    mixed ^= mixed >> np.uint64(29)
    mixed %= _PRIME
    return mixed


def _paired(first: NDArray[Any], signatures: Words) -> Words:
    """A hash of both. Scrambled once, colour a fed by b would hash as colour b fed by a."""
    return _scrambled(_scrambled(first)) + signatures


class _Signatures:
    """Each of `nodes` has the hash h of its colour, which is 0 for colour 0. Others are unique.

    `_passed` holds hⱼ/dⱼ, with the prime for 0. Where it is untouched, the node's id is hashed.
    """

    def __init__(self, recurrence: Recurrence, nodes: Ints, zeros: Mask | None, team: Team) -> None:
        self._rows, self.nodes, self._team = recurrence.rows, nodes, team
        self._exact, self._recursive = recurrence.exact_weights, recurrence.recursive
        self._passed = np.zeros(recurrence.nodes, np.uint64) if zeros is None else zeros * _PRIME
        divisors = np.broadcast_to(self._rows.divisors, recurrence.nodes)[nodes]
        distinct = np.unique(divisors)
        inverses = _scrambled(_bits(distinct))
        if recurrence.exact_divisors:
            _invert(_bits(distinct), inverses)
        self._inverses = inverses[np.searchsorted(distinct, divisors)]
        self._loops = _bits(np.broadcast_to(self._rows.loops, recurrence.nodes)[nodes])

    def paint(self, places: Ints, colours: Ints) -> None:
        """`places` are in `nodes`, here and below."""
        if self._recursive:
            _pass_on(self.nodes[places], _scrambled(colours), self._inverses[places], self._passed)

    def of(self, places: Ints) -> Words:
        offsets, predecessors, weights, _, _ = self._rows
        arcs = offsets, predecessors, None if weights is None else weights.view(np.uint64)
        nodes, loops = self.nodes[places], self._loops[places]
        signatures = np.empty(len(places), np.uint64)

        def sign(piece: slice) -> None:
            _sign(*arcs, self._passed, nodes[piece], loops[piece], self._exact, signatures[piece])

        self._team.map(sign, pieces(offsets, nodes))
        return signatures


def _bits(numbers: Floats) -> Words:
    return frozen(numbers.astype(float).view(np.uint64))


@kernel
def _sign(
    offsets: Ints,
    predecessors: Ids,
    weights: Words | None,
    passed: Words,
    nodes: Ints,
    loops: Words,
    exact: bool,
    signatures: Words,
) -> None:
    for place in range(len(nodes)):
        node = nodes[place]
        total = np.uint64(0)
        if loops[place]:
            total = _product(_residue(loops[place]), _passed_by(passed, node))
        low, high = total & _LOW, total >> np.uint64(32)  # neither can overflow
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            look_ahead(predecessors, arc, passed)
            term = _term(weights, arc, _passed_by(passed, predecessors[arc]))
            low, high = low + (term & _LOW), high + (term >> np.uint64(32))
        total = (_folded(low) + _product(_folded(high), np.uint64(2**32))) % _PRIME
        # Rounded weights are unlike all others, so whoever receives anything stands alone.
        signatures[place] = np.uint64(node + 1) if total and not exact else total


@kernel
def _pass_on(nodes: Ints, hashes: Words, inverses: Words, passed: Words) -> None:
    for place in range(len(nodes)):
        share = _product(hashes[place], inverses[place])
        passed[nodes[place]] = share if share else _PRIME


@kernel
def _invert(doubles: Words, inverses: Words) -> None:
    """By Fermat: the power p − 2, whose 61 bits are all 1 but the last but one."""
    for place in range(len(doubles)):
        power, inverse = _residue(doubles[place]), np.uint64(1)
        for bit in range(61):
            if bit != 1:
                inverse = _product(inverse, power)
            power = _product(power, power)
        inverses[place] = inverse


@inlined
def _passed_by(passed: Words, node: int) -> Any:
    if passed[node]:
        return passed[node]
    mixed = np.uint64(node + 1) * _MULTIPLIERS[0]
    mixed = (mixed ^ mixed >> np.uint64(32)) * _MULTIPLIERS[1]
    return (mixed ^ mixed >> np.uint64(29)) & _PRIME


@inlined
def _term(weights: Words | None, arc: int, value: Any) -> Any:
    if weights is None:
        return value
    return _product(_residue(weights[arc]), value)


@inlined
def _residue(bits: Any) -> Any:
    """Of a normal, positive double. Since 2⁶¹ ≡ 1, a power of two only rotates the digits."""
    digits = bits & np.uint64(2**52 - 1) | np.uint64(2**52)
    turn = ((bits >> np.uint64(52)) + np.uint64(18 * 61 - 1075)) % np.uint64(61)
    return digits << turn & _PRIME | digits >> np.uint64(61) - turn


@inlined
def _product(a: Any, b: Any) -> Any:
    """Of residues that are at most a little above the prime, as this one is."""
    a_high, a_low, b_high, b_low = a >> np.uint64(32), a & _LOW, b >> np.uint64(32), b & _LOW
    middle = a_high * b_low + a_low * b_high
    carried = (a_high * b_high << np.uint64(3)) + (middle >> np.uint64(29))
    return _folded(carried + (middle << np.uint64(32) & _PRIME) + _folded(a_low * b_low))


@inlined
def _folded(word: Any) -> Any:
    return (word & _PRIME) + (word >> np.uint64(61))
