"""Asking for memory before it is needed. People are met at random, so most reads would miss the cache."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

AHEAD = 12  # entries: far enough for the memory to arrive, near enough for it to stay


def prefetch(array: Any, index: Any) -> None:
    """Start loading `array[index]`. An index out of range does no harm, and plain Python does nothing."""


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, index = signature.args
    view = context.make_array(array)(context, builder, values[0])
    offset = builder.mul(context.cast(builder, values[1], index, types.intp), builder.extract_value(view.strides, 0))
    address = cgutils.pointer_add(builder, view.data, offset, cgutils.voidptr_t)
    word = ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    for_reading, in_every_cache, as_data = word(0), word(3), word(1)
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [address, for_reading, in_every_cache, as_data])
    return context.get_dummy_value()


type_callable(prefetch)(lambda context: lambda array, index: types.none)
lower_builtin(prefetch, types.Array, types.Integer)(_emit)
