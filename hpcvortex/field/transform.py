"""G_n = ∫ φ_n |ψ|²ψ d³x by Gauss-Hermite quadrature, on the exact grid or a fitted one.

One strip of axis a at a time goes out to the grid through axes b and c and comes back, so the full grid never exists
and the work stays in cache. Strips are independent, and so are groups on the way back, which is how threads share the
work. The plain NumPy twin is in the tests.
"""

from typing import Any, NamedTuple

import numpy as np

from hpcvortex.field import stages, team
from hpcvortex.field.basis import Basis
from hpcvortex.field.fitted import Points
from hpcvortex.field.intrinsics import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.field.plan import Plan, Space, plan_for, space_for
from hpcvortex.field.team import Member, tasks
from hpcvortex.jit import compiled, inner


class Scratch(NamedTuple):
    """One thread's strip on its way to the grid and back."""

    rows: np.ndarray  # [row, lane]
    lines: np.ndarray  # [point of b, (n_c, side of b), lane]
    line: np.ndarray  # [point of c, (parity, side of b), lane]


@inner
def scratch_for(plan: Plan) -> Scratch:
    table = plan.synthesis_a
    width, rows, half_b = table.shape[2], plan.first_row[-1] + 1, plan.synthesis_b.shape[1]
    modes_c, half_c = plan.synthesis_c.shape
    step = 2 * modes_c + 1  # An odd stride spreads the lines over the cache's sets.
    middle = rows + half_b * step
    raw = np.empty((middle + 4 * half_c) * width + 16, table.dtype)
    start = -np.int64(raw.ctypes.data) % 64 // raw.itemsize
    vectors: Any = raw[start : start + raw.size - 16].reshape(-1, width)
    return Scratch(
        vectors[:rows], vectors[rows:middle].reshape(half_b, step, width), vectors[middle:].reshape(half_c, 4, width)
    )


@inner
def piece_of(plan: Plan, piece: int) -> range:
    """The modes of one of the plan's pieces. Unsigned indices spare each access a test for a negative one."""
    size = plan.places.size
    return range(np.uint64(size * piece // plan.pieces), np.uint64(size * (piece + 1) // plan.pieces))


@inner
def pack(member: Member, plan: Plan, c: np.ndarray, packed: np.ndarray) -> None:
    """A phase: copy the coefficients into a packed field."""
    flat, places = packed.reshape(-1).view(c.dtype), plan.places
    for piece in tasks(member, plan.pieces):
        for n in piece_of(plan, piece):
            flat[places[n]] = c[n]


@inner
def strip_to_lines(plan: Plan, packed: np.ndarray, scratch: Scratch, strip: int) -> None:
    """Synthesise axes a and b for one strip, into `scratch.lines`."""
    for group in range(plan.strip_groups[strip]):
        stages.synthesise_a(plan, packed, scratch, strip, group)
    for n_c in range(plan.limits.modes_c[strip, 0]):
        stages.synthesise_b(plan, scratch.lines, scratch, strip, n_c)


@inner
def lines_to_strip(plan: Plan, space: Space, scratch: Scratch, strip: int) -> None:
    """Analyse axis b for one strip, from `scratch.lines` into `space.folded`."""
    for n_c in range(plan.limits.modes_c[strip, 0]):
        stages.analyse_b(plan, space, scratch, strip, n_c)


@inner
def cube_strip(plan: Plan, space: Space, scratch: Scratch, strip: int) -> None:
    """One strip's share of the cubic term, from `space.packed` into `space.folded`."""
    strip_to_lines(plan, space.packed, scratch, strip)
    for b in range(plan.limits.points_b[strip, 0]):
        stages.cube_c(plan, scratch, strip, b)
        stages.analyse_c(plan, scratch, strip, b)
    lines_to_strip(plan, space, scratch, strip)


@inner
def unpack(member: Member, plan: Plan, space: Space, out: np.ndarray) -> None:
    """Two phases: analyse axis a, and copy the coefficients into `out`."""
    for piece in tasks(member, plan.pieces):
        for group in range(piece, plan.group_pairs.size, plan.pieces):
            for block in range(plan.first_block[group], plan.first_block[group + 1]):
                stages.analyse_a(plan, space, group, block)
    flat, places = space.result.reshape(-1).view(out.dtype), plan.places
    for piece in tasks(member, plan.pieces):
        for n in piece_of(plan, piece):
            out[n] = flat[places[n]]


@compiled
def _cubic(member: Member, plan: Plan, space: Space, c: np.ndarray, out: np.ndarray) -> None:
    mode, scratch = exchange_float_mode(-1, FLUSH_DENORMALS), scratch_for(plan)
    pack(member, plan, c, space.packed)
    for strip in tasks(member, plan.strip_groups.size):
        cube_strip(plan, space, scratch, strip)
    unpack(member, plan, space, out)
    exchange_float_mode(0, mode)


def cubic(basis: Basis, c: np.ndarray, points: Points = ()) -> np.ndarray:
    """G_n of a contiguous complex field, in its precision."""
    plan, out = plan_for(basis, c.real.dtype, points), np.empty_like(c)
    team.run(basis.threads, _cubic, plan, space_for(plan), c, out)
    return out
