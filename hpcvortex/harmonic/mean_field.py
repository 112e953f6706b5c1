"""The condensate's mean field, as the modes at the cutoff of a harmonic trap feel it."""

import functools

import numpy as np

_SHARES, _PHASES = 12, 8


@functools.cache
def _orbits() -> np.ndarray:
    """[orbit, moment]: the potential energy over the total. Modes of one energy fill the triangle of shares evenly."""
    i, j = np.mgrid[:_SHARES, :_SHARES]
    corners = [(i + offset, j + offset, i + j < _SHARES - skip) for offset, skip in ((1 / 3, 0), (2 / 3, 1))]
    first, second = (np.concatenate([corner[k][corner[2]] for corner in corners]) / _SHARES for k in (0, 1))
    squares = np.sin((np.arange(_PHASES) + 0.5) * np.pi / (2 * _PHASES)) ** 2
    moments = np.stack(np.meshgrid(squares, squares, squares)).reshape(3, -1)
    return np.column_stack([first, second, 1 - first - second]) @ moments


def at_cutoff(condensate_mu: float, cutoff: float) -> float:
    """Ū = Σ U²/Σ U with U = 2g ∫ n₀ |φ|², for a Thomas-Fermi n₀, with each mode taken as its classical orbit."""
    felt = 2 * np.maximum(condensate_mu - cutoff * _orbits(), 0).mean(axis=1)
    return float(felt @ felt / felt.sum()) if felt.any() else 0.0
