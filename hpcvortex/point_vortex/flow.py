"""The drift of one vortex among the others, compiled. With H as in `energy`, and Itô's convention,

    dr = [−ẑ × ∇H/2πqn − α ∇H/2πn + ∇(nη)/n] dt + √(2η) dW

A vortex acts on the others through its *source*: its x and y, s, √n and each mode's φ.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.compiler.jit import leaf
from hpcvortex.point_vortex.grid import Grid
from hpcvortex.point_vortex.medium import (
    CLEARANCE,
    DENSITY,
    FRICTION,
    IMAGE_DISTANCE,
    LOG_CORE,
    MODES,
    SPREADING,
    Medium,
)

X, Y, S, ROOT, PHI = range(5)  # The rows of the sources.
VALUE, ALONG_X, ALONG_Y = range(3)
_TINY = 1e-9  # Keeps s and n positive where a last step ends beyond the outline.
_ATANH = tuple(2 / k for k in (13, 11, 9, 7, 5, 3, 1))


class Scene(NamedTuple):
    """All vortices at one moment."""

    charges: np.ndarray
    sources: np.ndarray  # [row, vortex]
    local: np.ndarray  # [vortex, VALUE or a slope, channel]: the medium where each was last placed.
    totals: np.ndarray  # Σ q × source, for each row.
    regular: np.ndarray  # Room to read a cell's spline.

    @classmethod
    def empty(cls, medium: Medium, charges: np.ndarray) -> "Scene":
        count, rows, channels = len(charges), PHI + len(medium.weights), medium.spline.shape[2]
        local = np.zeros((count, 3, channels))
        local[:, VALUE, :MODES] = medium.bulk
        return cls(charges, np.zeros((rows, count)), local, np.zeros(rows), np.zeros((3, 1)))


@leaf
def _weights(place: float, count: int) -> tuple:
    """The first of the four nodes that bear on a place, their weights, and the slopes of those."""
    place = min(max(place, 1.0), count - 2 - 1e-9)
    t = place - int(place)
    u = 1 - t
    values = (u * u * u * (1 / 6), 2 / 3 - t * t * (1 - t / 2), 2 / 3 - u * u * (1 - u / 2), t * t * t * (1 / 6))
    return int(place) - 1, values, (-u * u / 2, t * (1.5 * t - 2), u * (2 - 1.5 * u), t * t / 2)


@leaf
def _read(grid: Grid, spline: np.ndarray, x: float, y: float, out: np.ndarray, skipped: tuple[int, int]) -> None:
    """All channels but a range that is `skipped`."""
    scale = 1 / grid.spacing
    row, wx, dx = _weights((x - grid.corner.real) * scale, grid.shape[0])
    column, wy, dy = _weights((y - grid.corner.imag) * scale, grid.shape[1])
    for first, last in ((0, skipped[0]), (skipped[1], spline.shape[2])):
        for c in range(np.uint64(first), np.uint64(last)):
            value = along_x = along_y = 0.0
            for i in range(4):
                line = slope = 0.0
                for j in range(4):
                    coefficient = spline[np.uint64(row + i), np.uint64(column + j), c]
                    line += wy[j] * coefficient
                    slope += dy[j] * coefficient
                value, along_x, along_y = value + wx[i] * line, along_x + dx[i] * line, along_y + wx[i] * slope
            out[VALUE, c], out[ALONG_X, c], out[ALONG_Y, c] = value, along_x * scale, along_y * scale


@leaf
def place(medium: Medium, scene: Scene, i: int, in_full: int) -> None:
    """Read the medium at vortex i's x and y, and fill in its source. Unless `in_full`, only what the drift needs."""
    sources, local = scene.sources, scene.local[i]
    skipped = DENSITY if medium.is_uniform else CLEARANCE, CLEARANCE if in_full else MODES
    _read(medium.grid, medium.spline, sources[X, i], sources[Y, i], local, skipped)
    for channel in (IMAGE_DISTANCE, DENSITY):
        local[VALUE, channel] = max(local[VALUE, channel], _TINY)
    sources[S, i], sources[ROOT, i] = local[VALUE, IMAGE_DISTANCE], math.sqrt(local[VALUE, DENSITY])
    for k in range(medium.weights.size):
        sources[PHI + k, i] = local[VALUE, MODES + k]


@leaf
def add_up(medium: Medium, scene: Scene) -> None:
    """Bring the totals up to date: those of x and y in a cell, and else those of the modes."""
    first, last = (X, S) if medium.period.real else (PHI, scene.totals.size)
    for row in range(first, last):
        total, sources = 0.0, scene.sources[row]
        for j in range(sources.size):
            total += scene.charges[j] * sources[j]
        scene.totals[row] = total


