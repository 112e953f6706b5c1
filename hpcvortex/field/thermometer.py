"""A field's own temperature and chemical potential, whatever its reservoir has been told to do.

In equilibrium every mode obeys Re⟨c* ∂H/∂c*⟩ − μ⟨|c|²⟩ = T. Summed over the lower and over the upper half of the modes,
that gives two equations for T and μ. H is taken in the bare trap, so neither value jumps when a beam does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_CLEARANCE = 1.4  # The cutoff over μ, from which on the condensate leaves the upper half of the modes alone.
_SINGULAR = 1e-12  # A determinant, over the square of its matrix's size.


class Reading(NamedTuple):
    """k_B T and μ, in the units of the energies."""

    temperature: float
    mu: float


def _solved(modes: Sequence[int], atoms: Sequence[float], work: Sequence[float]) -> tuple[float, float]:
    """T and μ from modes × T + atoms × μ = work, in both halves. If that leaves them open, the least that fit."""
    determinant = modes[0] * atoms[1] - modes[1] * atoms[0]
    if abs(determinant) > _SINGULAR * (sum(modes) + sum(atoms)) ** 2:
        temperature, mu = work[0] * atoms[1] - work[1] * atoms[0], modes[0] * work[1] - modes[1] * work[0]
        return temperature / determinant, mu / determinant
    temperature, mu = np.linalg.lstsq(np.transpose([modes, atoms]), work, rcond=None)[0].tolist()
    return temperature, mu


class Thermometer:
    """For fields of the modes with these energies."""

    def __init__(self, energies: np.ndarray) -> None:
        self._energies, self._kept = energies, dict[float, tuple[np.ndarray, list[int]]]()

    def _halves(self, cutoff: float) -> tuple[np.ndarray, list[int]]:
        """One for each half's modes, as [lower or upper half, mode], and how many each has."""
        if cutoff not in self._kept:
            inside = self._energies <= cutoff + 1e-9
            upper = inside & (self._energies >= np.median(self._energies[inside]))
            halves = np.array([inside & ~upper, upper])
            self._kept[cutoff] = halves.astype(float), halves.sum(axis=1).tolist()
        return self._kept[cutoff]

    def read(self, c: np.ndarray, gradient: np.ndarray, cutoffs: Sequence[float]) -> Reading:
        """`gradient` is ∂H/∂c*. Of the rising `cutoffs` that the run has had, the first that is high enough counts.

        Modes that a stage has only just added are still empty, and would read too cold.
        """
        terms = (c.conj() * np.array([c, gradient])).real
        for cutoff in cutoffs:
            halves, modes = self._halves(cutoff)
            temperature, mu = _solved(modes, *terms.dot(halves.T).tolist())
            if cutoff > _CLEARANCE * mu:
                break
        return Reading(max(temperature, 0.0), mu)


def read(energies: np.ndarray, c: np.ndarray, gradient: np.ndarray, cutoffs: Sequence[float]) -> Reading:
    """`Thermometer.read`, for a single field."""
    return Thermometer(energies).read(c, gradient, cutoffs)
