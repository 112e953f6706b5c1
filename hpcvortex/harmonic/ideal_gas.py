"""The ideal Bose gas above the cutoff of a harmonic trap."""

import math
from collections.abc import Sequence

import numpy as np

from hpcvortex.gas.quadrature import integrate


def atoms_above(mu: float, cutoff: float, temperature: float) -> float:
    """N_I = ∫ (ε²/2) dε / (exp((ε − μ)/T) − 1), from the cutoff up."""
    return integrate(lambda e: e**2 / 2 / np.expm1((e - mu) / temperature), cutoff, cutoff + 50 * temperature)


def energy_above(mu: float, cutoff: float, temperature: float) -> float:
    """The energy of those atoms."""
    return integrate(lambda e: e**3 / 2 / np.expm1((e - mu) / temperature), cutoff, cutoff + 50 * temperature)


def atoms_in_levels_above(mu: float, cutoff: float, temperature: float, frequencies: Sequence[float]) -> float:
    """N_I = Σ 1/(exp((ε_n − μ)/T) − 1) over the trap's levels above the cutoff, for a trap too tight for the integral.

    Each occupation is a series in exp(−(ε − μ)/T), whose terms add up geometrically along an axis.
    """
    weakest, middle, tightest = sorted(frequencies)
    beta = np.arange(1, min(math.ceil(12 * temperature / (cutoff - mu)), 2000) + 1) / temperature
    total, starts, beyond = np.zeros_like(beta), np.array([sum(frequencies) / 2]), []
    for w in (tightest, middle, weakest):  # Planes, rows and levels: the first one of each that is left out.
        inside = np.maximum(np.floor((cutoff + 1e-9 - starts) / w) + 1, 0).astype(int)
        beyond.append(starts + w * inside)
        if len(beyond) < 3:
            steps = np.arange(inside.max(initial=0))
            starts = (starts[:, None] + w * steps)[steps < inside[:, None]]
    for w, first in zip((tightest, middle, weakest), beyond, strict=True):
        total = (total + np.exp(-np.outer(beta, first - mu)).sum(axis=1)) / -np.expm1(-beta * w)
    return float(total.sum())
