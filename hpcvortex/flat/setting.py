"""From a job to the μ, the cutoff and the walls of a flat trap."""

import math

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.flat import slab_gas
from hpcvortex.flat.keys import FlatKeys
from hpcvortex.flat.outline import Drawn
from hpcvortex.flat.slab_gas import LOWEST, SlabGas
from hpcvortex.flat.trap import Trap
from hpcvortex.gas.units import BOHR_RADIUS_UM, Units
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Drive, Gas

_ROUNDS = 3  # Walls depend on μ, and the μ of a given number of atoms depends a little on the walls.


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
    if isinstance(trap.outline, Drawn) and -trap.outline.distances.min() < trap.bulk_mu**-0.5:
        raise InputError(
            "[trap] map holds no gas: where it is low, it is nowhere two healing lengths wide, which is "
            f"{2 * trap.bulk_mu**-0.5 * trap.units.length_um:.2g} µm. Check size_um, and that it is dark where "
            "the atoms are"
        )


def trap_and_gas(job: Job, temperature_nk: float) -> tuple[Trap, Gas]:
    keys, given = job.read(FlatKeys), job.gas
    units = Units.of(given.mass_amu, keys.axial_hz)
    bare, beam = Trap.without_walls(job.trap.shape, keys, units), Drive.of(job.beam, units)
    g = 4 * math.pi * given.scattering_length_a0 * BOHR_RADIUS_UM / units.length_um
    temperature, fixed = temperature_nk / units.energy_nk, given.cutoff_nk and given.cutoff_nk / units.energy_nk

    def filled(mu: float) -> tuple[Trap, SlabGas, float]:
        cutoff = _checked_cutoff(
            fixed or slab_gas.natural_cutoff(mu, temperature, given.n_cut), mu, temperature, job, units
        )
        trap = bare.with_walls(keys, mu, cutoff)
        _check_map(trap)
        patches = trap.patches(beam.beam if beam.beam_height else None)
        return trap, SlabGas(g, temperature, *patches, trap.area, fixed, given.n_cut), cutoff

    if given.mu_nk is not None:
        mu = given.mu_nk / units.energy_nk
    elif keys.density_per_um2:
        mu = _mu_of_density(keys.density_per_um2 * units.length_um**2, g, temperature, fixed, given.n_cut)
    else:
        area = math.prod(bare.cell) if keys.map else bare.area
        mu = _mu_of_density(given.atoms / area, g, temperature, fixed, given.n_cut)
        for _ in range(_ROUNDS):
            mu = filled(mu)[1].chemical_potential(given.atoms, mu)
    trap, slab, cutoff = filled(mu)
    n_cut = 1 / math.expm1(slab_gas.gap_at_cutoff(mu, cutoff) / temperature) if fixed else given.n_cut
    return trap, Gas(given.atoms or slab.atoms(mu).total, g, temperature, mu, cutoff, n_cut)
