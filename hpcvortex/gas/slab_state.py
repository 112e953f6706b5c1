"""The equation of state of a uniform slab: its superfluid and thermal atoms in unit area, at any μ and T.

Units are ħ = m = k_B = ω_z = 1, so g = 4πa/l_z, and μ includes the zero-point energy of 1/2. Arguments broadcast, and
need g > 0 and T ≥ 0. `slab_levels` is solved along a ladder of densities once for each g and T, which takes some
milliseconds. Any number of μ are then read off that curve.

The superfluid is Hartree-Fock's quasi-condensate. It ends where nλ² falls to 4, with λ² = 2π/T, as at the
Berezinskii-Kosterlitz-Thouless transition, or earlier if μ ceases to fall with n. Both densities jump there.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.gas import kinetic_table, slab_levels
from hpcvortex.gas.interpolation import cubic
from hpcvortex.gas.kinetic_table import ZERO_POINT

_RUNG, _FINE = 0.5, 32  # The ladder's step in the logarithm of a density, and the points interpolated in each.
_COLDEST = 1e-7  # A colder gas is taken to have no thermal atoms. Its gaps would drown in rounding.
_NORMAL_RANGE = (1e-3, 100.0)  # Of the lowest level's Nλ², where there is no superfluid.


class _Curve(NamedTuple):
    """Closely spaced states of one g and T, in rising order of μ."""

    mu: np.ndarray
    shift: np.ndarray  # The part of μ that is due to the thermal atoms.
    thermal: np.ndarray


def thinned_mu(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """The μ whose condensate of T = 0 has this gas's superfluid density. It is 1/2 where there is no superfluid."""
    g, mu, temperature = broadcast(g, mu, temperature)
    thinned = np.array(mu)
    for own_g, own_t, chosen in _isotherms(g, temperature):
        curve = _superfluid_curve_to(own_g, own_t, mu[chosen].max())
        thinned[chosen] -= np.interp(mu[chosen], curve.mu, curve.shift, left=math.inf)
    return np.asarray(np.maximum(thinned, ZERO_POINT))


def has_superfluid(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """True below the transition."""
    return thinned_mu(g, mu, temperature) > ZERO_POINT


def superfluid_density(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """The superfluid's atoms in unit area. 0 where there is none."""
    return kinetic_table.density(thinned_mu(g, mu, temperature)) / np.asarray(g, float)


def thermal_density(g: ArrayLike, mu: ArrayLike, temperature: ArrayLike) -> np.ndarray:
    """All other atoms in unit area, on either side of the transition. μ may be negative."""
    g, mu, temperature = broadcast(g, mu, temperature)
    density = np.zeros(mu.shape)
    for own_g, own_t, chosen in _isotherms(g, temperature):
        own_mu = mu[chosen]
        curve = _superfluid_curve_to(own_g, own_t, own_mu.max())
        found = np.interp(own_mu, curve.mu, curve.thermal)
        if (normal := own_mu < curve.mu[0]).any():
            curve = _normal_curve(own_g, own_t)
            boltzmann = np.minimum(own_mu[normal] - curve.mu[0], 0) / own_t
            found[normal] = np.exp(np.interp(own_mu[normal], curve.mu, np.log(curve.thermal)) + boltzmann)
        density[chosen] = found
    return density


def broadcast(*values: ArrayLike) -> list[np.ndarray]:
    """As arrays of floats, all of one shape."""
    return list(np.broadcast_arrays(*(np.asarray(value, float) for value in values)))


def _isotherms(g: np.ndarray, temperature: np.ndarray) -> Iterator[tuple[float, float, np.ndarray]]:
    """Each pair of g and T that has thermal atoms, and a mask of the places that have this pair."""
    pairs = g + 1j * temperature
    for pair in np.unique(pairs[temperature >= _COLDEST]):
        yield float(pair.real), float(pair.imag), pairs == pair


def _least_superfluid(temperature: float) -> float:
    """n = 4/λ²."""
    return 2 * temperature / math.pi


def _superfluid_curve_to(g: float, temperature: float, mu: float) -> _Curve:
    """One that reaches past this μ. Far above the transition, where the solver might not converge, it is empty."""
    if mu <= ZERO_POINT + slab_levels.bulk_critical_mu(g, temperature) / 2:
        return _Curve(np.array([math.inf]), np.zeros(1), np.zeros(1))
    most = float(kinetic_table.density(np.array(mu))) / g
    needed = math.log(max(most / _least_superfluid(temperature), 1)) / _RUNG + 3  # With room for the interpolation.
    return _superfluid_curve(g, temperature, 4 * math.ceil(needed / 4))  # In fours, so that the cache serves near μ.


def _fine_places(rungs: int) -> np.ndarray:
    return np.arange((rungs - 1) * _FINE + 1) / _FINE


@functools.lru_cache(maxsize=512)
def _superfluid_curve(g: float, temperature: float, rungs: int) -> _Curve:
    """It begins at the transition, or else lies wholly above the μ that it was made for."""
    place = _fine_places(rungs)
    atoms = _least_superfluid(temperature) * np.exp(_RUNG * place)
    shift, thermal = (cubic(x, place) for x in slab_levels.with_condensate(g, temperature, atoms[::_FINE]))
    shift, thermal = np.maximum(shift, 0), np.maximum(thermal, 0)  # A cubic overshoots where they die away.
    mu = kinetic_table.chemical_potential(g * atoms) + shift
    stable = slice(int(mu.argmin()), None)
    return _Curve(mu[stable], shift[stable], thermal[stable])


@functools.lru_cache(maxsize=512)
def _normal_curve(g: float, temperature: float) -> _Curve:
    """From a nearly classical gas to one that is past the transition."""
    least, most = _NORMAL_RANGE
    place = _fine_places(math.ceil(math.log(most / least) / _RUNG))
    gaps = -temperature * np.log1p(-np.exp(-least * np.exp(_RUNG * place)))
    shifts, atoms = slab_levels.without_condensate(g, temperature, gaps[::_FINE])
    thermal = np.exp(cubic(np.log(atoms), place))
    shift = thermal * cubic(shifts / atoms, place)
    return _Curve(ZERO_POINT + shift - gaps, shift, thermal)
