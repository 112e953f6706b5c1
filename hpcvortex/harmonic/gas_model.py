"""The `GasModel` of a harmonic trap."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.field.modes import OnGrid
from hpcvortex.gas import local_rates, profile, reservoir
from hpcvortex.gas.levels import Column
from hpcvortex.harmonic import equilibrium, estimate, hartree_fock, ideal_gas, mean_field, reservoir_cloud, rotating_gas
from hpcvortex.model.geometry_parts import Rates
from hpcvortex.model.parts import Drive, Gas, Reservoir

if TYPE_CHECKING:
    from hpcvortex.harmonic.geometry import HarmonicTrap

_UNCONDENSED = 0.02  # In a small gas, the share of all atoms that are in the quasi-condensate but lack its phase.
_SHARES, _IMPORTANCE = np.arange(25) / 24, np.array([0.5, *[1] * 24])  # The trapezoid rule, over the condensate.


class HarmonicGas:
    def __init__(self, trap: "HarmonicTrap") -> None:
        self.trap, self.frequencies = trap, trap.frequencies

    def natural_cutoff(self, gas: Gas) -> float:
        return estimate.natural_cutoff(gas.mu, gas.temperature, gas.n_cut, self.frequencies, self.trap.local_share)

    def _mean_field(self, gas: Gas, potential: np.ndarray, z: np.ndarray) -> np.ndarray:
        """g n₀ where the plane has this potential, with a last axis for the heights z."""
        w_z = self.frequencies[2]
        if self.trap.holds_lines_straight:
            return w_z * profile.mean_field((gas.mu - potential) / w_z, z * math.sqrt(w_z))
        return np.maximum(self.trap.vortices.condensate_mu(gas) - potential[..., None] - (w_z * z) ** 2 / 2, 0)

    def scattering_weight(self, gas: Gas, drive: Drive) -> OnGrid | None:
        if self.trap.rates_kind != "local":
            return None
        w_x, w_y, _ = rotating_gas.effective_frequencies(self.frequencies, drive)
        peak = 2 * self._mean_field(gas, np.zeros(1), np.zeros(1)).item()

        def weight(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
            x, y = np.broadcast_arrays(x, y)
            beam = drive.potential(x, y)
            lifts = 2 * self._mean_field(gas, ((w_x * x) ** 2 + (w_y * y) ** 2) / 2 + beam, z) + beam[..., None]
            return local_rates.weights(gas.cutoff - gas.mu, gas.temperature, lifts, peak)

        return weight

    def rates(self, gas: Gas) -> Rates:
        if self.trap.rates_kind == "local":
            # Equal steps of the potential in the plane enclose equal areas.
            mu, w_z = max(gas.mu, 0), self.frequencies[2]
            lifts = 2 * self._mean_field(gas, mu * _SHARES, _SHARES * math.sqrt(2 * mu + 6 * w_z) / w_z)
            atoms = lifts * np.outer(_IMPORTANCE, _IMPORTANCE)
            return Rates(*local_rates.rates(gas.g, gas.mu, gas.cutoff, gas.temperature, lifts, atoms))
        felt = 0.0
        if self.trap.rates_kind == "mean-field":
            felt = mean_field.at_cutoff(self.trap.vortices.condensate_mu(gas), gas.cutoff - self.trap.zero_point)
        given = gas.g / (4 * math.pi), gas.mu - felt, gas.cutoff, gas.temperature
        return Rates(reservoir.growth_rate(*given), reservoir.scattering_rate(*given))

    def reservoir_atoms(self, gas: Gas, rotation: float = 0.0) -> float:
        if rotation:
            return rotating_gas.reservoir_atoms(gas, rotation / self.trap.times.pace)
        return estimate.reservoir_atoms(gas.mu, gas.cutoff, gas.temperature, self.frequencies, self.trap.local_share)

    def reservoir_energy(self, gas: Gas) -> float:
        return ideal_gas.energy_above(gas.mu, gas.cutoff, gas.temperature)

    def reservoir_column(self, gas: Gas, drive: Drive, time: float, axis: int) -> Column:
        return reservoir_cloud.column(self.frequencies, gas, drive, time, axis)

    def equilibrium(self, gas: Gas, drive: Drive) -> equilibrium.TrappedGas:
        self.level_shares(gas, drive)
        swelling = 1 / math.prod(rotating_gas.effective_frequencies(self.frequencies, drive))
        beam = drive.potential if drive.has_potential else None
        return equilibrium.TrappedGas(self.frequencies, gas.g, gas.temperature, lambda mu: gas.cutoff, beam, swelling)

    def patches(self, gas: Gas, drive: Drive, reach: float) -> tuple[np.ndarray, np.ndarray, float]:
        """Without a beam. Equal steps of the potential enclose equal areas."""
        w_x, w_y, w_z = rotating_gas.effective_frequencies(self.frequencies, drive)
        mu = max(gas.mu, 1e-9)
        edges = np.append(mu * _SHARES, mu + reach * gas.temperature * _SHARES[2::2] ** 2)
        return (edges[1:] + edges[:-1]) / 2, 2 * math.pi * np.diff(edges) / (w_x * w_y), w_z

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        """From the Thomas-Fermi condensate and the saturated thermal cloud."""
        return 2.5 * self.thomas_fermi_atoms(gas, drive) / (gas.mu or 1) + 2 * gas.temperature**2

    def critical_temperature(self, atoms: float, drive: Drive) -> float:
        weakening = math.prod(rotating_gas.effective_frequencies(self.frequencies, drive)) / math.prod(self.frequencies)
        return hartree_fock.critical_temperature(atoms * weakening)

    def thomas_fermi_atoms(self, gas: Gas, drive: Drive) -> float:
        beam = drive.beam_height, drive.beam_waist, complex(drive.beam_x, drive.beam_y)
        given = self.trap.vortices.condensate_mu(gas), gas.g / (4 * math.pi), self.frequencies
        plain = hartree_fock.condensate_atoms(*given)
        return plain - (plain - hartree_fock.condensate_atoms(*given, *beam))

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        return self.equilibrium(gas, drive).atoms(gas.mu).condensate / gas.atoms - _UNCONDENSED * self.trap.local_share

    def level_shares(self, gas: Gas, drive: Drive) -> tuple[float, float]:
        lowest = rotating_gas.lowest_level_share(self.frequencies, drive, self.trap.units)
        return lowest, 1 + abs(drive.rotation) / min(self.frequencies[:2])

    def warnings(self, gas: Gas, drive: Drive, temperature_tc: float) -> list[Caveat]:
        return estimate.caveats(
            gas.n_cut, gas.mu, gas.cutoff, self.frequencies, gas.temperature, temperature_tc, self.trap.local_share
        )

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterator[str]:
        if self.trap.local_share < 1 and not (reservoir.calibrate or gas.mu_given or gas.condensate_atoms):
            cause = "μ is the paper's estimate, which leaves a few percent too few atoms."
            yield f"{cause} [gas] calibrate = true mends that."
