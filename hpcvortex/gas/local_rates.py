"""The reservoir's rates where the condensate's mean field, and any potential, lift the reservoir's atoms.

The field holds the atoms whose kinetic and trap energy is under ε_cut. So at a place where the condensate has the
density n₀, and the modes leave out a potential U, the reservoir begins at the true energy ε_cut + lift:

    lift = 2g n₀ + U,        𝓜(x) = 16πa²/(exp[(ε_cut + lift − μ)/T] − 1)

Γ(x) is likewise the published rate with μ − lift for μ.
"""

import numpy as np

from hpcvortex.gas import reservoir

_LIFTS = 5  # At which Γ is summed. Its logarithm is nearly linear between them.


def rates(
    g: float, mu: float, cutoff: float, temperature: float, lifts: np.ndarray, atoms: np.ndarray
) -> tuple[float, float]:
    """Γ and 𝓜 of a condensate, from places that have these lifts and hold these shares of its atoms.

    Γ is ∫ Γ(x) n₀ d³x/N₀, the rate of the condensate's own mode. 𝓜 is that at the highest lift.
    """
    a, ladder = g / (4 * np.pi), np.linspace(0, np.sqrt(lifts.max()), _LIFTS) ** 2
    gammas = [reservoir.growth_rate(a, mu - lift, cutoff, temperature) for lift in ladder.tolist()]
    gaps = np.log(cutoff - mu + lifts), np.log(cutoff - mu + ladder)
    gamma = np.average(np.exp(np.interp(*gaps, np.log(gammas))), weights=atoms) if atoms.any() else gammas[0]
    return float(gamma), reservoir.scattering_rate(a, mu - float(lifts.max()), cutoff, temperature)


def weights(gap: float, temperature: float, lifts: np.ndarray, reference: float) -> np.ndarray:
    """√(𝓜(x)/𝓜), where ε_cut − μ is `gap` and 𝓜 is the rate at the lift `reference`.

    A well without condensate counts as no lift, since the reservoir is taken to be undisturbed.
    """
    here, there = ((gap + lift) / temperature for lift in (np.maximum(lifts, 0), reference))
    return np.exp(np.minimum(there - here, reservoir.WIDEST_GAP) / 2) * np.sqrt(np.expm1(-there) / np.expm1(-here))
