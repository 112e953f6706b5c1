"""The tables and index maps of the Hermite transform, for one basis, grid and precision."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler.simd import aligned, lanes
from hpcvortex.field import hermite
from hpcvortex.field.modes import GridShape
from hpcvortex.field.transform import ROWS
from hpcvortex.harmonic import fitted
from hpcvortex.harmonic.levels import Levels


class Tables(NamedTuple):
    """Never written to, so threads may share it. The axes a, b, c are those of `fitted.Limits`.

    On the grid, a vector holds a *strip*: a few positive points of axis a, each as (Re, Im) at +a and then at −a.
    A *row* is the modes that share (n_b, n_c); the cutoff gives each row its own length, and rows of like length form a
    *group*. A *packed* field is an array [block, row of the group, lane], with as many blocks for each group as its
    longest row needs, and zeros for padding.

    Each table is φ_n(x) w(x)^¼, so synthesis and analysis share their rounding, and even in single precision the
    cubic term is the gradient of an energy.
    """

    synthesis_a: np.ndarray  # [pair of modes, strip, lane]
    analysis_a: np.ndarray  # [point, vector of modes, lane]
    synthesis_b: np.ndarray  # [mode, point]
    analysis_b: np.ndarray  # [point, mode]
    synthesis_c: np.ndarray
    analysis_c: np.ndarray
    limits: fitted.Limits  # For each strip.
    group_strips: np.ndarray  # How many strips each group reaches.
    group_points: np.ndarray  # And how many points of axis a.
    first_row: np.ndarray  # For each n_c, and one past the end.
    first_block: np.ndarray  # For each group, and one past the end.
    group_rows: np.ndarray  # [group, row]; spare places name a row of zeros.
    group_pairs: np.ndarray  # Pairs of modes in each group's longest row.
    row_places: np.ndarray  # [group, strip, row]: where it goes in `Hermite.rows`; if it is left out, to a dummy.
    places: np.ndarray  # Where each mode goes in a packed field, in complex numbers.


def tables_for(basis: Levels, real: DTypeLike, points: GridShape = ()) -> Tables:
    """The tables on the grid with these points, made on first use."""
    key = (np.dtype(real), *points)
    if key not in basis.kept_tables:
        basis.kept_tables[key] = _make_tables(basis, np.dtype(real), points)
    return basis.kept_tables[key]


def row_room(rows: int) -> int:
    """The length of a strip in `Hermite.rows`: these rows, one of zeros, and last a dummy that is never read.

    It is odd, which spreads the strips over the cache's sets.
    """
    return (rows + 2) | 1


def _table(modes: int, half: int, frequency: float) -> np.ndarray:
    x, weights = fitted.nodes(half, frequency)
    return hermite.functions(modes, x, frequency) * weights**0.25


def _tables_a(table: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    modes, half = table.shape
    strips, chunks = -(-half // points), -(-modes // (2 * points))
    padded = np.zeros((2 * points * chunks, points * strips, 2))
    padded[:modes, :half] = table[:, :, None]  # Once for the real part and once for the imaginary.
    synthesis = padded.reshape(-1, 2, strips, points, 2).transpose(0, 2, 3, 1, 4)
    analysis = padded.reshape(chunks, 2 * points, -1, 2).transpose(2, 0, 1, 3)
    return synthesis.reshape(-1, strips, 4 * points), analysis.reshape(-1, chunks, 4 * points)


def _make_tables(basis: Levels, real: np.dtype, points: GridShape) -> Tables:
    width, frequencies = lanes(real.itemsize), list(basis.frequencies)
    order, halves = fitted.axes(frequencies, basis.cutoff, points)
    table_a, table_b, table_c = (
        _table(basis.axis_modes[axis], half, frequencies[axis]) for axis, half in zip(order, halves, strict=True)
    )
    along = [*_tables_a(table_a, width // 4), table_b, table_b.T, table_c, table_c.T]
    stored: dict[str, Any] = {}
    for name, table in zip(Tables._fields, along, strict=False):
        stored[name] = aligned(table.shape, real)
        stored[name][...] = table
    strips = along[0].shape[1]

    n_a, n_b, n_c = basis.modes[:, order].T
    rows = np.bincount(n_c[n_a == 0])
    first_row = np.concatenate([[0], np.cumsum(rows)])
    row = first_row[n_c] + n_b
    lengths = np.bincount(row)
    longest_first = np.argsort(-lengths, kind="stable")
    group, member = np.divmod(np.argsort(longest_first), ROWS)
    group_pairs = (lengths[longest_first[::ROWS]] + 1) // 2
    first_block = np.concatenate([[0], np.cumsum(-(-4 * group_pairs // width))])
    block, lane = np.divmod(n_a, width // 2)
    places = ((first_block[group[row]] + block) * ROWS + member[row]) * (width // 2) + lane

    blocks = np.arange(strips) * (width // 4) // fitted.BLOCK
    limits = fitted.Limits(*(counts[blocks] for counts in fitted.limits(frequencies, basis.cutoff, points, rows)))
    in_use = (np.arange(rows[0]) < limits.modes_b[:, :, None])[:, np.arange(rows[0]) < rows[:, None]]
    group_strips = ((in_use * (group + 1)).max(axis=1) > np.arange(len(group_pairs))[:, None]).sum(axis=1)
    group_rows = np.append(longest_first, np.full(-len(lengths) % ROWS, len(lengths))).reshape(-1, ROWS)
    stride = row_room(len(lengths))
    kept = np.where(np.pad(in_use, [(0, 0), (0, 1)])[:, group_rows], group_rows, stride - 1)
    row_places = (kept + stride * np.arange(strips)[:, None, None]).transpose(1, 0, 2)
    return Tables(
        **stored,
        limits=limits,
        group_strips=group_strips,
        group_points=np.minimum(group_strips * (width // 4), halves[0]),
        first_row=first_row,
        first_block=first_block,
        group_rows=group_rows,
        group_pairs=group_pairs,
        row_places=np.ascontiguousarray(row_places),
        places=places.astype(np.uint32),
    )
