"""The `GasModel` of a harmonic trap."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hpcvortex.caveat import Caveat
from hpcvortex.gas import reservoir
from hpcvortex.gas.levels import Column
from hpcvortex.harmonic import equilibrium, estimate, hartree_fock, ideal_gas, mean_field, reservoir_cloud, rotating_gas
from hpcvortex.model.geometry_parts import Rates
from hpcvortex.model.parts import Drive, Gas, Reservoir

if TYPE_CHECKING:
    from hpcvortex.harmonic.geometry import HarmonicTrap

_UNCONDENSED = 0.02  # In a small gas, the share of all atoms that are in the quasi-condensate but lack its phase.


class HarmonicGas:
    def __init__(self, trap: "HarmonicTrap") -> None:
        self.trap, self.frequencies = trap, trap.frequencies

    def natural_cutoff(self, gas: Gas) -> float:
        return estimate.natural_cutoff(gas.mu, gas.temperature, gas.n_cut, self.frequencies, self.trap.local_share)

    def rates(self, gas: Gas) -> Rates:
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
        beam = drive.beam if drive.beam_height else None
        return equilibrium.TrappedGas(self.frequencies, gas.g, gas.temperature, lambda mu: gas.cutoff, beam, swelling)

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
        return estimate.caveats(gas.n_cut, gas.mu, gas.cutoff, self.frequencies, gas.temperature, temperature_tc)

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterator[str]:
        if self.trap.local_share < 1 and not (reservoir.calibrate or gas.mu_given):
            cause = "μ is the paper's estimate, which leaves a few percent too few atoms."
            yield f"{cause} [gas] calibrate = true mends that."
