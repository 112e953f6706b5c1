"""From a laboratory's numbers to the parameters of the equation."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from hpcvortex.caveat import THIN_FOR_THE_RATES, TOO_COLD_FOR_A_FIELD, Caveat, means_nothing, take_care
from hpcvortex.errors import InputError
from hpcvortex.gas import reservoir
from hpcvortex.gas.quadrature import solve
from hpcvortex.gas.species import constants
from hpcvortex.gas.units import BOHR_RADIUS_UM, Units
from hpcvortex.harmonic import equilibrium, hartree_fock, ideal_gas
from hpcvortex.harmonic.hartree_fock import critical_temperature

_PAPER_SPACING, _LOCAL_SPACING = 0.018, 0.022  # The trap's mean ħω over k_BT_c. The paper's gases have up to 0.017.
_THIN = 0.5  # ħω/k_BT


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


def _cures(mu: float, frequencies: Sequence[float], temperature: float, share: float) -> tuple[str, str]:
    """For a cutoff that is badly chosen, and for a cold gas. No cure may bring on another of these warnings."""
    least = zero_point(mu, frequencies) + 2.08 * (mu - zero_point(mu, frequencies))  # μ moves with the cutoff.
    if natural_cutoff(mu, temperature, 1, frequencies, share) < least:
        return TOO_COLD_FOR_A_FIELD, TOO_COLD_FOR_A_FIELD
    most = 5 if least <= mu else min(occupation_at(least, mu, temperature, frequencies, share), 5)
    in_range = f"Set n_cut = {min(math.floor(10 * most) / 10, 2):g}"
    return in_range, "Set cutoff_band = true, to see how much that matters"


def caveats(
    n_cut: float,
    mu: float,
    cutoff: float,
    frequencies: Sequence[float],
    temperature: float,
    temperature_tc: float,
    share: float,
) -> list[Caveat]:
    """Where the theory is stretched. `share` is the gas's `local_share`."""
    found, cures = [], functools.cache(lambda: _cures(mu, frequencies, temperature, share))
    if cutoff < sum(frequencies) / 2:
        cause = f"no mode holds n_cut = {n_cut:g} atoms, so there is no classical field"
        found.append(means_nothing("no field", cause, "Lower n_cut or the temperature"))
    if not 1 <= round(n_cut, 3) <= 5:
        cause = f"{n_cut:.3g} is outside 1 to 5, where the classical field is a good approximation"
        found.append(take_care("n_cut", cause, cures()[0]))
    floor = zero_point(mu, frequencies)
    if cutoff - floor < 2 * (mu - floor):
        ratio = (cutoff - floor) / (mu - floor)
        cause = f"the cutoff is only {ratio:.2f} μ, and the reservoir rates assume about 2 μ or more"
        found.append(take_care("low cutoff", cause, cures()[0]))
    if max(frequencies) > _THIN * temperature:
        cause = (
            f"ħω along the tightest axis is {max(frequencies) / temperature:.2g} k_BT. The equilibrium holds, but the "
            "rates assume a thermal cloud in 3-D, so times are only rough"
        )
        found.append(take_care("thin trap", cause, THIN_FOR_THE_RATES))
    if temperature_tc < 0.7:
        cause = "the theory is meant for temperatures above about 0.7 T_c"
        found.append(take_care("too cold", cause, cures()[1]))
    return found


def zero_point(mu: float, frequencies: Sequence[float]) -> float:
    """The part of μ that is zero-point energy across a thin or narrow cloud, and so does not push it outward.

    A Thomas-Fermi cloud, many levels wide, has none. It sets in as that energy grows from a quarter of μ to half.
    """
    across = sum(w - min(frequencies) for w in frequencies) / 2
    return min(across * min(max(4 * across / mu - 1, 0), 1), 0.9 * mu) if mu > 0 else 0.0


def local_share(atoms: float, frequencies: Sequence[float]) -> float:
    """0 for a large gas in an ordinary trap, which gets the paper's estimate, and 1 for any other.

    It does not depend on the temperature, so one rule serves a whole sweep.
    """
    spacing = sum(frequencies) / 3 / critical_temperature(atoms)
    return min(max((spacing - _PAPER_SPACING) / (_LOCAL_SPACING - _PAPER_SPACING), 0), 1)


def natural_cutoff(mu: float, temperature: float, n_cut: float, frequencies: Sequence[float], share: float) -> float:
    """ε_cut from n_cut, for a gas with this `local_share`."""
    paper = hartree_fock.energy_cutoff(mu, temperature, n_cut, frequencies) if share < 1 else 0.0
    return paper + share * (equilibrium.cutoff_for(mu, temperature, n_cut, frequencies) - paper) if share else paper


def occupation_at(cutoff: float, mu: float, temperature: float, frequencies: Sequence[float], share: float) -> float:
    """The n_cut that gives this cutoff."""
    return math.exp(
        -solve(lambda x: natural_cutoff(mu, temperature, math.exp(-x), frequencies, share), cutoff, -12, 60, 32)
    )


