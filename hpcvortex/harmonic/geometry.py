"""The harmonic trap, V = (ω_x² x² + ω_y² y² + ω_z² z²)/2, as a `Geometry`. Its unit of frequency is (ω_x ω_y ω_z)^⅓."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.dynamics import timestep
from hpcvortex.errors import InputError
from hpcvortex.field.modes import Modes, OnGrid, Points
from hpcvortex.gas import local_rates, profile, reservoir
from hpcvortex.gas.levels import Column
from hpcvortex.gas.units import Units
from hpcvortex.harmonic import (
    cost,
    equilibrium,
    estimate,
    fitted,
    hartree_fock,
    ideal_gas,
    mean_field,
    reservoir_cloud,
    rotating_gas,
)
from hpcvortex.harmonic.basis import Basis
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.harmonic.keys import HarmonicKeys, chance_of_hertz
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.harmonic.timestep import longest_step
from hpcvortex.model.geometry import Orbits, Rates, Setting, VortexOutlook
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.stored import stored
from hpcvortex.vortex import spiral
from hpcvortex.vortex.cloud import Cloud

_FRAMES_PER_PERIOD = 10
_THERMALISING_PERIODS = 2
_LIFE_WITH_ENERGY_DAMPING = 0.5  # Over that without. Only forecasts use it; docs/validation.md has the range.
_DECAY_IN_A_KICK = 0.8  # Of the shortest sound wave at the centre. docs/energy_damping.md has the errors.
_UNCONDENSED = 0.02  # In a small gas, the share of all atoms that are in the quasi-condensate but lack its phase.
_SHARES, _IMPORTANCE = np.arange(25) / 24, np.array([0.5, *[1] * 24])  # The trapezoid rule, over the condensate.
_estimate = functools.lru_cache(maxsize=1024)(estimate.estimate)  # Most scans leave the gas alone.


def _estimated(job: Job, trap: Sequence[float], temperature: float) -> estimate.Estimate:
    gas, beam, in_tc = job.gas, job.beam, job.sweep.temperatures_tc is not None
    try:
        return _estimate(
            atoms=gas.atoms,
            trap_hz=tuple(trap),
            mass_amu=gas.mass_amu,
            n_cut=gas.n_cut,
            mu_nk=gas.mu_nk,
            cutoff_nk=gas.cutoff_nk,
            scattering_length_a0=gas.scattering_length_a0,
            temperature_tc=temperature if in_tc else None,
            temperature_nk=None if in_tc else temperature,
            beam_height_nk=beam.height_nk or None,
            beam_waist_um=beam.waist_um if beam.height_nk else None,
            beam_position_um=beam.position_um,
        )
    except InputError as error:
        units = "" if in_tc else "; check too that the temperature is in nK, and frequencies_hz in Hz, not rad/s"
        raise InputError(f"{error}{units}") from None


@dataclass(frozen=True)
class HarmonicTrap:
    SHAPES: ClassVar[tuple[str, ...]] = ("harmonic",)
    KEYS: ClassVar[type] = HarmonicKeys
    TRACKS_LINES: ClassVar[bool] = True
    KICK_COST: ClassVar[tuple[float, float]] = 15.5, 2e7
    GAS_COST: ClassVar[tuple[float, float]] = 5e7, 2.5e8
    WIDTHS_COST: ClassVar[tuple[float, float]] = 1.5e7, 5e3

    units: Units
    fx_hz: float = stored("fx_hz", meaning="The trap's frequency along x")
    fy_hz: float = stored("fy_hz", meaning="That along y")
    fz_hz: float = stored("fz_hz", meaning="That along z")
    local_share: float = stored(
        "local_share", 0.0, meaning="The share of the [second estimate](method.md#from-the-laboratorys-numbers) in μ"
    )  # See `estimate.local_share`.
    zero_point: float = stored(
        "zero_point", 0.0, meaning="The zero-point energy that R_TF leaves out"
    )  # See `estimate.zero_point`.
    rates_kind: str = stored("rates", "bare", meaning="As in the job")

    @property
    def trap_hz(self) -> tuple[float, float, float]:
        return self.fx_hz, self.fy_hz, self.fz_hz

    @functools.cached_property
    def frequencies(self) -> tuple[float, ...]:
        return tuple(2 * math.pi * f * self.units.time_s for f in self.trap_hz)

    # From a job.

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {}

    @classmethod
    def traps(cls, job: Job) -> Sequence[Sequence[float]]:
        return job.read(HarmonicKeys).frequencies_hz

    @classmethod
    def describe(cls, trap: Sequence[float]) -> str:
        return f"{'/'.join(f'{f:g}' for f in trap)} Hz"

    @classmethod
    def setting(cls, job: Job, trap: Sequence[float], temperature: float) -> Setting:
        found, keys = _estimated(job, trap, temperature), job.gas
        mu, cutoff, share = found.mu, found.cutoff, estimate.local_share(keys.atoms, found.frequencies)
        units = Units(found.time_unit_s, found.length_unit_um, found.energy_unit_nk)
        geometry = cls(units, trap[0], trap[1], trap[2], share, estimate.zero_point(mu, found.frequencies), keys.rates)
        n_cut = keys.n_cut
        if keys.cutoff_nk:
            n_cut = estimate.occupation_at(cutoff, mu, found.temperature, found.frequencies, share)
        gas = Gas(keys.atoms, found.g, found.temperature, mu, cutoff, n_cut)
        scattering_rate = reservoir.scattering_rate(found.g / (4 * math.pi), mu, cutoff, found.temperature)
        # The paper's gases calibrate with the rough slope of `atoms_per_mu`, and so to the μ of older files.
        slope = 0.0
        if keys.calibrate and share:
            slope = geometry.equilibrium(gas, Drive.of(job.beam, units)).atoms_per_mu(mu)
        above = Reservoir(
            found.gamma, False, scattering_rate, found.reservoir_atoms, keys.calibrate, atoms_per_mu=slope
        )
        if keys.rates != "bare":
            rates = geometry.rates(gas)
            above = replace(above, gamma=rates.gamma, scattering_rate=rates.scattering_rate)
        return Setting(geometry, gas, above, found.temperature_nk, found.temperature_tc)

    def for_stages(self, job: Job, gases: Sequence[Gas]) -> "HarmonicTrap":
        return self

    @classmethod
    def job_warnings(cls, job: Job) -> Iterator[str]:
        for trap in cls.traps(job):
            if chance_of_hertz(trap) < 0.03:
                yield f"frequencies_hz {list(trap)} are 2π times round numbers; if they are rad/s, divide by 2π"

    # What identifies it.

    @property
    def label(self) -> str:
        return self.describe(self.trap_hz)

    @property
    def heading(self) -> tuple[str, str]:
        return "trap (Hz)", self.label.removesuffix(" Hz")

    @property
    def columns(self) -> dict[str, Any]:
        return {"fx_hz": self.fx_hz, "fy_hz": self.fy_hz, "fz_hz": self.fz_hz}

    @property
    def seed_words(self) -> tuple[int, int, int]:
        """The frequencies in µHz."""
        return round(1e6 * self.fx_hz), round(1e6 * self.fy_hz), round(1e6 * self.fz_hz)

    # The gas.

    @property
    def area(self) -> float:
        return math.nan

    def natural_cutoff(self, gas: Gas) -> float:
        return estimate.natural_cutoff(gas.mu, gas.temperature, gas.n_cut, self.frequencies, self.local_share)

    def _mean_field(self, gas: Gas, potential: np.ndarray, z: np.ndarray) -> np.ndarray:
        """g n₀ where the plane has this potential, with a last axis for the heights z."""
        w_z = self.frequencies[2]
        if self.holds_lines_straight:
            return w_z * profile.mean_field((gas.mu - potential) / w_z, z * math.sqrt(w_z))
        return np.maximum(self.condensate_mu(gas) - potential[..., None] - (w_z * z) ** 2 / 2, 0)

    def scattering_weight(self, gas: Gas, drive: Drive) -> OnGrid | None:
        if self.rates_kind != "local":
            return None
        w_x, w_y, _ = rotating_gas.effective_frequencies(self.frequencies, drive)
        peak = 2 * self._mean_field(gas, np.zeros(1), np.zeros(1)).item()

        def weight(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
            x, y = np.broadcast_arrays(x, y)
            beam = drive.beam(x, y)
            lifts = 2 * self._mean_field(gas, ((w_x * x) ** 2 + (w_y * y) ** 2) / 2 + beam, z) + beam[..., None]
            return local_rates.weights(gas.cutoff - gas.mu, gas.temperature, lifts, peak)

        return weight

    def rates(self, gas: Gas) -> Rates:
        if self.rates_kind == "local":
            # Equal steps of the potential in the plane enclose equal areas.
            mu, w_z = max(gas.mu, 0), self.frequencies[2]
            lifts = 2 * self._mean_field(gas, mu * _SHARES, _SHARES * math.sqrt(2 * mu + 6 * w_z) / w_z)
            atoms = lifts * np.outer(_IMPORTANCE, _IMPORTANCE)
            return Rates(*local_rates.rates(gas.g, gas.mu, gas.cutoff, gas.temperature, lifts, atoms))
        felt = 0.0
        if self.rates_kind == "mean-field":
            felt = mean_field.at_cutoff(self.condensate_mu(gas), gas.cutoff - self.zero_point)
        given = gas.g / (4 * math.pi), gas.mu - felt, gas.cutoff, gas.temperature
        return Rates(reservoir.growth_rate(*given), reservoir.scattering_rate(*given))

    def reservoir_atoms(self, gas: Gas, rotation: float = 0.0) -> float:
        if rotation:
            return rotating_gas.reservoir_atoms(gas, rotation / self.pace)
        return estimate.reservoir_atoms(gas.mu, gas.cutoff, gas.temperature, self.frequencies, self.local_share)

    def reservoir_energy(self, gas: Gas) -> float:
        return ideal_gas.energy_above(gas.mu, gas.cutoff, gas.temperature)

    def reservoir_column(self, gas: Gas, drive: Drive, time: float, axis: int) -> Column:
        return reservoir_cloud.column(self.frequencies, gas, drive, time, axis)

    def equilibrium(self, gas: Gas, drive: Drive) -> equilibrium.TrappedGas:
        self.lowest_level_share(gas, drive)
        swelling = 1 / math.prod(rotating_gas.effective_frequencies(self.frequencies, drive))
        beam = drive.beam if drive.beam_height else None
        return equilibrium.TrappedGas(self.frequencies, gas.g, gas.temperature, lambda mu: gas.cutoff, beam, swelling)

    def _thomas_fermi_atoms(self, gas: Gas, drive: Drive) -> float:
        beam = drive.beam_height, drive.beam_waist, complex(drive.beam_x, drive.beam_y)
        given = self.condensate_mu(gas), gas.g / (4 * math.pi), self.frequencies
        plain = hartree_fock.condensate_atoms(*given)
        return plain - (plain - hartree_fock.condensate_atoms(*given, *beam))

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        """From the Thomas-Fermi condensate and the saturated thermal cloud."""
        return 2.5 * self._thomas_fermi_atoms(gas, drive) / (gas.mu or 1) + 2 * gas.temperature**2

    def critical_temperature(self, atoms: float, drive: Drive) -> float:
        weakening = math.prod(rotating_gas.effective_frequencies(self.frequencies, drive)) / math.prod(self.frequencies)
        return hartree_fock.critical_temperature(atoms * weakening)

    def lowest_level_share(self, gas: Gas, drive: Drive) -> float:
        return rotating_gas.lowest_level_share(self.frequencies, drive, self.units)

    def highest_level_share(self, gas: Gas, drive: Drive) -> float:
        return 1 + abs(drive.rotation) / min(self.frequencies[:2])

    def warnings(self, gas: Gas, drive: Drive, temperature_tc: float) -> list[Caveat]:
        return estimate.caveats(gas.n_cut, gas.mu, gas.cutoff, self.frequencies, gas.temperature, temperature_tc)

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterator[str]:
        if self.local_share < 1 and not (reservoir.calibrate or gas.mu_given):
            cause = "μ is the paper's estimate, which leaves a few percent too few atoms."
            yield f"{cause} [gas] calibrate = true mends that."

    # The modes.

    @property
    def lowest_energy(self) -> float:
        return sum(self.frequencies) / 2

    @property
    def is_round(self) -> bool:
        return self.fx_hz == self.fy_hz

    @property
    def is_uniform(self) -> bool:
        return False

    @property
    def holds_lines_straight(self) -> bool:
        return self.fz_hz >= 0.9 * max(self.trap_hz)

    def mode_count(self, cutoff: float) -> int:
        return int(row_lengths(self.frequencies, cutoff).sum())

    def modes(self, cutoff: float, threads: int = 1) -> Modes:
        return Basis(self.frequencies, cutoff, threads=threads)

    def initial_field(self, modes: Modes, gas: Gas, drive: Drive) -> np.ndarray:
        return modes.thomas_fermi(gas.g, self.condensate_mu(gas), drive.beam)

    def fitted_grid(self, cutoff: float, mu: float, energy_damping: bool) -> Points:
        return fitted.fitted_points(self.frequencies, cutoff, mu)

    def kick_grid(self, cutoff: float, mu: float, grid_points: Points) -> Points:
        coarse = fitted.fitted_points(self.frequencies, cutoff, mu, fitted.KICK_TOLERANCE)
        return tuple(map(min, coarse, grid_points))

    def longest_kick_interval(self, gas: Gas, scattering_rate: float) -> float:
        """A vortex hardly couples to the upper half of the modes. The fastest breathing still turns by under π."""
        resolving = min(12 / gas.cutoff, 1.2 / max(self.frequencies))
        given = scattering_rate, gas.g, gas.mu, gas.temperature, gas.cutoff
        return timestep.longest_scattering_step(*given, _DECAY_IN_A_KICK, resolving)

    def kick_class(self) -> type:
        from hpcvortex.harmonic.kick import CompiledDamping

        return CompiledDamping

    # Steps and frames.

    @property
    def pace(self) -> float:
        return math.sqrt(self.frequencies[0] * self.frequencies[1])

    @property
    def default_frame_interval_s(self) -> float:
        return 1 / (_FRAMES_PER_PERIOD * math.sqrt(self.fx_hz * self.fy_hz))

    @property
    def thermalising_time(self) -> float:
        return _THERMALISING_PERIODS * 2 * math.pi / min(self.frequencies)

    def tail_time(self, gas: Gas, gamma: float) -> float:
        """Three times that in which a mode at the cutoff relaxes."""
        return 3 / (gamma * (gas.cutoff - gas.mu))

    def peak_mean_field(self, gas: Gas) -> float:
        return timestep.central_mean_field(gas.g, gas.mu, gas.temperature, gas.cutoff)

    def longest_steps(self, gas: Gas, gamma: float, potential: float, undisturbed: bool) -> dict[str, float]:
        """The conserving rule was fitted to a gas near equilibrium in the bare trap, with all of its reservoir."""
        given = self.frequencies, gas.cutoff, gas.mu, gamma, max(self.peak_mean_field(gas), potential)
        found = {"dormand-prince": longest_step(*given)}
        if undisturbed and not potential and gamma > 0.99 * (computed := self.rates(gas).gamma):
            found["conserving"] = longest_step(*given, computed)
        return found

    def longest_rotating_step(self, gas: Gas, gamma: float, rotation: float) -> float:
        if self.is_round:  # The steps are taken in a frame at rest.
            return math.inf
        mean, weakest = math.prod(self.frequencies) ** (1 / 3), min(self.frequencies[:2])
        return timestep.longest_rotating_step(mean, weakest, gas.cutoff, gas.mu, gamma, rotation)

    # Costs.

    def transform_work(self, gas: Gas, grid_points: Points) -> float:
        return cost.transform_work(self.frequencies, gas.cutoff, gas.mode_count, grid_points)

    def beam_work(self, gas: Gas) -> float:
        return cost.beam_work(self.frequencies, gas.cutoff)

    def useful_threads(self, gas: Gas, grid_points: Points) -> int:
        return cost.useful_threads(self.frequencies, gas.cutoff, gas.mode_count, grid_points)

    # Vortices.

    def condensate_mu(self, gas: Gas) -> float:
        return gas.mu - self.zero_point

    def cloud(self, condensate_mu: float, hole_centre: complex = 0j, hole_radius: float = 0.0) -> Cloud:
        return ThomasFermi(self.frequencies, condensate_mu, hole_centre, hole_radius)

    @property
    def sloshing_period(self) -> float:
        return 2 * math.pi / min(self.frequencies[:2])

    def orbits(self, gas: Gas) -> Orbits:
        return Orbits(self.cloud(self.condensate_mu(gas)).plane_depth, *spiral.BAND, spiral.EDGE)

    def least_mu(self, winding: int) -> float:
        return self.lowest_energy + abs(winding) * max(self.frequencies[:2])

    def vortex_outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: str, positions: np.ndarray
    ) -> VortexOutlook:
        """The damped lifetime is the DPGPE's from 0.1 R_TF, to some 20%. Noise only shortens it.

        Along each axis the vortex drifts out at a rate that goes as 1/R², so in an ellipse the narrow one counts most.
        Thermal vortices fill the cloud where μ − V falls under a share of the thermal atoms' own mean field.
        """
        damped = 0.75 * math.sqrt(self.condensate_mu(gas) / self.pace) / (reservoir.gamma * self.pace)
        w_x, w_y, _ = self.frequencies
        likely = damped * 2 * w_x * w_y / (w_x**2 + w_y**2)
        if theory == "dpgpe":
            return VortexOutlook(2 * damped, likely, 1.0)
        fraction = self._thomas_fermi_atoms(gas, drive) / gas.atoms
        share = 0.8 * fraction * (1 + (10 * fraction) ** 2 if theory == "pgpe" else 1)
        if theory == "spgpe-full":
            share *= _LIFE_WITH_ENERGY_DAMPING
        thermal = gas.g * gas.temperature * math.sqrt(2 * gas.cutoff) / math.pi**2
        return VortexOutlook(2 * damped, likely * share, math.sqrt(max(1 - 3 * thermal / gas.mu, 0)))

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        return self.equilibrium(gas, drive).atoms(gas.mu).condensate / gas.atoms - _UNCONDENSED * self.local_share

    def likely_vortices(self, gas: Gas, drive: Drive) -> float:
        """Feynman's Ω/π for each unit of area, and room for what a quench leaves."""
        area = 2 * math.pi * max(gas.mu, 0) / math.prod(rotating_gas.effective_frequencies(self.frequencies, drive)[:2])
        return area * (abs(drive.rotation) / math.pi + gas.mu / 100)
