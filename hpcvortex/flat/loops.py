"""The vector loops of the flat transform, between its Fourier transforms. `transform.py` describes the arrays."""

import math
from collections.abc import Callable
from typing import Any

from hpcvortex.compiler.intrinsics import Array, emitted
from hpcvortex.compiler.simd import ACCUMULATORS, Emitter, Value
from hpcvortex.field import parity

COLUMNS = 2 if ACCUMULATORS > 8 else 1  # The points of y that go through z together.


def _wave_places(e: Emitter, waves: Value, reach: Value, line: Value, length: Value) -> list[tuple[Value, ...]]:
    """(address among the waves −reach … reach, address in the line, count), for j < 0 and for j ≥ 0."""
    b = e.builder
    return [
        (waves, e.slot(line, b.sub(length, reach)), reach),
        (e.slot(waves, reach), line, b.add(reach, reach.type(1))),
    ]


def _copy(e: Emitter, source: Value, target: Value, count: Value) -> None:
    e.each(count, lambda i: e.store(e.slot(target, i), e.load(e.slot(source, i))))


@emitted
def fill_line(e: Emitter, source: Array, i: Value, j: Value, reach: Value, lines: Array, row: Value, n: Value) -> None:
    """Lay the waves that begin at source[i, j] out in the n places of lines[row], with zeros for the rest."""
    b, line = e.builder, lines.at(row)
    for waves, places, count in _wave_places(e, source.at(i, j), reach, line, n):
        _copy(e, waves, places, count)
    gap = e.slot(line, count)
    e.each(b.sub(b.sub(n, count), reach), lambda k: e.store(e.slot(gap, k), e.zeros(1)[0]))


@emitted
def take_line(e: Emitter, target: Array, i: Value, j: Value, reach: Value, lines: Array, row: Value, n: Value) -> None:
    """The reverse, which drops the waves beyond `reach`."""
    for waves, places, count in _wave_places(e, target.at(i, j), reach, lines.at(row), n):
        _copy(e, places, waves, count)


def _transpose(e: Emitter, source: Value, target: Value) -> None:
    """A square of complex numbers, by exchanging ever larger blocks across its diagonal."""
    size, distance = e.lanes // 2, 1
    rows = [e.load(e.slot(source, row)) for row in range(size)]
    while distance < size:
        step = 2 * distance
        upper = [lane + (e.lanes - step) * bool(lane & step) for lane in range(e.lanes)]
        for row in (row for row in range(size) if not row & distance):
            pair = rows[row], rows[row + distance]
            rows[row], rows[row + distance] = e.pick(*pair, upper), e.pick(*pair, [lane + step for lane in upper])
        distance = step
    for row, value in enumerate(rows):
        e.store(e.slot(target, row), value)


@emitted
def to_strips(e: Emitter, line: Array, middle: Array, row: Value) -> None:
    """From a line along x, whose lanes are rows, to those rows of every strip, whose lanes are points of x."""
    e.each(middle.shape[0], lambda s: _transpose(e, e.slot(line.at(), s, e.lanes // 2), middle.at(s, row)))


@emitted
def from_strips(e: Emitter, line: Array, middle: Array, row: Value) -> None:
    """The reverse."""
    e.each(middle.shape[0], lambda s: _transpose(e, middle.at(s, row), e.slot(line.at(), s, e.lanes // 2)))


def each_column(e: Emitter, tables: Any, emit: Callable[[Value], None]) -> None:
    """Call `emit(y)` for the first of each COLUMNS points of y."""
    b, length = e.builder, tables.along_y.length
    e.each(length if COLUMNS == 1 else e.half(length, 0), lambda i: emit(b.mul(i, i.type(COLUMNS))))


def to_heights(e: Emitter, tables: Any, lines: Array, y: Value, finish: parity.Finish) -> None:
    """From the levels at those points to the heights ±z."""
    levels, heights = tables.synthesis_z.shape
    parity.synthesise(e, tables.synthesis_z, heights, levels, lambda level: lines.at(level, y), COLUMNS, finish)


def keep_for_levels(e: Emitter, heights: Array, height: Value, column: int, above: Value, below: Value) -> None:
    """Leave a function's values at ±z where `to_levels` reads them."""
    for odd, value in enumerate(e.fold(above, below)):
        e.store(heights.at(height, COLUMNS * odd + column), value)


def to_levels(e: Emitter, tables: Any, heights: Array, finish: Callable[[Value, list[Value]], None]) -> None:
    """Call `finish(level, its projection at each column)`."""

    def source(height: Value, odd: Value) -> Value:
        return e.slot(heights.at(height), odd, COLUMNS)

    levels, count = tables.synthesis_z.shape
    parity.analyse(e, tables.analysis_z, count, levels, source, COLUMNS, finish)


def _density(e: Emitter, psi: Value) -> Value:
    squares = e.mul(psi, psi)
    return e.add(squares, e.swap(squares, 1))


def _wall(e: Emitter, walls: Array, strip: Value, y: Value) -> Value:
    """Without walls there is one strip of zeros."""
    b = e.builder
    values = e.spread(
        walls.at(b.select(b.icmp_signed("<", strip, walls.shape[0]), strip, strip.type(0)), y), e.lanes // 2
    )
    return e.pick(values, values, [lane // 2 for lane in range(e.lanes)])


@emitted
def cube(e: Emitter, tables: Any, coupling: Array, walls: Array, scratch: Any, strip: Value) -> None:
    """Replace each level's ψ by its share of (g|ψ|² + W) ψ. The walls do not mix levels, so they need no heights."""
    g = e.spread(coupling.at())

    def at_height(height: Value, column: int, *sides: Value) -> None:
        keep_for_levels(e, scratch.heights, height, column, *(e.mul(_density(e, psi), psi) for psi in sides))

    def columns(y: Value) -> None:
        def at_level(level: Value, sums: list[Value]) -> None:
            for column, total in enumerate(sums):
                place = e.slot(scratch.levels.at(level, y), column)
                e.store(place, e.fma(g, total, e.mul(potential[column], e.load(place))))

        to_heights(e, tables, scratch.levels, y, at_height)
        potential = [_wall(e, walls, strip, e.builder.add(y, y.type(column))) for column in range(COLUMNS)]
        to_levels(e, tables, scratch.heights, at_level)

    each_column(e, tables, columns)


@emitted
def cube_one_level(e: Emitter, tables: Any, coupling: Array, walls: Array, scratch: Any, strip: Value) -> None:
    """The same for a 2-D gas, where the integral over z is the factor 1/√(2π)."""
    g = e.mul(e.spread(coupling.at()), e.constant([(2 * math.pi) ** -0.5]))

    def point(y: Value) -> None:
        psi = e.load(scratch.levels.at(0, y))
        e.store(scratch.levels.at(0, y), e.mul(e.fma(g, _density(e, psi), _wall(e, walls, strip, y)), psi))

    e.each(tables.along_y.length, point)
