"""Takes in what a solver proposes. Nothing is judged that the solver could still write to."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from katzrank.certify.system import Matrix


def own_copy(matrix: Matrix, proposal: NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
    """A vector that rows can read. Kernels check no bounds, so one of another shape becomes 0."""
    copy: NDArray[Any] = np.zeros(matrix.exchange.width, dtype)
    if np.shape(proposal) in (copy.shape, (matrix.size,)):

        def fill(chunk: tuple[int, int]) -> None:
            np.copyto(copy[slice(*chunk)], proposal[slice(*chunk)], "unsafe")

        matrix.team.map(fill, matrix.chunks)
    return copy
