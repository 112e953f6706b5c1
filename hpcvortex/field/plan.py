"""The tables and index maps of the Hermite transform, for one basis, grid and precision."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.field import fitted, hermite
from hpcvortex.field.basis import Basis, extent
from hpcvortex.field.simd import lanes
from hpcvortex.field.stages import GROUP

_MODES_IN_A_PIECE = 2048


class Plan(NamedTuple):
    """Never written to, so threads may share it. The axes a, b, c are those of `fitted.Limits`.

    On the grid, a vector holds a *strip*: a few positive points of axis a, each as (Re, Im) at +a and then at −a.
    A *row* is the modes that share (n_b, n_c); the cutoff gives each row its own length, and rows of like length form a
    *group*. A *packed* field is an array [block, row of the group, lane], with as many blocks for each group as its
    longest row needs, and zeros for padding.

    Each table is φ_n(x) w(x)^¼, so synthesis and analysis share their rounding, and even in single precision the
    cubic term is the gradient of an energy.
    """

    synthesis_a: np.ndarray  # [strip, pair of modes, lane]
    analysis_a: np.ndarray  # [vector of modes, point, lane]
    synthesis_b: np.ndarray  # [mode, point]
    analysis_b: np.ndarray  # [parity, point, mode // 2]
    synthesis_c: np.ndarray
    analysis_c: np.ndarray
    limits: fitted.Limits  # For each strip.
    strip_groups: np.ndarray  # How many groups reach each strip.
    group_strips: np.ndarray  # How many strips each group reaches.
    first_row: np.ndarray  # For each n_c, and one past the end.
    first_block: np.ndarray  # For each group, and one past the end.
    group_rows: np.ndarray  # [group, row]; spare places name a dummy row.
    group_pairs: np.ndarray  # Pairs of modes in each group's longest row.
    row_places: np.ndarray  # Where each row goes in `Space.folded`.
    places: np.ndarray  # Where each mode goes in a packed field, in complex numbers.
    pieces: int  # Into how many tasks the work on the modes is split.


class Space(NamedTuple):
    """What a transform writes between its phases. One call at a time may use it, with all of its threads."""

    packed: np.ndarray  # The field.
    folded: np.ndarray  # [group, strip, row, lane]; what the limits leave out stays zero.
    result: np.ndarray  # Packed, but with rubbish for padding.


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def packed_zeros(plan: Plan, *leading: int) -> np.ndarray:
    """An empty packed field, or an array of them."""
    return aligned((*leading, int(plan.first_block[-1]), GROUP, plan.synthesis_a.shape[2]), plan.synthesis_a.dtype)


def space_for(plan: Plan) -> Space:
    strips, _, width = plan.synthesis_a.shape
    folded = aligned((len(plan.group_pairs), strips, GROUP, width), plan.synthesis_a.dtype)
    return Space(packed_zeros(plan), folded, packed_zeros(plan))


def plan_for(basis: Basis, real: DTypeLike, points: fitted.Points = ()) -> Plan:
    """The plan on the grid with these points, made on first use."""
    key = (np.dtype(real), *points)
    if key not in basis.plans:
        basis.plans[key] = _make_plan(basis, np.dtype(real), points)
    return basis.plans[key]


def _table(modes: int, half: int, frequency: float) -> np.ndarray:
    x, weights = fitted.nodes(half, frequency)
    return hermite.functions(modes, x, frequency) * weights**0.25


def _by_parity(table: np.ndarray) -> np.ndarray:
    return np.pad(table, [(0, len(table) % 2), (0, 0)]).reshape(-1, 2, table.shape[1]).transpose(1, 2, 0)


def _tables_a(table: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
    modes, half = table.shape
    strips, chunks = -(-half // points), -(-modes // (2 * points))
    padded = np.zeros((2 * points * chunks, points * strips, 2))
    padded[:modes, :half] = table[:, :, None]  # Once for the real part and once for the imaginary.
    synthesis = padded.reshape(-1, 2, strips, points, 2).transpose(2, 0, 3, 1, 4)
    analysis = padded.reshape(chunks, 2 * points, -1, 2).transpose(0, 2, 1, 3)
    return synthesis.reshape(strips, -1, 4 * points), analysis.reshape(chunks, -1, 4 * points)


def _make_plan(basis: Basis, real: np.dtype, points: fitted.Points) -> Plan:
    width, frequencies = lanes(real.itemsize), list(basis.frequencies)
    order, halves = fitted.axes(frequencies, basis.cutoff, points)
    table_a, table_b, table_c = (
        _table(extent(basis)[axis], half, frequencies[axis]) for axis, half in zip(order, halves, strict=True)
    )
    tables = [*_tables_a(table_a, width // 4), table_b, _by_parity(table_b), table_c, _by_parity(table_c)]
    stored: dict[str, Any] = {}
    for name, table in zip(Plan._fields, tables, strict=False):
        stored[name] = aligned(table.shape, real)
        stored[name][...] = table
    strips = len(tables[0])

    n_a, n_b, n_c = basis.modes[:, order].T
    rows = np.bincount(n_c[n_a == 0])
    first_row = np.concatenate([[0], np.cumsum(rows)])
    row = first_row[n_c] + n_b
    lengths = np.bincount(row)
    longest_first = np.argsort(-lengths, kind="stable")
    group, member = np.divmod(np.argsort(longest_first), GROUP)
    group_pairs = (lengths[longest_first[::GROUP]] + 1) // 2
    first_block = np.concatenate([[0], np.cumsum(-(-4 * group_pairs // width))])
    block, lane = np.divmod(n_a, width // 2)
    places = ((first_block[group[row]] + block) * GROUP + member[row]) * (width // 2) + lane

    blocks = np.arange(strips) * (width // 4) // fitted.BLOCK
    limits = fitted.Limits(*(counts[blocks] for counts in fitted.limits(frequencies, basis.cutoff, points, rows)))
    in_use = (np.arange(rows[0]) < limits.modes_b[:, :, None])[:, np.arange(rows[0]) < rows[:, None]]
    strip_groups = (in_use * (group + 1)).max(axis=1)
    return Plan(
        **stored,
        limits=limits,
        strip_groups=strip_groups,
        group_strips=(strip_groups > np.arange(len(group_pairs))[:, None]).sum(axis=1),
        first_row=first_row,
        first_block=first_block,
        group_rows=np.append(longest_first, np.full(-len(lengths) % GROUP, len(lengths))).reshape(-1, GROUP),
        group_pairs=group_pairs,
        row_places=group * strips * GROUP + member,
        places=places.astype(np.uint32),
        pieces=min(1 + len(places) // _MODES_IN_A_PIECE, 64),
    )
