"""`Lanes` as a type of numba's, whose arithmetic is LLVM's on vectors. This imports numba."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from katzrank.kernels.values import LANES

VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")

    def unify(self, context: Any, other: Any) -> Any:
        return self if other == types.float64 else None


lanes = LanesType()
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, VECTOR))


def widened(builder: Any, value: Any) -> Any:
    """A double in every lane."""
    if value.type == VECTOR:
        return value
    first = builder.insert_element(VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def call(builder: Any, name: str, *operands: Any) -> Any:
    """One of LLVM's functions of doubles, lane by lane."""
    shape = ir.FunctionType(VECTOR, [VECTOR] * len(operands))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [widened(builder, operand) for operand in operands])


def address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the row arguments[1] of the contiguous array arguments[0]."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, arguments[0]).data
    if array.ndim == 2:
        data = builder.bitcast(
            data, ir.VectorType(context.get_data_type(array.dtype), LANES).as_pointer()
        )
    return builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)])


def _define(function: Any, emit: Callable[..., Any], *signatures: tuple[Any, ...]) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *(widened(builder, argument) for argument in arguments))

    def of_one(a: Any) -> Any:
        return lanes if (a,) in signatures else None

    def of_two(a: Any, b: Any) -> Any:
        return lanes if (a, b) in signatures else None

    type_callable(function)(lambda _: of_one if len(signatures[0]) == 1 else of_two)
    for signature in signatures:
        lower_builtin(function, *signature)(lower)


_MIXED = (lanes, lanes), (lanes, types.float64), (types.float64, lanes)
_define(operator.add, ir.IRBuilder.fadd, *_MIXED)
_define(operator.iadd, ir.IRBuilder.fadd, *_MIXED)
_define(operator.sub, ir.IRBuilder.fsub, *_MIXED)
_define(operator.mul, ir.IRBuilder.fmul, *_MIXED)
_define(operator.neg, ir.IRBuilder.fneg, (lanes,))
_define(abs, lambda builder, value: call(builder, "fabs", value), (lanes,))
lower_cast(types.float64, lanes)(lambda context, builder, old, new, value: widened(builder, value))
