"""The condensate of T = 0 in a uniform slab, and how its vortex scatters waves, from the table of analysis/kinetic.

Units are ħ = m = k_B = ω_z = 1. μ includes the zero-point energy, so the 2-D limit is μ → 1/2. The functions take
arrays of μ > 1/2. Beyond the table the slab is taken as a stack of layers, whose thickness alone depends on ω_z: it
is the last row's slab, in a trap that is stiffer by μ/12, made thicker by that factor.
"""

import functools
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcvortex.gas.interpolation import bicubic, cubic

FILE = Path(__file__).with_suffix(".json")
ZERO_POINT, HIGHEST_MU = 0.5, 12.0
# The drag is integrated once, at these ln(T/T₁). It goes as T⁴ below them and as T above.
_LOG_TEMPERATURES = np.linspace(-8, 14, 89)


def thermal_weight(energy: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """−∂N/∂ε, for the Bose occupation N = 1/(e^{ε/T} − 1)."""
    x = np.minimum(energy / temperature, 600)
    return 1 / (4 * temperature * np.sinh(x / 2) ** 2)


class Row(NamedTuple):
    """One μ of the table. The rest is scaled with the excess e = μ − 1/2, and so stays finite in the 2-D limit."""

    mu: float
    density: float  # g n/e, with n the atoms in unit area.
    core_size: float  # b √e
    born_strength: float  # s_B/e
    energies: np.ndarray  # ε/e
    strengths: np.ndarray  # s(ε)/e

    @classmethod
    def from_json(cls, entries: dict[str, Any]) -> "Row":
        return cls(**entries)._replace(energies=np.array(entries["energies"]), strengths=np.array(entries["strengths"]))

    def strength(self, energy: np.ndarray) -> np.ndarray:
        """s/e at any ε/e.

        Long waves have s ∝ ε⁴. Above the last energy s = s_B/(1 + const/ε), or s ∝ 1/√ε in the 2-D limit.
        """
        within = np.exp(np.interp(np.log(energy), np.log(self.energies), np.log(self.strengths)))
        below, above = np.minimum(energy / self.energies[0], 1), np.minimum(self.energies[-1] / energy, 1)
        if not self.born_strength:
            return within * below**4 * np.sqrt(above)
        return within * below**4 / (above + (1 - above) * self.strengths[-1] / self.born_strength)

    def drag(self, temperature: np.ndarray) -> np.ndarray:
        """D/e = ∫ dε (−∂N/∂ε) s/e at each T/e of a 1-D array, by a two-point Gauss rule in ln ε between the entries."""
        known = np.log(self.energies)
        lowest, highest = min(known[0], math.log(temperature.min()) - 4), math.log(temperature.max()) + 4
        edges = np.union1d(known, np.arange(lowest, highest, 0.4))
        half = np.diff(edges)[:, None] / 2
        energy = np.exp(edges[:-1, None] + half * (1 + np.array([-1, 1]) / math.sqrt(3)))
        weighted = (half * energy * self.strength(energy)).ravel()
        return thermal_weight(energy.ravel(), temperature[:, None]) @ weighted


@functools.cache
def rows() -> tuple[Row, ...]:
    """Evenly spaced in ln μ, from the 2-D limit to HIGHEST_MU."""
    return tuple(map(Row.from_json, json.loads(FILE.read_text(encoding="utf-8"))))


@functools.cache
def _log_drags() -> np.ndarray:
    """ln(D/T), for each row and each of _LOG_TEMPERATURES.

    T₁ = e/(1 + e) is about where the spectrum ceases to be one branch of sound. At a fixed T/T₁ the rows differ little.
    """
    temperatures = [np.exp(_LOG_TEMPERATURES) / (1 + row.mu - ZERO_POINT) for row in rows()]
    return np.log([row.drag(t) / t for row, t in zip(rows(), temperatures, strict=True)])


def _locate(mu: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fractional row; the excess e there; and how much stiffer a trap brings this μ into the table."""
    within = np.minimum(mu, HIGHEST_MU)
    place = (len(rows()) - 1) * np.log(within / ZERO_POINT) / math.log(HIGHEST_MU / ZERO_POINT)
    return place, within - ZERO_POINT, mu / within


def density(mu: np.ndarray) -> np.ndarray:
    """g n, with n the atoms in unit area. It is √(2π) (μ − 1/2) in the 2-D limit."""
    place, excess, stiffer = _locate(mu)
    return np.exp(cubic(np.log([row.density for row in rows()]), place)) * excess * stiffer**1.5


def chemical_potential(gn: np.ndarray) -> np.ndarray:
    """The inverse of `density`."""
    excesses, densities = _close_densities()
    within = np.minimum(gn, densities[-1])
    excess = within * np.interp(within, densities, excesses / densities)
    return (ZERO_POINT + excess) * np.maximum(gn / densities[-1], 1) ** (2 / 3)


@functools.cache
def _close_densities() -> tuple[np.ndarray, np.ndarray]:
    """Closely spaced excesses e, and g n at each."""
    mus = np.geomspace(ZERO_POINT, HIGHEST_MU, 2000)[1:]
    return mus - ZERO_POINT, density(mus)


def core_size(mu: np.ndarray) -> np.ndarray:
    """b, such that a vortex at the centre of a uniform disc of radius R has the energy πn ln(R/b)."""
    place, excess, stiffer = _locate(mu)
    return cubic(np.array([row.core_size for row in rows()]), place) / np.sqrt(excess * stiffer)


def drag(mu: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """D = ∫ dε (−∂N/∂ε) s(ε): the force on a vortex that moves through the thermal waves, over its speed."""
    place, excess, stiffer = _locate(mu)
    first, second, last = _LOG_TEMPERATURES[[0, 1, -1]]
    with np.errstate(divide="ignore"):  # T = 0 rightly gives D = 0.
        log_t = np.log(temperature / stiffer * (1 + excess) / excess)
    within = bicubic(_log_drags(), place, (np.clip(log_t, first, last) - first) / (second - first))
    return temperature * stiffer * np.exp(within + 3 * np.minimum(log_t - first, 0))
