"""How many atoms the field and its reservoir hold together, and the μ that gives a chosen number."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hpcvortex.field.modes import Barrier
from hpcvortex.gas.local import uniform_gas
from hpcvortex.gas.quadrature import secant
from hpcvortex.harmonic import hartree_fock, ideal_gas
from hpcvortex.model.geometry_parts import Atoms

_SMALLEST_GAP = 0.02  # ε_cut − μ, in k_BT, during the search.
_FEW_LEVELS = 8  # A cigar's second axis is tight if the field spans fewer levels than this along it.
_RADII = (np.arange(64) + 0.5) / 64
_BEAM_GRID = (np.arange(-64, 64) + 0.5) / 64


def loose_axes_of(frequencies: Sequence[float], temperature: float) -> list[int]:
    """The weakest axis, and the next unless it is far tighter and has few levels."""
    weakest, middle, tightest = sorted(range(3), key=lambda axis: frequencies[axis])
    w = frequencies
    cigar = w[middle] ** 2 > w[weakest] * w[tightest] and temperature / 2 < _FEW_LEVELS * w[middle]
    return [weakest] if cigar else [weakest, middle]


def field_atoms(
    frequencies: Sequence[float], g: float, temperature: float, mu: float, cutoff: float, beam: Barrier | None = None
) -> Atoms:
    """The uniform gas, summed over the loose axes, along which the trap lowers both μ and ε_cut. The total is N_C."""
    loose = loose_axes_of(frequencies, temperature)
    tight = [w for axis, w in enumerate(frequencies) if axis not in loose]
    depth = max(cutoff - sum(tight) / 2, 0)  # The potential at which the field ends.
    volume = math.prod(math.sqrt(2 * depth) / frequencies[axis] for axis in loose)
    scaled, zero = np.ix_(*[_BEAM_GRID] * len(loose)), np.zeros(1)
    place = {axis: s * math.sqrt(2 * depth) / frequencies[axis] for axis, s in zip(loose, scaled, strict=True)}
    trap = np.asarray(depth * sum(s**2 for s in scaled))
    whole = trap if beam is None else trap + beam(place.get(0, zero), place.get(1, zero))
    gas = uniform_gas(tight, g, temperature, mu, cutoff, well=max(-float(whole.min()), 0.0))

    def densities(potential: np.ndarray) -> np.ndarray:
        return np.array([np.interp(mu - potential, gas.mu, n, left=0) for n in (gas.total, gas.condensate)])

    ring = 2 * np.pi * _RADII if len(loose) == 2 else 2
    found = volume * (ring * densities(depth * _RADII**2)).mean(axis=1)
    if beam is not None:
        change = densities(whole) - densities(trap)
        found += volume * 2 ** len(loose) * change.reshape(2, -1).mean(axis=1)
    # The condensate's kinetic energy along the loose axes thins it, as it would a Gaussian.
    zero_point, mean_field = sum(frequencies[axis] for axis in loose) / 2, max(mu - sum(tight) / 2, 1e-9)
    return Atoms(*(found - found[1] * min(zero_point / mean_field, 1) ** 2).tolist())


def gaussian_beam(height: float, waist: float, centre: complex) -> Barrier | None:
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
    beam: Barrier | None = None
    swelling: float = 1.0  # How many more atoms rotation and ellipticity let the trap hold.

    def _at_rest(self, mu: float) -> Atoms:
        cutoff = max(self.cutoff(mu), mu + _SMALLEST_GAP * self.temperature)
        field = field_atoms(self.frequencies, self.g, self.temperature, mu, cutoff, self.beam)
        above = ideal_gas.atoms_in_levels_above(mu, cutoff, self.temperature, self.frequencies)
        return Atoms(field.total + above, field.condensate)

    def atoms(self, mu: float) -> Atoms:
        total, condensate = self._at_rest(mu)
        return Atoms(total * self.swelling, condensate * self.swelling)

    def field_atoms(self, mu: float) -> float:
        return (
            self.swelling
            * field_atoms(self.frequencies, self.g, self.temperature, mu, self.cutoff(mu), self.beam).total
        )

    def atoms_per_mu(self, mu: float) -> float:
        """∂N_T/∂μ at rest."""
        step, atoms = 0.01 * self.temperature, self._at_rest(mu).total
        return max(atoms - self._at_rest(mu - step).total, 1e-3 * atoms) / step

    def chemical_potential(self, atoms: float, guess: float) -> float:
        return secant(lambda mu: self._at_rest(mu).total, atoms / self.swelling, guess, self.temperature)
