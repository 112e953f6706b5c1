"""μ and ε_cut from the atom number and the temperature: a Thomas-Fermi condensate and the thermal atoms around it."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.gas.quadrature import NODES, WEIGHTS, integrate, solve
from hpcvortex.harmonic import ideal_gas


def critical_temperature(atoms: float) -> float:
    """T_c of the ideal trapped gas, 0.94 N^⅓."""
    return 0.94 * atoms ** (1 / 3)


def density_of_states(energy: ArrayLike, mu: float) -> np.ndarray:
    """ρ(ε) = (2/π) ∫ r² √(2(ε − |r²/2 − μ|)) dr, with ε counted from μ."""
    e = np.asarray(energy, float)
    below, above, edge = 2 * (e - mu), 2 * (e + mu), np.sqrt(2 * mu)

    def inside(x: np.ndarray, u: np.ndarray) -> np.ndarray:
        return u**3 * x / 4 - below * u * x / 8 - below**2 / 8 * np.log(np.maximum(x + u, 1e-300))

    u = np.sqrt(2 * e)  # Both u₋ and u₊ at the condensate's edge.
    inner = inside(edge, u) - inside(np.sqrt(np.maximum(-below, 0)), np.sqrt(np.maximum(below, 0)))
    outer = u**3 * edge / 4 - above * u * edge / 8 + above**2 / 8 * np.arctan2(u, edge)
    return 2 / np.pi * (inner + outer)


def _over_states(weight: Callable[[np.ndarray], ArrayLike], mu: float, top: float) -> float:
    kink = min(mu, top)
    return sum(integrate(lambda e: density_of_states(e, mu) * weight(e), *ends) for ends in ((0, kink), (kink, top)))


def condensate_atoms(
    mu: float, a: float, frequencies: Sequence[float], height: float = 0, waist: float = 0, centre: complex = 0
) -> float:
    """The Thomas-Fermi N₀, less what a beam V = height × exp(−2|x + iy − centre|²/waist²) pushes out."""
    if mu <= 0:
        return 0.0
    plain = (2 * mu) ** 2.5 / (15 * a)
    if height == 0:
        return plain
    reach = min(4 * waist, math.sqrt(2 * mu) / min(frequencies[:2]) + abs(centre))
    r, angle = reach * NODES, (np.arange(32 if centre else 8)[:, None] + 0.5) * np.pi / 16  # Centred, a quarter serves.
    x, y = centre.real / r + np.cos(angle), centre.imag / r + np.sin(angle)  # In units of r.
    depth = mu - r**2 * ((frequencies[0] * x) ** 2 + (frequencies[1] * y) ** 2) / 2
    lost = np.maximum(depth, 0) ** 1.5 - np.maximum(depth - height * np.exp(-2 * (r / waist) ** 2), 0) ** 1.5
    columns = 4 * math.sqrt(2) / (3 * frequencies[2] * 4 * math.pi * a) * lost.mean(axis=0)  # ∫ dz, done exactly.
    return plain - float(reach * (WEIGHTS * 2 * np.pi * r * columns).sum())


def thermal_atoms(mu: float, temperature: float) -> float:
    if mu <= 0:
        return ideal_gas.atoms_above(mu, 0, temperature)
    return _over_states(lambda e: 1 / np.expm1(e / temperature), mu, 50 * temperature)


def chemical_potential(
    atoms: float, temperature: float, condensate: Callable[[float], float], halvings: int = 48
) -> float:
    """The μ at which `condensate(μ)` and the thermal atoms add up to `atoms`; the ideal gas's from T_c up."""
    if temperature >= critical_temperature(atoms):
        return solve(
            lambda mu: ideal_gas.atoms_above(mu, 0, temperature), atoms, -50 * temperature, 0, max(halvings, 12)
        )

    def total(mu: float) -> float:
        return condensate(mu) + thermal_atoms(mu, temperature)

    high = 1.0
    while condensate(high) < atoms:
        high *= 2
    return solve(total, atoms, 0, high, halvings)


def energy_cutoff(mu: float, temperature: float, n_cut: float, frequencies: Sequence[float]) -> float:
    """The cutoff that keeps as many oscillator modes as there are states with at least n_cut atoms."""
    top = temperature * math.log1p(1 / n_cut)
    if mu <= 0:
        return mu + top
    return (6 * max(_over_states(np.ones_like, mu, top), 0) + (sum(frequencies) / 2) ** 3) ** (1 / 3)
