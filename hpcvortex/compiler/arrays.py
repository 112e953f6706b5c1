"""What compiled code uses in place of some of NumPy's functions.

Numba compiles `np.zeros` and `view` from Python, again for each type and shape. That took seconds of a first run.
"""

import functools
from typing import Any

from numba import types
from numba.extending import intrinsic

from hpcvortex.compiler import numba_private
from hpcvortex.compiler.simd import INDEX, Value


def _item_bytes(context: Any, kind: Any) -> Value:
    return INDEX(context.get_abi_sizeof(context.get_data_type(kind.dtype)))


def _zeros(_context: Any, shape: Any, dtype: Any) -> Any:
    """`np.zeros(shape, dtype)`."""
    axes = getattr(shape, "types", (shape,))
    kind = types.Array(dtype.dtype, len(axes), "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Value:
        given = numba_private.unpack_tuple(builder, arguments[0]) if axes != (shape,) else arguments[:1]
        lengths = [context.cast(builder, *length, types.int64) for length in zip(given, axes, strict=True)]
        size = functools.reduce(builder.mul, lengths, _item_bytes(context, kind))
        owner, data = numba_private.allocate_zeros(context, builder, size)
        return numba_private.array_over(context, builder, kind, data, lengths, owner)

    return kind(shape, dtype), generate


def _full(_context: Any, length: Any, value: Any) -> Any:
    """`np.full(length, value)`."""
    kind = types.Array(value, 1, "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Value:
        count = context.cast(builder, arguments[0], length, types.int64)
        owner, data = numba_private.allocate_zeros(context, builder, builder.mul(count, _item_bytes(context, kind)))
        item = context.get_value_as_data(builder, value, arguments[1])
        with numba_private.for_range(builder, count) as loop:
            builder.store(item, builder.gep(builder.bitcast(data, item.type.as_pointer()), [loop.index]))
        return numba_private.array_over(context, builder, kind, data, [count], owner)

    return kind(length, value), generate


def _flat(_context: Any, array: Any, dtype: Any) -> Any:
    """`array.reshape(-1).view(dtype)`, of a C-contiguous array."""
    kind = types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Value:
        parts = numba_private.array_parts(context, builder, array, arguments[0])
        length = builder.udiv(builder.mul(parts.nitems, _item_bytes(context, array)), _item_bytes(context, kind))
        context.nrt.incref(builder, array, arguments[0])
        return numba_private.array_over(context, builder, kind, parts.data, [length], parts.meminfo)

    return (kind(array, dtype), generate) if array.layout == "C" else None


def _same_bits(_context: Any, number: Any, dtype: Any) -> Any:
    """`number.view(dtype)`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Value:
        return builder.bitcast(arguments[0], context.get_value_type(dtype.dtype))

    return (dtype.dtype(number, dtype), generate) if number.bitwidth == dtype.dtype.bitwidth else None


zeros: Any = intrinsic(_zeros)
full: Any = intrinsic(_full)
flat: Any = intrinsic(_flat)
same_bits: Any = intrinsic(_same_bits)
