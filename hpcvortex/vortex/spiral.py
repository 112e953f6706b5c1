"""A single vortex's precession and friction, from its path at z = 0. docs/vortices.md explains the estimate."""

from typing import NamedTuple

import numpy as np

BAND = 0.15, 0.5  # In R_TF. Further in, the angle is noise; further out, thermal vortices interfere.


class Spiral(NamedTuple):
    """Sums along one passage through the band, so that those of several trajectories add."""

    frames: float = 0.0
    turned: float = 0.0  # Δφ
    spread: float = 0.0  # Δ ln r
    squares: float = 0.0  # ∫ r² dt
    hastened: float = 0.0  # ∫ dt/(1 − r²): the time that the same turning would take at the centre.


def spiral(path: np.ndarray, period: int) -> Spiral:
    """`path` is x/R_x + iy/R_y at each frame. A mean over `period` frames removes the whole cloud's sloshing.

    Noise in two dimensions adds no drift to ln r. So, summed between first passages, Δ ln r/Δφ is the friction.
    """
    path = path[: int(np.isfinite(np.append(path, np.nan)).argmin())]
    if len(path) <= period:
        return Spiral()
    smooth = np.convolve(path, np.ones(period) / period, "valid")
    first, last = (int(np.append(np.abs(smooth) >= r, True).argmax()) for r in BAND)
    if len(part := smooth[first : last + 1]) < 2:
        return Spiral()
    change, squares = np.log(part[1:] / part[:-1]).sum(), np.abs(part[1:] * part[:-1])
    return Spiral(len(squares), change.imag, change.real, squares.sum(), (1 / (1 - squares)).sum())
