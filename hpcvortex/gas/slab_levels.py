"""Hartree-Fock in a slab that is uniform in the plane and harmonic along z, with no cutoff. ħ = m = k_B = ω_z = 1.

With h = −∂_z²/2 + z²/2, the condensate n₀ = Nφ² and the thermal atoms' levels obey

    μ φ = (h + g n₀ + 2g n_T) φ,        e_j φ_j = (h + 2g n₀ + 2g n_T) φ_j

    n_T(z) = Σ_j N(e_j − μ) φ_j²(z),        N(Δ) = −(T/2π) ln(1 − e^{−Δ/T})

N(Δ) is a level's atoms in unit area. It diverges as Δ → 0, as it must in 2-D. But e₀ − μ is about the condensate's mean
field, so the sum is finite. n₀ is thus the quasi-condensate, which keeps the atoms of the long waves of the phase.

Each function solves for many densities at once. Given a density the solution is unique, as it is not given μ.
"""

import math

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field import hermite
from hpcvortex.gas import kinetic_table

_BASIS, _DISCRETE = 44, 24  # Oscillator levels, and how many of the gas's own are summed. The rest are a continuum.
_THICKEST = 16.0  # The largest μ that this basis holds.
_STEP, _EVEN_POINTS, _GROWTH = 0.25, 44, 1.15  # Of the grid along z.
_TOLERANCE, _MOST_ROUNDS = 1e-4, 300
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


def level_atoms(gap: np.ndarray, temperature: np.ndarray | float) -> np.ndarray:
    """N(Δ): the atoms in unit area of a level whose bottom lies `gap` above μ."""
    return -temperature / (2 * math.pi) * np.log(-np.expm1(-gap / temperature))


def bulk_critical_mu(g: float, temperature: float) -> float:
    """2g ζ(3/2)/λ³, at which a uniform 3-D gas condenses."""
    return 2 * g * 2.612 * (temperature / (2 * math.pi)) ** 1.5


