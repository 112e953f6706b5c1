"""From functions that emit LLVM IR to functions that compiled code can call."""

import inspect
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from hpcvortex.compiler import numba_private, pinned
from hpcvortex.compiler.simd import INDEX, INT32, X86, Emitter, Value, index


class Array:
    """A C-contiguous array, as the emitter sees it."""

    def __init__(self, builder: Any, data: Value, shape: Sequence[Value]) -> None:
        self._builder, self._data, self.shape = builder, data, shape

    def at(self, *indices: Value) -> Value:
        """The address of an element. Indices left out are zero."""
        offset = INDEX(0)
        for axis, length in enumerate(self.shape):
            offset = self._builder.mul(offset, length)
            if axis < len(indices):
                offset = self._builder.add(offset, index(indices[axis]))
        return self._builder.gep(self._data, [offset])

    def __getitem__(self, indices: Any) -> Value:
        return self._builder.load(self.at(*(indices if isinstance(indices, tuple) else (indices,))))


class _Pinned:
    """A pinned tuple, as the emitter sees it. The members that a kernel uses are read where it begins."""

    def __init__(self, context: Any, builder: Any, kind: Any, table: Value, start: Any) -> None:
        self._context, self._builder, self._kind, self._table, self._start = context, builder, kind, table, start

    def __getattr__(self, name: str) -> Any:
        with self._builder.goto_block(self._start):
            kind, member = pinned.read(self._context, self._builder, self._kind, self._table, name)
        if isinstance(kind, pinned.TupleType):
            member = _Pinned(self._context, self._builder, kind, member, self._start)
        elif isinstance(kind, types.Array):
            member = Array(self._builder, *member)
        setattr(self, name, member)
        return member


def _unpack(context: Any, builder: Any, kind: Any, value: Value) -> Any:
    if isinstance(kind, types.Array):
        parts = numba_private.array_parts(context, builder, kind, value)
        return Array(builder, parts.data, numba_private.unpack_tuple(builder, parts.shape))
    if isinstance(kind, pinned.TupleType):
        return _Pinned(context, builder, kind, value, builder.block)
    if hasattr(kind, "fields"):
        members = zip(kind.fields, kind.types, numba_private.unpack_tuple(builder, value), strict=True)
        return SimpleNamespace(**{name: _unpack(context, builder, *member) for name, *member in members})
    return context.cast(builder, value, kind, types.int64) if isinstance(kind, types.Integer) else value


def emitted(emit: Callable[..., None]) -> Any:
    """Turn `emit(emitter, *operands)` into an intrinsic that takes the operands.

    Arrays arrive as `Array`, integers as 64-bit values, and named tuples with their members under the same names.
    The first array among the operands sets the real type.
    """

    def typer(_context: Any, *kinds: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
            first = kinds[0]
            while not isinstance(first, types.Array):
                first = first.types[0]
            operands = [_unpack(context, builder, *operand) for operand in zip(kinds, values, strict=True)]
            kernel = builder.append_basic_block(emit.__name__)
            builder.branch(kernel)
            builder.position_at_end(kernel)
            emit(Emitter(builder, context.get_data_type(first.dtype)), *operands)

        return types.void(*kinds), generate

    typer.__name__ = emit.__name__
    typer.__signature__ = inspect.signature(emit)  # type: ignore[attr-defined]
    return intrinsic(typer)


def _exchange_float_mode(_context: Any, keep: Any, add: Any) -> Any:
    """Set the x86 floating-point control word to (old & keep) | add, and return the old one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Value:
        if not X86:
            return INDEX(0)
        word = numba_private.alloca_once(builder, INT32)
        kind = ir.FunctionType(ir.VoidType(), [word.type])
        builder.call(numba_private.get_or_insert_function(builder.module, kind, "llvm.x86.sse.stmxcsr"), [word])
        old = builder.zext(builder.load(word), INDEX)
        builder.store(builder.trunc(builder.or_(builder.and_(old, arguments[0]), arguments[1]), INT32), word)
        builder.call(numba_private.get_or_insert_function(builder.module, kind, "llvm.x86.sse.ldmxcsr"), [word])
        return old

    return types.int64(types.int64, types.int64), generate


exchange_float_mode: Any = intrinsic(_exchange_float_mode)
FLUSH_DENORMALS = 0x8040  # The corners of the grid underflow, which many x86 CPUs handle a hundred times slower.
