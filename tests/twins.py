"""A way to run kernels that checks, as the tests go, that Python and machine code agree."""

import itertools
import tracemalloc
from collections import Counter

import numpy as np

from katzrank.kernels.dispatch import size_of
from katzrank.kernels.interpreter import prepared

_CALL = 200  # items that a call costs by itself


class Twins:
    """Runs machine code. A kernel's first calls in each test also run both ways, on copies."""

    def __init__(self, items_per_kernel):
        self._allowance = items_per_kernel
        self._spent = Counter()
        self.calls = Counter()

    def __call__(self, kernel, arguments):
        self.calls[kernel] += 1
        cost = kernel.passes * size_of(arguments)
        is_due = self.calls[kernel] <= 2 and self._spent[kernel] + cost <= self._allowance
        if is_due and not tracemalloc.is_tracing() and _can_copy(arguments):
            self._spent[kernel] += cost + _CALL
            compare(kernel, arguments)
        return kernel.execute(arguments)


def compare(kernel, arguments):
    """Assert that both ways give the same bits."""
    first = _copy(arguments, {})
    second = _copy(first, {})  # other threads may be changing the originals
    interpreted = prepared(kernel, first)()
    compiled = kernel.execute(second)
    problem = f"{kernel.name} differs as Python and compiled (docs/architecture.md, Kernels)"
    assert _bits(interpreted) == _bits(compiled), f"{problem}: {interpreted} and {compiled}"
    for place, (one, other) in enumerate(zip(first, second, strict=True)):
        assert _bits(one) == _bits(other), f"{problem}: argument {place} is {one} and {other}"


def _bits(value):
    if isinstance(value, tuple):
        return [_bits(part) for part in value]
    if not isinstance(value, np.ndarray):
        return repr(value)
    if value.dtype.kind == "f":  # the sign and the payload of a NaN are not defined
        value = np.where(np.isnan(value), np.nan, value)
    return value.dtype, value.tobytes()


def _copy(value, copies):
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_copy(part, copies) for part in value])
    if not isinstance(value, np.ndarray):
        return value
    if id(value) not in copies:
        copy = value.copy("K") if value.flags.forc else value.repeat(2, -1)[..., ::2]
        copy.flags.writeable = value.flags.writeable
        copies[id(value)] = copy
    return copies[id(value)]


def _can_copy(arguments):
    arrays = {id(array): array for array in _arrays(arguments)}.values()
    return not any(
        np.may_share_memory(one, other) and (one.flags.writeable or other.flags.writeable)
        for one, other in itertools.combinations(arrays, 2)
    )


def _arrays(value):
    if isinstance(value, tuple):
        for part in value:
            yield from _arrays(part)
    elif isinstance(value, np.ndarray):
        yield value
