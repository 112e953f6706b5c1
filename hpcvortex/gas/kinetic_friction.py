"""The kinetic friction from a laboratory's numbers."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field.checks import finite_numbers
from hpcvortex.gas import kinetic
from hpcvortex.gas.species import constants
from hpcvortex.gas.units import BOHR_RADIUS_UM, Units


def kinetic_friction(
    *,
    axial_hz: ArrayLike,
    mu_nk: ArrayLike,
    temperature_nk: ArrayLike,
    species: str | None = None,
    mass_amu: ArrayLike | None = None,
    scattering_length_a0: ArrayLike | None = None,
) -> float | np.ndarray:
    """The friction α of a straight vortex, from the thermal waves that scatter off it. It has no cutoff and no noise.

    The gas is uniform in the plane, and held along the vortex by a harmonic trap of `axial_hz`. In a cloud, give the
    local μ at the vortex. `mu_nk` includes the zero-point energy ħω_z/2. The atom is a `species`, or else has
    `mass_amu` and `scattering_length_a0`. Numbers give a float, and arrays broadcast.

    α = D/2πħn, where D is the drag for unit speed and n the superfluid's atoms in unit area. It is NaN where there is
    no superfluid. A warning says so, and also if the gas is near its transition or μ is over 12 ħω_z.
    """
    if species is not None and not isinstance(species, str):
        raise InputError(f'species must be one name, such as "Na23", not {species!r}')
    # Any number stands in for an array here: `constants` only fills in what is missing.
    mass, length = constants(species, None if mass_amu is None else 1, None if scattering_length_a0 is None else 1)
    hz, mu, temperature, masses, lengths = _checked(
        axial_hz=axial_hz,
        mu_nk=mu_nk,
        temperature_nk=temperature_nk,
        mass_amu=mass if mass_amu is None else mass_amu,
        scattering_length_a0=length if scattering_length_a0 is None else scattering_length_a0,
    )
    unit = Units.of(mass_amu=1, frequency_hz=1)
    energy_nk, length_um = unit.energy_nk * hz, unit.length_um / np.sqrt(masses * hz)
    gas = 4 * math.pi * lengths * BOHR_RADIUS_UM / length_um, mu / energy_nk, temperature / energy_nk

    alpha = kinetic.friction(*gas)
    for caveat in kinetic.caveats(*gas):
        warnings.warn(str(caveat), stacklevel=2)
    return alpha if alpha.ndim else float(alpha)


def _checked(**given: ArrayLike) -> list[np.ndarray]:
    """As arrays that broadcast together. Only the temperature may be 0."""
    arrays = {name: finite_numbers(value, name, "iuf").astype(float) for name, value in given.items()}
    for name, values in arrays.items():
        may_be_zero = name == "temperature_nk"
        if np.any(values < 0 if may_be_zero else values <= 0):
            raise InputError(f"{name} must be {'0 or more' if may_be_zero else 'positive'}, not {values.min():g}")
    try:
        np.broadcast_shapes(*(values.shape for values in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {values.shape}" for name, values in arrays.items() if values.ndim)
        raise InputError(f"the shapes of {shapes} do not broadcast together") from None
    return list(arrays.values())
