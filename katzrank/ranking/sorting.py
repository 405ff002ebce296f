"""A stable radix sort, several times as fast as numpy's argsort on millions of keys."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, Ints
from katzrank.base.jit import kernel

Keys: TypeAlias = NDArray[np.uint64]

_FEW = 1 << 14  # numpy sorts these in less time than it takes to load a kernel
_WIDEST_DIGIT = 11
_SIGN = np.uint64(1 << 63)


def sort_keys(keys: Keys) -> tuple[Keys, Ids]:
    """The keys, rising, and where each came from. The argument is used up."""
    if len(keys) <= _FEW:
        few = np.argsort(keys, kind="stable")
        return keys[few], few.astype(np.uint32)
    least = keys.min()
    bits = int(keys.max() - least).bit_length()
    passes = max(-(-bits // _WIDEST_DIGIT), 1)
    width = max(-(-bits // passes), 1)
    order = np.arange(len(keys), dtype=np.uint32)
    spare_keys, spare_order = np.empty_like(keys), np.empty_like(order)
    for shift in range(0, bits, width):
        cursors = np.zeros(1 << width, np.int64)
        _distribute(keys, order, least, shift, cursors, spare_keys, spare_order)
        keys, order, spare_keys, spare_order = spare_keys, spare_order, keys, order
    return keys, order


def sort_scores(scores: Floats) -> tuple[Floats, Ids]:
    """The scores, rising, and where each came from."""
    keys = (scores + 0.0).view(np.uint64)  # a copy, without −0
    negative = keys >= _SIGN
    keys ^= _SIGN
    np.bitwise_xor(keys, ~_SIGN, out=keys, where=negative)  # their bits fall as they rise
    keys, order = sort_keys(keys)
    keys ^= _SIGN
    keys[: np.count_nonzero(negative)] ^= ~_SIGN
    return keys.view(np.float64), order


def falling_order(keys: Ints) -> Ints:
    """A stable argsort, largest first."""
    return sort_keys(keys.view(np.uint64) ^ ~_SIGN)[1].astype(np.int64)


@kernel
def _distribute(
    keys: Keys, order: Ids, least: int, shift: int, cursors: Ints, new_keys: Keys, new_order: Ids
) -> None:
    """A counting sort by one digit of key − least."""
    mask, low = np.uint64(len(cursors) - 1), np.uint64(shift)
    for at in range(len(keys)):
        cursors[keys[at] - least >> low & mask] += 1
    total = 0
    for digit in range(len(cursors)):
        cursors[digit], total = total, total + cursors[digit]
    for at in range(len(keys)):
        digit = keys[at] - least >> low & mask
        place = np.uint64(cursors[digit])
        new_keys[place], new_order[place] = keys[at], order[at]
        cursors[digit] += 1
