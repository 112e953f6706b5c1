"""The mean time in which one point vortex drifts and diffuses out of a round cloud. Units have ħ = m = k_B = 1.

With the stationary density p(r) ∝ r n exp(−H/T) and the diffusion constant η = αT/2πn, it is

    τ = ∫ dy ∫ dx p(x)/(η(y) p(y)),        with y from the start to the end, and x from 0 to y.
"""

import numpy as np


def mean_time(
    r: np.ndarray, start: float, energy: np.ndarray, density: np.ndarray, friction: np.ndarray, temperature: float
) -> float:
    """`r` rises from just above zero to the end. H, n and α are given there, and ln p is taken as linear between."""
    rises, steps = np.diff(np.log(r * density) - energy / temperature), np.diff(r)
    rises = np.clip(np.where(np.abs(rises) < 1e-9, 1e-9, rises), -50, None)
    inner = [r[0] / 2]  # ∫ p(x) dx/p(y)
    for rise, step in zip(rises.tolist(), steps.tolist(), strict=True):
        inner.append(inner[-1] * np.exp(-rise) - step * np.expm1(-rise) / rise)
    slowness = np.array(inner) * 2 * np.pi * density / (friction * temperature)
    from_centre = np.append(0, np.cumsum(steps * (slowness[1:] + slowness[:-1]) / 2))
    return float(from_centre[-1] - np.interp(start, r, from_centre))
