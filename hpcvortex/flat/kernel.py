"""The kernel of energy damping, 1/|k|, in a flat trap.

A density is a sum of plane waves times oscillator functions χ_a(z) of frequency 2. The kernel keeps the plane wave, and
for each |k| it is the matrix

    ε_ab = ∫ (dk_z/2π) χ_a(k_z)* χ_b(k_z)/√(k² + k_z²)

which couples only equal parities. At k = 0 it diverges on the constant function, which only turns the global phase.
"""

import math

import numpy as np

from hpcvortex.field import hermite

_NODES_PER_E_FOLD = 24  # Of k, between which the root is interpolated.
_TINY = 1e-7  # Stands for k = 0.


def _roots_at(k: float, heights: int) -> np.ndarray:
    """[parity, height, height], on the values f √weight at the positive Gauss-Hermite points."""
    count, small = 2 * heights, max(k, _TINY)
    z, weights = (values[heights:] for values in hermite.quadrature(count, 2.0, factors=2))
    # The transform of χ_a is (−i)^a √(2π) times the function of frequency ½. With k_z = k sinh u the measure is du.
    reach = math.asinh((12 + 3 * math.sqrt(count)) / small)
    u, du = np.linspace(0, reach, 32 + int(reach * (12 + count)), retstep=True)
    in_k = hermite.functions(count, small * np.sinh(u), 0.5) * (-1.0) ** (np.arange(count) // 2)[:, None]
    in_z, roots = hermite.functions(count, z, 2.0) * np.sqrt(2 * weights), []
    for odd in (0, 1):
        table = in_z[odd::2].T @ in_k[odd::2]
        if k == 0 and not odd:
            constant = table[:, 0] / np.linalg.norm(table[:, 0])
            table = table - np.outer(constant, constant @ table)
        values, vectors = np.linalg.eigh((table * np.where(u > 0, 2 * du, du)) @ table.T)
        roots.append((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)
    return np.array(roots)


def roots(k_x: np.ndarray, k_y: np.ndarray, heights: int, real: np.dtype) -> np.ndarray:
    """The kernel's symmetric root as [k_x, height, height, k_y, parity]. Both axes of k rise from zero."""
    logs = np.log(np.maximum(np.hypot(k_x[:, None], k_y), _TINY)) * _NODES_PER_E_FOLD
    logs[0, 0] = logs.max()
    first = math.floor(logs.min()) - 1
    nodes = np.array([_roots_at(math.exp(n / _NODES_PER_E_FOLD), heights) for n in range(first, int(logs.max()) + 4)])
    out = np.empty((len(k_x), heights, heights, len(k_y), 2), real)
    for row, places in zip(out, logs - first, strict=True):
        below = np.floor(places).astype(int)
        t = (places - below)[:, None, None, None]
        cubic = -t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6
        row[:] = np.transpose(sum(weight * nodes[below + n - 1] for n, weight in enumerate(cubic)), (2, 3, 0, 1))
    out[0, :, :, 0] = _roots_at(0.0, heights).transpose(1, 2, 0)
    return out
