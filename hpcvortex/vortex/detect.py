"""The phase singularities of a complex field on a uniform grid."""

from typing import NamedTuple

import numpy as np


class Singularities(NamedTuple):
    """Points in a plane around which the phase winds, in oscillator units."""

    positions: np.ndarray  # x + iy
    charges: np.ndarray  # +1 where the phase grows anticlockwise.


def _crossings(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Signed crossings of the positive real axis along each edge.

    A zero exactly on a node or an edge is counted in just one of the cells that meet there.
    """
    direction = (end.imag >= 0).view(np.int8) - (start.imag >= 0).view(np.int8)
    turn = start.real * end.imag - start.imag * end.real
    return direction * (direction * turn > 0)


def singularities(psi: np.ndarray, x: np.ndarray, y: np.ndarray) -> Singularities:
    """Every cell of psi[x, y] around which the phase winds, with the zero placed by a plane through its corners."""
    along_x, along_y = _crossings(psi[:-1], psi[1:]), _crossings(psi[:, :-1], psi[:, 1:])
    winding = along_x[:, :-1] + along_y[1:] - along_x[:, 1:] - along_y[:-1]
    i, j = np.nonzero(winding)
    low, right, top, high = psi[i, j], psi[i + 1, j], psi[i, j + 1], psi[i + 1, j + 1]
    centre, by_x, by_y = (low + right + top + high) / 4, (right + high - low - top) / 2, (top + high - low - right) / 2
    area = (by_x.conj() * by_y).imag
    area[area == 0] = np.inf
    u = 0.5 + np.clip((by_y.conj() * centre).imag / area, -0.5, 0.5)
    v = 0.5 + np.clip((centre.conj() * by_x).imag / area, -0.5, 0.5)
    return Singularities(x[i] + u * (x[1] - x[0]) + 1j * (y[j] + v * (y[1] - y[0])), winding[i, j])


def cell_axis(length: float, spacing: float, shift: float) -> np.ndarray:
    """Points at most `spacing` apart, from `shift` steps past −length/2 round to the first one's periodic image."""
    count = int(np.ceil(length / spacing))
    return (np.arange(count + 1) + shift) * (length / count) - length / 2
