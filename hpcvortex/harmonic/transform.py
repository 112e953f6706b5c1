"""G_n = ∫ φ_n |ψ|²ψ d³x by Gauss-Hermite quadrature, on the exact grid or a fitted one.

Each group of rows is first taken along axis a. Then one strip of that axis at a time goes out to the grid through axes
b and c and comes back, so the full grid never exists and the work stays in cache. Strips are independent, and so are
groups, which is how threads share the work. The plain NumPy twin is in the tests.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler import team
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.compiler.jit import compiled, shared
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.simd import aligned
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.field.modes import GridShape
from hpcvortex.field.transform import Packing, evaluate, make_packing, pack, start_groups
from hpcvortex.harmonic import loops
from hpcvortex.harmonic.levels import Levels
from hpcvortex.harmonic.tables import Tables, row_room, tables_for


class Scratch(NamedTuple):
    """One thread's strip on its way to the grid and back."""

    lines: np.ndarray  # [point of b, (n_c, part), lane], and on the way back (n_c, parity along b).
    line: np.ndarray  # [point of c, (parity, part), lane]


def scratch_for(tables: Tables) -> Scratch:
    """New scratch space for one thread."""
    real, width = tables.synthesis_a.dtype, tables.synthesis_a.shape[2]
    modes_c, half_c = tables.synthesis_c.shape
    step = 2 * modes_c + 1  # An odd stride spreads the lines over the cache's sets.
    shapes = (tables.synthesis_b.shape[1], step), (half_c, 4)
    return Scratch(*(aligned((*shape, width), real) for shape in shapes))


def rows_for(tables: Tables) -> np.ndarray:
    """Room for a field that is synthesised along axis a alone."""
    _, strips, width = tables.synthesis_a.shape
    return aligned((strips, row_room(tables.first_row[-1]), width), tables.synthesis_a.dtype)


@shared
def group_to_rows(tables: Tables, packed: np.ndarray, rows: np.ndarray, group: int) -> None:
    """Synthesise axis a for one group."""
    loops.synthesise_a(tables, packed, rows, group)


@shared
def _rows_to_group(tables: Tables, rows: np.ndarray, packed: np.ndarray, group: int) -> None:
    loops.analyse_a(tables, rows, packed, group)


@shared
def strip_to_lines(tables: Tables, rows: np.ndarray, scratch: Scratch, strip: int) -> None:
    """Synthesise axis b for one strip, into `scratch.lines`."""
    for n_c in range(tables.limits.modes_c[strip, 0]):
        loops.synthesise_b(tables, rows, scratch, strip, n_c)


@shared
def lines_to_strip(tables: Tables, rows: np.ndarray, scratch: Scratch, strip: int) -> None:
    """The reverse."""
    for n_c in range(tables.limits.modes_c[strip, 0]):
        loops.analyse_b(tables, rows, scratch, strip, n_c)


@shared
def _cube_lines(tables: Tables, scratch: Scratch, strip: int) -> None:
    for b in range(tables.limits.points_b[strip, 0]):
        loops.cube_c(tables, scratch, strip, b)
        loops.analyse_c(tables, scratch, strip, b)


class Hermite(NamedTuple):
    """The `field.transform.Transform` of a harmonic trap."""

    tables: Tables
    packing: Packing
    rows: np.ndarray  # [strip, row, lane]; what the limits leave out stays zero.
    scratch: list[Scratch]
    strips: int
    factor: float

    @staticmethod
    def start_group(transform: Any, scratch: Scratch, group: int) -> None:
        group_to_rows(transform.tables, transform.packing.field, transform.rows, group)

    @staticmethod
    def cube_strip(transform: Any, scratch: Scratch, strip: int) -> None:
        tables = transform.tables
        strip_to_lines(tables, transform.rows, scratch, strip)
        _cube_lines(tables, scratch, strip)
        lines_to_strip(tables, transform.rows, scratch, strip)

    @staticmethod
    def finish_group(transform: Any, scratch: Scratch, group: int) -> None:
        _rows_to_group(transform.tables, transform.rows, transform.packing.result, group)


def make_transform(basis: Levels, real: DTypeLike, points: GridShape = (), g: float = 1.0) -> Hermite:
    """With space of its own, and tables that it shares."""
    tables = tables_for(basis, real, points)
    packing, rows = make_packing(tables.places, tables.first_block, real), rows_for(tables)
    return Hermite(tables, packing, rows, [scratch_for(tables) for _ in range(basis.threads)], len(rows), float(g))


@contextlib.contextmanager
def _borrowed(basis: Levels, real: np.dtype, points: GridShape) -> Iterator[Pinned[Hermite]]:
    """Making a transform would cost a small basis more than using it. It is taken out, so no other thread shares it."""
    key = ("space", real, basis.threads, *points)
    transform = basis.kept_tables.pop(key, None) or Pinned(make_transform(basis, real, points))
    yield transform
    basis.kept_tables[key] = transform


def cubic(basis: Levels, c: np.ndarray, points: GridShape = ()) -> np.ndarray:
    """G_n of a contiguous complex field, in its precision."""
    with _borrowed(basis, c.real.dtype, points) as transform:
        return evaluate(transform, c)


@compiled
def _quartic(member: Member, transform: Hermite, c: np.ndarray, sums: np.ndarray) -> None:
    mode, tables, packing = exchange_float_mode(-1, FLUSH_DENORMALS), transform.tables, transform.packing
    scratch = transform.scratch[member.number]
    pack(member, packing, c, packing.field)
    start_groups(member, transform, scratch)
    for strip in tasks(member, transform.strips):
        strip_to_lines(tables, transform.rows, scratch, strip)
        for b in range(tables.limits.points_b[strip, 0]):
            loops.add_quartic_c(tables, scratch, sums, strip, b)
    exchange_float_mode(0, mode)


def quartic(basis: Levels, c: np.ndarray) -> float:
    """∫ |ψ|⁴ d³x, exactly. It needs only the way out to the grid, and so half of the work of G_n."""
    with _borrowed(basis, c.real.dtype, ()) as transform:
        own = transform.members
        half_c, _, width = own.scratch[0].line.shape
        sums = np.zeros((own.strips, half_c, width), c.real.dtype)
        team.run(len(own.scratch), _quartic, transform, c, sums)
    return float(sums.sum(dtype=float))
