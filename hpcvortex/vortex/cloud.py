"""`Cloud`: where the condensate is, which sets the scale for finding and following vortices. Units have ħ = m = 1.

A *position* is x + iy in the plane z = 0, and a *point* is a row (x, y, z). The *depth* of either says how far out it
lies: 0 in the heart of the condensate, 1 on its surface, and more beyond. In a harmonic trap it is r/R_TF.
"""

from typing import Protocol

import numpy as np

from hpcvortex.field.modes import Period


class Cloud(Protocol):
    """The condensate's outline at one moment, as μ predicts it."""

    @property
    def mu(self) -> float:
        """The mean field g|ψ|² in its heart."""

    @property
    def healing_length(self) -> float:
        """ħ/√(mμ)."""

    @property
    def centre(self) -> complex:
        """Of the box that holds it. Only a map's may lie off the origin."""

    @property
    def half_widths(self) -> np.ndarray:
        """Along x, y and z, of that box: R_TF in a harmonic trap."""

    @property
    def period(self) -> Period:
        """The lengths of a cell that the gas fills. None where the trap or walls hold it."""

    @property
    def hole_centre(self) -> complex:
        """Where a beam stands."""

    @property
    def hole_radius(self) -> float:
        """A beam thins the condensate within this distance, and lets thermal vortices in. Zero without one."""

    def plane_depth(self, positions: np.ndarray) -> np.ndarray:
        """The depth of each position."""

    def depth(self, points: np.ndarray) -> np.ndarray:
        """The depth of each point."""

    def contains(self, x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Where the depth is under 1, on a grid whose axes broadcast."""

    def flow(self, positions: np.ndarray, charges: np.ndarray) -> np.ndarray:
        """The velocity v_x + i v_y that each vortex would have without friction, from the others and from the trap.

        The vortices lie along the last axis of `positions`; any axes before it are separate moments.
        """

    def grid(self, cutoff: float) -> tuple[np.ndarray, np.ndarray]:
        """Evenly spaced x and y that cover it, fine enough to find the singularities of modes up to `cutoff`."""

    def rings(self, height: float, waist: float) -> np.ndarray:
        """An odd number of loops about the z axis, through the densest gas outside a beam of this height and waist."""

    def encloses(self, rings: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Whether each of those loops goes round each position, as [ring, position]."""


def separation(period: Period, positions: np.ndarray, origins: np.ndarray | complex) -> np.ndarray:
    """positions − origins, as x + iy. In a periodic cell it is that of the nearest images, so it also unwraps steps."""
    apart = positions - origins
    if period is None:
        return apart
    return apart - period[0] * np.round(apart.real / period[0]) - 1j * period[1] * np.round(apart.imag / period[1])


def wrapped(period: Period, positions: np.ndarray, centre: complex = 0j) -> np.ndarray:
    """The images of the positions that lie in the cell about `centre`."""
    return centre + separation(period, positions, centre)


def in_box(cloud: Cloud, positions: np.ndarray) -> np.ndarray:
    """Whether each position lies in the box that holds the cloud."""
    apart = positions - cloud.centre
    return (np.abs(apart.real) <= cloud.half_widths[0]) & (np.abs(apart.imag) <= cloud.half_widths[1])


def in_hole(cloud: Cloud, positions: np.ndarray) -> np.ndarray:
    """Whether each position lies in the cloud's beam."""
    return np.abs(separation(cloud.period, positions, cloud.hole_centre)) < cloud.hole_radius
