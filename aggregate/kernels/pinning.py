"""Records that kernels are given by their address.

numba takes a NamedTuple apart at every call, from Python or from another kernel, and ours hold dozens of arrays. A
pinned record is written down once, as 64-bit words: a number takes one, and an array its address, shape and strides. It
has the same attributes, in Python and in kernels. Its arrays can be written, but not replaced: pin again for that.
"""

import operator
import zlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numba.np.arrayobj import populate_array

Record = TypeVar("Record", bound=tuple[Any, ...])

_WORD = ir.IntType(64)
_ADDRESS = _WORD.as_pointer()


class _Address(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"{type(self).__name__}({record})")

    @property
    def mangling_args(self) -> Any:
        """A short name for machine code. The whole type would fill a page."""
        return f"Pinned{zlib.crc32(self.name.encode()):x}", ()


class _OfOne(_Address):
    """Points to a record."""


class _OfMany(_Address):
    """Points to a count, which is followed by the addresses of so many records."""


_TYPES: dict[object, _OfOne] = {}  # numba is slow to work out a record's type


class _Pinned:
    def __init__(self, record: Any) -> None:
        self._record, self._memory = record, np.array(_words(record), np.int64)
        if (kind := _kind(record)) not in _TYPES:
            _TYPES[kind] = _OfOne(numba.typeof(record))
        self._address, self._numba_type_ = self._memory.ctypes.data, _TYPES[kind]
        vars(self).update(record._asdict())

    def __reduce__(self) -> tuple[Any, ...]:
        return pinned, (self._record,)


class _PinnedList:
    def __init__(self, records: Iterable[_Pinned]) -> None:
        self._records = list(records)
        [kind] = {record._numba_type_ for record in self._records}
        self._memory = np.array([len(self), *(record._address for record in self._records)], np.int64)
        self._address, self._numba_type_ = self._memory.ctypes.data, _OfMany(kind.record)

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, index: int) -> _Pinned:
        return self._records[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return pinned_list, (self._records,)


def pinned(record: Record) -> Record:
    """A NamedTuple of arrays, numbers and other NamedTuples, ready for any number of calls."""
    return record if numba.config.DISABLE_JIT else cast(Record, _Pinned(record))


def pinned_list(records: Iterable[Record]) -> Sequence[Record]:
    """Pinned records of one type, which a kernel can count and index."""
    return list(records) if numba.config.DISABLE_JIT else cast(Sequence[Record], _PinnedList(cast(Any, records)))


def _kind(value: Any) -> object:
    """All that numba's type of a value depends on."""
    if isinstance(value, tuple):
        return type(value), *map(_kind, value)
    return (value.dtype, value.ndim, value.flags.num) if isinstance(value, np.ndarray) else type(value)


def _words(record: tuple[Any, ...]) -> list[int]:
    words: list[int] = []
    for value in record:
        if isinstance(value, np.ndarray):
            words += (value.ctypes.data, *value.shape, *value.strides)
        elif isinstance(value, tuple):
            words += _words(value)
        else:
            words.append(int(np.float64(value).view(np.int64) if isinstance(value, float) else value))
    return words


def _length(kind: Any) -> int:
    """How many words a value of some type takes."""
    if isinstance(kind, types.BaseNamedTuple):
        return sum(map(_length, kind))
    return int(1 + 2 * kind.ndim) if isinstance(kind, types.Array) else 1


def _word(builder: Any, address: Any, place: Any = 0, kind: Any = _WORD) -> Any:
    """Read a word, with the promise that it never changes: so the compiler can keep it at hand."""
    pointer = builder.gep(address, [_WORD(place) if isinstance(place, int) else place])
    value = builder.load(builder.bitcast(pointer, kind.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _array_reader(context: Any, module: Any, kind: Any) -> Any:
    """A function that makes an array from its words. Writing that out at every use would slow the compiler."""
    shape = ir.FunctionType(context.get_value_type(kind), [_ADDRESS])
    function = cgutils.get_or_insert_function(module, shape, f"pinned_{kind.dtype}_{kind.ndim}")
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        function.attributes.add("alwaysinline")
        builder, [address] = ir.IRBuilder(function.append_basic_block()), function.args
        array, element = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
        sizes = [_word(builder, address, 1 + place) for place in range(2 * kind.ndim)]
        data, itemsize = _word(builder, address, 0, element.as_pointer()), context.get_abi_sizeof(element)
        populate_array(array, data, sizes[: kind.ndim], sizes[kind.ndim :], itemsize, None)
        builder.ret(array._getvalue())
    return function


def _field_type(owner: _OfOne, name: str) -> Any:
    kind = owner.record[owner.record.fields.index(name)]
    return _OfOne(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _OfOne

    def generic_resolve(self, owner: _OfOne, name: str) -> Any:
        return _field_type(owner, name) if name in owner.record.fields else None


@lower_getattr_generic(_OfOne)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, owner: _OfOne, address: Any, name: str) -> Any:
    before = owner.record.types[: owner.record.fields.index(name)]
    field, kind = builder.gep(address, [_WORD(sum(map(_length, before)))]), _field_type(owner, name)
    if isinstance(kind, _OfOne):
        return field
    if isinstance(kind, types.Array):
        return builder.call(_array_reader(context, builder.module, kind), [field])
    if kind == types.float64:
        return _word(builder, field, 0, ir.DoubleType())
    return context.cast(builder, _word(builder, field), types.int64, kind)


class _Entry(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        fits = isinstance(arguments[0], _OfMany) and isinstance(arguments[1], types.Integer)
        return _OfOne(arguments[0].record)(arguments[0], types.int64) if fits else None


def _entry(context: Any, builder: Any, _: Any, values: Any) -> Any:
    return _word(builder, values[0], builder.add(values[1], _WORD(1)), _ADDRESS)


def _count(context: Any, builder: Any, _: Any, values: Any) -> Any:
    builder.function.attributes.add("optsize")  # as in lanes.py: this is where a whole day's loops are inlined
    return _word(builder, values[0])


def _unbox(_: Any, pinned_object: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(pinned_object, "_address")
    address = call.builder.bitcast(call.pyapi.long_as_voidptr(number), _ADDRESS)
    call.pyapi.decref(number)
    return NativeValue(address)


infer_global(operator.getitem)(_Entry)
lower_builtin(operator.getitem, _OfMany, types.int64)(_entry)
type_callable(len)(lambda context: lambda records: types.int64 if isinstance(records, _OfMany) else None)
lower_builtin(len, _OfMany)(_count)
for _class in (_OfOne, _OfMany):
    register_model(_class)(lambda manager, kind: models.PrimitiveModel(manager, kind, _ADDRESS))
    unbox(_class)(_unbox)
