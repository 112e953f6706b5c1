"""How many atoms the field and its reservoir hold together, and the μ that gives a chosen number."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hpcvortex.gas import hartree_fock, local, reservoir

_TOLERANCE, _MOST_TRIALS = 1e-4, 60
_SMALLEST_GAP = 0.02  # ε_cut − μ, in k_BT, during the search.


def gaussian_beam(height: float, waist: float, centre: complex) -> local.Beam | None:
    if not height:
        return None
    return lambda x, y: height * np.exp(-2 * ((x - centre.real) ** 2 + (y - centre.imag) ** 2) / waist**2)


def cutoff_for(mu: float, temperature: float, n_cut: float, frequencies: Sequence[float]) -> float:
    """The ε_cut at which a mode holds n_cut atoms. The mean field is that of μ less the zero-point energy."""
    lowest = sum(frequencies) / 2
    return lowest + hartree_fock.energy_cutoff(mu - lowest, temperature, n_cut, ())


@dataclass(frozen=True)
class TrappedGas:
    """A gas at one temperature. `cutoff` gives ε_cut for each μ."""

    frequencies: tuple[float, ...]
    g: float
    temperature: float
    cutoff: Callable[[float], float]
    beam: local.Beam | None = None

    def atoms(self, mu: float) -> tuple[float, float]:
        """N_T and N₀."""
        cutoff = max(self.cutoff(mu), mu + _SMALLEST_GAP * self.temperature)
        field = local.field_atoms(self.frequencies, self.g, self.temperature, mu, cutoff, self.beam)
        above = reservoir.atoms_in_levels_above(mu, cutoff, self.temperature, self.frequencies)
        return field.total + above, field.condensate

    def atoms_per_mu(self, mu: float, atoms: float) -> float:
        """∂N_T/∂μ, where the gas holds `atoms` at `mu`."""
        step = 0.01 * self.temperature
        return max(atoms - self.atoms(mu - step)[0], 1e-3 * atoms) / step

    def chemical_potential(self, atoms: float, guess: float) -> float:
        """The μ that gives this N_T, by secants through ln N_T that stay between the trials on either side."""
        low, high, reach = -math.inf, math.inf, 0.25 * self.temperature
        mu, slope, last = guess, 2.5 / self.temperature, None
        for _ in range(_MOST_TRIALS):
            excess = math.log(max(self.atoms(mu)[0], 1e-300) / atoms)
            low, high = (low, mu) if excess > 0 else (mu, high)
            if last and (excess - last[1]) * (mu - last[0]) > 0:
                slope = (excess - last[1]) / (mu - last[0])
            last, mu = (mu, excess), mu - min(max(excess / slope, -reach), reach)
            if abs(excess) < _TOLERANCE or high - low < _TOLERANCE * self.temperature:
                break
            if not low < mu < high:
                mu = (low + high) / 2
            reach *= 1.5
        return min(max(mu, low), high)
