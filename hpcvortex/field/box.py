"""A field as a *box*: its coefficients in an array with one index for each axis's quantum number."""

import weakref
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike


class Indexed(Protocol):
    """The part of `Modes` that says which modes there are."""

    energies: np.ndarray
    modes: np.ndarray
    axis_modes: tuple[int, ...]


_PLACES: weakref.WeakKeyDictionary[Indexed, np.ndarray] = weakref.WeakKeyDictionary()


def _places(basis: Indexed) -> np.ndarray:
    """Where each mode lies in the flattened box. One index is several times faster than three."""
    if (places := _PLACES.get(basis)) is None:
        places = _PLACES[basis] = np.ravel_multi_index(tuple(basis.modes.T), basis.axis_modes, mode="wrap")
    return places


def to_box(basis: Indexed, c: np.ndarray) -> np.ndarray:
    """The coefficients as an array [n_x, n_y, n_z], zero above the cutoff. Negative numbers count from the end."""
    box = np.zeros(basis.axis_modes, c.dtype)
    box.reshape(-1)[_places(basis)] = c
    return box


class Box:
    """`to_box` into one array that is used again and again, in a precision of its own."""

    def __init__(self, basis: Indexed, dtype: DTypeLike) -> None:
        self.values, self._places = np.zeros(basis.axis_modes, dtype), _places(basis)
        self._flat = self.values.reshape(-1)

    def fill(self, c: np.ndarray) -> None:
        self._flat[self._places] = c.astype(self._flat.dtype)


def from_box(basis: Indexed, box: np.ndarray) -> np.ndarray:
    """The projection of such an array on the modes under the cutoff."""
    return box[tuple(basis.modes.T)]


def along_axes(box: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Σ box[i, j, k] X[i, p] Y[j, q] Z[k, r] for one matrix along each axis."""
    for matrix in matrices:
        box = np.tensordot(box, matrix, axes=(0, 0))
    return box
