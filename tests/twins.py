"""A way to run kernels that checks, as the tests go, that Python and machine code agree."""

import itertools
import math
import time
import tracemalloc
from collections import Counter

import numpy as np

from katzrank.kernels.interpreter import attempt
from katzrank.kernels.trial import Overrun

_MOST_BYTES = 2**23  # of arguments that are copied


class Twins:
    """Runs machine code. A kernel's first calls in each test also run both ways, on copies."""

    def __init__(self, seconds_per_kernel):
        self._allowance = seconds_per_kernel
        self._spent = Counter()
        self.calls = Counter()

    def __call__(self, kernel, arguments):
        self.calls[kernel] += 1
        left = self._allowance - self._spent[kernel]
        is_due = self.calls[kernel] <= 2 and left > 0 and not tracemalloc.is_tracing()
        if is_due and _can_copy(arguments):
            self._spent[kernel] += compare(kernel, arguments, min(left, self._allowance / 4))
        return kernel.execute(arguments)


def compare(kernel, arguments, seconds=math.inf):
    """Assert that both ways give the same bits. Returns the seconds spent interpreting."""
    first = _copy(arguments, {})
    second = _copy(first, {})  # other threads may be changing the originals
    started = time.thread_time()
    try:
        interpreted = attempt(kernel, first, seconds)
    except Overrun:
        return seconds
    spent = time.thread_time() - started
    compiled = kernel.execute(second)
    problem = f"{kernel.name} differs as Python and compiled (docs/architecture.md, Kernels)"
    assert _bits(interpreted) == _bits(compiled), f"{problem}: {interpreted} and {compiled}"
    for place, (one, other) in enumerate(zip(first, second, strict=True)):
        assert _bits(one) == _bits(other), f"{problem}: argument {place} is {one} and {other}"
    return spent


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
    return sum(array.nbytes for array in arrays) <= _MOST_BYTES and not any(
        np.may_share_memory(one, other) and (one.flags.writeable or other.flags.writeable)
        for one, other in itertools.combinations(arrays, 2)
    )


def _arrays(value):
    if isinstance(value, tuple):
        for part in value:
            yield from _arrays(part)
    elif isinstance(value, np.ndarray):
        yield value
