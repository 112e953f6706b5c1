"""The kinetic friction: thermal waves scatter off a vortex in a uniform slab, and give it their momentum.

Units are ħ = m = k_B = ω_z = 1, so g = 4πa/l_z, and μ includes the zero-point energy of 1/2. Arguments broadcast, and
need g > 0 and T ≥ 0. In a cloud, give each place its local μ.

The thermal atoms thin the condensate. So the vortex is that of the condensate of T = 0 with the superfluid's density.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.caveat import Caveat, means_nothing, take_care
from hpcvortex.gas import kinetic_table
from hpcvortex.gas.kinetic_table import HIGHEST_MU, ZERO_POINT
from hpcvortex.gas.slab_state import broadcast, thinned_mu

# Of the density at T = 0 and the same μ. With less, the thermal atoms are over a seventh of those at the vortex.
LEAST_KEPT = 0.75


class Limits(NamedTuple):
    """Where the kinetic friction does not hold, as one mask for each reason."""

    no_superfluid: np.ndarray
    near_transition: np.ndarray  # There is a superfluid, but with under LEAST_KEPT of its density at T = 0.
    beyond_table: np.ndarray


def friction(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """α = D/2πn, with D the drag and n the superfluid's atoms in unit area. NaN where there is no superfluid."""
    return unthinned_friction(g, thinned_mu(g, mu, temperature), temperature)


def unthinned_friction(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """α of the condensate of T = 0 at this μ, among the waves of this T. NaN for μ ≤ 1/2."""
    g, mu, temperature = broadcast(g, mu, temperature)
    alpha, some = np.full(mu.shape, math.nan), mu > ZERO_POINT
    drag, density = kinetic_table.drag(mu[some], temperature[some]), kinetic_table.density(mu[some]) / g[some]
    alpha[some] = drag / (2 * math.pi * density)
    return alpha


def core_size(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """b, such that a vortex at the centre of a uniform disc has the energy πn ln(R/b). Infinite with no superfluid."""
    with np.errstate(divide="ignore"):
        return kinetic_table.core_size(thinned_mu(g, mu, temperature))


def limits(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> Limits:
    """Whether the theory fails at each place, and why."""
    thinned = thinned_mu(g, mu, temperature)
    cold = kinetic_table.density(np.maximum(np.asarray(mu, float), ZERO_POINT))
    thin = kinetic_table.density(thinned) < LEAST_KEPT * cold
    return Limits(thinned <= ZERO_POINT, thin & (thinned > ZERO_POINT), thinned > HIGHEST_MU * (1 + 1e-9))


def caveats(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> list[Caveat]:
    """One for each of the `limits` that any of these places breaks."""
    broken, found = limits(g, mu, temperature), []
    if broken.no_superfluid.any():
        cause = f"{_where(broken.no_superfluid)}the gas is above its transition, so it has no kinetic friction"
        cure = "Lower the temperature or raise μ, which includes the zero-point energy ħω_z/2"
        found.append(means_nothing("no superfluid", cause, cure))
    if broken.near_transition.any():
        cause = (
            f"{_where(broken.near_transition)}thermal atoms thin the superfluid by over {1 - LEAST_KEPT:.0%}, "
            "and the kinetic friction assumes that they are few"
        )
        found.append(take_care("near transition", cause, "Take it as a rough guide, or measure α with the SPGPE"))
    if broken.beyond_table.any():
        cause = (
            f"{_where(broken.beyond_table)}μ is over {HIGHEST_MU:g} ħω_z, where the kinetic friction's table ends, "
            "so α is extrapolated"
        )
        found.append(take_care("beyond table", cause, "Take it as a rough guide: so long a vortex also bends"))
    return found


def _where(mask: np.ndarray) -> str:
    return "" if mask.all() else f"for {mask.sum()} of {mask.size} values, "
