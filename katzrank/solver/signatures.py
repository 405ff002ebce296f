"""Hashes of what nodes receive: Σⱼ mᵢⱼ·hⱼ/dⱼ modulo the prime 2⁶¹ − 1.

Every double is a fraction, and so has a residue. Sums that are equal as fractions, such as
1/2 + 1/2 and 1/3 + 1/3 + 1/3, therefore hash alike, in any order of their terms.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints, frozen
from katzrank.base.chunks import pieces
from katzrank.base.threads import Team
from katzrank.certify.recurrence import Recurrence
from katzrank.certify.system import look_ahead
from katzrank.kernels import inlined, kernel

Words: TypeAlias = NDArray[np.uint64]

_PRIME = np.uint64(2**61 - 1)
_LOW = np.uint64(2**32 - 1)


def scrambled(words: NDArray[Any]) -> Words:
    """Residues that look random. Only 0 is likely to give 0."""
    mixed = words.astype(np.uint64)
    for multiplier in 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93:
        mixed ^= mixed >> np.uint64(32)
        mixed *= np.uint64(multiplier)
    mixed ^= mixed >> np.uint64(29)
    mixed %= _PRIME
    return mixed


def paired(first: NDArray[Any], signatures: Words) -> Words:
    """A hash of both. Scrambled once, colour a fed by b would hash as colour b fed by a."""
    return scrambled(scrambled(first)) + signatures


class Signatures:
    """Each of `nodes` has the hash h of its colour, which is 0 for colour 0. Others are unique."""

    def __init__(self, recurrence: Recurrence, nodes: Ints, team: Team) -> None:
        self._rows, self._nodes, self._team = recurrence.rows, nodes, team
        self._exact, self._recursive = recurrence.exact_weights, recurrence.recursive
        self._passed = scrambled(np.arange(1 << 40, (1 << 40) + recurrence.nodes))  # hⱼ/dⱼ
        divisors = np.broadcast_to(self._rows.divisors, recurrence.nodes)[nodes]
        distinct = np.unique(divisors)
        inverses = scrambled(_bits(distinct))
        if recurrence.exact_divisors:
            _invert(_bits(distinct), inverses)
        self._inverses = inverses[np.searchsorted(distinct, divisors)]
        self._loops = _bits(np.broadcast_to(self._rows.loops, recurrence.nodes)[nodes])

    def paint(self, places: Ints, colours: Ints) -> None:
        """`places` are in `nodes`, here and below."""
        if self._recursive:
            _pass_on(self._nodes[places], scrambled(colours), self._inverses[places], self._passed)

    def of(self, places: Ints) -> Words:
        offsets, predecessors, weights, _, _ = self._rows
        arcs = offsets, predecessors, None if weights is None else weights.view(np.uint64)
        nodes, loops = self._nodes[places], self._loops[places]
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
        total = _product(_residue(loops[place]), passed[node]) if loops[place] else np.uint64(0)
        low, high = total & _LOW, total >> np.uint64(32)  # neither can overflow
        for arc in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            look_ahead(predecessors, arc, passed)
            term = _term(weights, arc, passed[predecessors[arc]])
            low, high = low + (term & _LOW), high + (term >> np.uint64(32))
        total = (_folded(low) + _product(_folded(high), np.uint64(2**32))) % _PRIME
        # Rounded weights are unlike all others, so whoever receives anything stands alone.
        signatures[place] = np.uint64(node + 1) if total and not exact else total


@kernel
def _pass_on(nodes: Ints, hashes: Words, inverses: Words, passed: Words) -> None:
    for place in range(len(nodes)):
        passed[nodes[place]] = _product(hashes[place], inverses[place])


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
