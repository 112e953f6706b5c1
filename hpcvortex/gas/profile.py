"""The condensate of T = 0 along z, in a slab that is uniform in the plane. Units have ħ = m = ω_z = 1.

It obeys (−½ ∂² + z²/2 + g n₀) √n₀ = μ √n₀. The mean field g n₀ depends on μ alone, so g is taken as 1.
"""

import functools
import math

import numpy as np

from hpcvortex.field import hermite

LOWEST = 0.5  # The energy of the lowest level, under which there is no condensate.
_FIRST_RUNG, _RUNG = 0.05, 1.12  # The ladder of μ − ½ on which profiles are solved: its foot, and its ratio.
_THICK = 16.0  # From this μ on, the Thomas-Fermi profile serves.


@functools.lru_cache(maxsize=8)
def _levels_on_grid(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    z, weights = hermite.quadrature(2 * count, 1.0, factors=4)
    return z, weights, hermite.functions(count, z)


@functools.lru_cache(maxsize=4096)
def even_levels(mu: float) -> np.ndarray:
    """The coefficients of √(g n₀) on the even levels."""
    z, weights, functions = _levels_on_grid(8 * math.ceil(mu / 4) + 16)
    even, energies = functions[::2], np.arange(0, len(functions), 2) + LOWEST
    c = (even * weights) @ np.sqrt(np.maximum(mu - z**2 / 2, 0) * (1 - LOWEST / mu))
    for _ in range(30):  # Newton's method, from the Thomas-Fermi profile.
        density = (c @ even) ** 2
        overlaps = (even * weights * density) @ even.T
        change = np.linalg.solve(np.diag(energies - mu) + 3 * overlaps, (energies - mu) * c + overlaps @ c)
        c = c - change
        if np.abs(change).max() < 1e-10 * np.abs(c).max():
            break
    return c


@functools.lru_cache(maxsize=16)
def _ladder(rungs: int, heights: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Rising μ from ½, and g n₀ as [μ, height]."""
    mus = LOWEST + _FIRST_RUNG * _RUNG ** np.arange(rungs)
    solved = [even_levels(mu) for mu in mus.tolist()]
    table = hermite.functions(2 * len(solved[-1]), np.array(heights))[::2]
    return np.append(LOWEST, mus), np.array([0 * table[0], *((c @ table[: len(c)]) ** 2 for c in solved)])


def mean_field(mu: np.ndarray, z: np.ndarray) -> np.ndarray:
    """g n₀ for each local μ, with a last axis for the heights z. It is good to 0.3% of its peak, or 5% if thick."""
    highest = float(np.max(mu))
    if highest > _THICK:
        return np.maximum(mu[..., None] - z**2 / 2, 0)
    rungs = 2 + math.ceil(math.log(max((highest - LOWEST) / _FIRST_RUNG, 1), _RUNG))
    mus, profiles = _ladder(rungs + -rungs % 8, tuple(z.tolist()))
    place = np.interp(mu, mus, np.arange(len(mus)))
    below = place.astype(int)
    return profiles[below] + (place - below)[..., None] * np.diff(profiles, axis=0)[below]
