"""The field blurred over a healing length or two.

A vortex survives that, since its phase winds on every scale, though it shifts a little towards lower density. Small
thermal rings and pairs are wiped out, and the thermal tangle is pushed out to the cloud's surface.
"""

import numpy as np

from hpcvortex.field.basis import Basis, functions_on

HEALING_LENGTHS = 1.5  # The Gaussian's standard deviation.


def blurred_functions(basis: Basis, axis: int, x: np.ndarray, width: float) -> np.ndarray:
    """One axis's eigenfunctions convolved with a Gaussian, in single precision, with shape (points, modes)."""
    step = min(width, 1 / np.sqrt(2 * basis.cutoff))
    shifts = step * np.arange(-(n := int(5 * width / step)), n + 1)
    weights = np.exp(-((shifts / width) ** 2) / 2)
    table = functions_on(basis, axis, (x[:, None] + shifts).ravel()).reshape(-1, len(x), len(shifts))
    table = table @ weights / weights.sum()
    return np.where(np.abs(table) > 1e-10, table, 0).T.astype("f4", order="C")  # Denormal products would be slow.
