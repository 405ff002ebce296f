"""Instantaneous codes for the naturals, read from a stream of bits held in 64-bit words.

A reader takes a position in bits, and returns a value and the next position. None can read out of
bounds or loop for long: the words end in ones, which stand for all that lies past the end. A value
too large for any graph comes back as TOO_LARGE, so sums of values cannot overflow either.
"""

import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from katzrank.kernels import inlined, subroutine
from katzrank.kernels.intrinsics import leading_zeros, trailing_zeros

Words: TypeAlias = NDArray[np.uint64]
Code: TypeAlias = tuple[int, int]  # a family and its parameter

UNARY, ZETA, DELTA, GOLOMB, NIBBLE, OMEGA, PI = range(7)
_WIDEST = 56  # bits in a value
TOO_LARGE = 1 << _WIDEST
_FIXED = {"UNARY": UNARY, "GAMMA": ZETA, "DELTA": DELTA, "NIBBLE": NIBBLE, "OMEGA": OMEGA}


def code_named(name: str, zeta_k: int) -> Code | None:
    """γ is ζ₁, and Golomb's modulus is `zetak`."""
    if name in _FIXED:
        return _FIXED[name], 1
    if name in ("ZETA", "GOLOMB"):
        return ZETA if name == "ZETA" else GOLOMB, min(zeta_k, 1 << 31)
    if numbered := re.fullmatch("(ZETA|PI)([1-9])", name):
        return ZETA if numbered[1] == "ZETA" else PI, int(numbered[2])
    return None


def as_words(data: bytes, little: bool) -> Words:
    padded = data + b"\xff" * (16 + -len(data) % 8)
    return np.frombuffer(padded, "<u8" if little else ">u8").astype(np.uint64)


@inlined
def read(words: Words, at: int, code: Code, little: bool) -> tuple[int, int]:
    """Most numbers of most graphs are in unary or ζ and fit one word. Those take a short cut."""
    family, k = code
    word = _peek(words, at, little)
    h = _zeros(word, little)
    if family == ZETA and (h + 1) * (k + 1) <= _WIDEST:
        width = h * k + k - 1
        short, least = _field(word, h + 1, width, little), 1 << h * k
        long = short >= least
        rest = short + _field(word, h + 1 + width, 1, little) if long else least
        return short + rest - 1, at + h + 1 + width + long
    if family == UNARY and h < 64:
        return h, at + h + 1
    return read_any(words, at, family, k, little)


@subroutine
def read_any(words: Words, at: int, family: int, k: int, little: bool) -> tuple[int, int]:
    if family == NIBBLE:
        return _nibbles(words, at, little)
    if family == OMEGA:
        return _omega(words, at, little)
    h, at = _unary(words, at, little)
    if family == UNARY:
        return h, at
    if family == GOLOMB:
        remainder, at = _minimal_binary(words, at, k, little)
        return (h * k + remainder if h < TOO_LARGE // k else TOO_LARGE), at
    if h >= _WIDEST:
        return TOO_LARGE, at
    if family == ZETA:
        if (h + 1) * k > _WIDEST:
            return TOO_LARGE, at
        least = 1 << h * k
        place, at = _minimal_binary(words, at, (least << k) - least, little)
        return least + place - 1, at
    # δ and π both give the width of v + 1, less its leading one: δ in γ, and π in Rice's code.
    low, at = _bits(words, at, h if family == DELTA else k, little)
    width = (1 << h) + low - 1 if family == DELTA else (h << k) + low
    if width >= _WIDEST:
        return TOO_LARGE, at
    rest, at = _bits(words, at, width, little)
    return (1 << width) + rest - 1, at


@inlined
def _unary(words: Words, at: int, little: bool) -> tuple[int, int]:
    start = at
    while True:
        zeros = _zeros(_peek(words, at, little), little)
        at += zeros
        if zeros < 64:
            return at - start, at + 1


@subroutine
def _minimal_binary(words: Words, at: int, bound: int, little: bool) -> tuple[int, int]:
    """A value below `bound`. The smaller values save a bit."""
    width = 63 - leading_zeros(bound)
    shorter = (2 << width) - bound
    value, at = _bits(words, at, width, little)
    if value < shorter:
        return value, at
    last, at = _bits(words, at, 1, little)
    return 2 * value + last - shorter, at


@inlined
def _nibbles(words: Words, at: int, little: bool) -> tuple[int, int]:
    value = 0
    for _ in range(_WIDEST // 3):
        is_last, at = _bits(words, at, 1, little)
        digit, at = _bits(words, at, 3, little)
        value = value << 3 | digit
        if is_last:
            return value, at
    return TOO_LARGE, at


@inlined
def _omega(words: Words, at: int, little: bool) -> tuple[int, int]:
    """Groups that begin with a one, each giving the width of the next; then a zero."""
    value = 1
    while True:
        goes_on, at = _bits(words, at, 1, little)
        if not goes_on:
            return value - 1, at
        if value >= _WIDEST:
            return TOO_LARGE, at
        rest, at = _bits(words, at, value, little)
        value = 1 << value | rest


@subroutine
def _bits(words: Words, at: int, width: int, little: bool) -> tuple[int, int]:
    return _field(_peek(words, at, little), 0, width, little), at + width


@inlined
def _peek(words: Words, at: int, little: bool) -> Any:
    """The next 64 bits. Here and below a shift goes in two steps, as one by 64 is undefined."""
    one = np.uint64(1)
    index, used = np.uint64(min(at >> 6, len(words) - 2)), np.uint64(at & 63)
    first, second = words[index], words[index + one]
    if little:
        return first >> used | second << one << np.uint64(63) - used
    return first << used | second >> one >> np.uint64(63) - used


@inlined
def _zeros(word: Any, little: bool) -> Any:
    return np.int64(trailing_zeros(word) if little else leading_zeros(word))


@inlined
def _field(word: Any, skipped: int, width: int, little: bool) -> Any:
    if little:
        return np.int64(word >> np.uint64(skipped)) & (1 << width) - 1
    return np.int64(word << np.uint64(skipped) >> np.uint64(1) >> np.uint64(63 - width))