@leaf
def nearest_image(apart: float, length: float) -> float:
    """`length` is 0 where there is no period."""
    return apart - length * np.rint(apart * (1 / length)) if length else apart


@leaf
def _logarithm(x: float) -> float:
    """ln x to 10⁻¹², in a form that vectorises: x = 2^exponent × mantissa, with the mantissa within √2 of 1."""
    bits = np.float64(x).view(np.uint64)
    exponent = (bits - np.uint64(0x3FE6A09E667F3BCD)) >> np.uint64(52)  # Since x ≥ 1, it is not negative.
    mantissa = np.uint64(bits - (exponent << np.uint64(52))).view(np.float64)
    ratio, series = (mantissa - 1) / (mantissa + 1), 0.0
    for coefficient in _ATANH:
        series = series * ratio * ratio + coefficient
    return np.float64(np.int32(exponent)) * math.log(2) + ratio * series


@leaf
def _slope_within_walls(medium: Medium, scene: Scene, i: int) -> complex:
    """∇_i Σ_j q_j G(r_i, r_j), with G's leading term."""
    x, y, s, root, q = scene.sources[X], scene.sources[Y], scene.sources[S], scene.sources[ROOT], scene.charges
    local, along_x, along_y, images, logarithms = scene.local[i], 0.0, 0.0, 0.0, 0.0
    own_x, own_y, own_s = x[i], y[i], s[i]
    for j in range(x.size):
        dx, dy = own_x - x[j], own_y - y[j]
        square = dx * dx + dy * dy + 1e-30
        share = (j != i) * q[j] * root[j] * s[j] / (square * (square + own_s * s[j]))
        along_x, along_y, images = along_x + share * dx, along_y + share * dy, images + share * square
    found = root[i] * (images / 2 * _slope(local, IMAGE_DISTANCE) - own_s * complex(along_x, along_y))
    if medium.is_uniform:
        return found
    for j in range(x.size):
        square = (own_x - x[j]) * (own_x - x[j]) + (own_y - y[j]) * (own_y - y[j]) + 1e-30
        logarithms += (j != i) * q[j] * root[j] * _logarithm(1 + abs(own_s * s[j]) / square)
    return found + logarithms / (4 * root[i]) * _slope(local, DENSITY)


@leaf
def _slope_in_cell(medium: Medium, scene: Scene, i: int) -> complex:
    """The same in a cell, with the dipole's term."""
    sources, length_x, length_y = scene.sources, medium.period.real, medium.period.imag
    found = 2 * math.pi * sources[ROOT, i] / (length_x * length_y) * complex(scene.totals[X], scene.totals[Y])
    for j in range(scene.charges.size):
        if j != i and sources[ROOT, j]:
            dx = nearest_image(sources[X, i] - sources[X, j], length_x)
            dy = nearest_image(sources[Y, i] - sources[Y, j], length_y)
            _read(medium.grid, medium.cell_spline, dx, dy, scene.regular, (1, 1))
            slope = _slope(scene.regular, 0) - complex(dx, dy) * (1 / (dx * dx + dy * dy + 1e-30))
            found += scene.charges[j] * sources[ROOT, j] * slope
    return sources[ROOT, i] * found


@leaf
def _slope(local: np.ndarray, channel: int) -> complex:
    return complex(local[ALONG_X, channel], local[ALONG_Y, channel])


@leaf
def drift(medium: Medium, scene: Scene, i: int) -> complex:
    """Of vortex i, which must have been placed, once the totals have been added up."""
    local, q = scene.local[i], scene.charges[i]
    n, s = local[VALUE, DENSITY], local[VALUE, IMAGE_DISTANCE]
    others = _slope_in_cell(medium, scene, i) if medium.period.real else _slope_within_walls(medium, scene, i)
    for k in range(medium.weights.size):
        felt = scene.totals[PHI + k] - (1 - medium.own_shares[k]) * q * local[VALUE, MODES + k]
        others += medium.weights[k] * felt * _slope(local, MODES + k)
    own = n / s * _slope(local, IMAGE_DISTANCE)
    if not medium.is_uniform:
        own += (math.log(s) - local[VALUE, LOG_CORE]) * _slope(local, DENSITY) - n * _slope(local, LOG_CORE)
    gradient = q * others + 0.5 * own  # ∇H/2π
    return (_slope(local, SPREADING) - complex(max(local[VALUE, FRICTION], 0.0), q) * gradient) * (1 / n)
