"""Decimals into the nearest doubles.

A short decimal is one exact operation away from its double. A long one is multiplied out in two
doubles, to about 100 bits; if both ends of that error round alike, that is the nearest double.
Arrow settles the others, if they are many. Whatever is left, and whatever is no plain decimal,
comes back as NaN for Python to look at.
"""

import re
import unicodedata
from functools import cache

import numpy as np

from katzrank.base.arrays import Bytes, Floats, Mask
from katzrank.formats.cells.cells import Cells, Offsets
from katzrank.formats.cells.words import MINUS, ZERO, byte_at, is_digit, signed
from katzrank.kernels import inlined, kernel
from katzrank.kernels.intrinsics import fma

INTEGER = re.compile(r"[+-]?[0-9]+")
NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eEdD][+-]?\d+)?")

_PLUS, _POINT, _COMMA, _LOWER_D, _LOWER_E = b"+.,de"  # Fortran writes 1D+00
_REACH = 280  # powers of ten this far from 1 keep both their doubles normal
_EXACT_POWERS = 22
_EXACT_INTEGERS = 2**53
_FULL = 10**17  # one digit more still fits in an int64
_MARGIN = 2.0**-90
_FEW = 200  # cells that are not worth importing Arrow for
THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,. '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?")
_LETTERLESS = re.compile(r"(\.[0-9]+)([+-][0-9]{3})$")  # Fortran has no room for the E in 0.1-100


def parse_numbers(cells: Cells, decimal_mark: str = ".") -> tuple[Floats, Mask]:
    """Each cell's value or NaN, and whether it is certain that nothing was rounded.

    The other decimal mark is taken too, except where it could separate thousands.
    """
    values, exact = np.empty(len(cells)), np.empty(len(cells), np.bool_)
    _parse_all(cells.text, cells.starts, cells.ends, ord(decimal_mark), _powers(), values, exact)
    if len(unsettled := np.flatnonzero(np.isinf(values))):
        values[unsettled] = _by_arrow(cells.where(unsettled)) if len(unsettled) > _FEW else np.nan
    return values, exact


def _by_arrow(cells: Cells) -> Floats | float:
    """NaN past the normal doubles, and for all if any is in a notation that Arrow lacks."""
    import pyarrow as pa

    try:
        values = cells.to_texts().to_arrow().cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return np.nan
    return np.where(np.isfinite(values) & (np.abs(values) >= np.finfo(float).tiny), values, np.nan)


@cache
def _powers() -> Floats:
    """Row _REACH + e holds two doubles whose sum is 10^e. Python divides integers exactly."""
    rows = []
    for exponent in range(-_REACH, _REACH + 1):
        above, below = 10 ** max(exponent, 0), 10 ** max(-exponent, 0)
        top, bottom = (high := above / below).as_integer_ratio()
        rows.append((high, (above * bottom - top * below) / (below * bottom)))
    return np.array(rows)


@kernel
def _parse_all(
    text: Bytes,
    starts: Offsets,
    ends: Offsets,
    mark: int,
    powers: Floats,
    values: Floats,
    exact: Mask,
) -> None:
    for row in range(len(starts)):
        at, end = signed(starts[row]), signed(ends[row])
        sign, at = _sign(text, at, end)
        head, tail, exponent, at = _digits(text, at, end, mark)
        if head >= 0 and at < end and _LOWER_D <= byte_at(text, at) | 0x20 <= _LOWER_E:
            typed, at = _exponent(text, at + 1, end)
            exponent += typed
        if head < 0 or at != end:
            values[row], exact[row] = np.nan, False
        else:
            value, exact[row] = _nearest(head, tail, exponent, powers)
            values[row] = sign * value


@inlined
def _sign(text: Bytes, at: int, end: int) -> tuple[int, int]:
    if at < end and byte_at(text, at) == MINUS:
        return -1, at + 1
    return 1, at + (at < end and byte_at(text, at) == _PLUS)


