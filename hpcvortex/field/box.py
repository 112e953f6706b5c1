"""A field as a *box*: its coefficients in an array with one index for each axis's quantum number."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np


class Indexed(Protocol):
    """The part of `Modes` that says which modes there are."""

    energies: np.ndarray
    modes: np.ndarray
    axis_modes: tuple[int, ...]


def to_box(basis: Indexed, c: np.ndarray) -> np.ndarray:
    """The coefficients as an array [n_x, n_y, n_z], zero above the cutoff. Negative numbers count from the end."""
    box = np.zeros(basis.axis_modes, c.dtype)
    box[tuple(basis.modes.T)] = c
    return box


def from_box(basis: Indexed, box: np.ndarray) -> np.ndarray:
    """The projection of such an array on the modes under the cutoff."""
    return box[tuple(basis.modes.T)]


def along_axes(box: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Σ box[i, j, k] X[i, p] Y[j, q] Z[k, r] for one matrix along each axis."""
    for matrix in matrices:
        box = np.tensordot(box, matrix, axes=(0, 0))
    return box
