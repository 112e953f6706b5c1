"""From a job to the μ, the cutoff and the walls of a flat trap."""

import math

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.flat import slab_gas
from hpcvortex.flat.keys import FlatKeys
from hpcvortex.flat.maps import Landscape, Traced
from hpcvortex.flat.slab_gas import LOWEST, SlabGas
from hpcvortex.flat.trap import Trap
from hpcvortex.gas import reservoir
from hpcvortex.gas.units import BOHR_RADIUS_UM, Units
from hpcvortex.model import apparatus
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Gas

_ROUNDS = 3  # Walls depend on μ, and the μ of a given number of atoms depends a little on the walls.
_LEAST_AREA = 1.0  # Of a map's gas. A smaller one would be narrower than it is thick.


def _mu_of_density(density: float, g: float, temperature: float, cutoff: float | None, n_cut: float) -> float:
    uniform = SlabGas(g, temperature, np.zeros(1), np.ones(1), 1.0, cutoff, n_cut)
    two_dimensional, thomas_fermi = g * density / math.sqrt(2 * math.pi), (3 * g * density / 32**0.5) ** (2 / 3)
    return uniform.chemical_potential(density, LOWEST + min(two_dimensional, thomas_fermi))


def _checked_cutoff(cutoff: float, mu: float, temperature: float, job: Job, units: Units) -> float:
    if cutoff < LOWEST:
        cure = "raise cutoff_nk" if job.gas.cutoff_nk else "add atoms, or lower the temperature or n_cut"
        raise InputError(
            f"the cutoff, {cutoff * units.energy_nk:.4g} nK, lies below the lowest level, ħω_z/2 = "
            f"{LOWEST * units.energy_nk:.4g} nK, from which μ and the cutoff both count: {cure}"
        )
    if cutoff <= mu + 1e-4 * temperature:
        wanted = slab_gas.natural_cutoff(mu, temperature, 2) * units.energy_nk
        raise InputError(
            f"the cutoff, {cutoff * units.energy_nk:.4g} nK, is not above μ = {mu * units.energy_nk:.4g} nK, so the "
            f"reservoir has no meaning: raise cutoff_nk to about {wanted:.3g}"
        )
    return cutoff


def _check_map(trap: Trap) -> None:
    """A condensate needs a healing length or so on every side."""
    if isinstance(trap.outline, Traced | Landscape) and trap.outline.deepest < trap.bulk_mu**-0.5:
        raise InputError(
            "[trap] map holds no gas: where it is low, it is nowhere two healing lengths wide, which is "
            f"{2 * trap.bulk_mu**-0.5 * trap.units.length_um:.2g} µm. Check size_um, and that it is dark where "
            "the atoms are"
        )


def _rough_area(bare: Trap) -> float:
    """For a first guess. A map's gas is taken to fill its lower half."""
    if bare.map is None:
        return bare.area
    heights = bare.map.values
    return math.prod(bare.cell) * float(np.mean(heights <= (heights.min() + heights.max()) / 2))


def trap_and_gas(job: Job, bare: Trap, temperature_nk: float) -> tuple[Trap, Gas]:
    keys, given, units, beam = job.read(FlatKeys), job.gas, bare.units, apparatus.drive_of(job, bare.units)
    g = 4 * math.pi * given.scattering_length_a0 * BOHR_RADIUS_UM / units.length_um
    temperature, fixed = temperature_nk / units.energy_nk, given.cutoff_nk and given.cutoff_nk / units.energy_nk

    def filled(mu: float) -> tuple[Trap, SlabGas, float]:
        cutoff = _checked_cutoff(
            fixed or slab_gas.natural_cutoff(mu, temperature, given.n_cut), mu, temperature, job, units
        )
        trap = bare.with_walls(keys, mu, cutoff)
        _check_map(trap)
        return trap, SlabGas(g, temperature, *trap.patches(beam), trap.area, fixed, given.n_cut), cutoff

    if given.mu_nk is not None:
        mu = given.mu_nk / units.energy_nk
    elif keys.density_per_um2:
        mu = _mu_of_density(keys.density_per_um2 * units.length_um**2, g, temperature, fixed, given.n_cut)
    else:
        area = _rough_area(bare)
        if keys.map and area < _LEAST_AREA:
            raise InputError(
                f"[trap] map holds no gas: it is low over only {area * units.length_um**2:.2g} µm². Check size_um, "
                "and that it is dark where the atoms are"
            )
        mu = _mu_of_density(given.atoms / area, g, temperature, fixed, given.n_cut)
        for _ in range(_ROUNDS):
            mu = filled(mu)[1].chemical_potential(given.atoms, mu)
    trap, slab, cutoff = filled(mu)
    n_cut = reservoir.occupation(slab_gas.gap_at_cutoff(mu, cutoff), temperature) if fixed else given.n_cut
    return trap, Gas(given.atoms or slab.atoms(mu).total, g, temperature, mu, cutoff, n_cut)
