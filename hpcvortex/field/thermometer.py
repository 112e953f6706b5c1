"""A field's own temperature and chemical potential, whatever its reservoir has been told to do.

In equilibrium every mode obeys Re⟨c* ∂H/∂c*⟩ − μ⟨|c|²⟩ = T. Summed over the lower and over the upper half of the modes,
that gives two equations for T and μ. H is taken in the bare trap, so neither value jumps when a beam does.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_CLEARANCE = 1.4  # The cutoff over μ, from which on the condensate leaves the upper half of the modes alone.


class Reading(NamedTuple):
    """k_B T and μ, in the units of the energies."""

    temperature: float
    mu: float


@functools.lru_cache(maxsize=4)
def _halves(levels: bytes, cutoff: float) -> np.ndarray:
    """[lower or upper half, mode]: one for its modes. The energies come as bytes, so that the answer can be kept."""
    energies = np.frombuffer(levels)
    inside = energies <= cutoff + 1e-9
    upper = inside & (energies >= np.median(energies[inside]))
    return np.array([inside & ~upper, upper], float)


def read(energies: np.ndarray, c: np.ndarray, gradient: np.ndarray, cutoffs: Sequence[float]) -> Reading:
    """`gradient` is ∂H/∂c*. Of the rising `cutoffs` that the run has had, the first that is high enough counts.

    Modes that a stage has only just added are still empty, and would read too cold.
    """
    terms = np.array([np.ones(len(c)), (c.conj() * c).real, (c.conj() * gradient).real])  # Modes, atoms and work.
    for cutoff in cutoffs:
        sums = _halves(energies.tobytes(), cutoff) @ terms.T
        temperature, mu = np.linalg.lstsq(sums[:, :2], sums[:, 2], rcond=None)[0]
        if cutoff > _CLEARANCE * mu:
            break
    return Reading(max(float(temperature), 0.0), float(mu))
