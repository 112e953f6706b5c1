"""Register-tiled products with a table of oscillator functions, summing even and odd ones on half of the grid."""

from collections.abc import Callable

from hpcvortex.compiler.intrinsics import Array
from hpcvortex.compiler.simd import Emitter, Value, index

Finish = Callable[[Value, int, Value, Value], None]  # Takes a positive point, a column, and its values at ± the point.
# Larger tiles are no faster, and each size has code of its own to compile.
_MOST_SUMS, _MOST_MODES = 20, 16


def _columns(e: Emitter, first: Value, width: int) -> list[Value]:
    return [e.load(e.slot(first, column)) for column in range(width)]


def _products(e: Emitter, scalars: Value, size: int, vectors: Value, width: int) -> list[tuple[Value, Value]]:
    """Each of `size` numbers with each of `width` vectors."""
    loaded = _columns(e, vectors, width)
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

    e.tiles(points, min(e.accumulators, _MOST_SUMS) // (2 * width), tile)


def analyse(
    e: Emitter,
    table: Array,
    points: Value,
    modes: Value,
    source: Callable[[Value, Value], Value],
    width: int,
    end: Callable[[Value, list[Value]], None],
) -> None:
    """Call `end(mode, its sums)` for every mode. `source(point, parity)` is the address of `width` vectors.

    The table is the transpose of the one for `synthesise`: [point, mode].
    """
    b = e.builder

    def tile(start: Value, size: int) -> None:
        tile_modes = [b.add(start, index(k)) for k in range(size)]
        parities = [b.and_(mode, index(1)) for mode in tile_modes[:2]]

        def factors(point: Value) -> list[tuple[Value, Value]]:
            scalars = [e.spread(e.at(table.at(point, start), k)) for k in range(size)]
            vectors = [_columns(e, source(point, parity), width) for parity in parities]
            return [(scalar, vector) for k, scalar in enumerate(scalars) for vector in vectors[k % 2]]

        sums = e.sum_products(points, e.zeros(size * width), factors)
        for k, mode in enumerate(tile_modes):
            end(mode, sums[k * width : (k + 1) * width])

    e.tiles(modes, min(min(e.accumulators, _MOST_SUMS) // width, _MOST_MODES), tile)
