"""The register-tiled inner loops of the Hermite transform, on its `Tables` and a `transform.Scratch`.

Synthesis goes from modes to grid points, and analysis back. Each sums even and odd modes apart, on the positive half
of the grid only.

Along axis c, the two lines at ±b are kept as a vector of real parts and one of imaginary parts, because the cube then
takes a third fewer operations. Each point of a has four lanes there: (+a, +b), (−a, +b), (+a, −b) and (−a, −b).
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from hpcvortex.compiler.intrinsics import Array, emitted
from hpcvortex.compiler.simd import ACCUMULATORS, Emitter, Value, index
from hpcvortex.field.parity import analyse, synthesise
from hpcvortex.field.transform import ROWS

_TOGETHER = 2 if ACCUMULATORS > 8 else 1  # How many of the two parts go through axis c at once.
Parts = Sequence[Value]  # The real and the imaginary one.


def _to_parts(e: Emitter, sides: Sequence[Value]) -> Parts:
    """From complex numbers at +b and at −b."""
    order = [lane // 4 * 4 + lane % 2 * 2 + lane // 2 % 2 * e.lanes for lane in range(e.lanes)]
    return [e.pick(sides[0], sides[1], [lane + part for lane in order]) for part in (0, 1)]


def _to_sides(e: Emitter, parts: Parts) -> Sequence[Value]:
    """The reverse."""
    order = [lane // 4 * 4 + lane // 2 % 2 + lane % 2 * e.lanes for lane in range(e.lanes)]
    return [e.pick(parts[0], parts[1], [lane + 2 * side for lane in order]) for side in (0, 1)]


def _fold_within(e: Emitter, value: Value) -> Value:
    """(u, v) → (u + v, u − v) for each pair of complex numbers in a vector."""
    return e.fma(value, e.constant([1.0, 1.0, -1.0, -1.0]), e.swap(value, 2))


def _within_vector(e: Emitter, place: Value) -> tuple[Value, Value]:
    """The vector that holds this one of a run of fours of lanes, and its first lane there."""
    b, fours = e.builder, place.type(e.lanes // 4)
    return b.udiv(place, fours), b.mul(b.urem(place, fours), place.type(4))


@emitted
def synthesise_a(e: Emitter, tables: Any, packed: Array, rows: Array, group: Value) -> None:
    """One group of rows, on every strip of axis a that it reaches."""
    b, start = e.builder, packed.at(tables.first_block[group])

    def tile(first_strip: Value, size: int) -> None:
        strips = [b.add(first_strip, index(k)) for k in range(size)]

        def factors(pair: Value) -> list[tuple[Value, Value]]:
            block, lane = _within_vector(e, pair)
            modes = e.at(e.slot(start, block, ROWS), lane)
            functions = [e.load(e.slot(tables.synthesis_a.at(pair, first_strip), k)) for k in range(size)]
            return list(itertools.product([e.spread(e.slot(modes, row), 4) for row in range(ROWS)], functions))

        totals = e.sum_products(tables.group_pairs[group], e.zeros(ROWS * size), factors)
        for k, strip in enumerate(strips):
            places = tables.row_places.at(group, strip)
            for row in range(ROWS):
                e.store(e.slot(rows.at(), b.load(e.at(places, row))), _fold_within(e, totals[row * size + k]))

    e.tiles(tables.group_strips[group], e.accumulators // ROWS, tile)


@emitted
def analyse_a(e: Emitter, tables: Any, rows: Array, result: Array, group: Value) -> None:
    """The reverse."""
    b, first_block = e.builder, tables.first_block[group]
    starts = [rows.at(0, tables.group_rows[group, row]) for row in range(ROWS)]

    def tile(block: Value, size: int) -> None:
        def factors(point: Value) -> list[tuple[Value, Value]]:
            strip, lane = _within_vector(e, point)
            offset = b.add(b.mul(strip, b.mul(rows.shape[1], index(e.lanes))), lane)
            functions = [e.load(e.slot(tables.analysis_a.at(point, block), k)) for k in range(size)]
            return list(itertools.product([e.spread(e.at(start, offset), 4) for start in starts], functions))

        out = result.at(b.add(first_block, block))
        for k, total in enumerate(e.sum_products(tables.group_points[group], e.zeros(ROWS * size), factors)):
            e.store(e.slot(out, k % size * ROWS + k // size), total)

    e.tiles(b.sub(tables.first_block[b.add(group, index(1))], first_block), e.accumulators // ROWS, tile)


@emitted
def synthesise_b(e: Emitter, tables: Any, rows: Array, scratch: Any, strip: Value, n_c: Value) -> None:
    """The rows that share one n_c, on the points of axis b."""

    def finish(point: Value, _: int, *sides: Value) -> None:
        for part, value in enumerate(_to_parts(e, sides)):
            e.store(e.slot(e.slot(scratch.lines.at(point), n_c, 2), part), value)

    points, modes = tables.limits.points_b[strip, n_c], tables.limits.modes_b[strip, n_c]
    first = rows.at(strip, tables.first_row[n_c])
    synthesise(e, tables.synthesis_b, points, modes, lambda mode: e.slot(first, mode), 1, finish)


@emitted
def analyse_b(e: Emitter, tables: Any, rows: Array, scratch: Any, strip: Value, n_c: Value) -> None:
    """The reverse, leaving each row folded along a."""

    def source(point: Value, parity: Value) -> Value:
        return e.slot(e.slot(scratch.lines.at(point), n_c, 2), parity)

    def finish(mode: Value, sums: list[Value]) -> None:
        e.store(e.slot(first, mode), _fold_within(e, sums[0]))

    points, modes = tables.limits.points_b[strip, n_c], tables.limits.modes_b[strip, n_c]
    first = rows.at(strip, tables.first_row[n_c])
    analyse(e, tables.analysis_b, points, modes, source, 1, finish)


def in_line(e: Emitter, scratch: Any, point: Value, half: int, part: int) -> Value:
    """An address in `scratch.line`. The `half` is a side of c, or after folding a parity."""
    return e.slot(scratch.line.at(0, 2 * half + part), point, 4)


def along_c(
    e: Emitter, tables: Any, scratch: Any, strip: Value, b: Value, finish: Callable[[Value, Parts, Parts], None]
) -> None:
    """Synthesise the two lines at ±b. `finish` takes each positive point, and the field at + and at − that point."""

    def parts_from(first: int) -> None:
        found: dict[int, Sequence[Value]] = {}

        def end(point: Value, column: int, *sides: Value) -> None:
            found[first + column] = sides
            if first:
                found[0] = [e.load(in_line(e, scratch, point, side, 0)) for side in (0, 1)]
            if first + column:
                finish(point, *zip(found[0], found[1], strict=True))
            elif _TOGETHER == 1:  # The real parts wait for the imaginary ones.
                for side, value in enumerate(sides):
                    e.store(in_line(e, scratch, point, side, 0), value)

        start = scratch.lines.at(b, first)
        synthesise(e, tables.synthesis_c, points, modes, lambda mode: e.slot(start, mode, 2), _TOGETHER, end)

    points, modes = tables.limits.points_c[strip, b], tables.limits.modes_c[strip, b]
    for first in range(0, 2, _TOGETHER):
        parts_from(first)


def store_products(e: Emitter, scratch: Any, point: Value, factors: Sequence[Value], plus: Parts, minus: Parts) -> None:
    """Multiply the field at ± a point of c by a real factor each, and leave that where `analyse_c` reads it."""
    for part in (0, 1):
        for parity, value in enumerate(e.fold(e.mul(factors[0], plus[part]), e.mul(factors[1], minus[part]))):
            e.store(in_line(e, scratch, point, parity, part), value)


def _density(e: Emitter, psi: Parts) -> Value:
    return e.fma(psi[0], psi[0], e.mul(psi[1], psi[1]))


@emitted
def cube_c(e: Emitter, tables: Any, scratch: Any, strip: Value, b: Value) -> None:
    """Form |ψ|²ψ on the two lines at ±b, all in registers."""

    def finish(point: Value, plus: Parts, minus: Parts) -> None:
        store_products(e, scratch, point, [_density(e, plus), _density(e, minus)], plus, minus)

    along_c(e, tables, scratch, strip, b, finish)


@emitted
def add_quartic_c(e: Emitter, tables: Any, scratch: Any, sums: Array, strip: Value, b: Value) -> None:
    """Add |ψ|⁴ on the two lines at ±b to this strip's sums."""

    def finish(point: Value, *both: Parts) -> None:
        (plus, minus), total = (_density(e, psi) for psi in both), sums.at(strip, point)
        e.store(total, e.fma(plus, plus, e.fma(minus, minus, e.load(total))))

    along_c(e, tables, scratch, strip, b, finish)


@emitted
def analyse_c(e: Emitter, tables: Any, scratch: Any, strip: Value, b: Value) -> None:
    """Project the two lines on the modes of c, and fold them along b."""

    def parts_from(first: int) -> None:
        def source(point: Value, parity: Value) -> Value:
            return e.slot(in_line(e, scratch, point, 0, first), parity, 2)

        def finish(mode: Value, sums: list[Value]) -> None:
            target = e.slot(scratch.lines.at(b), mode, 2)
            parts = [e.load(target), *sums] if first else sums  # The real part may wait there for the imaginary one.
            for parity, value in enumerate(e.fold(*_to_sides(e, parts)) if len(parts) == 2 else parts):
                e.store(e.slot(target, parity), value)

        analyse(e, tables.analysis_c, points, modes, source, _TOGETHER, finish)

    points, modes = tables.limits.points_c[strip, b], tables.limits.modes_c[strip, b]
    for first in range(0, 2, _TOGETHER):
        parts_from(first)
