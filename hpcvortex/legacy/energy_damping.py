"""Version 1's kick of energy damping: the midpoint rule, and a kernel that ends inside the cloud."""

from typing import cast

import numpy as np
from scipy.special import erfc

from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.field.modes import Densities
from hpcvortex.harmonic.basis import Basis
from hpcvortex.harmonic.grid import Grid

_EDGE_WIDTH = 0.1  # Of the cut in ε(x), as a fraction of its reach.


def _cut_kernel(wavenumbers: list[np.ndarray]) -> np.ndarray:
    """What stood for 1/|k| in version 1, on nodes that are not graded.

    Nodes Δk apart make space periodic, and the long tail of ε(x) ∝ 1/x² would reach the cloud from its images. So ε is
    cut off smoothly at half that period, about the radius of the basis, which is less than the cloud's diameter. The
    cut factorises because 1/|k| = (2/√π) ∫ exp(−k²t²) dt.
    """
    log_step = 0.25
    t = np.exp(np.arange(-20, 20, log_step))[:, None]
    factors = []
    for k in wavenumbers:
        reach = np.pi / (2 * k[0])
        x, dx = np.linspace(0, 2 * reach, 8 * len(k) + 64, retstep=True)
        window = erfc((x / reach - 1) / _EDGE_WIDTH) / 2
        gaussian = np.exp(-((x / (2 * t)) ** 2)) / (np.sqrt(np.pi) * t)  # Its cosine transform is exp(−k²t²).
        windowed = (gaussian * window * np.where(x > 0, dx, dx / 2)) @ np.cos(np.outer(x, k))
        factors.append(np.where(t > reach / 16, windowed, np.exp(-((k * t) ** 2))))  # Narrow ones miss the edge.
    kernel = np.einsum("ti,tj,tk->ijk", t * factors[0], *factors[1:], optimize=True)
    return 2 / np.sqrt(np.pi) * log_step * np.maximum(kernel, 0)  # In a very flat trap the cut rings below zero.


class _CutGrid(Grid):
    def kernel_root(self, rate: float) -> np.ndarray:
        return np.sqrt(rate * _cut_kernel(self.wavenumbers)).astype(self._values.dtype)


class Version1Damping(EnergyDamping):
    """It takes the arguments of `EnergyDamping`. Version 1 had only harmonic traps."""

    rule = ((0, 0, 0, 0), (1, 1 / 2, 1 / 2, 0), (4, 1, 0, 1))

    def _densities(self, real: np.dtype) -> Densities:
        return _CutGrid(cast(Basis, self._basis), real, self._points)
