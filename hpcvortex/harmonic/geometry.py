"""The harmonic trap, V = (ω_x² x² + ω_y² y² + ω_z² z²)/2, as a `Geometry`. Its unit of frequency is (ω_x ω_y ω_z)^⅓."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from hpcvortex.errors import InputError
from hpcvortex.field.modes import GridShape
from hpcvortex.gas import reservoir
from hpcvortex.gas.units import Units
from hpcvortex.harmonic import added_atoms, cost, estimate
from hpcvortex.harmonic.gas_model import HarmonicGas
from hpcvortex.harmonic.keys import HarmonicKeys, in_words
from hpcvortex.harmonic.solver import HarmonicSolver
from hpcvortex.harmonic.vortices import HarmonicVortices
from hpcvortex.model import apparatus
from hpcvortex.model.geometry import GeometryKeys, Names, Setting
from hpcvortex.model.geometry_parts import Costs, Times
from hpcvortex.model.job import BeamKeys, GasKeys, Job
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.stored import stored

_FRAMES_PER_PERIOD = 10
_THERMALISING_PERIODS = 2
_estimate = functools.lru_cache(maxsize=1024)(estimate.estimate)  # Most scans leave the gas alone.


def _estimated(job: Job, trap: Sequence[float], temperature: float) -> estimate.Estimate:
    """With all that the job adds to the trap."""
    found, gas = _with_one_beam(job, trap, temperature), job.gas
    drive = apparatus.drive_of(job, Units(found.time_unit_s, found.length_unit_um, found.energy_unit_nk))
    if gas.mu_nk is not None or not drive.has_more_than_a_beam:
        return found
    mu_nk = added_atoms.chemical_potential(found, drive, gas) * found.energy_unit_nk
    return _with_one_beam(job.with_section(replace(gas, mu_nk=mu_nk)), trap, temperature)


def _with_one_beam(job: Job, trap: Sequence[float], temperature: float) -> estimate.Estimate:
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
    KEYS: ClassVar[type[GeometryKeys]] = HarmonicKeys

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

    @classmethod
    def bare(cls, job: Job, trap: Sequence[float]) -> "HarmonicTrap":
        return cls(Units.of(job.gas.mass_amu, math.prod(trap) ** (1 / 3)), trap[0], trap[1], trap[2])

    @classmethod
    def setting(cls, job: Job, trap: Sequence[float], temperature: float) -> Setting:
        return cls.from_estimate(_estimated(job, trap, temperature), trap, job.gas, job.beam)

    @classmethod
    def from_estimate(cls, found: estimate.Estimate, trap: Sequence[float], keys: GasKeys, beam: BeamKeys) -> Setting:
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
            slope = geometry.gas.equilibrium(gas, Drive.of(beam, units)).atoms_per_mu(mu)
        above = Reservoir(
            found.gamma, False, scattering_rate, found.reservoir_atoms, keys.calibrate, atoms_per_mu=slope
        )
        if keys.rates != "bare":
            rates = geometry.gas.rates(gas)
            above = replace(above, gamma=rates.gamma, scattering_rate=rates.scattering_rate)
        return Setting(geometry, gas, above, found.temperature_nk, found.temperature_tc)

    def for_stages(self, job: Job, gases: Sequence[Gas]) -> "HarmonicTrap":
        return self

    def for_thin_gas(self, job: Job, gas: Gas) -> "HarmonicTrap":
        return replace(self, zero_point=estimate.zero_point(gas.mu, self.frequencies))

    @functools.cached_property
    def names(self) -> Names:
        """The seed's words are the frequencies in µHz."""
        label, columns = in_words(self.trap_hz), {"fx_hz": self.fx_hz, "fy_hz": self.fy_hz, "fz_hz": self.fz_hz}
        words = round(1e6 * self.fx_hz), round(1e6 * self.fy_hz), round(1e6 * self.fz_hz)
        return Names(label, ("trap (Hz)", label.removesuffix(" Hz")), columns, words)

    @property
    def area(self) -> float:
        return math.nan

    @property
    def is_round(self) -> bool:
        return self.fx_hz == self.fy_hz

    @property
    def is_uniform(self) -> bool:
        return False

    @property
    def holds_lines_straight(self) -> bool:
        """Whether z is so tight that a vortex line keeps to it."""
        return self.fz_hz >= 0.9 * max(self.trap_hz)

    @functools.cached_property
    def gas(self) -> HarmonicGas:
        return HarmonicGas(self)

    @functools.cached_property
    def solver(self) -> HarmonicSolver:
        return HarmonicSolver(self)

    @functools.cached_property
    def vortices(self) -> HarmonicVortices:
        return HarmonicVortices(self)

    @functools.cached_property
    def times(self) -> Times:
        return Times(
            pace=math.sqrt(self.frequencies[0] * self.frequencies[1]),
            sloshing_period=2 * math.pi / min(self.frequencies[:2]),
            thermalising=_THERMALISING_PERIODS * 2 * math.pi / min(self.frequencies),
            frame_interval_s=1 / (_FRAMES_PER_PERIOD * math.sqrt(self.fx_hz * self.fy_hz)),
        )

    def costs(self, gas: Gas, grid_points: GridShape = ()) -> Costs:
        return cost.costs(self.frequencies, gas.cutoff, gas.mode_count, grid_points)
