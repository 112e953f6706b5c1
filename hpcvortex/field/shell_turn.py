"""The exact turn about z of a small basis of oscillator modes with ω_x = ω_y.

L_z keeps n_z and the *shell* N = n_x + n_y. Within a shell it is the same matrix for every n_z, with the eigenvalues
m = −N, −N + 2, … N. With a factor i^n_x on each mode that matrix is real, and so are its eigenvectors.

The smallest shell shares a matrix with the largest, and so on inwards, which halves the padding.
"""

import numpy as np

from hpcvortex.field.box import Indexed

MOST_SHELLS = 40  # The eigenvectors' memory grows as the cube of their number.


class ShellTurn:
    """exp(iθL_z) c, to rounding: the field as seen from axes that have turned by θ."""

    def __init__(self, basis: Indexed) -> None:
        (n_x, n_y, n_z), (shells, _, levels) = basis.modes.T, basis.axis_modes
        pairs = np.minimum(np.arange(shells), np.arange(shells)[::-1])
        starts = np.where(pairs < np.arange(shells), pairs + 1, 0)
        self._shape = pairs.max() + 1, shells + 1, levels  # [pair, the shell's start + n_x or the number of m, n_z]
        self._places = np.ravel_multi_index((pairs[n_x + n_y], starts[n_x + n_y] + n_x, n_z), self._shape)
        self._factors = np.array([1, 1j, -1, -1j])[n_x % 4]
        self._i_m = 1j * np.arange(1 - shells, shells)
        self._m_places = np.zeros(self._shape, int)
        self._vectors = np.zeros((*self._shape[:2], shells + 1))
        for shell, (pair, start) in enumerate(zip(pairs, starts, strict=True)):
            own, quanta = slice(start, start + shell + 1), np.arange(1, shell + 1)
            hops = np.diag(np.sqrt(quanta * (shell + 1 - quanta)), -1)
            self._vectors[pair, own, own] = np.linalg.eigh(hops + hops.T)[1]
            self._m_places[pair, own] = np.arange(-shell, shell + 1, 2)[:, None] + shells - 1

    def __call__(self, c: np.ndarray, angle: float) -> np.ndarray:
        if not angle:
            return c.astype(complex)
        box = np.zeros(self._shape, complex)
        box.reshape(-1)[self._places] = self._factors * c
        by_m = (self._vectors.transpose(0, 2, 1) @ box.view(float)).view(complex)
        by_m *= np.exp(angle * self._i_m).take(self._m_places)
        return (self._vectors @ by_m.view(float)).view(complex).take(self._places) * self._factors.conj()
