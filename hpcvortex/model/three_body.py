"""Three-body loss, as mean-field theory expects it. K₃ is the condensate's constant, a sixth of a thermal gas's.

Thermal atoms bunch (Kagan, Svistunov and Shlyapnikov, JETP Lett. 42, 209, 1985), and the field's ρ = |ψ|² holds its
own bunching already. With the reservoir's density n_I,

    dN_T/dt = −K₃ ∫ (ρ³ + 9ρ²n_I + 18ρn_I² + 6n_I³),        dψ = … − (K₃/2) (ρ² + 6ρn_I + 6n_I²) ψ dt
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from hpcvortex.gas import profile
from hpcvortex.gas.quadrature import solve
from hpcvortex.model.parts import Gas
from hpcvortex.model.point import Point, equilibrium_of

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_HEIGHTS = (np.arange(48) + 0.5) / 48
_REACH = 3.0  # In k_BT above μ. The cube of the density has fallen by e⁹ there.


class Rates(NamedTuple):
    """Shares that are lost in unit time."""

    of_gas: float  # Of N_T.
    of_field: float  # Of N_C, by the term in the field's own equation.
    fastest: float  # Of the field, at the densest place.


def thermal_density(gap: np.ndarray, temperature: float, least_kinetic: np.ndarray | float = 0.0) -> np.ndarray:
    """∫ d³k/(2π)³ of the Bose occupation at `gap` + k²/2 above μ, over the k²/2 above `least_kinetic`."""
    low, high = (np.sqrt(2 * (least_kinetic + 0 * gap + more))[..., None] for more in (0, 14 * temperature))
    k = low + (high - low) * (_NODES + 1) / 2
    occupations = 1 / np.expm1(np.minimum((gap[..., None] + k**2 / 2) / temperature, 100))
    return ((high - low) / 2 * k**2 * occupations) @ _WEIGHTS / (2 * math.pi**2)


def reservoir_density(gas: Gas, trap: np.ndarray) -> np.ndarray:
    """n_I where the trap's own potential has these values, with a Thomas-Fermi condensate's mean field."""
    table = np.linspace(0, max(float(np.max(trap)), 1e-9), 200)
    densities = thermal_density(np.abs(table - gas.mu), gas.temperature, np.maximum(gas.cutoff - table, 0))
    return np.interp(trap, table, densities)


@functools.lru_cache(maxsize=1024)
def rates(now: Point) -> Rates:
    """For one moment's gas in equilibrium: a condensate of the estimate's atoms, in a Hartree-Fock thermal cloud."""
    gas, model = now.gas, now.geometry.gas
    equilibrium, (potentials, areas, w_z) = equilibrium_of(now, gas), model.patches(gas, now.drive, _REACH)
    total, condensate = equilibrium.atoms(gas.mu)
    reach = math.ceil(math.sqrt(2 * (max(gas.mu, 0) + _REACH * gas.temperature) / w_z + 6))
    volumes, z = 2 * reach / len(_HEIGHTS) / math.sqrt(w_z) * areas[:, None], reach * _HEIGHTS
    trap = potentials[:, None] + w_z * z**2 / 2

    def condensed(mu: float) -> np.ndarray:
        return w_z * profile.mean_field((mu - potentials) / w_z, z) / gas.g

    # The thermal atoms' mean field is part of μ, so the condensate has the shape of a lower one.
    mu = solve(lambda mu: float(np.sum(volumes * condensed(mu))), condensate, 0, 1.5 * max(gas.mu, 0) + w_z, 14)
    n_0, mu = (condensed(mu), mu) if gas.mu > w_z / 2 else (0 * trap, min(gas.mu, 0))
    thermal = thermal_density(np.maximum(trap + 2 * gas.g * n_0 - mu, 0), gas.temperature)
    above = np.minimum(reservoir_density(gas, trap), thermal)
    below = thermal - above

    def mean_cube(n: np.ndarray) -> np.ndarray:
        return n_0**3 + 9 * n_0**2 * n + 18 * n_0 * n**2 + 6 * n**3

    in_field = mean_cube(below) + 6 * (n_0**2 + 4 * n_0 * below + 2 * below**2) * above + 6 * (n_0 + below) * above**2
    constant = now.reservoir.three_body
    return Rates(
        constant * float(np.sum(volumes * mean_cube(thermal))) / total,
        constant * float(np.sum(volumes * in_field)) / max(equilibrium.field_atoms(gas.mu), 1e-9),
        constant * float(np.max(n_0**2 + 6 * n_0 * thermal + 6 * thermal**2)),
    )
