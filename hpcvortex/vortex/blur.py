"""The field blurred over a healing length or two.

A vortex survives that, since its phase winds on every scale, though it shifts a little towards lower density. Small
thermal rings and pairs are wiped out, and the thermal tangle is pushed out to the cloud's surface.
"""

import numpy as np

from hpcvortex.field.modes import Modes
from hpcvortex.field.observables import in_single_precision

HEALING_LENGTHS = 1.5  # The Gaussian's standard deviation.


def blurred_functions(basis: Modes, axis: int, x: np.ndarray, width: float) -> np.ndarray:
    """One axis's eigenfunctions convolved with a Gaussian, in single precision, with shape (points, modes)."""
    return in_single_precision(basis.functions(axis, x, width).T)
