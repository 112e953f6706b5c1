"""`hv.vortices`: the phase singularities of one field."""

import math
import numbers
from types import EllipsisType

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field.checks import as_field
from hpcvortex.field.modes import Modes
from hpcvortex.field.observables import Plane, highest_kinetic_energy
from hpcvortex.vortex.cloud import wrapped
from hpcvortex.vortex.detect import Singularities, cell_axis, singularities

_SURROUNDINGS, _LEAST_DENSITY = 6, 0.25  # In steps, which is wider than a core; and as a share of the peak.
_SHIFTS = 0.31, 0.43  # In steps: off the axes and the diagonals, which are where symmetric fields have their zeros.


def _in_the_gas(psi: np.ndarray, x: np.ndarray, y: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """By the density around each position. The axes close on their first points."""
    k_x, k_y = (2 * np.pi * np.fft.fftfreq(len(axis) - 1) for axis in (x, y))
    smoothing = np.exp(-(k_x[:, None] ** 2 + k_y**2) * _SURROUNDINGS**2 / 2)
    density = np.fft.ifft2(np.fft.fft2(np.abs(psi[:-1, :-1]) ** 2) * smoothing).real
    i, j = np.searchsorted(x, positions.real) % len(k_x), np.searchsorted(y, positions.imag) % len(k_y)
    return density[i, j] > _LEAST_DENSITY * density.max()


def vortices(basis: Modes, c: ArrayLike, radius: float | EllipsisType = ...) -> Singularities:
    """The positions x + iy and the charges of the vortices in the plane z = 0, innermost first.

    All phase singularities within `radius` of the z axis count, in oscillator units. Choose it inside the condensate,
    since the dilute gas beyond is full of them. A charge is ±1, positive for anticlockwise flow; a multiple vortex
    comes as that many side by side. The search ends where the basis does, at the turning points of its cutoff.

    With no `radius` it is 5 in a harmonic trap. In a flat one the whole cell counts, but for where walls thin the gas
    to under a quarter of its greatest density.
    """
    if not isinstance(basis, Modes):
        raise InputError(f"vortices takes a Basis first, and then the field, not {type(basis).__name__}")
    field = as_field(basis, c)
    if not np.isfinite(field).all():
        raise InputError("the field must be finite")
    within_walls = radius is ... and basis.has_walls
    if radius is ...:
        radius = math.inf if basis.period else 5.0
    if isinstance(radius, bool) or not isinstance(radius, numbers.Real) or not radius > 0:
        raise InputError(f"radius must be a positive number, not {radius!r}")
    step = 0.5 / math.sqrt(2 * highest_kinetic_energy(basis))
    if basis.period:
        x, y = (cell_axis(length, step, shift) for length, shift in zip(basis.period, _SHIFTS, strict=True))
        x, y = x + basis.centre.real, y + basis.centre.imag
    else:
        counts = np.ceil(np.minimum(float(radius), basis.half_widths[:2]) / step) + 1
        x, y = ((np.arange(-n, n + 1) + shift) * step for n, shift in zip(counts, _SHIFTS, strict=True))
    psi = Plane(basis, x, y).midplane(field)
    # A field of one phase, or one that is odd in z, has zeros here but nothing that winds, whatever its rounding says.
    if np.linalg.svd(psi.view(float).reshape(-1, 2), compute_uv=False)[1] * step <= 1e-6 * np.linalg.norm(field):
        psi[:] = 0
    positions, charges = singularities(psi, x, y)
    if within_walls:
        kept = _in_the_gas(psi, x, y, positions)
        positions, charges = positions[kept], charges[kept]
    positions = wrapped(basis.period, positions, basis.centre)
    order = np.abs(positions).argsort()[: int((np.abs(positions) < radius).sum())]
    return Singularities(positions[order], charges[order].astype(int))
