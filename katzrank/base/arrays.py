"""Names for the arrays that pass between layers."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Ids: TypeAlias = NDArray[np.uint32]
Bytes: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]

Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    """A read-only view. numba compiles apart for these, so a kernel should get one kind only."""
    view = array.view()
    view.flags.writeable = False
    return view


def locked(array: NDArray[Any]) -> NDArray[Any]:
    """A view of a vector that cannot be made writable again."""
    return np.asarray(array.data.toreadonly())


def sealed(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that nobody can write to, so that a solver and the proof can share it."""
    return np.frombuffer(array.tobytes(), array.dtype)
