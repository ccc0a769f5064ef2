"""A numba type that holds one number for each of sixteen runs, in vector registers.

`array[i, j, ALL]` reads or writes a whole last axis of LANES entries, as `array[i, j, :]` would in NumPy, and
arithmetic on the result acts lane by lane. So a kernel reads like the equation for one run, and compiles to
vector instructions with no loops for the compiler to analyse. Every operation is correctly rounded, so a lane's
result never depends on its position or its neighbours. Indices are not checked and cannot be negative.

Each operation also has its NumPy meaning, so a kernel can be run and stepped through as plain Python.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable, typeof_impl
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

LANES = 16

Lanes = Any  # floats, 64-bit words or truth values; a plain number stands for the same in every lane


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, scalar: Any, element: Any) -> None:
        self.scalar, self.llvm = scalar, ir.VectorType(element, LANES)
        super().__init__(f"lanes({scalar})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number | types.Boolean) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


class _All:
    """The type of `ALL`, which NumPy reads as the index of every lane."""

    def __array__(self, *_: Any, **__: Any) -> NDArray[np.intp]:
        return np.arange(LANES)


_FLOATS = _Vector(types.float64, ir.DoubleType())
_WORDS = _Vector(types.int64, ir.IntType(64))
_TRUTHS = _Vector(types.boolean, ir.IntType(1))
_ALL = types.Opaque("all lanes")

ALL = cast(slice, _All())

register_model(_Vector)(lambda manager, vector: models.PrimitiveModel(manager, vector, vector.llvm))
typeof_impl.register(_All)(lambda value, context: _ALL)
lower_constant(_ALL)(lambda context, builder, kind, value: context.get_dummy_value())


def aligned_zeros(*shape: int) -> NDArray[np.float64]:
    """An array of shape (*shape, LANES) whose rows begin on cache lines."""
    size = math.prod(shape) * LANES
    memory = np.zeros(size + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + size].reshape(*shape, LANES)


def _spread(context: Any, builder: Any, scalar: Any, vector: _Vector, value: Any) -> Any:
    word = ir.IntType(32)
    first = builder.insert_element(
        vector.llvm(ir.Undefined), context.cast(builder, value, scalar, vector.scalar), word(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(word, LANES)(None))


lower_cast(types.Number, _Vector)(_spread)
lower_cast(types.Boolean, _Vector)(_spread)


def _define(function: Callable[..., Any], signature: Any, emit: Callable[..., Any]) -> None:
    """Give `function` a meaning when its vector arguments have the signature's types. `emit` writes the LLVM."""

    def fitting(*given: Any) -> Any:
        vectors = [have == want for have, want in zip(given, signature.args, strict=True) if isinstance(have, _Vector)]
        scalars = all(isinstance(have, _Vector | types.Number | types.Boolean) for have in given)
        return signature if vectors and all(vectors) and scalars else None

    typers = {1: lambda a: fitting(a), 2: lambda a, b: fitting(a, b), 3: lambda a, b, c: fitting(a, b, c)}
    type_callable(function)(lambda context: typers[len(signature.args)])
    lower_builtin(function, *signature.args)(lambda context, builder, _, values: emit(builder, *values))


