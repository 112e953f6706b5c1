"""Small matrix products in registers. At sizes of a few dozen, a call of BLAS costs more than its arithmetic."""

import numpy as np

from hpcvortex.compiler.intrinsics import Array, emitted
from hpcvortex.compiler.jit import compiled
from hpcvortex.compiler.simd import Emitter, Value


@emitted
def _product(e: Emitter, left: Array, right: Array, out: Array) -> None:
    b, widest = e.builder, 3 if e.accumulators >= 12 else 1

    def tile(n: Value, first_row: Value, rows: int, first_vector: Value, width: int) -> None:
        numbered = [b.add(first_row, first_row.type(k)) for k in range(rows)]

        def vectors(array: Array, row: Value) -> list[Value]:
            return [e.slot(e.slot(array.at(n, row), first_vector), k) for k in range(width)]

        def factors(i: Value) -> list[tuple[Value, Value]]:
            loaded = [e.load(address) for address in vectors(right, i)]
            return [(x, y) for x in (e.spread(left.at(row, i)) for row in numbered) for y in loaded]

        sums = e.sum_products(right.shape[1], e.zeros(rows * width), factors)
        for address, total in zip((at for row in numbered for at in vectors(out, row)), sums, strict=True):
            e.store(address, total)

    def one_product(n: Value) -> None:
        def columns(first_vector: Value, width: int) -> None:
            most_rows = min(e.accumulators // width, 7)
            e.tiles(out.shape[1], most_rows, lambda first_row, rows: tile(n, first_row, rows, first_vector, width))

        e.tiles(b.udiv(out.shape[2], out.shape[2].type(e.lanes)), widest, columns)

    e.each(out.shape[0], one_product)


@compiled
def product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """out[n] = left @ right[n] for each n. The last axis of `right` and `out` is a whole number of vectors.

    `left` may have more columns than `right` has rows. Those are padding, and are not read.
    """
    _product(left, right, out)
