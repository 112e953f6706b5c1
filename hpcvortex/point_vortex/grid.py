"""An even grid in the plane, and smooth functions that are tabulated on it as cubic B-splines."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.point_vortex.plane import Plane

_BORDER = 3  # Nodes beyond the box on each side, for a spline's support.
_WAYS = ((1, 0), (-1, 0), (0, 1), (0, -1))


class Grid(NamedTuple):
    corner: complex  # The first node.
    spacing: float
    shape: tuple[int, int]

    @classmethod
    def over(cls, plane: Plane, nodes: float) -> "Grid":
        """With as many nodes in the plane's box as a square of `nodes` a side, and one at its centre."""
        spacing = 2 * math.sqrt(math.prod(plane.half_widths)) / nodes
        along_x, along_y = (math.ceil(half / spacing) + _BORDER for half in plane.half_widths)
        return cls(plane.centre - spacing * complex(along_x, along_y), spacing, (2 * along_x + 1, 2 * along_y + 1))

    def places(self, finer: int = 1) -> np.ndarray:
        """x + iy of its nodes, or of those of a grid that is so many times as fine."""
        x, y = np.ix_(*(np.arange(finer * (count - 1) + 1) for count in self.shape))
        return self.corner + self.spacing / finer * (x + 1j * y)

    def read(self, spline: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The values [..., channel] of a spline [x, y, channel] at the places z, which may be NaN."""
        own = np.nan_to_num((z - self.corner) / self.spacing)
        (rows, along_x), (columns, along_y) = (
            _weights(r, count) for r, count in zip((own.real, own.imag), self.shape, strict=True)
        )
        terms = (
            (along_x[i] * along_y[j])[..., None] * spline[rows + i, columns + j] for i in range(4) for j in range(4)
        )
        return sum(terms, 0 * z.real[..., None])


def _weights(place: np.ndarray, count: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """The first of the four nodes that bear on each place, and their weights."""
    place = np.clip(place, 1, count - 2 - 1e-9)
    t = place % 1
    u = 1 - t
    return place.astype(int) - 1, [u**3 / 6, 2 / 3 - t**2 + t**3 / 2, 2 / 3 - u**2 + u**3 / 2, t**3 / 6]


def spline_of(values: np.ndarray) -> np.ndarray:
    """The coefficients f − δ²f/6 along x and y. They reproduce any cubic, and a kink disturbs only its neighbours."""
    spline = np.array(values, float, order="C")
    spline[1:-1] -= np.diff(spline, 2, axis=0) / 6
    spline[:, 1:-1] -= np.diff(spline, 2, axis=1) / 6
    return spline


def continued(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """`values` [x, y, channel], carried on in straight lines for three nodes past the `known` ones, and 0 beyond."""
    values, known = np.pad(np.where(known[..., None], values, 0), [(2, 2), (2, 2), (0, 0)]), np.pad(known, 2)
    for _ in range(3):
        beside = np.any([np.roll(known, way, (0, 1)) for way in _WAYS], axis=0)
        i, j = (index + 2 for index in np.nonzero((beside & ~known)[2:-2, 2:-2]))
        total, weight = np.zeros((len(i), values.shape[2])), np.zeros((len(i), 1))
        for a, b in _WAYS:
            first, second = (i + a, j + b), (i + 2 * a, j + 2 * b)
            has_slope = known[second][:, None]
            share = known[first][:, None] * np.where(has_slope, 1, 1e-6)
            total += share * np.where(has_slope, 2 * values[first] - values[second], values[first])
            weight += share
        values[i, j], known[i, j] = total / weight, True
    return values[2:-2, 2:-2]
