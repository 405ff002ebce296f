"""The functions that an interpreted kernel may call: those whose every bit is defined."""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from katzrank.kernels.values import CASTS, Single, Unsigned, promoted, single


def _range(*limits: int) -> Iterable[int]:
    if all(isinstance(limit, Unsigned) for limit in limits):
        return map(Unsigned, range(*limits))
    return range(*limits)


def _extreme(beats: Callable[[Any, Any], bool]) -> Callable[..., Any]:
    def extreme(best: Any, *others: Any) -> Any:
        for other in others:
            if type(other) is not type(best):
                # No integer type holds both a uint64 and an int64.
                mixed = {type(best), type(other)} == {Unsigned, int}
                common = float if mixed else promoted(best, other)
                best, other = common(best), common(other)
            if beats(other, best):
                best = other
        return best

    return extreme


def _int(value: Any) -> Any:
    return value if isinstance(value, Unsigned) else CASTS[np.int64](value)


def _float(value: Any) -> Any:
    return value if type(value) is Single else float(value)


def _exact(function: np.ufunc) -> Callable[..., float]:
    """A function of floats that IEEE 754 rounds correctly."""

    def call(*numbers: Any) -> float:
        narrow = all(type(number) is Single for number in numbers)
        with np.errstate(all="ignore"):
            result = function(*map(np.float32 if narrow else float, numbers))
        return single(result) if narrow else float(result)

    return call


TWINS: dict[Any, Callable[..., Any]] = {
    **CASTS,
    **{same: same for same in (abs, bool, enumerate, len, zip)},
    **{same: same for same in (math.isfinite, math.isinf, math.isnan)},
    **{each: _exact(each) for each in (np.sqrt, np.rint, np.floor, np.ceil, np.copysign)},
    range: _range,
    min: _extreme(operator.lt),
    max: _extreme(operator.gt),
    int: _int,
    float: _float,
    np.abs: abs,
    np.isfinite: math.isfinite,
    np.isinf: math.isinf,
    np.isnan: math.isnan,
    math.sqrt: _exact(np.sqrt),
    math.copysign: _exact(np.copysign),
}
