"""The gas of a flat trap in equilibrium: its condensate along z, its cutoff, and the atoms that it holds.

Units have ħ = m = k_B = ω_z = 1, so level n along z starts at n + ½.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field import hermite
from hpcvortex.flat.waves import MAX_LEVELS
from hpcvortex.gas import profile
from hpcvortex.gas.local import uniform_gas
from hpcvortex.gas.quadrature import secant, solve
from hpcvortex.model.geometry_parts import Atoms

LOWEST = profile.LOWEST
LEAST_CUTOFF = 2.2  # Over the condensate's mean field, with both counted from the lowest level. It resolves a core.
_LEAST_ROOM = 0.1  # In k_BT, above the lowest level, so that even a dilute gas has a field to start a quench from.
_MOST_LEVELS = 400  # Whose mean field is found. Higher ones feel next to none.
_SMALLEST_GAP = 0.02  # ε_cut − μ, in k_BT, during a search.


def _condensate(mu: float) -> np.ndarray:
    if mu > MAX_LEVELS:  # Solving it would take minutes, only for the basis to be refused.
        raise InputError(
            f"μ is about {mu:.0f} ħω_z, so the cloud is not thin, and the basis would need over the limit of "
            f"{MAX_LEVELS} levels along z: raise [trap] axial_hz, which is in Hz, or lower the density"
        )
    return profile.even_levels(mu)


@functools.lru_cache(maxsize=4096)
def level_mean_fields(mu: float) -> np.ndarray:
    """U_n = 2g ∫ n₀ φ_n² dz for each level."""
    if mu <= LOWEST:
        return np.zeros(_MOST_LEVELS)
    c = _condensate(mu)
    weights, even = _fine_tables(math.ceil(math.sqrt(2 * mu)) + 5, len(c))
    return weights @ (c @ even) ** 2


def _beyond_gaussian(mu: float, cutoff: float) -> float:
    """The share by which the condensate outweighs the best Gaussian, which `uniform_gas` takes it to be."""
    if mu <= LOWEST + 1e-3 or cutoff < LOWEST + 2:  # With no second even level it is a Gaussian.
        return 0.0
    square = (2 * mu + math.sqrt(4 * mu**2 + 15)) / 5  # Of that Gaussian's width.
    return float(_condensate(mu) @ _condensate(mu)) / (math.sqrt(2 * math.pi * square) * (square - 1 / square)) - 1


@functools.lru_cache(maxsize=8)
def _fine_tables(reach: int, even_levels: int) -> tuple[np.ndarray, np.ndarray]:
    """At positive z, finely enough for every level: 2φ_n² with the weight of both sides, and the even levels' φ_n."""
    z = (np.arange(20 * reach) + 0.5) / 20
    return 2 * (z[1] - z[0]) * 2 * hermite.functions(_MOST_LEVELS, z) ** 2, hermite.functions(2 * even_levels, z)[::2]


def mean_field_at_cutoff(mu: float, cutoff: float) -> float:
    """Ū = Σ U_n²/Σ U_n over the levels under the cutoff: what the reservoir's atoms feel in the condensate."""
    own = level_mean_fields(mu)[: max(int(cutoff + LOWEST + 1e-9), 1)]
    return float(own @ own / own.sum()) if own.any() else 0.0


def gap_at_cutoff(mu: float, cutoff: float) -> float:
    """How far above μ an atom at the cutoff lies."""
    return cutoff + mean_field_at_cutoff(mu, cutoff) - mu


def natural_cutoff(mu: float, temperature: float, n_cut: float) -> float:
    """The ε_cut at which a mode holds n_cut atoms, or the least that resolves the healing length."""
    gap = temperature * math.log1p(1 / n_cut)
    if mu <= LOWEST:
        return max(mu + gap, LOWEST + _LEAST_ROOM * temperature)
    least = LOWEST + LEAST_CUTOFF * (mu - LOWEST)
    if gap_at_cutoff(mu, least) >= gap:
        return least
    return solve(lambda cutoff: gap_at_cutoff(mu, cutoff), gap, least, mu + gap, 30)


def reservoir_levels(mu: float, cutoff: float, temperature: float) -> tuple[np.ndarray, np.ndarray]:
    """For each level, the least energy that the reservoir has in it, and that energy's height above μ, in k_BT."""
    count = int(cutoff + 30 * temperature) + 2
    mean_fields = np.append(level_mean_fields(mu)[:count], np.zeros(max(count - _MOST_LEVELS, 0)))
    starts = np.maximum(np.arange(count) + LOWEST, cutoff)
    return starts, (starts + mean_fields - mu) / temperature


def reservoir_density(mu: float, cutoff: float, temperature: float) -> float:
    """n_I = −(T/2π) Σ ln(1 − exp(−(ε + U_n − μ)/T)), from each level's least energy ε."""
    return -temperature / (2 * math.pi) * float(np.log1p(-np.exp(-reservoir_levels(mu, cutoff, temperature)[1])).sum())


def reservoir_energy_density(mu: float, cutoff: float, temperature: float) -> float:
    starts, heights = reservoir_levels(mu, cutoff, temperature)
    k = np.arange(1, 400)[:, None]
    return temperature / (2 * math.pi) * float((np.exp(-k * heights) * (starts / k + temperature / k**2)).sum())


@dataclass(frozen=True)
class SlabGas:
    """A gas at one temperature, over patches of the plane that each have one potential."""

    g: float
    temperature: float
    potentials: np.ndarray
    areas: np.ndarray
    reservoir_area: float  # A laboratory's walls are far higher than k_BT, so they hold all of the reservoir.
    cutoff: float | None = None  # None for the natural one.
    n_cut: float = 2.0

    def cutoff_at(self, mu: float) -> float:
        return self.cutoff or natural_cutoff(mu, self.temperature, self.n_cut)

    def _in_walls(self, mu: float, cutoff: float) -> np.ndarray:
        """The cutoff is on k alone, so a potential V leaves the field the modes up to ε_cut + V. Their density."""
        levels, potentials = np.arange(int(cutoff + LOWEST + 1e-9))[:, None] + LOWEST, self.potentials
        mean_field = 2 * np.maximum(mu - LOWEST - potentials, 0)
        ratios = (cutoff + potentials + mean_field - mu) / (np.maximum(cutoff, levels + potentials) + mean_field - mu)
        return self.temperature / (2 * np.pi) * np.log(ratios).sum(axis=0)

    def atoms(self, mu: float) -> Atoms:
        cutoff = max(self.cutoff_at(mu), mu + _SMALLEST_GAP * self.temperature)
        table = uniform_gas([1.0], self.g, self.temperature, mu, cutoff, well=max(-float(self.potentials.min()), 0.0))
        field, condensate = (np.interp(mu - self.potentials, table.mu, n, left=0) for n in table[1:])
        more = condensate * _beyond_gaussian(mu, cutoff)
        field, condensate = field + more, condensate + more
        above = self.reservoir_area * reservoir_density(mu, cutoff, self.temperature)
        return Atoms(float(self.areas @ (field + self._in_walls(mu, cutoff))) + above, float(self.areas @ condensate))

    def field_atoms(self, mu: float) -> float:
        return self.atoms(mu).total - self.reservoir_area * reservoir_density(mu, self.cutoff_at(mu), self.temperature)

    def chemical_potential(self, atoms: float, guess: float) -> float:
        scale = min(self.temperature, 4 * self.g * atoms / self.reservoir_area + 0.1 * self.temperature)
        return secant(lambda mu: self.atoms(mu).total, atoms, guess, scale)
