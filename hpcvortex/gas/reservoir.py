"""The ideal Bose gas above the cutoff: how many atoms it holds and how strongly it acts on the field."""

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


def growth_rate(a: float, mu: float, cutoff: float, temperature: float) -> float:
    """Γ = (4a²T/π) {ln²(1 − z) + z² Σ_r exp(r(μ − 2ε_cut)/T) Φ(z, 1, r + 1)²}, with z = exp((μ − ε_cut)/T)."""
    gap = (cutoff - mu) / temperature
    terms = math.ceil(40 / gap)
    n = np.arange(1, 2 * terms + 2)
    tails = np.cumsum((np.exp(-gap * n) / n)[::-1])[::-1]  # tails[r] = z^(r+1) Φ(z, 1, r + 1); r = 0: −ln(1 − z)
    r = np.arange(terms + 1)
    series = np.exp(r * (mu - 2 * cutoff) / temperature) * (tails[r] * np.exp(gap * r)) ** 2
    return 4 * a**2 * temperature / math.pi * float(series.sum())


def scattering_rate(a: float, mu: float, cutoff: float, temperature: float) -> float:
    """𝓜 = 16πa² / (exp((ε_cut − μ)/T) − 1), the strength of energy damping."""
    return 16 * math.pi * a**2 / math.expm1((cutoff - mu) / temperature)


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
