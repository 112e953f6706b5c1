"""How strongly the ideal Bose gas above the cutoff acts on the field."""

import math

import numpy as np

WIDEST_GAP = 100  # (ε_cut − μ)/T. The rates are then next to nothing, and a wider one would overflow.


def growth_rate(a: float, mu: float, cutoff: float, temperature: float) -> float:
    """Γ = (4a²T/π) {ln²(1 − z) + z² Σ_r exp(r(μ − 2ε_cut)/T) Φ(z, 1, r + 1)²}, with z = exp((μ − ε_cut)/T)."""
    gap = min((cutoff - mu) / temperature, WIDEST_GAP)
    terms = math.ceil(40 / gap)
    n = np.arange(1, 2 * terms + 2)
    tails = np.cumsum((np.exp(-gap * n) / n)[::-1])[::-1]  # tails[r] = z^(r+1) Φ(z, 1, r + 1); r = 0: −ln(1 − z)
    r = np.arange(terms + 1)
    series = np.exp(r * (mu - 2 * cutoff) / temperature) * (tails[r] * np.exp(gap * r)) ** 2
    return 4 * a**2 * temperature / math.pi * float(series.sum())


def occupation(gap: float, temperature: float) -> float:
    """The Bose occupation of a mode that lies this far above μ."""
    return 1 / math.expm1(min(gap / temperature, WIDEST_GAP))


def scattering_rate(a: float, mu: float, cutoff: float, temperature: float) -> float:
    """𝓜 = 16πa² / (exp((ε_cut − μ)/T) − 1), the strength of energy damping."""
    return 16 * math.pi * a**2 / math.expm1(min((cutoff - mu) / temperature, WIDEST_GAP))
