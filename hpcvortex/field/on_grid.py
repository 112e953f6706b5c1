"""A field as users see it: its density and its phase on a grid, in a laboratory's units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.field.modes import Modes

GRID_POINTS = 97  # Along an axis that spans the whole field.


class FieldOnGrid(NamedTuple):
    """The density and the phase have the shape (len(x_um), len(y_um), len(z_um))."""

    time_s: float
    x_um: np.ndarray
    y_um: np.ndarray
    z_um: np.ndarray
    density_per_um3: np.ndarray
    phase: np.ndarray


def on_grid(
    basis: Modes, c: np.ndarray, time_s: float, unit_um: float, axes_um: tuple[ArrayLike | None, ...] = (None,) * 3
) -> FieldOnGrid:
    """`unit_um` is the unit of length. An axis that is None spans the whole field."""
    whole, centre = np.linspace(-1, 1, GRID_POINTS) * unit_um, basis.centre * unit_um
    x, y, z = (
        middle + whole * half_width if given is None else np.atleast_1d(np.asarray(given, float))
        for given, middle, half_width in zip(axes_um, (centre.real, centre.imag, 0), basis.half_widths, strict=True)
    )
    psi = basis.to_grid(c, x / unit_um, y / unit_um, z / unit_um)
    return FieldOnGrid(time_s, x, y, z, np.abs(psi) ** 2 / unit_um**3, np.angle(psi))
