"""The `Cloud` of a harmonic trap: the Thomas-Fermi ellipsoid."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcvortex.field.modes import Period


@dataclass(frozen=True)
class ThomasFermi:
    """The condensate with g|ψ|² = μ − Σ ω_i² x_i²/2, in oscillator units. `Cloud` describes its members."""

    frequencies: Sequence[float]
    mu: float
    hole_centre: complex = 0j
    hole_radius: float = 0.0  # A beam thins the condensate within this, and lets thermal vortices in.
    centre = 0j

    @functools.cached_property
    def half_widths(self) -> np.ndarray:
        """R_TF along x, y and z."""
        return math.sqrt(2 * self.mu) / np.asarray(self.frequencies)

    @property
    def period(self) -> Period:
        return None

    @property
    def healing_length(self) -> float:
        """ħ/√(mμ)."""
        return self.mu**-0.5

    def plane_depth(self, positions: np.ndarray) -> np.ndarray:
        """The distance of x + iy from the axis, as a fraction of R_TF in that direction."""
        r_x, r_y, _ = self.half_widths
        return np.hypot(positions.real / r_x, positions.imag / r_y)

    def depth(self, points: np.ndarray) -> np.ndarray:
        """The same for rows of (x, y, z): the distance from the centre, in units of the Thomas-Fermi ellipsoid."""
        return np.sqrt(points**2 @ self.half_widths**-2.0)

    def contains(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        r_x, r_y, r_z = self.half_widths
        return (x / r_x) ** 2 + (y / r_y) ** 2 + (z / r_z) ** 2 < 1

    def flow(self, positions: np.ndarray, charges: np.ndarray) -> np.ndarray:
        """That of point vortices, and each one's precession: −(3/4) q Λ ẑ × ∇ ln(1 − depth²), with Λ = ln(R/ξ).

        The precession is that of Svidzinsky and Fetter, Phys. Rev. Lett. 84, 5919 (2000), good only to its logarithm.
        """
        apart = positions[..., :, None] - positions[..., None, :]
        apart = np.where(np.eye(positions.shape[-1], dtype=bool), np.inf, apart)
        mutual = (1j * np.asarray(charges)[..., None, :] / apart.conj()).sum(axis=-1)
        r_x, r_y, _ = self.half_widths
        logarithm = math.log(4 * self.mu / (r_x**-2 + r_y**-2)) / 2
        slope = (positions.real / r_x**2 + 1j * positions.imag / r_y**2) / (1 - self.plane_depth(positions) ** 2)
        return mutual + 1.5j * logarithm * charges * slope

    def grid(self, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """x and y out to 1.1 R_TF, with about six points to the shortest wavelength and none on the axis."""
        spacing = 0.35 * math.pi / math.sqrt(2 * cutoff)
        x, y = ((np.arange(-n, n) + 0.5) * spacing for n in np.ceil(1.1 * self.half_widths[:2] / spacing + 1))
        return x, y

    def rings(self, height: float, waist: float) -> np.ndarray:
        """Seven depths across the densest part of the condensate outside the beam."""
        scaled_waist = waist / np.sqrt(self.half_widths[:2].prod())
        r = np.linspace(min(scaled_waist, 0.7), 1, 200)
        density = self.mu * (1 - r**2) - height * np.exp(-2 * (r / scaled_waist) ** 2)
        dense = r[density >= density.max() - 0.15 * abs(density.max())]
        return np.linspace(dense[0], dense[-1], 7)

    def encloses(self, rings: np.ndarray, positions: np.ndarray) -> np.ndarray:
        return self.plane_depth(positions) < rings[:, None]
