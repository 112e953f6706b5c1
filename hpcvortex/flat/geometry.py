"""The flat-bottomed trap as a `Geometry`: harmonic along z, and uniform in the plane up to its walls.

Its unit of frequency is ω_z. docs/flat_traps.md describes it for users.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.dynamics import timestep as general_timestep
from hpcvortex.errors import InputError
from hpcvortex.field.modes import Modes, OnGrid, Points
from hpcvortex.flat import caveats, point_vortices, points, setting, slab_gas, timestep, waves
from hpcvortex.flat.basis import FlatBasis
from hpcvortex.flat.cloud import Slab
from hpcvortex.flat.keys import SHAPES, FlatKeys
from hpcvortex.flat.outline import Ellipse, Rectangle
from hpcvortex.flat.slab_gas import LOWEST, SlabGas
from hpcvortex.flat.trap import Trap, condensate_mu, largest_wavenumber
from hpcvortex.gas import local_rates, profile, reservoir
from hpcvortex.gas.levels import Column
from hpcvortex.gas.units import Units
from hpcvortex.model.geometry import Orbits, Rates, Setting, VortexOutlook
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.stored import stored
from hpcvortex.vortex.cloud import Cloud

_LOOK = 3.0  # The time between looks at the vortices, in ħ/μ. Sound covers three healing lengths in it.
_HEALING_LENGTHS_PER_LOOK = 20  # A larger trap is slower, so a frame spans a look for each so many in its half width.
_TAIL = 100.0  # In ħ/μ.
_HEIGHTS = np.arange(-24, 25) / 24  # For a mean over the condensate, as shares of a little more than its radius.


@dataclass(frozen=True)
class FlatTrap:
    SHAPES: ClassVar[tuple[str, ...]] = SHAPES
    KEYS: ClassVar[type] = FlatKeys
    TRACKS_LINES: ClassVar[bool] = False
    KICK_COST: ClassVar[tuple[float, float]] = 23, 2.5e7
    GAS_COST: ClassVar[tuple[float, float]] = 7e7, 7e8
    WIDTHS_COST: ClassVar[tuple[float, float]] = 6e7, 1.5e5

    trap: Trap
    rates_kind: str = stored("rates", "bare", meaning="As in the job")

    @property
    def units(self) -> Units:
        return self.trap.units

    # From a job.

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """A cell can hold no single vortex, so it has none unless the job asks."""
        no_vortex = given.get("shape") == "cell" and not given.keys() & {"positions_um", "pair_um", "offset"}
        return {"rates": "mean-field"} | ({"winding": 0} if no_vortex else {})

    @classmethod
    def traps(cls, job: Job) -> Sequence[str]:
        return [job.trap.shape]

    @classmethod
    def describe(cls, trap: str) -> str:
        return f'"{trap}"'

    @classmethod
    def setting(cls, job: Job, trap: str, temperature: float) -> Setting:
        own, gas = setting.trap_and_gas(job, temperature)
        geometry = cls(own, job.gas.rates)
        rates = geometry.rates(gas)
        above = Reservoir(rates.gamma, False, rates.scattering_rate, geometry.reservoir_atoms(gas), job.gas.calibrate)
        return Setting(geometry, gas, above, temperature, 0.0)

    def for_stages(self, job: Job, gases: Sequence[Gas]) -> "FlatTrap":
        mu, cutoff = max(gas.mu for gas in gases), max(gas.cutoff for gas in gases)
        return replace(self, trap=self.trap.with_walls(job.read(FlatKeys), mu, cutoff))

    @classmethod
    def job_warnings(cls, job: Job) -> Iterator[str]:
        keys = job.read(FlatKeys)
        if keys.map:
            along_x, along_y = np.divide(keys.widths_um, keys.map.pixels.values.shape)
            if not 0.8 < along_x / along_y < 1.25:
                yield (
                    f"the map's pixels are {along_x:.3g} by {along_y:.3g} µm. If they should be square, check size_um, "
                    "and that an array is indexed [x, y]"
                )

    # What identifies it.

    @property
    def label(self) -> str:
        return f"{self.trap.words}, {self.trap.axial_hz:g} Hz"

    @property
    def heading(self) -> tuple[str, str]:
        return "trap", self.label

    @property
    def columns(self) -> dict[str, Any]:
        trap = self.trap
        return {
            "shape": trap.shape,
            "size_x_um": trap.size_x_um,
            "size_y_um": trap.size_y_um,
            "axial_hz": trap.axial_hz,
        }

    @property
    def seed_words(self) -> tuple[int, int, int]:
        """No harmonic trap has a frequency of zero, so none shares its noise."""
        return 0, self.trap.digest, round(1e6 * self.trap.axial_hz)

    # The gas.

    @property
    def area(self) -> float:
        return self.trap.area

    def natural_cutoff(self, gas: Gas) -> float:
        return slab_gas.natural_cutoff(gas.mu, gas.temperature, gas.n_cut)

    def rates(self, gas: Gas) -> Rates:
        if self.rates_kind == "local":
            lifts = 2 * profile.mean_field(np.array(gas.mu), _HEIGHTS * math.sqrt(2 * max(gas.mu, 0) + 6))
            return Rates(*local_rates.rates(gas.g, gas.mu, gas.cutoff, gas.temperature, lifts, lifts))
        felt = slab_gas.mean_field_at_cutoff(gas.mu, gas.cutoff) if self.rates_kind == "mean-field" else 0.0
        given = gas.g / (4 * math.pi), gas.mu - felt, gas.cutoff, gas.temperature
        return Rates(reservoir.growth_rate(*given), reservoir.scattering_rate(*given))

    def scattering_weight(self, gas: Gas, drive: Drive) -> OnGrid | None:
        if self.rates_kind != "local":
            return None
        beam, peak = self.trap.beam(drive), 2 * profile.mean_field(np.array(gas.mu), np.zeros(1)).item()

        def weight(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
            potential = self.trap.potential(x, y) + (beam(x, y) if beam else 0)
            lifts = 2 * profile.mean_field(gas.mu - potential, z) + potential[..., None]
            return local_rates.weights(gas.cutoff - gas.mu, gas.temperature, lifts, peak)

        return weight

    def reservoir_atoms(self, gas: Gas, rotation: float = 0.0) -> float:
        return self.area * slab_gas.reservoir_density(gas.mu, gas.cutoff, gas.temperature)

    def reservoir_energy(self, gas: Gas) -> float:
        return self.area * slab_gas.reservoir_energy_density(gas.mu, gas.cutoff, gas.temperature)

    def reservoir_column(self, gas: Gas, drive: Drive, time: float, axis: int) -> Column:
        from hpcvortex.flat import reservoir_cloud  # It imports SciPy's transforms, which no trajectory needs.

        return reservoir_cloud.column(self.trap, self.modes(gas.cutoff).endless_axes, gas, time, axis)

    def equilibrium(self, gas: Gas, drive: Drive) -> SlabGas:
        return SlabGas(gas.g, gas.temperature, *self.trap.patches(drive), self.area, gas.cutoff)

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        slab, step = self.equilibrium(gas, drive), 0.1 * self.trap.bulk_mu
        return (slab.atoms(gas.mu).total - slab.atoms(gas.mu - step).total) / step

    def critical_temperature(self, atoms: float, drive: Drive) -> float:
        return math.nan

    def _rotation_share(self, gas: Gas, drive: Drive) -> float:
        """Ω L_z of an atom at the cutoff that runs along the wall, over the cutoff."""
        furthest = max(self.trap.outline.half_widths) + abs(self.trap.outline.centre)
        return abs(drive.rotation) * furthest * largest_wavenumber(gas.cutoff) / gas.cutoff

    def lowest_level_share(self, gas: Gas, drive: Drive) -> float:
        if drive.ellipticity:
            raise InputError('ellipticity deforms a harmonic trap. In a flat one, use shape = "ellipse" instead')
        if drive.rotation and self.trap.is_periodic:
            raise InputError("rotation_hz needs walls all round the gas, since a periodic cell cannot turn: remove it")
        if (share := self._rotation_share(gas, drive)) > 0.7:
            limit = 0.7 * abs(drive.rotation) / share * self.units.rate_hz
            raise InputError(
                f"rotation_hz = {drive.rotation * self.units.rate_hz:.4g} moves the wall about as fast as sound: keep "
                f"it under {limit:.3g}, or raise [gas] cutoff_nk"
            )
        return 1 - share

    def highest_level_share(self, gas: Gas, drive: Drive) -> float:
        return 1 + self._rotation_share(gas, drive)

    def warnings(self, gas: Gas, drive: Drive, temperature_tc: float) -> list[Caveat]:
        return [*caveats.of_gas(gas), *caveats.of_walls(self.trap, gas, drive)]

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterator[str]:
        yield f"In a flat trap ω̄ is ω_z, and ħω_z is {self.units.energy_nk:.4g} nK. The rates are {self.rates_kind}."
        if not gas.cutoff_given and gas.cutoff <= LOWEST + slab_gas.LEAST_CUTOFF * (gas.mu - LOWEST) * (1 + 1e-9):
            yield "The cutoff is higher than n_cut asks, since it must resolve the healing length."

    # The modes.

    @property
    def lowest_energy(self) -> float:
        return LOWEST

    @property
    def is_round(self) -> bool:
        return self.trap.shape in ("disc", "ring")

    @property
    def is_uniform(self) -> bool:
        return self.trap.shape == "cell"

    @property
    def holds_lines_straight(self) -> bool:
        return True

    def mode_count(self, cutoff: float) -> int:
        return waves.mode_count(self.trap.cell, cutoff)

    def modes(self, cutoff: float, threads: int = 1) -> Modes:
        trap = self.trap
        basis = FlatBasis(trap.cell, cutoff, walls=None if self.is_uniform else trap.potential, threads=threads)
        return basis.placed(trap.cell_centre, trap.outline.open_axes if trap.true_beam else (True, True))

    def initial_field(self, modes: Modes, gas: Gas, drive: Drive) -> np.ndarray:
        return modes.thomas_fermi(gas.g, gas.mu, self.trap.beam(drive))

    def fitted_grid(self, cutoff: float, mu: float, energy_damping: bool) -> Points:
        return points.fitted_points(self.trap.cell, cutoff, mu, strong_reservoir=energy_damping)

    def kick_grid(self, cutoff: float, mu: float, grid_points: Points) -> Points:
        return grid_points

    def longest_kick_interval(self, gas: Gas, scattering_rate: float) -> float:
        return general_timestep.longest_scattering_step(scattering_rate, gas.g, gas.mu, gas.temperature, gas.cutoff)

    def kick_class(self) -> type:
        from hpcvortex.dynamics.energy_damping import EnergyDamping

        return EnergyDamping

    # Steps and frames.

    @property
    def pace(self) -> float:
        return 2 * math.pi / 10 * self.trap.bulk_mu / _LOOK

    @property
    def default_frame_interval_s(self) -> float:
        healing_lengths = min(self.trap.outline.half_widths) * math.sqrt(self.trap.bulk_mu)
        looks = 1 if self.trap.is_periodic else max(round(healing_lengths / _HEALING_LENGTHS_PER_LOOK), 1)
        return looks * _LOOK / self.trap.bulk_mu * self.units.time_s

    @property
    def thermalising_time(self) -> float:
        """The density settles in a few ħ/Γμ. The longest wave of the phase is overdamped, and takes 2Γ/k²."""
        return 40 / self.trap.bulk_mu + 2 * (max(self.trap.cell) / (2 * math.pi)) ** 2

    def tail_time(self, gas: Gas, gamma: float) -> float:
        """Thermal modes hold little of L_z, so there is no need to wait for them to relax."""
        return _TAIL / self.trap.bulk_mu

    def peak_mean_field(self, gas: Gas) -> float:
        return timestep.central_mean_field(gas.g, gas.mu, gas.temperature, gas.cutoff)

    def longest_steps(self, gas: Gas, gamma: float, potential: float, undisturbed: bool) -> dict[str, float]:
        highest = max(self.trap.wall_height, potential)
        return timestep.longest_steps(gas.cutoff, gas.mu, gamma, self.peak_mean_field(gas), highest)

    def longest_rotating_step(self, gas: Gas, gamma: float, rotation: float) -> float:
        fastest = largest_wavenumber(gas.cutoff) / max(self.trap.cell)
        return general_timestep.longest_rotating_step(1.0, fastest, gas.cutoff, gas.mu, gamma, rotation)

    # Costs.

    def transform_work(self, gas: Gas, grid_points: Points) -> float:
        return points.evaluation_work(self.trap.cell, gas.cutoff, grid_points)

    def beam_work(self, gas: Gas) -> float:
        return points.evaluation_work(self.trap.cell, gas.cutoff)

    def useful_threads(self, gas: Gas, grid_points: Points) -> int:
        return max(1, min(gas.mode_count // 5000, 16))

    # Vortices.

    def condensate_mu(self, gas: Gas) -> float:
        return condensate_mu(gas.mu, gas.cutoff)

    def cloud(self, condensate_mu: float, hole_centre: complex = 0j, hole_radius: float = 0.0) -> Cloud:
        return Slab(self.trap.outline, condensate_mu, hole_centre, hole_radius, self.trap.cell)

    @property
    def sloshing_period(self) -> float:
        """The time in which sound crosses a cell, or goes from wall to wall and back."""
        crossings = 1 if self.trap.is_periodic else 2
        return crossings * 2 * max(self.trap.outline.half_widths) / math.sqrt(self.trap.bulk_mu)

    def orbits(self, gas: Gas) -> Orbits | None:
        outline = self.trap.outline
        if not isinstance(outline, Ellipse | Rectangle):
            return None
        level = self.cloud(self.trap.bulk_mu).plane_depth if self.is_round else point_vortices.Images(outline).level
        return Orbits(level, inner=0.15, outer=0.65, edge=0.85)

    def least_mu(self, winding: int) -> float:
        return LOWEST * (1 + 1e-9)

    def vortex_outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: str, positions: np.ndarray
    ) -> VortexOutlook:
        """From the point-vortex laws, with a friction that is a rough fit to runs of sodium."""
        density = self.equilibrium(gas, drive).atoms(gas.mu).condensate / self.area + 1e-9
        friction = 2 * reservoir.gamma * (theory != "pgpe") + 0.07 * gas.temperature / density * (theory != "dpgpe")
        friction += 0.04 * reservoir.scattering_rate * density * (theory == "spgpe-full")
        if len(positions) > 1:
            life = abs(positions[0] - positions[1]) ** 2 / (4 * friction)
        else:
            radius = min(self.trap.outline.half_widths)
            start = (
                min(
                    max(abs(positions[0] - self.trap.outline.centre), math.sqrt(gas.temperature / density) * radius / 2)
                    / radius,
                    0.9,
                )
                + 1e-3
            )
            life = radius**2 * (-math.log(start) - (1 - start**2) / 2) / friction
        return VortexOutlook(longest_life=4 * life, likely_life=life, edge=1.0)

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        return self.equilibrium(gas, drive).atoms(gas.mu).condensate / gas.atoms

    def likely_vortices(self, gas: Gas, drive: Drive) -> float:
        return self.area * (abs(drive.rotation) / math.pi + self.condensate_mu(gas) / 100)