def reservoir_atoms(mu: float, cutoff: float, temperature: float, frequencies: Sequence[float], share: float) -> float:
    if share:
        return ideal_gas.atoms_in_levels_above(mu, cutoff, temperature, frequencies)
    return ideal_gas.atoms_above(mu, cutoff, temperature)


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
    cutoff_nk: float | None = None,
) -> Estimate:
    """The Hartree-Fock μ and ε_cut for a total of `atoms`, with the reservoir's Γ and N_I.

    Give the temperature in nK or as a fraction of the ideal-gas T_c. `n_cut` is the mean occupation of a mode at the
    cutoff. `mu_nk` holds μ fixed instead of estimating it, and `cutoff_nk` gives ε_cut itself, in place of `n_cut`.
    `warnings` on the result says where the theory is stretched. The beam's position is x + iy.
    """
    mass, scattering_length = constants(species, mass_amu, scattering_length_a0)
    if (temperature_nk is None) == (temperature_tc is None):
        raise InputError("give exactly one of temperature_nk and temperature_tc")
    if (beam_height_nk is None) != (beam_waist_um is None):
        raise InputError("give both beam_height_nk and beam_waist_um, or neither")
    if isinstance(trap_hz, int | float):
        raise InputError("trap_hz needs three frequencies, not 1. For a flat trap, give shape and axial_hz")
    if len(trap_hz) != 3:
        raise InputError(f"trap_hz needs three frequencies, not {len(trap_hz)}")
    given = {
        "atoms": atoms,
        "n_cut": n_cut,
        "mass_amu": mass,
        "scattering_length_a0": scattering_length,
        "temperature_nk": temperature_nk,
        "temperature_tc": temperature_tc,
        "cutoff_nk": cutoff_nk,
        "beam_height_nk": beam_height_nk,
        "beam_waist_um": beam_waist_um,
    }
    for name, value in [*given.items(), *(("trap_hz", f) for f in trap_hz)]:
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{name} must be positive and finite, not {value}")
    if not (math.isfinite(mu_nk or 0) and math.isfinite(abs(beam_position_um))):
        raise InputError(f"mu_nk and beam_position_um must be finite, not {mu_nk} and {beam_position_um}")

    mean_hz = math.prod(trap_hz) ** (1 / 3)
    units = Units.of(mass, mean_hz)
    frequencies = tuple(f / mean_hz for f in trap_hz)
    a = scattering_length * BOHR_RADIUS_UM / units.length_um
    critical_nk = critical_temperature(atoms) * units.energy_nk
    nk = temperature_nk or (temperature_tc or 0) * critical_nk
    fraction = temperature_tc or nk / critical_nk
    temperature = nk / units.energy_nk
    beam = (beam_height_nk or 0) / units.energy_nk, (beam_waist_um or 0) / units.length_um
    centre = beam_position_um / units.length_um
    share = local_share(atoms, frequencies)

    def cutoff_at(mu: float) -> float:
        return cutoff_nk / units.energy_nk if cutoff_nk else natural_cutoff(mu, temperature, n_cut, frequencies, share)

    if mu_nk is not None:
        mu = mu_nk / units.energy_nk
    else:
        mu = hartree_fock.chemical_potential(
            atoms,
            temperature,
            lambda trial: hartree_fock.condensate_atoms(trial, a, frequencies, *beam, centre),
            halvings=48 if share < 1 else 6,  # Where it is only the first guess, it may be rough.
        )
        if share:
            gas = equilibrium.TrappedGas(
                frequencies, 4 * math.pi * a, temperature, cutoff_at, equilibrium.gaussian_beam(*beam, centre)
            )
            mu += share * (gas.chemical_potential(atoms, mu + 0.02 * temperature) - mu)
    cutoff = cutoff_at(mu)

    if cutoff <= mu + 1e-4 * temperature:
        cure = f"raise the temperature or lower n_cut (now {n_cut:g})"
        if _cures(mu, frequencies, temperature, share)[0] == TOO_COLD_FOR_A_FIELD:
            cure += f". {TOO_COLD_FOR_A_FIELD}"
        if cutoff_nk:
            cure = f"raise cutoff_nk to about {(mu + 0.4 * temperature) * units.energy_nk:.3g}"
        raise InputError(
            f"at {nk:.4g} nK ({fraction:.3g} T_c) the cutoff, {cutoff:.4g} ħω̄, is not above μ = {mu:.4g} ħω̄, so the "
            f"reservoir has no meaning: {cure}"
        )
    if cutoff_nk:
        n_cut = occupation_at(cutoff, mu, temperature, frequencies, share)
    lowest = max(cutoff, 0)  # Of the reservoir's levels.
    return Estimate(
        frequencies,
        4 * math.pi * a,
        temperature,
        mu,
        cutoff,
        reservoir.growth_rate(a, mu, lowest, temperature),
        reservoir_atoms(mu, lowest, temperature, frequencies, share),
        nk,
        fraction,
        units.time_s,
        units.length_um,
        units.energy_nk,
        tuple(map(str, caveats(n_cut, mu, cutoff, frequencies, temperature, fraction, share))),
    )
