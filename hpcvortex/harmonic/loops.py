"""The register-tiled inner loops of the Hermite transform, on its `Tables` and a `transform.Scratch`.

Synthesis goes from modes to grid points, and analysis back. Each sums even and odd modes apart, on the positive half
of the grid only.
"""

from typing import Any

from hpcvortex.compiler.intrinsics import Array, emitted
from hpcvortex.compiler.simd import ACCUMULATORS, Emitter, Value
from hpcvortex.field.parity import Finish, analyse, synthesise
from hpcvortex.field.transform import ROWS

_SIDES = 2 if ACCUMULATORS > 8 else 1  # Of b, that go through axis c together.


def _fold_within(e: Emitter, value: Value) -> Value:
    """(u, v) → (u + v, u − v) for each pair of complex numbers in a vector."""
    return e.fma(value, e.constant([1.0, 1.0, -1.0, -1.0]), e.swap(value, 2))


@emitted
def synthesise_a(e: Emitter, tables: Any, packed: Array, scratch: Any, strip: Value, group: Value) -> None:
    """One group of rows, on one strip of axis a."""
    table, start = tables.synthesis_a.at(strip), packed.at(tables.first_block[group])

    def factors(pair: Value) -> list[tuple[Value, Value]]:
        block, within = (divide(pair, pair.type(e.lanes // 4)) for divide in (e.builder.udiv, e.builder.urem))
        functions, first = e.load(e.slot(table, pair)), e.at(e.slot(start, block, ROWS), within, 4)
        return [(e.spread(e.slot(first, row), 4), functions) for row in range(ROWS)]

    rows = scratch.rows.at()
    for row, total in enumerate(e.sum_products(tables.group_pairs[group], e.zeros(ROWS), factors)):
        e.store(e.slot(rows, tables.group_rows[group, row]), _fold_within(e, total))


@emitted
def analyse_a(e: Emitter, tables: Any, strips: Array, result: Array, group: Value, block: Value) -> None:
    """One block of a group's modes, summed over the strips."""
    points, out = e.lanes // 4, result.at(block)
    table, folded = tables.analysis_a.at(e.builder.sub(block, tables.first_block[group])), strips.at(group)

    def factors(strip: Value) -> list[tuple[Value, Value]]:
        functions, first = e.slot(table, strip, points), e.slot(folded, strip, ROWS)
        return [
            (e.spread(e.at(first, row * e.lanes + 4 * point), 4), e.load(e.slot(functions, point)))
            for point in range(points)
            for row in range(ROWS)
        ]

    for row, total in enumerate(e.sum_products(tables.group_strips[group], e.zeros(ROWS), factors)):
        e.store(e.slot(out, row), total)


@emitted
def synthesise_b(e: Emitter, tables: Any, lines: Array, scratch: Any, strip: Value, n_c: Value) -> None:
    """The rows that share one n_c, on the points of axis b."""

    def finish(point: Value, _: int, *sides: Value) -> None:
        for side, value in enumerate(sides):
            e.store(e.slot(e.slot(lines.at(point), n_c, 2), side), value)

    points, modes = tables.limits.points_b[strip, n_c], tables.limits.modes_b[strip, n_c]
    rows = scratch.rows.at(tables.first_row[n_c])
    synthesise(e, tables.synthesis_b, points, modes, lambda mode: e.slot(rows, mode), 1, finish)


@emitted
def analyse_b(e: Emitter, tables: Any, strips: Array, scratch: Any, strip: Value, n_c: Value) -> None:
    """The reverse, leaving each row folded along a and in its group's place."""
    folded, places = strips.at(0, strip), tables.row_places.at(tables.first_row[n_c])

    def source(point: Value, parity: Value) -> Value:
        return e.slot(e.slot(scratch.lines.at(point), n_c, 2), parity)

    def finish(mode: Value, sums: list[Value]) -> None:
        e.store(e.slot(folded, e.builder.load(e.at(places, mode))), _fold_within(e, sums[0]))

    analyse(
        e, tables.analysis_b, tables.limits.points_b[strip, n_c], tables.limits.modes_b[strip, n_c], source, 1, finish
    )


def along_c(e: Emitter, tables: Any, lines: Array, strip: Value, b: Value, finish: Finish) -> None:
    """Synthesise the two lines at ±b. The columns are the sides of b."""

    def sides_from(first: int) -> None:
        def source(mode: Value) -> Value:
            return e.slot(lines.at(b, first), mode, 2)

        def end(point: Value, column: int, plus: Value, minus: Value) -> None:
            finish(point, first + column, plus, minus)

        synthesise(e, tables.synthesis_c, points, modes, source, _SIDES, end)

    points, modes = tables.limits.points_c[strip, b], tables.limits.modes_c[strip, b]
    for first in range(0, 2, _SIDES):
        sides_from(first)


def store_for_analysis(e: Emitter, scratch: Any, point: Value, side: int, plus: Value, minus: Value) -> None:
    """Leave a function's values at ± a point of c where `analyse_c` reads them."""
    for parity, value in enumerate(e.fold(plus, minus)):
        e.store(e.slot(e.slot(scratch.line.at(), point, 4), 2 * parity + side), value)


@emitted
def cube_c(e: Emitter, tables: Any, scratch: Any, strip: Value, b: Value) -> None:
    """Form |ψ|²ψ on the two lines at ±b, all in registers."""

    def cube(psi: Value) -> Value:
        squares = e.mul(psi, psi)
        return e.mul(e.add(squares, e.swap(squares, 1)), psi)

    def finish(point: Value, side: int, plus: Value, minus: Value) -> None:
        store_for_analysis(e, scratch, point, side, cube(plus), cube(minus))

    along_c(e, tables, scratch.lines, strip, b, finish)


@emitted
def add_quartic_c(e: Emitter, tables: Any, scratch: Any, sums: Array, strip: Value, b: Value) -> None:
    """Add |ψ|⁴ on the two lines at ±b to this strip's sums, where each point counts in two lanes."""

    def finish(point: Value, side: int, *both: Value) -> None:
        squares = [e.mul(psi, psi) for psi in both]
        plus, minus = (e.add(square, e.swap(square, 1)) for square in squares)
        total = sums.at(strip, point, side)
        e.store(total, e.fma(plus, plus, e.fma(minus, minus, e.load(total))))

    along_c(e, tables, scratch.lines, strip, b, finish)


@emitted
def analyse_c(e: Emitter, tables: Any, scratch: Any, strip: Value, b: Value) -> None:
    """Project the two lines on the modes of c, and fold them along b."""

    def sides_from(first: int) -> None:
        def source(point: Value, parity: Value) -> Value:
            return e.slot(e.slot(scratch.line.at(0, first), point, 4), parity, 2)

        def finish(mode: Value, sums: list[Value]) -> None:
            target = e.slot(scratch.lines.at(b), mode, 2)
            sides = [e.load(target), *sums] if first else sums  # The first side may wait there for the second.
            for parity, value in enumerate(e.fold(*sides) if len(sides) == 2 else sides):
                e.store(e.slot(target, parity), value)

        analyse(e, tables.analysis_c, points, modes, source, _SIDES, finish)

    points, modes = tables.limits.points_c[strip, b], tables.limits.modes_c[strip, b]
    for first in range(0, 2, _SIDES):
        sides_from(first)
