"""Fixed rules for the gas's smooth one-dimensional problems. They keep `plan` free of slow imports."""

from collections.abc import Callable

import numpy as np

_X, _W = np.polynomial.legendre.leggauss(16)
# Panels that shrink toward both ends of the interval, where the integrands have their roots and kinks.
_HALF = np.concatenate([[0], 0.5 ** np.arange(22, 0, -1)])
_EDGES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])
NODES = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * (_X + 1) / 2).ravel()
WEIGHTS = (np.diff(_EDGES)[:, None] * _W / 2).ravel()


def integrate(f: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> float:
    return float((high - low) * (WEIGHTS * f(low + (high - low) * NODES)).sum()) if high > low else 0.0


def solve(rising: Callable[[float], float], target: float, low: float, high: float, halvings: int = 48) -> float:
    """Where a rising function reaches `target`, by bisection; the nearer end if it never does."""
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return (low + high) / 2
