"""The field blurred over a healing length or two.

A vortex survives that, since its phase winds on every scale, though it shifts a little towards lower density. Small
thermal rings and pairs are wiped out, and the thermal tangle is pushed out to the cloud's surface.
"""

import numpy as np

from hpcvortex.field.modes import Modes

HEALING_LENGTHS = 1.5  # The Gaussian's standard deviation.


def blurred_functions(basis: Modes, axis: int, x: np.ndarray, width: float) -> np.ndarray:
    """One axis's eigenfunctions convolved with a Gaussian, in single precision, with shape (points, modes)."""
    table = basis.functions(axis, x, width)
    table = np.where(np.abs(table) > 1e-10, table, 0)  # Denormal products would be slow.
    return table.T.astype("c8" if np.iscomplexobj(table) else "f4", order="C")
