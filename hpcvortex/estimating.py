"""`hv.estimate`: from a laboratory's numbers to the parameters of the equation, in any trap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hpcvortex.errors import InputError
from hpcvortex.field_engine import condensate
from hpcvortex.harmonic import estimate as harmonic
from hpcvortex.harmonic.geometry import HarmonicTrap
from hpcvortex.job.file import job_from
from hpcvortex.job.settings import geometry_of, traps_of
from hpcvortex.model.engine import Request
from hpcvortex.model.geometry import Setting
from hpcvortex.model.job import BY_THEORY, BeamKeys, GasKeys, keys_of
from hpcvortex.model.parts import Drive
from hpcvortex.model.values import Mistake


@dataclass(frozen=True)
class Estimate(harmonic.Estimate):
    """The parameters of one gas at one temperature, in oscillator units unless the name carries another."""

    scattering_rate: float  # 𝓜. With local rates, it is that at the densest place.
    atoms: float  # N_T, as asked for or as found.
    condensate_atoms: float
    condensate_fraction: float
    radii_um: tuple[float, ...]
    healing_length_um: float


def _described(setting: Setting, beam: BeamKeys) -> Estimate:
    geometry, gas, reservoir, units = setting.geometry, setting.gas, setting.reservoir, setting.geometry.units
    drive = Drive.of(beam, units)
    content = condensate.content(geometry, gas, drive)
    return Estimate(
        geometry.frequencies if isinstance(geometry, HarmonicTrap) else (0.0, 0.0, 1.0),
        *(gas.g, gas.temperature, gas.mu, gas.cutoff, reservoir.gamma, reservoir.atoms, setting.temperature_nk),
        setting.temperature_tc or math.nan,
        *(units.time_s, units.length_um, units.energy_nk),
        tuple(map(str, geometry.gas.warnings(gas, drive, setting.temperature_tc))),
        *(reservoir.scattering_rate, gas.atoms, content.condensate, content.fraction),
        *condensate.sizes_um(geometry, gas),
    )


def estimate(
    *,
    atoms: float | None = None,
    trap_hz: Sequence[float] | None = None,
    species: str | None = None,
    temperature_nk: float | None = None,
    temperature_tc: float | None = None,
    n_cut: float = 2,
    mass_amu: float | None = None,
    scattering_length_a0: float | None = None,
    mu_nk: float | None = None,
    beam_height_nk: float | None = None,
    beam_waist_um: float | None = None,
    beam_position_um: complex = 0,
    cutoff_nk: float | None = None,
    rates: str | None = None,
    condensate_atoms: float | None = None,
    condensate_fraction: float | None = None,
    density_per_um2: float | None = None,
    **flat_trap: Any,
) -> Estimate:
    """μ, ε_cut, the reservoir's rates and the condensate of one gas, as a job would find them.

    The trap is harmonic with `trap_hz`, or else has a flat trap's job keys, such as `shape="disc"`, `axial_hz` and
    `radius_um`. Give `atoms` or `condensate_atoms`, or in a flat trap `density_per_um2` or `mu_nk`. Give the
    temperature in nK, as a fraction of the ideal-gas T_c, or by the `condensate_fraction`. `n_cut` is the mean
    occupation of a mode at the cutoff. `mu_nk` holds μ fixed instead of estimating it, and `cutoff_nk` gives ε_cut
    itself, in place of `n_cut`. `rates` is as in a job of the theory "spgpe". The beam's position is x + iy.
    `warnings` on the result says where the theory is stretched.
    """
    gas: dict[str, Any] = {"atoms": atoms, "species": species, "mass_amu": mass_amu, "mu_nk": mu_nk}
    gas |= {"scattering_length_a0": scattering_length_a0, "cutoff_nk": cutoff_nk}
    rates = None if rates == BY_THEORY else rates
    if (trap_hz is None) == (not flat_trap):
        raise InputError("give either trap_hz, or a flat trap's shape, axial_hz and sizes")
    if atoms is not None and trap_hz is not None and not (condensate_atoms or condensate_fraction or density_per_um2):
        # This takes gases that are beyond the limits of a job.
        found = harmonic.estimate(
            **gas,
            trap_hz=trap_hz,
            temperature_nk=temperature_nk,
            temperature_tc=temperature_tc,
            n_cut=n_cut,
            beam_height_nk=beam_height_nk,
            beam_waist_um=beam_waist_um,
            beam_position_um=beam_position_um,
        )
        try:
            kind = keys_of(GasKeys)["rates"].check(rates or "bare")
        except Mistake as mistake:
            raise InputError(f"rates {mistake}") from None
        beam = BeamKeys(beam_height_nk, beam_waist_um, beam_position_um.real, beam_position_um.imag)
        keys = GasKeys(atoms=atoms, n_cut=n_cut, cutoff_nk=cutoff_nk, rates=kind)
        return _described(HarmonicTrap.from_estimate(found, trap_hz, keys, beam), beam)

    gas |= {"condensate_atoms": condensate_atoms, "density_per_um2": density_per_um2, "rates": rates}
    sweep = {"temperatures_nk": temperature_nk, "temperatures_tc": temperature_tc}
    tables = {
        "gas": gas | {"n_cut": None if cutoff_nk else n_cut},
        "trap": flat_trap or {"frequencies_hz": trap_hz},
        "sweep": sweep | {"condensate_fractions": condensate_fraction},
    }
    if beam_height_nk is not None or beam_waist_um is not None:
        place = {"x_um": beam_position_um.real, "y_um": beam_position_um.imag}
        tables["beam"] = {"height_nk": beam_height_nk, "waist_um": beam_waist_um, **place}
    job = job_from(tables)
    if len(traps := traps_of(job)) * len(job.sweep.temperatures) > 1:
        raise InputError("estimate takes one trap and one temperature: for several, give hv.plan a job")
    request = Request(job, (), geometry_of(job), traps[0][1], job.sweep.temperatures[0], ())
    return _described(condensate.setting(condensate.at_fixed_temperature(request)), job.beam)
