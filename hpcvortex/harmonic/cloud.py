"""The condensate's outline, which sets the scale for finding and following vortices."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Cloud:
    frequencies: Sequence[float]
    mu: float
    hole_centre: complex = 0j
    hole_radius: float = 0.0  # A beam thins the condensate within this, and lets thermal vortices in.

    @functools.cached_property
    def radii(self) -> np.ndarray:
        """R_TF along x, y and z."""
        return math.sqrt(2 * self.mu) / np.asarray(self.frequencies)

    @property
    def healing_length(self) -> float:
        """ħ/√(mμ)."""
        return self.mu**-0.5

    def radius(self, positions: np.ndarray) -> np.ndarray:
        """The distance of x + iy from the axis, as a fraction of R_TF in that direction."""
        r_x, r_y, _ = self.radii
        return np.hypot(positions.real / r_x, positions.imag / r_y)

    def depth(self, points: np.ndarray) -> np.ndarray:
        """The same for rows of (x, y, z): the distance from the centre, in units of the Thomas-Fermi ellipsoid."""
        return np.sqrt(points**2 @ self.radii**-2.0)

    def in_hole(self, positions: np.ndarray) -> np.ndarray:
        return np.abs(positions - self.hole_centre) < self.hole_radius

    def grid(self, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """x and y out to 1.1 R_TF, with about six points to the shortest wavelength and none on the axis."""
        spacing = 0.35 * math.pi / math.sqrt(2 * cutoff)
        x, y = ((np.arange(-n, n) + 0.5) * spacing for n in np.ceil(1.1 * self.radii[:2] / spacing + 1))
        return x, y
