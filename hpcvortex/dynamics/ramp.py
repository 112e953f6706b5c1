"""A quantity that changes in time, for compiled forces: an array of two rows, ascending times and the values there.

It is linear between them and constant outside. A repeated time makes a jump.
"""

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.compiler.jit import compiled


def ramp_of(given: ArrayLike) -> np.ndarray:
    """From a constant, or from (times, values)."""
    return np.array(given if np.ndim(given) else [[0], [given]], float, order="C")


@compiled
def value(ramp: np.ndarray, t: float) -> float:
    """The ramp's value at the time t."""
    k = 0
    while k < ramp.shape[1] and ramp[0, k] <= t:
        k += 1
    if k == 0 or k == ramp.shape[1]:
        return ramp[1, max(k - 1, 0)]
    return ramp[1, k - 1] + (ramp[1, k] - ramp[1, k - 1]) * (t - ramp[0, k - 1]) / (ramp[0, k] - ramp[0, k - 1])


@compiled
def integral(ramp: np.ndarray, start: float, end: float) -> float:
    """From `start` to a later `end`."""
    total = 0.0
    for knot in ramp[0]:
        if start < knot < end:
            total, start = total + (knot - start) * value(ramp, (start + knot) / 2), knot
    return total + (end - start) * value(ramp, (start + end) / 2)
