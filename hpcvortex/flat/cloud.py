"""The `Cloud` of a flat trap: a slab with the outline of its walls."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.field.modes import Period
from hpcvortex.flat import point_vortices
from hpcvortex.flat.outline import Cell, Ellipse, Outline, Rectangle
from hpcvortex.vortex.detect import cell_axis

_RINGS = 7


@dataclass(frozen=True)
class Slab:
    """In oscillator units. `Cloud` describes its members. A vortex's depth does not depend on z."""

    outline: Outline
    mu: float
    hole_centre: complex = 0j
    hole_radius: float = 0.0
    cell: Period = None  # Its lengths, where they are not the outline's.

    @property
    def centre(self) -> complex:
        return self.outline.centre

    @functools.cached_property
    def half_widths(self) -> np.ndarray:
        """Along z it is R_TF, or the width of the lowest level."""
        return np.array([*self.outline.half_widths, max(math.sqrt(2 * self.mu), 1)])

    @functools.cached_property
    def period(self) -> Period:
        along_x, along_y = self.outline.half_widths
        return (self.cell or (2 * along_x, 2 * along_y)) if any(self.outline.open_axes) else None

    @property
    def healing_length(self) -> float:
        return self.mu**-0.5

    def plane_depth(self, positions: np.ndarray) -> np.ndarray:
        return self.outline.depth(positions.real, positions.imag)

    def depth(self, points: np.ndarray) -> np.ndarray:
        return self.outline.depth(points[..., 0], points[..., 1])

    def contains(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        return (self.outline.depth(x, y) < 1) & (np.abs(z) < self.half_widths[2])

    def flow(self, positions: np.ndarray, charges: np.ndarray) -> np.ndarray:
        """That of point vortices and their images. In a ring or a map it is not known, and so NaN."""
        charges = np.asarray(charges)
        if isinstance(self.outline, Cell) and self.period:
            return point_vortices.cell_flow(positions, charges, self.period)
        if isinstance(self.outline, Ellipse) and self.half_widths[0] == self.half_widths[1]:
            images_flow = point_vortices.disc_flow(positions, charges, self.half_widths[0])
            return point_vortices.mutual_flow(positions, charges) + images_flow
        if isinstance(self.outline, Ellipse | Rectangle):
            images = point_vortices.Images(self.outline)
            return point_vortices.mutual_flow(positions, charges) + images.flow(positions, charges)
        return np.full(positions.shape, complex(np.nan, np.nan))

    def grid(self, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """About six points to the shortest wavelength, and none on the axis."""
        spacing = 0.35 * math.pi / math.sqrt(2 * cutoff - 1)
        if self.period:
            x, y = cell_axis(self.period[0], spacing, 0.43), cell_axis(self.period[1], spacing, 0.31)
        else:
            x, y = ((np.arange(-n, n) + 0.5) * spacing for n in np.ceil(self.half_widths[:2] / spacing + 1))
        return x + self.centre.real, y + self.centre.imag

    def rings(self, height: float, waist: float) -> np.ndarray:
        """The radii of circles that keep clear of the walls and of the beam. There are none if no circle does."""
        radii = np.linspace(0, self.half_widths[:2].min(), 200)
        circles = radii[:, None] * np.exp(2j * np.pi * np.arange(128) / 128)
        depths = self.plane_depth(circles).max(axis=1)
        if height:
            depths = np.maximum(depths, 2 * height / self.mu * np.exp(-2 * (radii / waist) ** 2))
        clear = radii[depths < min(depths.min() + 0.3, 1)]
        return clear[np.linspace(0, len(clear) - 1, _RINGS).astype(int)] if len(clear) else clear

    def encloses(self, rings: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return np.abs(positions) < rings[:, None]
