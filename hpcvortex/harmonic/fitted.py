"""The grid of the cubic term: how many points each axis gets, and which of them the cutoff leaves empty.

An axis with M modes is exact on 2M Gauss-Hermite points. A fitted grid has fewer, drops those outside an ellipsoid,
and drops each mode where it has tunnelled away. The field on what is left is still linear in the modes, and the weights
are positive, so the cubic term is still the gradient of an energy.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcvortex.field import hermite
from hpcvortex.field.modes import GridShape
from hpcvortex.harmonic.levels import row_lengths

TOLERANCE = 7e-3
# Stored points rely on the next four, as they do on their counts.
KICK_TOLERANCE = 0.02  # For the densities of energy damping, whose rates it moves by 1% or so.
BLOCK = 4  # Points of axis a that share their limits: those of the widest vector, so that all CPUs have one grid.
_TAIL = 1.0  # How far a mode is followed past its turning point, in widths of its Airy tail.
_ROOM = 1.15  # The ellipsoid over the one that just holds the axes, in energy.


def mode_counts(frequencies: Sequence[float], cutoff: float) -> tuple[int, int, int]:
    """The number of modes along x, y and z, without building the basis."""
    lengths = row_lengths(frequencies, cutoff)
    return int(lengths.max()), lengths.shape[1], lengths.shape[0]


def axis_error(counts: Sequence[int], axis: int, points: Any) -> Any:
    """The relative rms error in the cubic term of a thermal field with no condensate, from the points of one axis.

    `counts` holds each axis's modes. The law is measured, and holds to about a third; a condensate lowers the error.
    """
    fewest_others = min(count for other, count in enumerate(counts) if other != axis)
    return 0.4 * (1 + 5 / fewest_others) * (1 - points / (2 * counts[axis])) ** 3


def fitted_points(frequencies: Sequence[float], cutoff: float, mu: float, tolerance: float = TOLERANCE) -> GridShape:
    """The fewest points that keep each axis's error within `tolerance`, and that reach well past the condensate."""
    counts, found = mode_counts(frequencies, cutoff), []
    reach = min(0.3 + 0.7 * mu / cutoff, 1)  # The outermost point has V ≈ cutoff × points / (2 × modes).
    for axis, modes in enumerate(counts):
        points = 2 * np.arange(1, modes + 1)
        found.append(int(points[(axis_error(counts, axis, points) <= tolerance) & (points >= 2 * modes * reach)][0]))
    return tuple(found)


def nodes(half: int, frequency: float) -> tuple[np.ndarray, np.ndarray]:
    """The positive points of an axis, and their weights."""
    x, weights = hermite.quadrature(2 * half, frequency, factors=4)
    return x[half:], weights[half:]


class Limits(NamedTuple):
    """How much of each axis is in use. The axes are renamed a, b, c, from most modes to fewest.

    The first index is a block of points on axis a. All counts start from the centre, or from the lowest mode.
    """

    modes_b: np.ndarray  # [block, n_c]
    points_b: np.ndarray  # [block, n_c]
    modes_c: np.ndarray  # [block, point of b]
    points_c: np.ndarray  # [block, point of b]


def axes(frequencies: Sequence[float], cutoff: float, points: GridShape) -> tuple[list[int], list[int]]:
    """Which of x, y, z are a, b, c, and how many positive points each of those has."""
    counts = mode_counts(frequencies, cutoff)
    order = sorted(range(3), key=lambda axis: -counts[axis])
    return order, [points[axis] // 2 if points else counts[axis] for axis in order]


def limits(frequencies: Sequence[float], cutoff: float, points: GridShape, rows: np.ndarray) -> Limits:
    """`rows` holds the number of n_b under the cutoff for each n_c."""
    order, halves = axes(frequencies, cutoff, points)
    w = [frequencies[axis] for axis in order]
    needed = []  # The energy that a mode needs along each axis to reach each point.
    for half, frequency in zip(halves, w, strict=True):
        potential = (frequency * nodes(half, frequency)[0]) ** 2 / 2 if points else np.zeros(half)
        needed.append(np.maximum(potential - _TAIL * np.cbrt(frequency**2 * potential), 0))
    edge = _ROOM * max(energies[-1] for energies in needed)
    on_a = needed[0][::BLOCK, None]
    on_lines = on_a + needed[1]
    points_c = (on_lines[:, :, None] + needed[2] <= edge).sum(axis=2)
    energy_b, energy_c = w[1] * (np.arange(rows[0]) + 0.5), w[2] * (np.arange(len(rows)) + 0.5)
    modes_c = (on_lines[:, :, None] + energy_c <= cutoff).sum(axis=2) * (points_c > 0)
    points_b = (modes_c[:, :, None] > np.arange(len(rows))).sum(axis=1)
    modes_b = np.minimum(((on_a + energy_c)[:, :, None] + energy_b <= cutoff).sum(axis=2), rows)
    return Limits(modes_b * (points_b > 0), points_b, modes_c, points_c)
