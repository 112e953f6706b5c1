"""The superfluid density of a uniform gas, from the fluctuations of its momentum in equilibrium.

    n_s = n_C − ⟨P_x²⟩/(A T) − Σ_levels k_c² N(k_c)/4π

The last term is the part of the normal fluid that the cutoff hides; N(k_c) is a mode's occupation there. Without it a
normal gas would seem to be superfluid.
"""

import math
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.field.modes import Modes
from hpcvortex.model import roles
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Series

_RIM = 0.25  # The share of a level's modes, counted from the cutoff, that gives its occupation there.


def _atoms_at_the_cutoff(modes: Modes, occupations: np.ndarray, temperature: float, area: float) -> float:
    """Σ A k_c² N(k_c)/4π. A level with M modes has A k_c²/4π = M, and near the cutoff 1/N grows as ε/T."""
    total = 0.0
    for level in range(modes.axis_modes[2]):
        own = np.flatnonzero(modes.modes[:, 2] == level)
        energies = modes.energies[own]
        rim = energies >= np.quantile(energies, 1 - _RIM)
        beyond_rim = energies.min() + 2 * math.pi * len(own) / area - energies[rim].mean()
        total += len(own) / (1 / max(occupations[own][rim].mean(), 1e-300) + beyond_rim / temperature)
    return total


@final
@dataclass(frozen=True)
class Superfluid(Feature, roles.Sampler):
    PHASE = Phase.MEASURING

    def is_on(self, point: Point) -> bool:
        return point.geometry.is_uniform and not point.drive.has_potential

    def equilibrium_series(self, point: Point) -> dict[str, Series]:
        return {
            "momentum_squared": Series("the mean of P_x² and P_y² before the vortices are imprinted", "ħ²/ā²"),
            "cutoff_atoms": Series(
                "the sum over levels of the number of modes times the occupation at the cutoff, A Σ k_c² "
                "N(k_c)/4π, for the superfluid density"
            ),
        }

    def sample(self, point: Point, modes: Modes, fields: np.ndarray) -> dict[str, float]:
        occupations, cell = np.abs(fields.astype(complex)) ** 2, np.array(modes.period)
        momenta = occupations @ (2 * np.pi * modes.modes[:, :2] / cell)
        return {
            "momentum_squared": float(np.mean(momenta**2)),
            "cutoff_atoms": _atoms_at_the_cutoff(modes, occupations.mean(axis=0), point.gas.temperature, cell.prod()),
        }


def superfluid_density(point: Point, atoms: np.ndarray, momentum_squared: np.ndarray, hidden: np.ndarray) -> np.ndarray:
    """n_s in the plane, from each trajectory's N_C and its two stored values."""
    return (atoms - momentum_squared / point.gas.temperature - hidden) / point.geometry.area
