"""Oscillator eigenfunctions in one dimension, and the quadrature that is exact for their products."""

import functools

import numpy as np
from numpy.typing import ArrayLike


def functions(count: int, x: ArrayLike, frequency: float = 1.0) -> np.ndarray:
    """φ_n(x) for n < count, with shape (count, points), real and normalised to ∫ φ_n² dx = 1."""
    s = np.sqrt(frequency) * np.atleast_1d(np.asarray(x, float))
    table = np.empty((count, s.size))
    # The Gaussian is carried as a logarithm, because it underflows long before the high modes do.
    log_scale = 0.25 * np.log(frequency / np.pi) - s**2 / 2
    lower, value = np.zeros_like(s), np.ones_like(s)
    for n in range(count):
        table[n] = value * np.exp(log_scale)
        lower, value = value, (np.sqrt(2) * s * value - np.sqrt(n) * lower) / np.sqrt(n + 1)
        size = np.maximum(np.abs(value), 1.0)
        lower, value, log_scale = lower / size, value / size, log_scale + np.log(size)
    return table


def blurred(count: int, x: ArrayLike, frequency: float, width: float, cutoff: float) -> np.ndarray:
    """`functions` convolved with a Gaussian whose standard deviation is `width`. No level lies above `cutoff`."""
    if not width:
        return functions(count, x, frequency)
    x, step = np.atleast_1d(x), min(width, 1 / np.sqrt(2 * cutoff))
    shifts = step * np.arange(-(n := int(5 * width / step)), n + 1)
    weights = np.exp(-((shifts / width) ** 2) / 2)
    table = functions(count, (x[:, None] + shifts).ravel(), frequency).reshape(-1, len(x), len(shifts))
    return table @ weights / weights.sum()


@functools.lru_cache(maxsize=32)
def _standard_rule(points: int) -> tuple[np.ndarray, np.ndarray]:
    x = np.linalg.eigvalsh(np.diag(np.sqrt(np.arange(1, points) / 2), -1))
    table = functions(points + 1, x)
    x -= table[-1] / (np.sqrt(2 * points) * table[-2])  # One Newton step polishes the eigenvalues.
    x = (x - x[::-1]) / 2
    return x, 1 / (functions(points, x) ** 2).sum(axis=0)


def quadrature(points: int, frequency: float, factors: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Hermite nodes and weights for ∫ f dx, where f is a product of `factors` eigenfunctions.

    The rule is exact while their quantum numbers add up to less than 2 × points.
    """
    x, weights = _standard_rule(points)
    scale = np.sqrt(factors * frequency / 2)
    return x / scale, weights / scale
