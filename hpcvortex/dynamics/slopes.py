"""The stepper's arithmetic on packed fields, done to each block of the cubic term as the transform delivers it."""

from typing import Any, NamedTuple

import numpy as np

from hpcvortex.compiler.intrinsics import emitted
from hpcvortex.compiler.simd import Emitter, Value
from hpcvortex.field.transform import ROWS


class Slopes(NamedTuple):
    """What the Runge-Kutta rule reads and writes during a step."""

    tableau: np.ndarray
    numbers: np.ndarray  # The transform's factor, and the two parts of −(i + Γ) dt.
    shift: np.ndarray  # V_n, in the real part and in the imaginary. This and what follows are packed.
    turns: np.ndarray  # The exact linear evolution up to each slope's time.
    forces: np.ndarray  # Their gradient for this slope. Without forces, one block of zeros.
    start: np.ndarray  # The field at the start of the step.
    found: np.ndarray  # The slopes so far, in the interaction picture.


def _times(e: Emitter, x: Value, real: Value, imaginary: Value) -> Value:
    return e.fma(x, real, e.mul(e.swap(x, 1), e.mul(imaginary, e.constant([-1.0, 1.0]))))


@emitted
def next_slope(e: Emitter, slopes: Any, packing: Any, i: Value, block: Value) -> None:
    """Find slope i, and replace the field by the one for the next slope, or after the last by Σ_j weight_j slope_j."""
    b, following = e.builder, e.builder.add(i, i.type(1))

    def rows(array: Any, *indices: Value) -> list[Value]:
        return [e.slot(array.at(*indices), row) for row in range(ROWS)]

    g, *rate = (e.spread(slopes.numbers.at(k)) for k in range(3))
    fields = rows(packing.field, block)
    forces = rows(slopes.forces, b.select(b.icmp_signed("<", block, slopes.forces.shape[0]), block, block.type(0)))
    inputs = rows(packing.result, block), rows(slopes.shift, block), fields, forces, rows(slopes.turns, i, block)
    for target, *sources in zip(rows(slopes.found, i, block), *inputs, strict=True):
        cubic, shift, field, force, turn = map(e.load, sources)
        gradient = e.fma(g, cubic, e.fma(b.fneg(shift), field, force))
        squares = e.fma(turn, turn, e.constant([1e-30]))  # The padding's turn is zero, and so must its slope be.
        real, imaginary = e.parts(b.fdiv(turn, e.add(squares, e.swap(squares, 1))))
        e.store(target, _times(e, _times(e, gradient, *rate), real, b.fneg(imaginary)))

    def factors(j: Value) -> list[tuple[Value, Value]]:
        return [(e.spread(slopes.tableau.at(following, j)), e.load(slope)) for slope in rows(slopes.found, j, block)]

    totals = e.sum_products(following, e.zeros(ROWS), factors)
    with b.if_else(b.icmp_signed("<", following, slopes.turns.shape[0])) as (more, last):
        with more:
            reads = fields, totals, rows(slopes.start, block), rows(slopes.turns, following, block)
            for field, total, start, turn in zip(*reads, strict=True):
                e.store(field, _times(e, e.add(e.load(start), total), *e.parts(e.load(turn))))
        with last:
            for field, total in zip(fields, totals, strict=True):
                e.store(field, total)
