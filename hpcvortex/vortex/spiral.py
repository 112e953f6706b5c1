"""A single vortex's precession and friction, from its path at z = 0. docs/friction.md explains the estimate."""

from typing import NamedTuple

import numpy as np

from hpcvortex.vortex import friction

BAND = 0.15, 0.5  # In R_TF. Further in, the angle is noise; further out, thermal vortices interfere.
_EDGE = 0.8  # In R_TF. A path ends here, if the vortex leaves the band too fast for counting to fade out.


class Precession(NamedTuple):
    """Weighted sums over the steps within the band, so that those of several trajectories add. r is in R_TF."""

    frames: float = 0.0
    turned: float = 0.0  # Δφ, positive along the vortex's own flow.
    squares: float = 0.0  # ∫ r² dt
    hastened: float = 0.0  # ∫ dt/(1 − r²): the time that the same turning would take at the centre.


def spiral(
    path: np.ndarray, charge: int, radii: tuple[float, float], period: float
) -> tuple[Precession, friction.Sums]:
    """`path` is x + iy at each frame, and `radii` are R_x and R_y. The cloud's slowest sloshing takes `period` frames.

    Times are in frames. The first period is left out, while the imprint settles.
    """

    def scaled(z: np.ndarray) -> np.ndarray:
        return z.real / radii[0] + 1j * z.imag / radii[1]

    def level(z: np.ndarray) -> np.ndarray:
        return np.abs(scaled(z))

    # It ends a step after passing the edge, so that the last frame is not one chosen for its jitter.
    last = np.append(level(path) >= _EDGE, True).argmax() + 1
    path = np.where(np.arange(len(path)) <= last, path, np.nan)
    window = friction.Window(max(round(2 * period), 2), round(period), *BAND)
    weight = friction.weights(level(path), window)
    part = scaled(path[: len(weight) + 1])
    steps = part[1:] * part[:-1].conj()
    turned, squares = charge * np.angle(steps), np.abs(steps)
    hastening = 1 / (1 - np.minimum(squares, _EDGE**2))
    precession = Precession(weight.sum(), weight @ turned, weight @ squares, weight @ hastening)
    return precession, friction.of_orbit(path, charge, level, 1.0, window)
