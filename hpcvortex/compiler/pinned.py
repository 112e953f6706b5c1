"""A NamedTuple of arrays, which compiled code takes as one pointer.

Numba hands a tuple over member by member, and counts the references to each array. With dozens of arrays that code
takes longer to compile than the kernel itself, and finding the tuple's type takes longer than a small gas's step. A
pinned tuple is written once into a table of 64-bit words, from which compiled code reads only the members that it uses.

A number takes one word, and a tuple those of its members. An array takes one for its address and one for each length.
A list of like tuples is a table of its own, and takes one word for that table's address.
"""

import functools
import hashlib
import itertools
import operator
import struct
from typing import Any, Generic, TypeVar

import numba
import numpy as np
from numba import types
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

from hpcvortex.compiler import numba_private
from hpcvortex.compiler.simd import INDEX, Value

Members = TypeVar("Members", bound=tuple[Any, ...])
_TABLE = INDEX.as_pointer()


class TupleType(types.Type):
    """Numba's type for a pinned tuple. `starts` holds each member's first word."""

    size: int  # In words.

    def __init__(self, instance_class: Any, members: tuple[Any, ...]) -> None:
        self.instance_class, self.fields, self.types = instance_class, instance_class._fields, members
        sizes = [kind.size if isinstance(kind, TupleType) else 1 + getattr(kind, "ndim", 0) for kind in members]
        *self.starts, self.size = itertools.accumulate(sizes, initial=0)
        described = instance_class.__module__, instance_class.__qualname__, *map(str, members)
        super().__init__(f"{instance_class.__name__}_{hashlib.sha256(repr(described).encode()).hexdigest()[:12]}")


class _ListType(types.Type):
    def __init__(self, item: TupleType) -> None:
        self.types = (item,)
        super().__init__(f"list_of_{item}")


# Making one of Numba's types takes far longer than looking it up.
_tuple_type, _list_type = functools.cache(TupleType), functools.cache(_ListType)
_array_type = functools.cache(lambda dtype, axes: types.Array(numba.from_dtype(dtype), axes, "C"))


class Pinned(Generic[Members]):
    """Compiled code sees the tuple itself. It may hold arrays, integers, floats, like tuples, and lists of those."""

    def __init__(self, members: Members) -> None:
        self.members = members  # Holding the arrays keeps their addresses good.
        self._tables: list[np.ndarray] = []
        words: list[int] = []
        self._numba_type_ = self._write(members, words)
        self.address = self._keep(words)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pinned, (self.members,)  # A copy's arrays lie elsewhere.

    def _keep(self, words: list[int]) -> int:
        self._tables.append(np.array(words, np.int64))
        return self._tables[-1].ctypes.data

    def _write(self, value: Any, words: list[int]) -> Any:
        """Append the value's words, and return its type."""
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("only C-contiguous arrays can be pinned")
            words += value.ctypes.data, *value.shape
            return _array_type(value.dtype, value.ndim)
        if isinstance(value, tuple):
            return _tuple_type(type(value), tuple([self._write(member, words) for member in value]))
        if isinstance(value, list):
            own: list[int] = []
            (item,) = {self._write(member, own) for member in value}
            words.append(self._keep(own))
            return _list_type(item)
        if isinstance(value, float):
            words += struct.unpack("q", struct.pack("d", value))
            return types.float64
        words.append(operator.index(value))
        return types.int64


for _kind in (TupleType, _ListType):
    register_model(_kind)(lambda manager, kind: models.PrimitiveModel(manager, kind, _TABLE))


@unbox(TupleType)
def _unbox(kind: TupleType, pinned: Value, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(pinned, "address")
    address = c.pyapi.long_as_voidptr(number)
    c.pyapi.decref(number)
    return NativeValue(c.builder.bitcast(address, _TABLE))


def _word(builder: Any, table: Value, place: int) -> Value:
    word = builder.load(builder.gep(table, [INDEX(place)], inbounds=True))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))  # So it may stay in a register.
    return word


def read(context: Any, builder: Any, kind: TupleType, table: Value, name: str) -> tuple[Any, Any]:
    """Emit the reading of one member. Returns its type and its value, which for an array is (address, lengths)."""
    place = kind.fields.index(name)
    own, start = kind.types[place], kind.starts[place]
    if isinstance(own, TupleType):
        return own, builder.gep(table, [INDEX(start)], inbounds=True)
    first = _word(builder, table, start)
    if isinstance(own, _ListType):
        return own, builder.inttoptr(first, _TABLE)
    if isinstance(own, types.Array):
        lengths = [_word(builder, table, start + 1 + axis) for axis in range(own.ndim)]
        return own, (builder.inttoptr(first, context.get_data_type(own.dtype).as_pointer()), lengths)
    return own, builder.bitcast(first, context.get_value_type(own))


@infer_getattr
class _MemberTypes(numba_private.AttributeTemplate):
    key = TupleType

    def generic_resolve(self, kind: TupleType, name: str) -> Any:
        return kind.types[kind.fields.index(name)] if name in kind.fields else None


@lower_getattr_generic(TupleType)
def _member(context: Any, builder: Any, kind: TupleType, table: Value, name: str) -> Value:
    own, value = read(context, builder, kind, table, name)
    return numba_private.array_over(context, builder, own, *value) if isinstance(own, types.Array) else value


@type_callable(operator.getitem)
def _item_type(_context: Any) -> Any:
    return lambda items, place: items.types[0] if isinstance(items, _ListType) else None


@lower_builtin(operator.getitem, _ListType, types.Integer)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Value:
    place = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.gep(arguments[0], [builder.mul(place, INDEX(signature.return_type.size))], inbounds=True)
