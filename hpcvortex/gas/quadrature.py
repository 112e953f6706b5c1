"""Fixed rules for the gas's smooth one-dimensional problems. They keep `plan` free of slow imports."""

import math
from collections.abc import Callable

import numpy as np

_TOLERANCE, _MOST_TRIALS = 1e-4, 60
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


def secant(rising: Callable[[float], float], target: float, guess: float, scale: float) -> float:
    """Where a dear, positive function reaches `target`, in few trials. Over `scale` it grows about tenfold.

    The secants go through its logarithm, and stay between the trials on either side.
    """
    low, high, reach = -math.inf, math.inf, 0.25 * scale
    x, slope, last = guess, 2.5 / scale, None
    for _ in range(_MOST_TRIALS):
        excess = math.log(max(rising(x), 1e-300) / target)
        low, high = (low, x) if excess > 0 else (x, high)
        if last and (excess - last[1]) * (x - last[0]) > 0:
            slope = (excess - last[1]) / (x - last[0])
        last, x = (x, excess), x - min(max(excess / slope, -reach), reach)
        if abs(excess) < _TOLERANCE or high - low < _TOLERANCE * scale:
            break
        if not low < x < high:
            x = (low + high) / 2
        reach *= 1.5
    return min(max(x, low), high)
