"""Cubic interpolation in evenly spaced tables. SciPy's takes longer to import than these take to use."""

import numpy as np

_OFFSETS = np.arange(4)


def stencil(place: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The four entries nearest to each fractional index, and their weights in Lagrange's cubic, along a new axis."""
    first = np.clip(np.floor(place).astype(int) - 1, 0, count - 4)
    a, b, c, d = (place - first - offset for offset in _OFFSETS)
    weights = np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=-1)
    return first[..., None] + _OFFSETS, weights


def cubic(table: np.ndarray, place: np.ndarray) -> np.ndarray:
    """`table[place]`, for fractional indices."""
    entries, weights = stencil(place, len(table))
    return (table[entries] * weights).sum(axis=-1)


def bicubic(table: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """`table[row, column]`, for fractional indices."""
    (rows, down), (columns, across) = stencil(row, table.shape[0]), stencil(column, table.shape[1])
    return (table[rows[..., None], columns[..., None, :]] * down[..., None] * across[..., None, :]).sum(axis=(-2, -1))