@inlined
def _digits(text: Bytes, at: int, end: int, mark: int) -> tuple[int, float, int, int]:
    """The number as (head + tail) · 10^exponent with tail ≤ 1, and its end. No number: head < 0."""
    start, point = at, -1
    head = exponent = 0
    tail, scale = 0.0, 1.0
    while at < end:
        byte = byte_at(text, at)
        if is_digit(byte) and head < _FULL:
            head = 10 * head + byte - ZERO
            exponent -= point >= 0
        elif is_digit(byte):
            scale = max(0.1 * scale, 1e-300)  # never 0, so that any digit shows in the tail
            tail += scale * (byte - ZERO)
            exponent += point < 0
        elif point < 0 and ((byte == _POINT) | (byte == _COMMA)):
            point = at
        else:
            break
        at += 1
    if at - start == (point >= 0):
        head = -1
    elif point >= 0 and byte_at(text, point) != mark and at == end == point + 4:
        head = -1 if 1 <= point - start <= 3 and byte_at(text, start) != ZERO else head
    return head, tail, exponent, at


@inlined
def _exponent(text: Bytes, at: int, end: int) -> tuple[int, int]:
    """A typed exponent and its end, which is -1 if it has no digits."""
    sign, start = _sign(text, at, end)
    value, at = 0, start
    while at < end and at < start + 6 and is_digit(byte_at(text, at)):
        value = 10 * value + byte_at(text, at) - ZERO
        at += 1
    return sign * value, at if at > start else -1


@inlined
def _nearest(head: int, tail: float, exponent: int, powers: Floats) -> tuple[float, bool]:
    """∞ if that is not settled here."""
    if head == 0:
        return 0.0, True
    while head >= _EXACT_INTEGERS and tail == 0 and head % 10 == 0:
        head //= 10
        exponent += 1
    if head < _EXACT_INTEGERS and abs(exponent) <= _EXACT_POWERS:
        power = powers[_REACH + abs(exponent), 0]
        if exponent >= 0:
            return head * power, head * power < _EXACT_INTEGERS
        return head / power, fma(head / power, power, -float(head)) == 0
    if abs(exponent) > _REACH:
        return np.inf, False
    power, power_low = powers[_REACH + exponent, 0], powers[_REACH + exponent, 1]
    digits = float(head)
    digits_low = (head - signed(digits)) + tail
    high = digits * power
    low = fma(digits, power, -high) + (digits * power_low + digits_low * power)
    below, above = high + (low - _MARGIN * high), high + (low + _MARGIN * high)
    return below if below == above else np.inf, False


def plain_decimal(typed: str, decimal_mark: str) -> str | None:
    """The number as `float` and `Decimal` read it. In 1,234 any other mark separates thousands."""
    text = _in_ascii(typed)
    unclear = THOUSANDS_OR_DECIMALS.fullmatch(text)
    if not (unclear and unclear[1] == decimal_mark) and (grouped := _GROUPED.fullmatch(text)):
        text = text.replace(grouped[1], "")
    text = _LETTERLESS.sub(r"\1e\2", text.replace(",", ".").lower().replace("d", "e"))
    return text if _DECIMAL.fullmatch(text) else None


def is_zero(plain: str) -> bool:
    return not plain.partition("e")[0].strip("+-0.")


def unclear_mark(typed: str, decimal_mark: str) -> str | None:
    """The mark in a number like 1,234, unless it is the file's decimal mark."""
    unclear = THOUSANDS_OR_DECIMALS.fullmatch(_in_ascii(typed))
    return unclear[1] if unclear and unclear[1] != decimal_mark else None


def _in_ascii(typed: str) -> str:
    """Also for full-width digits and narrow spaces, but not for ² or ½."""
    text = typed.strip().replace("−", "-").replace("．", ".")
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(sign, " " if sign.isspace() else sign)) for sign in text)
