"""Records that kernels are given by their address.

numba takes a NamedTuple apart at every call, from Python or from another kernel, and ours hold dozens of arrays. A
pinned record is laid out once, as compiled code reads it. It has the same attributes, in Python and in kernels. Its
arrays can be written, but not replaced: pin a new record for that.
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
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

from epinomics.aggregate.arrays import Ints
from epinomics.aggregate.kernels.compiling import kernel

Record = TypeVar("Record", bound=tuple[Any, ...])

_WORD = ir.IntType(64)


class _Address(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"{type(self).__name__}({record.instance_class.__name__} {_signature(record):x})")

    @property
    def key(self) -> Any:
        return self.record


class _OfOne(_Address):
    """Points to a record."""


class _OfMany(_Address):
    """Points to a count, which is followed by the addresses of so many records."""


class _Pinned:
    _types: dict[int, _OfOne] = {}  # noqa: RUF012 (by signature, since numba is slow to work out a record's type)

    def __init__(self, record: Any) -> None:
        self._record, self._memory = record, np.empty(_words(record), np.int64)
        self._address = self._memory.ctypes.data
        signature = _lay_out(record, self._memory)
        if signature not in self._types:
            self._types[signature] = _OfOne(numba.typeof(record))
        self._numba_type_ = self._types[signature]
        vars(self).update(record._asdict())

    def __reduce__(self) -> tuple[Any, ...]:
        return pinned, (self._record,)


class _PinnedList:
    def __init__(self, records: Iterable[_Pinned]) -> None:
        self._records = list(records)
        [kind] = {record._numba_type_ for record in self._records}
        self._memory = np.array([len(self), *(record._address for record in self._records)], np.uint64)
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


def _signature(record: Any) -> int:
    return zlib.crc32(str(record).encode())


def _words(record: tuple[Any, ...]) -> int:
    """Room enough: an array takes five words, and two for each axis."""
    return sum(_words(part) if isinstance(part, tuple) else 5 + 2 * getattr(part, "ndim", 0) for part in record)


@intrinsic  # type: ignore[untyped-decorator]
def _store(_: Any, record: Any, memory: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start = context.make_array(memory)(context, builder, values[1]).data
        context.pack_value(
            builder, record, values[0], builder.bitcast(start, context.get_data_type(record).as_pointer())
        )
        return _WORD(_signature(record))

    return types.int64(record, memory), emit


@kernel
def _lay_out(record: Any, memory: Ints) -> int:
    """Write a record into memory, and return a number that tells its type from others."""
    return _store(record, memory)  # type: ignore[no-any-return]


def _constant(builder: Any, address: Any, kind: Any) -> Any:
    """Read a value, piece by piece, with the promise that it never changes: so the compiler can keep it at hand."""
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(ir.Undefined)
    for index, part in enumerate(kind.elements):
        piece = _constant(builder, cgutils.gep_inbounds(builder, address, 0, index), part)
        value = builder.insert_value(value, piece, index)
    return value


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
    record, kind = builder.bitcast(address, context.get_data_type(owner.record).as_pointer()), _field_type(owner, name)
    field = cgutils.gep_inbounds(builder, record, 0, owner.record.fields.index(name))
    if isinstance(kind, _OfOne):
        return builder.bitcast(field, _WORD.as_pointer())
    return context.data_model_manager[kind].from_data(builder, _constant(builder, field, context.get_data_type(kind)))


class _Entry(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, keywords: Any) -> Any:
        fits = isinstance(arguments[0], _OfMany) and isinstance(arguments[1], types.Integer)
        return _OfOne(arguments[0].record)(arguments[0], types.int64) if fits else None


def _entry(context: Any, builder: Any, _: Any, values: Any) -> Any:
    addresses = builder.bitcast(values[0], _WORD.as_pointer().as_pointer())
    return _constant(builder, builder.gep(addresses, [builder.add(values[1], _WORD(1))]), _WORD.as_pointer())


def _unbox(_: Any, pinned_object: Any, call: Any) -> Any:
    number = call.pyapi.object_getattr_string(pinned_object, "_address")
    address = call.builder.bitcast(call.pyapi.long_as_voidptr(number), _WORD.as_pointer())
    call.pyapi.decref(number)
    return NativeValue(address)


infer_global(operator.getitem)(_Entry)
lower_builtin(operator.getitem, _OfMany, types.int64)(_entry)
type_callable(len)(lambda context: lambda records: types.int64 if isinstance(records, _OfMany) else None)
lower_builtin(len, _OfMany)(lambda context, builder, _, values: _constant(builder, values[0], _WORD))
for _kind in (_OfOne, _OfMany):
    register_model(_kind)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD.as_pointer()))
    unbox(_kind)(_unbox)
