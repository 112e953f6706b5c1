"""From a laboratory's numbers to the parameters of the equation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hpcvortex.errors import InputError
from hpcvortex.gas import hartree_fock, reservoir
from hpcvortex.gas.species import constants
from hpcvortex.gas.units import BOHR_RADIUS_UM, Units, critical_temperature


@dataclass(frozen=True)
class Estimate:
    """The parameters of one gas at one temperature, in oscillator units unless the name carries another."""

    frequencies: tuple[float, ...]
    g: float
    temperature: float
    mu: float
    cutoff: float
    gamma: float  # Γ = ħγ/k_BT
    reservoir_atoms: float
    temperature_nk: float
    temperature_tc: float
    time_unit_s: float
    length_unit_um: float
    energy_unit_nk: float
    warnings: tuple[str, ...]


def stretches(
    n_cut: float, mu: float, cutoff: float, frequencies: Sequence[float], temperature_tc: float
) -> tuple[str, ...]:
    """Where the theory is stretched."""
    doubts = {
        f"no field: no mode holds n_cut = {n_cut:g} atoms, so there is no classical field": (
            cutoff < sum(frequencies) / 2
        ),
        f"n_cut: {n_cut:g} is outside 1 to 5, where the classical field is a good approximation": not 1 <= n_cut <= 5,
        f"low cutoff: the cutoff is only {cutoff / (mu or 1):.2f} μ, and the reservoir rates assume about 2 μ or more. "
        "A lower n_cut raises it": cutoff < 2 * mu,
        "too cold: the theory is meant for temperatures above about 0.7 T_c": temperature_tc < 0.7,
    }
    return tuple(text for text, applies in doubts.items() if applies)


def estimate(
    *,
    atoms: float,
    trap_hz: Sequence[float],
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
) -> Estimate:
    """The Hartree-Fock μ and ε_cut for a total of `atoms`, with the reservoir's Γ and N_I.

    Give the temperature in nK or as a fraction of the ideal-gas T_c. `n_cut` is the mean occupation of a mode at the
    cutoff. `mu_nk` holds μ fixed instead of estimating it. `warnings` on the result says where the theory is stretched.
    The beam's position is x + iy.
    """
    mass, scattering_length = constants(species, mass_amu, scattering_length_a0)
    if (temperature_nk is None) == (temperature_tc is None):
        raise InputError("give exactly one of temperature_nk and temperature_tc")
    if (beam_height_nk is None) != (beam_waist_um is None):
        raise InputError("give both beam_height_nk and beam_waist_um, or neither")
    if len(trap_hz) != 3:
        raise InputError(f"trap_hz needs three frequencies, not {len(trap_hz)}")
    given = {
        "atoms": atoms,
        "n_cut": n_cut,
        "mass_amu": mass,
        "scattering_length_a0": scattering_length,
        "temperature_nk": temperature_nk,
        "temperature_tc": temperature_tc,
        "beam_height_nk": beam_height_nk,
        "beam_waist_um": beam_waist_um,
    }
    for name, value in [*given.items(), *(("trap_hz", f) for f in trap_hz)]:
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be positive and finite, not {value}")
    if not (math.isfinite(mu_nk or 0) and math.isfinite(abs(beam_position_um))):
        raise InputError(f"mu_nk and beam_position_um must be finite, not {mu_nk} and {beam_position_um}")

    units = Units.of(mass, trap_hz)
    frequencies = tuple(f / units.frequency_hz for f in trap_hz)
    a = scattering_length * BOHR_RADIUS_UM / units.length_um
    critical_nk = critical_temperature(atoms) * units.energy_nk
    nk = temperature_nk or (temperature_tc or 0) * critical_nk
    fraction = temperature_tc or nk / critical_nk
    temperature = nk / units.energy_nk
    beam = (beam_height_nk or 0) / units.energy_nk, (beam_waist_um or 0) / units.length_um
    centre = beam_position_um / units.length_um
    mu = (
        mu_nk / units.energy_nk
        if mu_nk is not None
        else hartree_fock.chemical_potential(
            atoms, temperature, lambda trial: hartree_fock.condensate_atoms(trial, a, frequencies, *beam, centre)
        )
    )
    cutoff = hartree_fock.energy_cutoff(mu, temperature, n_cut, frequencies)

    where = f"at {nk:.4g} nK ({fraction:.3g} T_c)"
    if cutoff <= mu + 1e-4 * temperature:
        raise InputError(
            f"{where} the cutoff, {cutoff:.4g} ħω̄, is not above μ = {mu:.4g} ħω̄, so the reservoir has no "
            f"meaning: raise the temperature or lower n_cut (now {n_cut:g})"
        )
    lowest = max(cutoff, 0)  # Of the reservoir's levels.
    return Estimate(
        frequencies,
        4 * math.pi * a,
        temperature,
        mu,
        cutoff,
        reservoir.growth_rate(a, mu, lowest, temperature),
        reservoir.atoms_above(mu, lowest, temperature),
        nk,
        fraction,
        units.time_s,
        units.length_um,
        units.energy_nk,
        stretches(n_cut, mu, cutoff, frequencies, fraction),
    )