def with_condensate(g: float, temperature: float, atoms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each condensate of these `atoms` in unit area: how far the thermal atoms raise μ, and their own number."""
    slabs = _Slabs(g, temperature, g * atoms)
    cold = slabs.energy
    thermal = slabs.relax(None)
    return slabs.stiffer * (slabs.energy - cold), thermal


def without_condensate(g: float, temperature: float, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each normal gas with one of these gaps e₀ − μ: how far the mean field raises e₀, and all its atoms."""
    lowest = level_atoms(gaps, temperature)
    slabs = _Slabs(g, temperature, 2 * g * lowest)
    others = slabs.relax(gaps / slabs.stiffer)
    return slabs.stiffer * (slabs.energy - kinetic_table.ZERO_POINT), lowest + others


class _Slabs:
    """Several slabs, along the first axis. Each has one crowded mode φ, which feels its own mean field `coupling` × φ².

    That is the condensate, or else the lowest level. Newton's method finds it, and plain iteration the other atoms.
    A slab too thick for the basis is a stack of layers, and is solved in a `stiffer` trap and that trap's units.
    """

    def __init__(self, g: float, temperature: float, coupling: np.ndarray) -> None:
        rough_mu = kinetic_table.chemical_potential(coupling) + bulk_critical_mu(g, temperature)
        self.stiffer = np.maximum(rough_mu / _THICKEST, 1)
        self.g, self.temperature = g * np.sqrt(self.stiffer)[:, None], temperature / self.stiffer[:, None]
        self.coupling = (coupling / self.stiffer**1.5)[:, None]
        self.z, self.weights = _grid(self.temperature.max())
        self.functions = hermite.functions(_BASIS, self.z)

        self.energy = kinetic_table.chemical_potential(self.coupling[:, 0])
        guess = np.sqrt(np.maximum(1 - self.z**2 / (2 * self.energy[:, None] + 2), 0))
        self.amplitudes = guess * self.weights @ self.functions[::2].T
        self.amplitudes /= np.linalg.norm(self.amplitudes, axis=1, keepdims=True)
        self._improve_mode(np.zeros_like(guess), steps=5)

    @np.errstate(invalid="ignore")  # A round that goes astray gives NaN, and ends in the error below.
    def relax(self, gaps: np.ndarray | None) -> np.ndarray:
        """Iterate to self-consistency, and give the atoms outside the mode. It is a condensate if it has no gap."""
        field = np.zeros((len(self.energy), len(self.z)))  # 2g times the density of those atoms.
        for _ in range(_MOST_ROUNDS):
            own = self.coupling * (self.amplitudes @ self.functions[::2]) ** 2
            if gaps is None:
                density = self._thermal_density(field + 2 * own, self.energy, first_level=0)
            else:
                density = self._thermal_density(field + own, self.energy - gaps, first_level=1)
            change = 2 * self.g * density - field
            if not np.isfinite(change).all():
                break
            # Atoms flee their own mean field, so a whole step would overshoot in a hot, dense gas.
            field += change / (1 + 0.4 * self.g * self.temperature)
            self._improve_mode(field, steps=2)
            if np.all(np.abs(change).max(axis=1) <= _TOLERANCE * field.max(axis=1)):
                return self.stiffer**2 * (density @ self.weights)
        raise InputError("Hartree-Fock does not converge for so hot or dense a gas: check the units of its numbers")

    def _hamiltonian(self, potential: np.ndarray, parity: int) -> np.ndarray:
        functions = self.functions[parity::2]
        bare = np.diag(np.arange(parity, _BASIS, 2) + 0.5)
        return bare + (potential * self.weights)[:, None, :] * functions @ functions.T

    def _improve_mode(self, field: np.ndarray, steps: int) -> None:
        """Newton's steps on (h + field + coupling × φ²) φ = energy × φ, with ∫ φ² dz = 1."""
        even = self.functions[::2]
        for _ in range(steps):
            c, mode = self.amplitudes, self.amplitudes @ even
            stiffness = self._hamiltonian(field + 3 * self.coupling * mode**2 - self.energy[:, None], 0)
            residual = (stiffness @ c[..., None])[..., 0] - 2 * self.coupling * (mode**3 * self.weights @ even.T)
            bordered = np.block([[stiffness, -c[..., None]], [c[:, None], np.zeros((len(c), 1, 1))]])
            right = np.column_stack([residual, ((c**2).sum(axis=1) - 1) / 2])
            step = np.linalg.solve(bordered, right[..., None])[..., 0]
            self.amplitudes, self.energy = c - step[:, :-1], self.energy - step[:, -1]

    def _thermal_density(self, potential: np.ndarray, mu: np.ndarray, first_level: int) -> np.ndarray:
        """n_T(z) in this mean field, from `first_level` up."""
        density, cut = np.zeros_like(potential), np.zeros(len(mu))
        for parity in (0, 1):
            gaps, vectors = np.linalg.eigh(self._hamiltonian(potential - mu[:, None], parity))
            kept = slice(0 if parity else first_level, _DISCRETE // 2)
            shapes = (vectors[..., kept].swapaxes(1, 2) @ self.functions[parity::2]) ** 2
            density += (level_atoms(gaps[:, kept], self.temperature)[..., None] * shapes).sum(axis=1)
            cut += gaps[:, _DISCRETE // 2 - parity] / 2  # Midway from the last level that is kept to the next.

        # Above the cut, Σ_j φ_j² → ∫ dp/π along z.
        floor = self.z**2 / 2 + potential - mu[:, None]
        least, half_range = np.sqrt(2 * np.maximum(cut[:, None] - floor, 0)), 2.5 * np.sqrt(self.temperature)
        p = least[..., None] + half_range[..., None] * (1 + _NODES)
        higher = level_atoms(floor[..., None] + p**2 / 2, self.temperature[..., None]) @ _WEIGHTS
        return density + higher * half_range / math.pi


def _grid(temperature: float) -> tuple[np.ndarray, np.ndarray]:
    """Points z ≥ 0, and weights for ∫ dz of an even function. They are even under the basis, and spread out beyond."""
    z, step = [_STEP * i for i in range(_EVEN_POINTS)], _STEP
    while z[-1] ** 2 / 2 < _THICKEST + 14 * temperature:
        step *= _GROWTH
        z.append(z[-1] + step)
    weights = 2 * np.gradient(z)
    weights[0] /= 2
    return np.array(z), weights
