"""The interpreter against numba's machine code, on the awkward values of every type."""

import itertools
import math

import numpy as np
import pytest

from katzrank.kernels import kernel
from katzrank.kernels.interpreter import prepared
from katzrank.kernels.intrinsics import fma, leading_zeros, load_word, store_word, trailing_zeros
from tests.twins import compare

FLOATS = [0.0, -0.0, 1.0, -2.5, 0.1, 1 / 3, 2.0**24 + 1, 1e-40, 3e38, math.inf, -math.inf, math.nan]
SAMPLES = {
    "uint8": [0, 1, 7, 255],
    "int32": [0, -1, 7, 2**31 - 1, 1 - 2**31],
    "uint32": [0, 1, 7, 2**32 - 1],
    "int64": [0, -1, 7, -9, 2**40 + 1, 2**62 - 1],
    "uint64": [0, 1, 7, 2**40 + 1, 2**63 + 2**12, 2**64 - 2**12],
    "float32": FLOATS,
    "float64": [*FLOATS, 5e-324, 1e308],
}


def samples(dtype):
    return np.array(SAMPLES[dtype], dtype)


@kernel
def arithmetic(x, y, i, j):
    a, b = x[i], y[j]
    third = np.float32(1 / 3)  # shows whether a result is a float32
    return (
        (a + b, a - b, a * b, a / b, (a * b) * third, (a + b) * third, (a / b) * third),
        (a < b, a == b, -a, abs(a), a**2, float(a) * third, a * 0.1, a + 1, np.float32(a)),
    )


@kernel
def bitwise(x, y, i, j):
    a, b = x[i], y[j]
    count = b & np.uint8(63)
    total = a
    total *= b
    return (a & b, a | b, a ^ b, ~a, a << count, a >> count, a // b, a % b, total, np.uint8(a))


@kernel
def extremes(x, y, i, j):
    return min(x[i], y[j]), max(x[i], y[j]), max(x[i], y[j]) * np.float32(1 / 3)


@kernel
def instructions(x, y, i, j):
    word = np.uint64(i) << np.uint64(5 * j)
    return (
        fma(x[i], y[j], -(x[i] * y[j])),
        fma(x[i], y[j], x[j]),
        leading_zeros(word),
        trailing_zeros(word),
    )


def on_all_pairs(function, types):
    x, y = map(samples, types.split())
    for i, j in itertools.product(range(len(x)), range(len(y))):
        compare(function, (x, y, i, j))


@pytest.mark.parametrize(
    "types",
    ["uint8 uint32", "uint64 int64", "uint8 float32", "float32 float32", "float32 float64"],
)
def test_arithmetic(types):
    on_all_pairs(arithmetic, types)


@pytest.mark.parametrize("types", ["uint64 uint64", "uint32 int64", "int32 uint8"])
def test_bits(types):
    on_all_pairs(bitwise, types)


@pytest.mark.parametrize("types", ["float64 float64", "float32 float32", "uint64 int64"])
def test_extremes(types):
    on_all_pairs(extremes, types)


def test_instructions():
    on_all_pairs(instructions, "float64 float64")


@kernel
def move_words(text):
    for at in range(len(text) - 10):
        store_word(text, at + 3, load_word(text, at) + np.uint64(at))


def test_words_at_any_place():
    compare(move_words, (np.arange(250, dtype=np.uint8),))


@kernel
def logarithm(x):
    x[0] = math.log(x[0])


def test_what_is_not_known_to_agree_is_left_to_the_compiler():
    x = np.ones(2)
    with pytest.raises(NotImplementedError):
        prepared(logarithm, (x,))
    logarithm.interpret((x,))
    assert x.tolist() == [0, 1]


@kernel
def changes_its_type(x):
    value = x[0] if x[0] > 0 else 0.0  # compiled, this is always a float64
    return value * x[0]


def test_the_comparison_notices_a_difference():
    with pytest.raises(AssertionError, match="differs"):
        compare(changes_its_type, (np.array([0.1], np.float32),))
