"""Loss at a fixed temperature: the gas that is left of an equilibrium gas, and how fast its field empties.

The reservoir takes the μ at which the whole gas holds the atoms that are left. A saturated thermal cloud then hardly
shrinks, so the field loses more than its share: dN_C/dt = −(N_T/τ) ∂N_C/∂N_T. That is taken from the field directly,
and not left to Γ, so N_T follows exp(−t/τ) however slow the reservoir is.

The PGPE exchanges no atoms, so its field and its reservoir each lose their own share. The same holds once a gas is so
dilute that a classical field would keep too many atoms in equilibrium.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from hpcvortex.gas.quadrature import secant, solve
from hpcvortex.model.point import Point, equilibrium_of, with_gas

LASTS = 10  # In loss times. Next to nothing is left by then, and the loss ends.
_THREE_BODY_LASTS = 1e4  # That loss slows down as the gas thins.
_MU_STEP = 1e-3  # In k_BT, for a derivative.


class Depleted(NamedTuple):
    point: Point
    field_rate: float  # −d ln N_C/dt, in units of 1/τ.


def duration(point: Point) -> float:
    """For how long atoms are lost."""
    return LASTS * point.reservoir.loss_time or _THREE_BODY_LASTS * point.reservoir.three_body_time


def share_left(point: Point, t: float) -> float:
    """After one-body loss alone. `timeline.share_left` counts both kinds."""
    loss_time = point.reservoir.loss_time
    return math.exp(-min(max(t, 0) / loss_time, LASTS)) if loss_time else 1.0


@functools.lru_cache(maxsize=1024)  # Every trajectory of a point asks for the same ones.
def depleted(now: Point, left: float) -> Depleted:
    """`now` is one moment of the stages, without any loss. `left` is the share of its atoms that remains."""
    gas, geometry = now.gas, now.geometry
    if not gas.has_field:
        mu = equilibrium_of(now, gas).chemical_potential(left * gas.atoms, gas.mu)
        return Depleted(with_gas(now, replace(gas, mu=mu, atoms=left * gas.atoms)), 1.0)
    in_field = geometry.gas.equilibrium(gas, now.drive).field_atoms

    def in_reservoir(mu: float) -> float:
        return geometry.gas.reservoir_atoms(replace(gas, mu=mu), now.drive.rotation)

    def in_all(mu: float) -> float:
        mu = min(mu, gas.mu)  # The search must not reach the cutoff.
        return in_field(mu) + in_reservoir(mu)

    def with_mu(mu: float) -> Point:
        return with_gas(now, replace(gas, mu=mu, atoms=left * gas.atoms))

    own_share = left * in_reservoir(gas.mu)
    if now.theory.growth:
        atoms = left * in_all(gas.mu)
        mu = min(secant(in_all, atoms, gas.mu, gas.temperature), gas.mu)
        if in_reservoir(mu) >= own_share:
            lower = mu - _MU_STEP * gas.temperature
            from_field = (in_field(mu) - in_field(lower)) / (in_all(mu) - in_all(lower))
            return Depleted(with_mu(mu), from_field * atoms / in_field(mu))
    lowest = min(gas.mu, 0) + gas.temperature * math.log(left) - 2 * gas.cutoff
    return Depleted(with_mu(solve(in_reservoir, own_share, lowest, gas.mu, halvings=28)), 1.0)
