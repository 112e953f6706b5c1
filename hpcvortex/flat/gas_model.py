"""The `GasModel` of a flat trap."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.errors import InputError
from hpcvortex.field.modes import OnGrid
from hpcvortex.flat import caveats, slab_gas
from hpcvortex.flat.slab_gas import LOWEST, SlabGas
from hpcvortex.flat.trap import largest_wavenumber
from hpcvortex.gas import local_rates, profile, reservoir
from hpcvortex.gas.levels import Column
from hpcvortex.model.geometry_parts import Rates
from hpcvortex.model.parts import Drive, Gas, Reservoir

if TYPE_CHECKING:
    from hpcvortex.flat.geometry import FlatTrap

_HEIGHTS = np.arange(-24, 25) / 24  # For a mean over the condensate, as shares of a little more than its radius.


class FlatGas:
    def __init__(self, geometry: "FlatTrap") -> None:
        self.geometry, self.trap = geometry, geometry.trap

    def natural_cutoff(self, gas: Gas) -> float:
        return slab_gas.natural_cutoff(gas.mu, gas.temperature, gas.n_cut)

    def rates(self, gas: Gas) -> Rates:
        if self.geometry.rates_kind == "local":
            lifts = 2 * profile.mean_field(np.array(gas.mu), _HEIGHTS * math.sqrt(2 * max(gas.mu, 0) + 6))
            return Rates(*local_rates.rates(gas.g, gas.mu, gas.cutoff, gas.temperature, lifts, lifts))
        felt = slab_gas.mean_field_at_cutoff(gas.mu, gas.cutoff) if self.geometry.rates_kind == "mean-field" else 0.0
        given = gas.g / (4 * math.pi), gas.mu - felt, gas.cutoff, gas.temperature
        return Rates(reservoir.growth_rate(*given), reservoir.scattering_rate(*given))

    def scattering_weight(self, gas: Gas, drive: Drive) -> OnGrid | None:
        if self.geometry.rates_kind != "local":
            return None
        beam, peak = self.trap.beam(drive), 2 * profile.mean_field(np.array(gas.mu), np.zeros(1)).item()

        def weight(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
            potential = self.trap.potential(x, y) + (beam(x, y) if beam else 0)
            lifts = 2 * profile.mean_field(gas.mu - potential, z) + potential[..., None]
            return local_rates.weights(gas.cutoff - gas.mu, gas.temperature, lifts, peak)

        return weight

    def reservoir_atoms(self, gas: Gas, rotation: float = 0.0) -> float:
        return self.trap.area * slab_gas.reservoir_density(gas.mu, gas.cutoff, gas.temperature)

    def reservoir_energy(self, gas: Gas) -> float:
        return self.trap.area * slab_gas.reservoir_energy_density(gas.mu, gas.cutoff, gas.temperature)

    def reservoir_column(self, gas: Gas, drive: Drive, time: float, axis: int) -> Column:
        from hpcvortex.flat import reservoir_cloud  # It imports SciPy's transforms, which no trajectory needs.

        return reservoir_cloud.column(self.trap, self.geometry.solver.modes(gas.cutoff).endless_axes, gas, time, axis)

    def equilibrium(self, gas: Gas, drive: Drive) -> SlabGas:
        return SlabGas(gas.g, gas.temperature, *self.trap.patches(drive), self.trap.area, gas.cutoff)

    def patches(self, gas: Gas, drive: Drive, reach: float) -> tuple[np.ndarray, np.ndarray, float]:
        return *self.trap.patches(drive), 1.0

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        slab, step = self.equilibrium(gas, drive), 0.1 * self.trap.bulk_mu
        return (slab.atoms(gas.mu).total - slab.atoms(gas.mu - step).total) / step

    def critical_temperature(self, atoms: float, drive: Drive) -> float:
        return math.nan

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        return self.equilibrium(gas, drive).atoms(gas.mu).condensate / gas.atoms

    def level_shares(self, gas: Gas, drive: Drive) -> tuple[float, float]:
        """Both differ from 1 by Ω L_z of an atom at the cutoff that runs along the wall, over the cutoff."""
        if drive.ellipticity:
            raise InputError('ellipticity deforms a harmonic trap. In a flat one, use shape = "ellipse" instead')
        if drive.rotation and self.trap.is_periodic:
            raise InputError("rotation_hz needs walls all round the gas, since a periodic cell cannot turn: remove it")
        furthest = max(self.trap.outline.half_widths) + abs(self.trap.outline.centre)
        if (share := abs(drive.rotation) * furthest * largest_wavenumber(gas.cutoff) / gas.cutoff) > 0.7:
            limit = 0.7 * abs(drive.rotation) / share * self.trap.units.rate_hz
            raise InputError(
                f"rotation_hz = {drive.rotation * self.trap.units.rate_hz:.4g} moves the wall about as fast as "
                f"sound: keep it under {limit:.3g}, or raise [gas] cutoff_nk"
            )
        return 1 - share, 1 + share

    def warnings(self, gas: Gas, drive: Drive, temperature_tc: float) -> list[Caveat]:
        return [*caveats.of_gas(gas, self.trap.units.energy_nk), *caveats.of_walls(self.trap, gas, drive)]

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterator[str]:
        nk = self.trap.units.energy_nk
        yield f"In a flat trap ω̄ is ω_z, and ħω_z is {nk:.4g} nK."
        if not gas.cutoff_given and gas.cutoff <= LOWEST + slab_gas.LEAST_CUTOFF * (gas.mu - LOWEST) * (1 + 1e-9):
            yield "The cutoff is higher than n_cut asks, since it must resolve the healing length."
