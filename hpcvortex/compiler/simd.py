"""Explicit vector code for Numba intrinsics: addresses, loops and register tiles, emitted as LLVM IR.

LLVM lowers the vectors for whatever CPU it has, so only the speed depends on the sizes chosen here.
"""

import math
import platform
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import DTypeLike

from hpcvortex.compiler import numba_private

_FEATURES = numba_private.cpu_features()
X86 = platform.machine().lower() in ("x86_64", "amd64")
REGISTER_BYTES = 64 if "avx512f" in _FEATURES else 32 if "avx" in _FEATURES else 16
# With only 16 registers, a vector is two of them: each number that is broadcast then serves two multiplications.
_FEW_REGISTERS = X86 and "avx512f" not in _FEATURES
VECTOR_BYTES = REGISTER_BYTES * (2 if _FEW_REGISTERS else 1)
ACCUMULATORS = 6 if _FEW_REGISTERS else 28  # The vectors left after the operands.

Value = Any  # An llvmlite value, or a Python integer where an index is expected.
INDEX, INT32 = ir.IntType(64), ir.IntType(32)


def lanes(item_bytes: int) -> int:
    """Reals in a vector; at least four, which is a pair of complex numbers."""
    return max(4, VECTOR_BYTES // item_bytes)


def accumulators(item_bytes: int) -> int:
    """How many vectors of sums fit in the registers, beside the operands.

    Arm's registers hold two doubles, so a vector of four takes two of them, as does each operand. That leaves 12.
    """
    return ACCUMULATORS if lanes(item_bytes) * item_bytes == VECTOR_BYTES else 12


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def index(value: Value) -> Value:
    """A Python integer as a constant of the emitted code."""
    return INDEX(value) if isinstance(value, int) else value


class Emitter:
    """Writes vector operations on one real type into the function that Numba is building."""

    def __init__(self, builder: Any, real: Any) -> None:
        self.builder = builder
        self.real = real
        self.item_bytes = 4 if isinstance(real, ir.FloatType) else 8
        self.lanes = lanes(self.item_bytes)
        self.vector = ir.VectorType(real, self.lanes)
        self.accumulators = accumulators(self.item_bytes)

    def at(self, pointer: Value, *factors: Value) -> Value:
        """The address `pointer` plus the product of `factors`, in elements."""
        offset = INDEX(1)
        for factor in factors:
            offset = self.builder.mul(offset, index(factor))
        return self.builder.gep(pointer, [offset])

    def slot(self, pointer: Value, *factors: Value) -> Value:
        """The same, in vectors."""
        return self.at(pointer, self.lanes, *factors)

    def load(self, pointer: Value) -> Value:
        return self.builder.load(self.builder.bitcast(pointer, self.vector.as_pointer()), align=self.item_bytes)

    def load_single(self, pointer: Value) -> Value:
        """A vector from numbers in single precision, whatever its own."""
        single = ir.VectorType(ir.FloatType(), self.lanes)
        value = self.builder.load(self.builder.bitcast(pointer, single.as_pointer()), align=4)
        return value if self.item_bytes == 4 else self.builder.fpext(value, self.vector)

    def store(self, pointer: Value, value: Value) -> None:
        self.builder.store(value, self.builder.bitcast(pointer, self.vector.as_pointer()), align=self.item_bytes)

    def spread(self, pointer: Value, width: int = 1) -> Value:
        """`width` reals from memory, repeated across a vector."""
        short = ir.VectorType(self.real, width)
        value = self.builder.load(self.builder.bitcast(pointer, short.as_pointer()), align=self.item_bytes)
        return self._shuffle(value, [lane % width for lane in range(self.lanes)])

    def swap(self, value: Value, distance: int) -> Value:
        """Exchange neighbouring lanes (distance 1) or neighbouring pairs of lanes (distance 2)."""
        return self._shuffle(value, [lane ^ distance for lane in range(self.lanes)])

    def _shuffle(self, value: Value, order: list[int]) -> Value:
        return self.pick(value, value, order)

    def pick(self, x: Value, y: Value, order: list[int]) -> Value:
        """Chosen lanes of x followed by y."""
        return self.builder.shuffle_vector(x, y, ir.Constant(ir.VectorType(INT32, len(order)), order))

    def parts(self, value: Value) -> tuple[Value, Value]:
        """The real part of each complex number in both of its lanes, and likewise the imaginary part."""
        real, imaginary = ([lane & ~1 | part for lane in range(self.lanes)] for part in (0, 1))
        return self._shuffle(value, real), self._shuffle(value, imaginary)

    def constant(self, pattern: Sequence[float]) -> Value:
        return ir.Constant(self.vector, [pattern[lane % len(pattern)] for lane in range(self.lanes)])

    def zeros(self, count: int) -> list[Value]:
        return [self.constant([0.0])] * count

    def add(self, x: Value, y: Value) -> Value:
        return self.builder.fadd(x, y)

    def mul(self, x: Value, y: Value) -> Value:
        return self.builder.fmul(x, y)

    def fma(self, x: Value, y: Value, total: Value) -> Value:
        return self.builder.fadd(self.builder.fmul(x, y, flags=["contract"]), total, flags=["contract"])

    def fold(self, x: Value, y: Value) -> tuple[Value, Value]:
        """x + y and x − y: from even and odd parts to the values at ±x, or back."""
        return self.builder.fadd(x, y), self.builder.fsub(x, y)

    def half(self, count: Value, parity: int) -> Value:
        """How many of 0 … count − 1 have this parity."""
        return self.builder.ashr(self.builder.add(count, INDEX(1 - parity)), INDEX(1))

    def sum_products(
        self, count: Value, initial: Sequence[Value], factors: Callable[[Value], Sequence[tuple[Value, Value]]]
    ) -> list[Value]:
        """Sums kept in registers. For each i < count, `factors(i)` gives pairs that go to them in turn."""
        b, size = self.builder, len(initial)
        before, body, after = b.block, b.append_basic_block("sum"), b.append_basic_block("summed")
        b.cbranch(b.icmp_signed(">", count, INDEX(0)), body, after)
        b.position_at_end(body)
        i, running = b.phi(INDEX), [b.phi(self.vector) for _ in range(size)]
        totals = list(running)
        for k, (x, y) in enumerate(factors(i)):
            totals[k % size] = self.fma(x, y, totals[k % size])
        following = b.add(i, INDEX(1))
        branch = b.cbranch(b.icmp_signed("<", following, count), body, after)
        branch.set_metadata("llvm.loop", self._never_unroll())
        b.position_at_end(after)
        results = [b.phi(self.vector) for _ in range(size)]
        for phi, first, later in [
            (i, INDEX(0), following),
            *zip(running + results, [*initial] * 2, totals * 2, strict=True),
        ]:
            phi.add_incoming(first, before)
            phi.add_incoming(later, body)
        return results

    def _never_unroll(self) -> Value:
        module = self.builder.module
        node = module.add_metadata([f"loop {len(module.metadata)}"])
        node.operands = (node, module.add_metadata(["llvm.loop.unroll.disable"]))  # A loop's node names itself.
        return node

    def each(self, count: Value, emit: Callable[[Value], None]) -> None:
        """A loop of `emit(i)` for i < count."""
        with numba_private.for_range(self.builder, index(count)) as loop:
            emit(loop.index)

    def cases(self, value: Value, options: Sequence[int], emit: Callable[[int], None]) -> None:
        """Code from `emit(option)` for each option, of which the one that equals `value` runs."""
        b = self.builder
        done = b.append_basic_block("chosen")
        switch = b.switch(value, done)
        for option in options:
            block = b.append_basic_block(f"case{option}")
            switch.add_case(INDEX(option), block)
            b.position_at_end(block)
            emit(option)
            b.branch(done)
        b.position_at_end(done)

    def tiles(self, total: Value, largest: int, emit: Callable[[Value, int], None]) -> None:
        """Cover 0 … total − 1 by calls `emit(start, size)`, with code for each size up to `largest`.

        The last two tiles share what is left, because a small tile cannot keep the multipliers busy.
        """
        b = self.builder
        position = numba_private.alloca_once(b, INDEX)
        b.store(INDEX(0), position)
        head, done = b.append_basic_block("tile"), b.append_basic_block("tiled")
        b.branch(head)
        b.position_at_end(head)
        start = b.load(position)
        left = b.sub(total, start)
        size = b.select(b.icmp_signed("<", left, INDEX(2 * largest)), self.half(left, 0), INDEX(largest))
        size = b.select(b.icmp_signed("<=", left, INDEX(largest)), left, size)
        b.store(b.add(start, size), position)
        switch = b.switch(size, done)
        for case in range(1, largest + 1):
            block = b.append_basic_block(f"tile{case}")
            switch.add_case(INDEX(case), block)
            b.position_at_end(block)
            emit(start, case)
            b.branch(head)
        b.position_at_end(done)
