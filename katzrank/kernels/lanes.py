"""Several vectors side by side, so that a node's values fill one cache line.

A kernel loads such a row as `Lanes`, which have +, −, ·, abs and fma, also with a double. One
instruction then serves every vector. From an ordinary vector, `load` gives a double, so that the
same code can serve both.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.base.arrays import Floats, Ids, frozen
from katzrank.kernels import intrinsic
from katzrank.kernels import values as twins
from katzrank.kernels.values import LANES as LANES

Lanes: TypeAlias = Any  # only kernels hold them

_LINE = 64  # bytes


def side_by_side(rows: int, dtype: type = np.float64) -> NDArray[Any]:
    """Zeros, with no row across two cache lines."""
    size = rows * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + _LINE, np.uint8)
    start = -memory.ctypes.data % _LINE
    return memory[start : start + size].view(dtype).reshape(rows, LANES)


class Sparse(NamedTuple):
    """Vectors that are mostly 0. Node i has the row values[slots[i]], and row 0 is zeros."""

    slots: Ids
    values: Floats

    @classmethod
    def of(cls, vectors: Sequence[Floats], size: int) -> "Sparse":
        vectors = [np.broadcast_to(vector, size) for vector in vectors]
        used = np.zeros(size, bool)
        for vector in vectors:
            used |= vector != 0
        nodes, slots = np.flatnonzero(used), np.zeros(size, np.uint32)
        slots[nodes], values = np.arange(1, len(nodes) + 1), side_by_side(len(nodes) + 1)
        for lane, vector in enumerate(vectors):
            values[1:, lane] = vector[nodes]
        return cls(frozen(slots), frozen(values))


def _load(array: Any, row: int) -> Any:
    if array.ndim == 1:
        return array[row]
    return twins.Lanes([float(array[row, lane]) for lane in range(LANES)])


@intrinsic(_load)
def load(typing_context: Any, array: Any, row: Any) -> Any:
    """array[row] of a contiguous array. Lanes of float32 become doubles."""
    from katzrank.kernels.vectors import VECTOR, address, lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(address(context, builder, signature, arguments), align=4)
        return builder.fpext(value, VECTOR) if array.ndim == 2 else value

    if array.layout != "C":
        return None
    return (lanes if array.ndim == 2 else array.dtype)(array, row), generate


def _store(array: Any, row: int, lanes: twins.Lanes) -> None:
    for lane, value in enumerate(lanes.values):
        array[row, lane] = value


@intrinsic(_store)
def store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    """array[row] = value, of Lanes."""
    from numba import types

    from katzrank.kernels.vectors import address, lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = address(context, builder, signature, arguments)
        builder.store(builder.fptrunc(arguments[2], place.type.pointee), place, align=4)
        return context.get_dummy_value()

    return (types.void(array, row, lanes), generate) if array.layout == "C" else None


@intrinsic(lambda value: twins.Lanes([float(value)] * LANES))
def spread(typing_context: Any, value: Any) -> Any:
    """The same double in every lane."""
    from numba import types

    from katzrank.kernels.vectors import lanes, widened

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return widened(builder, arguments[0])

    return lanes(types.float64), generate


@intrinsic(twins.lanewise(lambda a, b: b if b > a else a))
def larger(typing_context: Any, a: Any, b: Any) -> Any:
    """`max`, lane by lane. Like it, this passes over a NaN in b."""
    from katzrank.kernels.vectors import lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = arguments
        return builder.select(builder.fcmp_ordered(">", second, first), second, first)

    return lanes(lanes, lanes), generate
