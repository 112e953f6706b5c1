"""The vortices' energy, in plain NumPy. `flow` is its compiled gradient.

    H = π Σ_{i≠j} q_i q_j G(r_i, r_j) + π Σ_i (h − n ln b) + 2π² Σ_holes (ℓ + Σ_i q_i χ(r_i))²

A cell has 2π² n |Σ q r|²/A in place of the holes, and its H is known only up to a constant for each vortex.
"""

import numpy as np

from hpcvortex.point_vortex import green
from hpcvortex.point_vortex.medium import DENSITY, IMAGE_DISTANCE, LOG_CORE, MODES, Medium


def energy(medium: Medium, z: np.ndarray, charges: np.ndarray) -> np.ndarray:
    """H of vortices at z [..., vortex], unwrapped, with no circulation ℓ round any hole."""
    values = medium.grid.read(medium.spline, z)
    n, s, modes = values[..., DENSITY], values[..., IMAGE_DISTANCE], charges[:, None] * values[..., MODES:]
    found = (n * (np.log(s) - values[..., LOG_CORE])).sum(axis=-1)
    found += (modes.sum(axis=-2) ** 2 - (1 - medium.own_shares) * (modes**2).sum(axis=-2)) @ medium.weights
    i, j = np.triu_indices(len(charges), 1)
    apart = z[..., i] - z[..., j]
    if medium.period:
        length_x, length_y = medium.period.real, medium.period.imag
        apart -= length_x * np.round(apart.real / length_x) + 1j * length_y * np.round(apart.imag / length_y)
        mutual = n[..., i] * (green.cell_regular_part(apart, length_x, length_y) - np.log(np.abs(apart)))
        found += 2 * np.pi * n[..., 0] * np.abs(z @ charges) ** 2 / (length_x * length_y)
    else:
        mutual = green.leading_term(apart, n[..., i] * n[..., j], s[..., i] * s[..., j])
    return np.pi * (found + 2 * mutual @ (charges[i] * charges[j]))
