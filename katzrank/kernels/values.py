"""Numbers and arrays that behave in Python as they do in numba's machine code.

numba widens every integer to 64 bits before it computes, and the result is unsigned only if both
operands are. So `int` stands for the signed types and `Unsigned` for the others; `float` stands
for float64 and `Single` for float32. numpy's own scalars would not do: they keep narrow types
narrow, make a float of a signed and an unsigned word, and warn.
"""

import math
import operator
from collections.abc import Callable, Iterator
from ctypes import c_float
from typing import Any

import numpy as np
from numpy.typing import NDArray

_ONES = 2**64 - 1
_SIGN = 2**63
LANES = 8  # doubles in a cache line


def signed(value: int) -> int:
    return ((value + _SIGN) & _ONES) - _SIGN


def _on_words(compute: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def method(word: Any, other: Any) -> Any:
        kind = type(other)
        if kind in _UNSIGNED:
            return Unsigned(compute(word, other) & _ONES)
        if kind is int or kind is bool:
            return ((compute(word, other) + _SIGN) & _ONES) - _SIGN
        return NotImplemented

    return method


class Unsigned(int):
    __slots__ = ()
    ones = _ONES
    __add__ = __radd__ = _on_words(int.__add__)
    __sub__, __rsub__ = _on_words(int.__sub__), _on_words(int.__rsub__)
    __mul__ = __rmul__ = _on_words(int.__mul__)
    __and__ = __rand__ = _on_words(int.__and__)
    __or__ = __ror__ = _on_words(int.__or__)
    __xor__ = __rxor__ = _on_words(int.__xor__)

    def __neg__(self) -> "Unsigned":
        return Unsigned(-int(self) & self.ones)

    def __invert__(self) -> "Unsigned":
        return Unsigned(self.ones - int(self))

    def __abs__(self) -> "Unsigned":
        return self


class Unsigned32(Unsigned):
    __slots__ = ()
    ones = 2**32 - 1


class Unsigned16(Unsigned):
    __slots__ = ()
    ones = 2**16 - 1


class Unsigned8(Unsigned):
    __slots__ = ()
    ones = 2**8 - 1


_UNSIGNED = frozenset((Unsigned, Unsigned32, Unsigned16, Unsigned8))


def single(value: float) -> "Single":
    return Single(c_float(value).value)


def _on_singles(compute: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Rounding twice is harmless here, since a double has more than twice the digits."""

    def method(number: Any, other: Any) -> Any:
        result = compute(number, other)
        return single(result) if type(other) in _FIT_A_SINGLE else result

    return method


class Single(float):
    __slots__ = ()
    __add__ = __radd__ = _on_singles(float.__add__)
    __sub__, __rsub__ = _on_singles(float.__sub__), _on_singles(float.__rsub__)
    __mul__ = __rmul__ = _on_singles(float.__mul__)

    def __neg__(self) -> "Single":
        return Single(-float(self))

    def __abs__(self) -> "Single":
        return Single(abs(float(self)))


_FIT_A_SINGLE = frozenset((Single, Unsigned16, Unsigned8))


def lanewise(compute: Callable[..., float]) -> Callable[..., Any]:
    """For operands that are floats, or Lanes."""

    def function(*operands: Any) -> Any:
        if Lanes not in map(type, operands):
            return compute(*operands)
        columns = (it.values if type(it) is Lanes else [it] * LANES for it in operands)
        return Lanes(list(map(compute, *columns)))

    return function


class Lanes:
    """A vector of doubles, each computed as a double alone would be."""

    __slots__ = ("values",)

    def __init__(self, values: list[float]) -> None:
        self.values = values

    __add__ = __radd__ = lanewise(operator.add)
    __sub__, __rsub__ = lanewise(operator.sub), lanewise(lambda a, b: b - a)
    __mul__ = __rmul__ = lanewise(operator.mul)
    __neg__, __abs__ = lanewise(operator.neg), lanewise(abs)


def promoted(a: Any, b: Any) -> Callable[[Any], Any]:
    """The conversion to the type in which two numbers are computed."""
    if isinstance(a, float) or isinstance(b, float):
        return single if {type(a), type(b)} <= _FIT_A_SINGLE else float
    return CASTS[np.uint64 if {type(a), type(b)} <= _UNSIGNED else np.int64]


def multiply(a: Any, b: Any) -> Any:
    product = a * b
    return signed(product) if type(product) is int and not -_SIGN <= product < _SIGN else product


def divide(a: Any, b: Any) -> Any:
    quotient = float(a) / b if b else float(a) * math.copysign(math.inf, b)
    return (
        single(quotient) if Single in (type(a), type(b)) and promoted(a, b) is single else quotient
    )


def _flooring(compute: Callable[[Any, Any], Any], on_floats: np.ufunc) -> Callable[..., Any]:
    def floored(a: Any, b: Any) -> Any:
        convert = promoted(a, b)
        a, b = convert(a), convert(b)
        if isinstance(a, float):
            with np.errstate(all="ignore"):
                return convert(on_floats(a, b))
        return convert(compute(a, b) if b else 0)

    return floored


floor_divide = _flooring(operator.floordiv, np.floor_divide)
remainder = _flooring(operator.mod, np.remainder)


def shift_left(a: int, count: int) -> int:
    moved = a << (int(count) & 63)
    return Unsigned(moved & _ONES) if type(a) in _UNSIGNED else signed(moved)


def shift_right(a: int, count: int) -> int:
    count = int(count) & 63
    return Unsigned(a >> count) if type(a) in _UNSIGNED else signed(a) >> count


def invert(a: int) -> int:
    return not a if type(a) is bool else ~a


def square(a: Any) -> Any:
    return multiply(a, a) if isinstance(a, float) else signed(int(a) ** 2)


def _integer_cast(dtype: type[np.integer[Any]]) -> Callable[[Any], int]:
    least, ones = int(np.iinfo(dtype).min), (1 << np.iinfo(dtype).bits) - 1
    most = least + ones
    unsigned: type[int] = next(kind for kind in _UNSIGNED if kind.ones == ones)

    def cast(value: Any) -> int:
        if isinstance(value, int) and 0 <= value <= most:
            return int(value) if least else unsigned(value)
        try:
            whole = int(value)
        except (ValueError, OverflowError):  # not finite: machine code gives any number
            whole = least
        return ((whole - least) & ones) + least if least else unsigned(whole & ones)

    return cast


_INTEGERS = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32, np.uint64)
CASTS: dict[Any, Callable[[Any], Any]] = {
    **{dtype: _integer_cast(dtype) for dtype in (*_INTEGERS, np.longlong, np.ulonglong)},
    np.bool_: bool,
    np.float32: single,
    np.float64: float,
}


class Array:
    """A view of a numpy array that yields the numbers above, and casts what is stored in it."""

    __slots__ = ("_cast", "_items", "_kind", "array", "ndim", "shape", "size")

    def __init__(self, array: NDArray[Any]) -> None:
        if array.dtype.type not in CASTS or not array.dtype.isnative:
            raise NotImplementedError(f"an array of {array.dtype}")
        self.array = array = np.asarray(array)
        self.shape, self.size, self.ndim = array.shape, array.size, array.ndim
        # A memoryview is the quickest way to an item, but takes only plain, aligned formats.
        plain = array.view(array.dtype.char).data
        self._items: Any = plain if len(plain.format) == 1 else array
        self._cast = CASTS[array.dtype.type]
        self._kind = type(self._cast(0))

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __eq__(self, other: object) -> bool:
        raise NotImplementedError("a comparison of whole arrays")

    def __getitem__(self, index: Any) -> Any:
        if type(index) is not slice:
            try:
                return self._kind(self._items[index])
            except (NotImplementedError, TypeError):  # fewer indices than dimensions
                pass
        return Array(self.array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        items = self.array if type(self[index]) is Array else self._items
        items[index] = value.array if type(value) is Array else self._cast(value)

    def load_word(self, at: int) -> Unsigned:
        self[at + 7]  # raises if the word is out of bounds
        return Unsigned(int.from_bytes(self._items[at : at + 8], "little"))

    def store_word(self, at: int, word: int) -> None:
        self._items[at : at + 8] = int(word).to_bytes(8, "little")


def to_machine(value: Any) -> Any:
    """An argument or a constant, as a kernel sees it."""
    if isinstance(value, np.ndarray):
        return Array(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [to_machine(part) for part in value])
    if type(value) in CASTS:
        return CASTS[type(value)](value)
    if value is None or isinstance(value, bool | float | str):
        return value
    if isinstance(value, int):
        return Unsigned(value) if value >= _SIGN else int(value)
    raise NotImplementedError(f"a value of {type(value)}")


def to_python(value: Any) -> Any:
    """A kernel's result, as its caller sees it."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(to_python, value))
    if isinstance(value, Array):
        return value.array
    if isinstance(value, Unsigned):
        return int(value)
    if type(value) is int:
        return signed(value)
    return float(value) if type(value) is Single else value
