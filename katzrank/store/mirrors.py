"""Whether a list of arcs holds the mirror of each, with the same weight and as many times.

The arcs of such a list cancel in Σ hash(i, j, w) − hash(j, i, w), whatever their order. Those of
any other list do so by accident, with the same odds as two graphs sharing a 128-bit content hash.
"""

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Ids, frozen
from katzrank.kernels import inlined, kernel
from katzrank.store.spill import Arcs

Words = NDArray[np.uint64]

_SEEDS = np.uint64(0x243F6A8885A308D3), np.uint64(0x13198A2E03707344)  # digits of π
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)  # SplitMix64's


def imbalance(arcs: Arcs) -> Words:
    """Two words. Summed over the parts of a list, both are 0 if the list is mirrored."""
    listed = frozen(arcs.rows), frozen(arcs.columns), frozen(arcs.weights.view(np.uint64))
    return np.array([_imbalance(*listed, seed) for seed in _SEEDS], np.uint64)


@kernel
def _imbalance(rows: Ids, columns: Ids, weight_bits: Words, seed: np.uint64) -> np.uint64:
    total, half = np.uint64(0), np.uint64(32)
    for arc in range(len(rows)):
        row, column = np.uint64(rows[arc]), np.uint64(columns[arc])
        salt = _mix(weight_bits[arc] ^ seed) if len(weight_bits) else seed
        total += _mix(_mix((row << half | column) + seed) ^ salt)
        total -= _mix(_mix((column << half | row) + seed) ^ salt)
    return total


@inlined
def _mix(word: np.uint64) -> np.uint64:
    word = (word ^ word >> np.uint64(30)) * _MULTIPLIERS[0]
    word = (word ^ word >> np.uint64(27)) * _MULTIPLIERS[1]
    return word ^ word >> np.uint64(31)
