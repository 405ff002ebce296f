"""The signs that `solve` asks of a matrix."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from katzrank.base.arrays import Floats, Mask
from katzrank.base.errors import NoSolutionError
from katzrank.store.buckets import StoredRows


class Signs:
    """Sees every block before it judges: whether the negated matrix would do depends on all."""

    def __init__(self, matrix: Literal["whole", "nonnegative"]) -> None:
        self._whole = matrix == "whole"
        self._fault: tuple[int, int, float] | None = None
        self._negation_fits = True
        self._fits_whole = not self._whole

    def see(self, block: StoredRows) -> None:
        # Extremes stand for the weights, since a block can be larger than memory.
        weights, diagonal = block.weights, block.loops.astype(np.float64)
        extremes = np.array([weights.min(initial=0), weights.max(initial=0)])
        self._negation_fits &= _fits(-extremes, -diagonal, self._whole)
        self._fits_whole &= _fits(extremes, diagonal, whole=True)
        if self._fault:
            return
        wrong, wrong_diagonal = _wrong_signs(extremes, diagonal, self._whole)
        if wrong.any():
            at = int(weights.argmax() if self._whole else weights.argmin())
            row = block.first_node + int(np.searchsorted(block.offsets, at, "right")) - 1
            self._fault = row, int(block.columns[at]), float(weights[at])
        elif wrong_diagonal.any():
            at = int(wrong_diagonal.argmax())
            self._fault = block.first_node + at, block.first_node + at, float(diagonal[at])

    def judge(self, source: str, name_entry: Callable[[int, int], str]) -> None:
        if not self._fault:
            return
        row, column, value = self._fault
        if not self._whole:
            rule = "with `--shift`, no entry of A may be negative"
        elif row == column:
            rule = "the diagonal of a nonsingular M-matrix is positive"
        else:
            rule = "an M-matrix has no positive entry off its diagonal"
        if self._negation_fits:
            hint = "The negated matrix has the right signs: negate it"
            hint += " and the right-hand side." if self._whole else "."
        elif self._fits_whole:
            hint = "It has the signs of an M-matrix: try it without `--shift`."
        elif self._whole:
            hint = "If this is the nonnegative A of sI − A, give s with `--shift`."
        else:
            hint = "Check the signs in the file."
        raise NoSolutionError(
            f"{source}: {name_entry(row, column)} is {value:g}, but {rule}. {hint}"
        )


def _fits(weights: Floats, diagonal: Floats, whole: bool) -> bool:
    return not any(wrong.any() for wrong in _wrong_signs(weights, diagonal, whole))


def _wrong_signs(weights: Floats, diagonal: Floats, whole: bool) -> tuple[Mask, Mask]:
    return (weights > 0, diagonal <= 0) if whole else (weights < 0, diagonal < 0)
