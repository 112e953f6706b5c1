"""The profile of a wall, and where it must stand for the density to fall to half on the outline."""

import functools
import math

import numpy as np


def soft_step(distance: np.ndarray | float, width: float) -> np.ndarray:
    """A step from 0 to 1 at zero distance, blurred by a Gaussian of this standard deviation."""
    from scipy.special import ndtr

    return ndtr(distance / width)


def thomas_fermi_shift(height: float, width: float, mean_field: float) -> float:
    """From where the wall is half of the condensate's mean field, out to the wall's middle."""
    from scipy.special import ndtri

    return -width * float(ndtri(mean_field / (2 * height)))


@functools.lru_cache(maxsize=1024)
def healing_shift(height: float, width: float, mean_field: float) -> float:
    """How much further in the density has fallen to half, because a condensate needs its healing length to rise.

    It comes from −½ψ″ + (W + μψ² − μ)ψ = 0 across a straight wall, by Newton's method.
    """
    from scipy.linalg import solve_banded

    healing, start = mean_field**-0.5, thomas_fermi_shift(height, width, mean_field)
    x, step = np.linspace(-5 * (healing + width), 3 * (healing + width) + abs(start), 200, retstep=True)
    wall, link = height * soft_step(x - start, width), 1 / (2 * step**2)
    psi = np.sqrt(np.maximum(1 - wall / mean_field, 0)) * 0.99 + 0.01
    for _ in range(20):
        beside = np.append(psi[0], psi[:-1]) + np.append(psi[1:], psi[-1])
        residual = link * (2 * psi - beside) + (wall + mean_field * (psi**2 - 1)) * psi
        diagonal = 2 * link + wall + mean_field * (3 * psi**2 - 1)
        diagonal[[0, -1]] -= link
        psi = psi - solve_banded((1, 1), np.array([np.full_like(x, -link), diagonal, np.full_like(x, -link)]), residual)
    return -float(np.interp(-math.sqrt(0.5), -psi, x))
