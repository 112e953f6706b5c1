"""The flow of point vortices in a cell, and inside a wall. With ħ = m = 1, a charge q at w gives iq/(z − w)*."""

import functools
import math

import numpy as np

from hpcvortex.flat.outline import Ellipse, Rectangle

_SOURCES = 160


def _apart(positions: np.ndarray) -> np.ndarray:
    return positions[..., :, None] - positions[..., None, :]


def mutual_flow(positions: np.ndarray, charges: np.ndarray) -> np.ndarray:
    """In an open plane."""
    apart = np.where(np.eye(positions.shape[-1], dtype=bool), np.inf, _apart(positions))
    return (1j * charges / apart.conj()).sum(axis=-1)


def cell_flow(positions: np.ndarray, charges: np.ndarray, period: tuple[float, float]) -> np.ndarray:
    """For unwrapped positions. Each row of images along x sums to a cotangent, and a uniform flow along y then makes
    the phase periodic. A few cells away a row's cotangent is ±i, so those rows are only counted.
    """
    length_x, length_y = period
    if length_x > length_y:  # Turned by a right angle, the rows are further apart.
        return 1j * cell_flow(-1j * positions, charges, (length_y, length_x))
    rows, own = math.ceil(2 * length_x / length_y), np.eye(positions.shape[-1], dtype=bool)
    cells = np.round(_apart(positions).imag / length_y)
    nearest, total = _apart(positions) - 1j * length_y * cells, -2j * (cells @ charges)
    for row in range(-rows, rows + 1):
        angles = np.where(own, np.pi / 2, np.pi * (nearest - 1j * row * length_y) / length_x)
        total += (charges / np.tan(angles)).sum(axis=-1)
    uniform = -2 * np.pi * (positions.real @ charges)[..., None] / (length_x * length_y)
    return 1j * (np.pi / length_x * total.conj() + uniform)


def disc_flow(positions: np.ndarray, charges: np.ndarray, radius: float) -> np.ndarray:
    """What a disc's wall adds: the flow of an opposite vortex at R²/w* for each one at w."""
    others = positions[..., None, :]
    return -(1j * charges * others / (positions.conj()[..., None] * others - radius**2)).sum(axis=-1)


@functools.lru_cache(maxsize=8)
class Images:
    """A wall's images of the vortices inside it, as sources around the wall that make it a streamline.

    For a vortex at w they add up to H(z, w), which is harmonic inside and equals ln|z − w| on the wall.
    """

    def __init__(self, outline: Ellipse | Rectangle) -> None:
        self._wall = outline.boundary(3 * _SOURCES)
        self._sources = outline.boundary(_SOURCES, margin=0.3 * min(outline.half_widths))
        self._solver = np.linalg.pinv(self._potentials(self._wall), 1e-10)

    def _potentials(self, z: np.ndarray) -> np.ndarray:
        """Of each source, and a constant."""
        logarithms = np.log(np.abs(z[..., None] - self._sources))
        return np.concatenate([logarithms, np.ones((*z.shape, 1))], axis=-1)

    def _strengths(self, vortices: np.ndarray) -> np.ndarray:
        return np.log(np.abs(vortices[..., None] - self._wall)) @ self._solver.T

    def flow(self, positions: np.ndarray, charges: np.ndarray) -> np.ndarray:
        """What the images add to each vortex's velocity."""
        strengths = (charges[:, None] * self._strengths(positions)).sum(axis=-2, keepdims=True)[..., :-1]
        return -(1j * strengths / (positions[..., None] - self._sources).conj()).sum(axis=-1)

    def level(self, z: np.ndarray) -> np.ndarray:
        """It is constant along the orbit of a single vortex, which keeps its energy H(z, z). In a disc it is r/R."""
        energy, central = ((self._strengths(w) * self._potentials(w)).sum(axis=-1) for w in (z, np.zeros(1)))
        return np.sqrt(np.maximum(-np.expm1(energy - central[0]), 0))
