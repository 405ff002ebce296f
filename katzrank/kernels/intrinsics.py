"""Machine instructions that numba does not offer, each after its twin in Python.

Only kernels can call them. A generator imports numba itself, since a small run never calls it.
"""

import math
import sys
from typing import Any

from katzrank.kernels.routine import intrinsic, no_effect
from katzrank.kernels.values import lanewise


def _exact_fma(a: float, b: float, c: float) -> float:
    a, b, c = float(a), float(b), float(c)
    if not (a and b and math.isfinite(a) and math.isfinite(b)):
        return a * b + c
    if not math.isfinite(c):
        return c
    (p, q), (r, s), (t, u) = a.as_integer_ratio(), b.as_integer_ratio(), c.as_integer_ratio()
    numerator = p * r * u + t * q * s
    try:
        return numerator / (q * s * u)  # Python rounds a ratio of integers correctly
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


@intrinsic(lanewise(_exact_fma))
def fma(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding, in software where the processor cannot. Also of Lanes."""
    from numba import types

    from katzrank.kernels.vectors import call, lanes

    kinds = [lanes if kind == lanes else types.float64 for kind in (a, b, c)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call(builder, "fma", *arguments) if lanes in kinds else builder.fma(*arguments)

    return (lanes if lanes in kinds else types.float64)(*kinds), generate


@intrinsic(lambda choice, first, second, index: (first if choice else second)[index])
def load_either(typing_context: Any, choice: Any, first: Any, second: Any, index: Any) -> Any:
    """(first if choice else second)[index] of contiguous arrays, with no branch to mispredict."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        one, other = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data
            for k in (1, 2)
        )
        at = context.cast(builder, arguments[3], signature.args[3], types.intp)
        return builder.load(builder.gep(builder.select(arguments[0], one, other), [at]))

    return first.dtype(choice, first, second, index), generate


@intrinsic(no_effect)
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start to load array[index] of a contiguous array. A wrong index does no harm."""
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        at = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        call = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(call, [address, word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return types.void(array, index), generate


@intrinsic(lambda word: type(word)(64 - (int(word) % 2**64).bit_length()))
def leading_zeros(typing_context: Any, word: Any) -> Any:
    """Of an integer of 64 bits, in its type."""
    from numba.core import cgutils

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], cgutils.false_bit)

    return (word(word), generate) if word.bitwidth == 64 else None


@intrinsic(lambda word: type(word)((int(word) & -int(word)).bit_length() - 1 if word else 64))
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    """Of an integer of 64 bits, in its type."""
    from numba.core import cgutils

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return (word(word), generate) if word.bitwidth == 64 else None


@intrinsic(lambda text, at: text.load_word(at))
def load_word(typing_context: Any, text: Any, at: Any) -> Any:
    """text[at:at + 8] of a contiguous array of bytes as a uint64, the first byte lowest."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = builder.load(_word_address(context, builder, signature, arguments), align=1)
        return word if sys.byteorder == "little" else builder.bswap(word)

    return (types.uint64(text, types.intp), generate) if text.layout == "C" else None


@intrinsic(lambda text, at, word: text.store_word(at, word))
def store_word(typing_context: Any, text: Any, at: Any, word: Any) -> Any:
    """The reverse of `load_word`."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = arguments[2] if sys.byteorder == "little" else builder.bswap(arguments[2])
        builder.store(word, _word_address(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return (types.void(text, types.intp, types.uint64), generate) if text.layout == "C" else None


def _word_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    from llvmlite import ir
    from numba.core import cgutils

    text, at = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    if context.enable_boundscheck:
        for index in (at, builder.add(at, at.type(7))):
            cgutils.do_boundscheck(context, builder, index, text.nitems)
    return builder.bitcast(builder.gep(text.data, [at]), ir.IntType(64).as_pointer())
