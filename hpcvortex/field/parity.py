"""Register-tiled products with a table of oscillator functions, summing even and odd ones on half of the grid."""

from collections.abc import Callable

import numpy as np

from hpcvortex.compiler.intrinsics import Array
from hpcvortex.compiler.simd import Emitter, Value

Finish = Callable[[Value, int, Value, Value], None]  # Takes a positive point, a column, and its values at ± the point.


def by_parity(table: np.ndarray) -> np.ndarray:
    """A table [mode, point] as `analyse` takes it: [parity, point, mode // 2]."""
    return np.pad(table, [(0, len(table) % 2), (0, 0)]).reshape(-1, 2, table.shape[1]).transpose(1, 2, 0)


def _products(e: Emitter, scalars: Value, size: int, vectors: Value, width: int) -> list[tuple[Value, Value]]:
    """Each of `size` numbers with each of `width` vectors."""
    loaded = [e.load(e.slot(vectors, column)) for column in range(width)]
    return [(scalar, v) for scalar in (e.spread(e.at(scalars, t)) for t in range(size)) for v in loaded]


def synthesise(
    e: Emitter, table: Array, points: Value, modes: Value, source: Callable[[Value], Value], width: int, end: Finish
) -> None:
    """Call `end` for every positive point. `source(mode)` is the address of `width` vectors, the columns."""
    b = e.builder

    def tile(start: Value, size: int) -> None:
        def products(mode: Value) -> list[tuple[Value, Value]]:
            return _products(e, table.at(mode, start), size, source(mode), width)

        def pair(i: Value) -> list[tuple[Value, Value]]:
            return products(b.add(i, i)) + products(b.add(b.add(i, i), i.type(1)))

        count, one = size * width, modes.type(1)
        unpaired = e.sum_products(b.and_(modes, one), e.zeros(count), lambda _: products(b.sub(modes, one)))
        sums = e.sum_products(e.half(modes, 1), unpaired + e.zeros(count), pair)
        for k in range(count):
            end(b.add(start, start.type(k // width)), k % width, *e.fold(sums[k], sums[count + k]))

    e.tiles(points, e.accumulators // (2 * width), tile)


def analyse(
    e: Emitter,
    table: Array,
    points: Value,
    modes: Value,
    source: Callable[[Value, Value], Value],
    width: int,
    end: Callable[[Value, list[Value]], None],
) -> None:
    """Call `end(mode, its sums)` for every mode. `source(point, parity)` is the address of `width` vectors."""
    b = e.builder

    def one_parity(parity: Value) -> None:
        def tile(start: Value, size: int) -> None:
            def factors(point: Value) -> list[tuple[Value, Value]]:
                return _products(e, table.at(parity, point, start), size, source(point, parity), width)

            sums, first = e.sum_products(points, e.zeros(size * width), factors), b.add(b.add(start, start), parity)
            for t in range(size):
                end(b.add(first, first.type(2 * t)), sums[t * width : (t + 1) * width])

        e.tiles(e.half(b.sub(modes, parity), 0), min(14, e.accumulators // width), tile)

    e.each(2, one_parity)
