"""From a job to the μ and the temperature of a gas with no field. Its condensate is the superfluid of `ThinGas`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.gas.quadrature import secant
from hpcvortex.gas.units import BOHR_RADIUS_UM
from hpcvortex.model import apparatus
from hpcvortex.model.engine import Request
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Drive, Gas, Place
from hpcvortex.model.theory import POINT_VORTEX
from hpcvortex.model.thin_gas import ThinGas, slab_of

_ROUNDS = 4  # A map's walls depend on μ, and the μ of a given number of atoms depends on the walls.
_FIRST_NK = 100.0
_CLOSE = 0.01  # Relative. The atoms jump at the transition, so not every number can be reached.
_DIGITS = 4  # Of a temperature that is solved for. It names the point, so its last bits must not depend on the machine.


class Setting(NamedTuple):
    place: Place
    geometry: Geometry
    gas: Gas


def _amount(job: Job, thin: ThinGas) -> tuple[Callable[[float], float], float]:
    """What the job fixes, as a function of μ, and its value."""
    slab, floor = slab_of(thin.geometry, thin.gas), np.zeros(1)

    def in_bulk(mu: float) -> float:
        return (slab._replace(mu=mu).density(floor) + slab._replace(mu=mu).thermal_density(floor)).item()

    if job.gas.condensate_atoms:
        return lambda mu: thin.atoms(mu).condensate, job.gas.condensate_atoms
    if density_per_um2 := job.values["density_per_um2"]:
        return in_bulk, density_per_um2 * thin.geometry.units.length_um**2
    return lambda mu: thin.atoms(mu).total, job.gas.atoms


def _filled(job: Job, bare: Geometry, temperature_nk: float) -> ThinGas:
    units, drive = bare.units, apparatus.drive_of(job, bare.units)
    g = 4 * math.pi * job.gas.scattering_length_a0 * BOHR_RADIUS_UM / units.length_um
    mu = 0.6 * bare.vortices.axial_frequency if job.gas.mu_nk is None else job.gas.mu_nk / units.energy_nk
    gas = Gas.without_field(0.0, g, temperature_nk / units.energy_nk, mu)
    for _ in range(_ROUNDS * (job.gas.mu_nk is None)):
        thin = ThinGas(bare.for_thin_gas(job, gas), gas, drive)
        gas = replace(gas, mu=secant(*_amount(job, thin), gas.mu, thin.scale(gas.mu)))
    return ThinGas(bare.for_thin_gas(job, gas), gas, drive)


def _over_critical(job: Job, thin: ThinGas) -> float:
    """T/T_c, or NaN in a flat trap."""
    atoms = job.gas.atoms or thin.atoms(thin.gas.mu).total
    return thin.gas.temperature / thin.geometry.gas.critical_temperature(atoms, Drive())


def _temperature_nk(job: Job, bare: Geometry, asked: float) -> float:
    if job.sweep.temperatures_nk:
        return asked
    if job.sweep.temperatures_tc and job.gas.atoms:
        return asked * bare.gas.critical_temperature(job.gas.atoms, Drive()) * bare.units.energy_nk

    def warmth(logarithm: float) -> float:
        thin = _filled(job, bare, math.exp(min(max(logarithm, -7), 12)))
        total, condensate = thin.atoms(thin.gas.mu)
        return _over_critical(job, thin) if job.sweep.temperatures_tc else total / max(condensate, 1e-6 * total) - 1

    wanted = asked if job.sweep.temperatures_tc else 1 / asked - 1
    found = secant(warmth, wanted, math.log(_FIRST_NK), 1.0)
    if not abs(warmth(found) / wanted - 1) < _CLOSE:
        raise InputError("this gas cannot reach that, since its superfluid ends with a jump: ask for a colder one")
    return float(f"{math.exp(found):.{_DIGITS}g}")


def setting_of(request: Request) -> Setting:
    job, bare = request.job, request.geometry.bare(request.job, request.trap)
    temperature_nk = _temperature_nk(job, bare, request.temperature)
    thin, keys = _filled(job, bare, temperature_nk), job.gas
    total, condensate = thin.atoms(thin.gas.mu)
    if not condensate:
        raise InputError("there is no superfluid to hold a point vortex: lower the temperature, or add atoms")
    if keys.condensate_atoms and abs(condensate / keys.condensate_atoms - 1) > _CLOSE:
        raise InputError(
            f"a superfluid of {keys.condensate_atoms:.3g} atoms cannot be reached, since it begins with a jump to "
            f"about {condensate:.3g}: ask for more, or lower the temperature"
        )
    over_critical = request.temperature if job.sweep.temperatures_tc else round(_over_critical(job, thin), 3)
    place = Place(POINT_VORTEX, temperature_nk, over_critical if over_critical > 0 else 0.0, scan=request.scanned)
    atoms = keys.atoms if keys.atoms and keys.mu_nk is None else total
    gas = replace(thin.gas, atoms=atoms, mu_given=keys.mu_nk is not None, condensate_atoms=keys.condensate_atoms or 0.0)
    return Setting(place, thin.geometry, gas)