def _primitive(name: str, signature: Any, emit: Callable[..., Any], plain: Callable[..., Any]) -> Callable[..., Lanes]:
    def function(*values: Lanes) -> Lanes:
        return plain(*values)

    function.__name__ = name
    _define(function, signature, emit)
    return function


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        shape = ir.FunctionType(value.type, [value.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{LANES}f64"), [value])

    return emit


def _cast_to(vector: _Vector) -> Callable[..., Any]:
    return lambda builder, value: builder.bitcast(value, vector.llvm)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


for _kind, _operations in (
    (_FLOATS, {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}),
    (_WORDS, {"add": "add", "mul": "mul", "xor": "xor", "and": "and_", "or": "or_", "lshift": "shl"}),
    (_TRUTHS, {"and": "and_", "or": "or_"}),
):
    for _name, _instruction in _operations.items():
        for _operator in (f"__{_name}__", f"__i{_name}__"):
            _define(getattr(operator, _operator), _kind(_kind, _kind), getattr(ir.IRBuilder, _instruction))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _TRUTHS(_FLOATS, _FLOATS), _comparison(_symbol))
_define(operator.ne, _TRUTHS(_FLOATS, _FLOATS), lambda builder, a, b: builder.fcmp_unordered("!=", a, b))
_define(operator.neg, _FLOATS(_FLOATS), ir.IRBuilder.fneg)
_define(operator.invert, _TRUTHS(_TRUTHS), ir.IRBuilder.not_)

minimum = _primitive("minimum", _FLOATS(_FLOATS, _FLOATS), _extreme("<"), np.fmin)
maximum = _primitive("maximum", _FLOATS(_FLOATS, _FLOATS), _extreme(">"), np.fmax)
sqrt = _primitive("sqrt", _FLOATS(_FLOATS), _llvm_function("sqrt"), np.sqrt)
floor = _primitive("floor", _FLOATS(_FLOATS), _llvm_function("floor"), np.floor)
absolute = _primitive("absolute", _FLOATS(_FLOATS), _llvm_function("fabs"), np.abs)
where = _primitive("where", _FLOATS(_TRUTHS, _FLOATS, _FLOATS), ir.IRBuilder.select, np.where)
bits_of = _primitive("bits_of", _WORDS(_FLOATS), _cast_to(_WORDS), lambda x: np.float64(x).view(np.int64))
from_bits = _primitive("from_bits", _FLOATS(_WORDS), _cast_to(_FLOATS), lambda x: np.int64(x).view(np.float64))
shift_right = _primitive(
    "shift_right",
    _WORDS(_WORDS, _WORDS),
    ir.IRBuilder.lshr,
    lambda x, by: (np.int64(x).view(np.uint64) >> by).view(np.int64),
)
any_lane = _primitive(
    "any_lane",
    types.boolean(_TRUTHS),
    lambda builder, truths: cgutils.is_not_null(builder, builder.bitcast(truths, ir.IntType(LANES))),
    np.any,
)


def _row_type(array: Any, index: Any) -> _Vector | None:
    """What `array[index]` holds, if the index is whole numbers followed by ALL."""
    parts = tuple(index) if isinstance(index, types.BaseTuple) else (index,)
    if isinstance(array, types.Array) and array.layout == "C" and len(parts) == array.ndim and parts[-1] == _ALL:
        return {types.float64: _FLOATS, types.int64: _WORDS}[array.dtype]
    return None


def _row_address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    builder.function.attributes.add("optsize")  # unrolling loops over such wide rows only slows the compiler
    array = context.make_array(kinds[0])(context, builder, values[0])
    parts = zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True) if kinds[0].ndim > 1 else ()
    row = context.get_constant(types.intp, 0)
    for axis, (value, kind) in enumerate(list(parts)[:-1]):
        before = builder.mul(row, builder.extract_value(array.shape, axis))
        row = builder.add(before, context.cast(builder, value, kind, types.intp))
    return builder.gep(builder.bitcast(array.data, _row_type(*kinds[:2]).llvm.as_pointer()), [row])  # type: ignore[union-attr]


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_row_address(context, builder, signature.args, values), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _row_address(context, builder, signature.args, values), align=8)
    return context.get_dummy_value()


def _define_indexing(function: Callable[..., Any], emit: Callable[..., Any], signature: Callable[..., Any]) -> None:
    class RowIndexing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, arguments: Any, keywords: Any) -> Any:
            vector = _row_type(*arguments[:2])
            return vector and signature(vector, *arguments[:2])

        def get_impl_key(self, signature: Any) -> Any:
            return emit  # a key of its own, so that ordinary indexing is untouched

    infer_global(function)(RowIndexing)
    lower_builtin(emit, types.VarArg(types.Any))(emit)


_define_indexing(operator.getitem, _load, lambda vector, array, index: vector(array, index))
_define_indexing(operator.setitem, _store, lambda vector, array, index: types.none(array, index, vector))


def as_rows(array: NDArray[Any]) -> NDArray[Any]:
    """A C-ordered array with all its axes but the last joined. Compiled, `reshape` would need reference counting."""
    return array.reshape(-1, array.shape[-1])


def _emit_as_rows(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    view = context.make_array(signature.return_type)(context, builder)
    *leading, last = cgutils.unpack_tuple(builder, array.shape)
    strides = [builder.mul(last, array.itemsize), array.itemsize]
    populate_array(view, array.data, [reduce(builder.mul, leading), last], strides, array.itemsize, None)
    return view._getvalue()


type_callable(as_rows)(lambda context: lambda array: array.copy(ndim=2))
lower_builtin(as_rows, types.Array)(_emit_as_rows)
