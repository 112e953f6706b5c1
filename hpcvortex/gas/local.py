"""The equation of state of a classical field that is held along one or two axes, and uniform along the others.

The tight axes, one in a pancake and two in a cigar, keep their discrete levels.
A level whose modes run from Δ to Δ + K above μ holds the density

    F(Δ, K) = ∫ T/(k²/2 + Δ) dk/(2π)^d,    over k²/2 < K

The excited levels are in the Hartree-Fock mean field. The lowest one, of density n and coupling g̃, holds the
condensate. Its equation of state joins the Hartree-Fock gas at low density to the Bogoliubov gas at high density:

    μ = E + g̃ (n + n′) − Δ,    n = F(Δ, K),    n′ = F(Δ + 2g̃n, K)

E is its energy across the tight axes, for the Gaussian that makes that least. Nothing here is fitted.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcvortex.field import hermite

_DENSITIES = np.linspace(0, 1, 41)[1:] ** 3  # Of the lowest level, as shares of the greatest.
_ITERATIONS = 6
_MOST_LEVELS = 48  # Beyond them, neighbouring levels are lumped together.


class Densities(NamedTuple):
    """The equation of state of the uniform gas: densities along the loose axes, against a rising μ."""

    mu: np.ndarray
    total: np.ndarray
    condensate: np.ndarray


class _Levels(NamedTuple):
    """The levels across the tight axes, in shells. The first shell is the lowest level alone."""

    energies: np.ndarray
    counts: np.ndarray
    overlaps: np.ndarray  # ∫ χ_i² χ_j², as a mean over both shells.


@functools.lru_cache(maxsize=64)
def _unit_overlaps(count: int) -> np.ndarray:
    nodes, weights = hermite.quadrature(2 * count, 1.0, factors=4)
    squares = hermite.functions(count, nodes) ** 2
    return (squares * weights) @ squares.T


@functools.lru_cache(maxsize=64)
def _levels(tight: tuple[float, ...], counts: tuple[int, ...]) -> _Levels:
    energies, overlaps = np.zeros(1), np.ones((1, 1))
    for frequency, count in zip(tight, counts, strict=True):
        energies = np.add.outer(energies, frequency * (np.arange(count) + 0.5)).ravel()
        overlaps = np.kron(overlaps, math.sqrt(frequency) * _unit_overlaps(count))
    ranks = np.argsort(np.argsort(energies, kind="stable"))
    shells = ranks if len(ranks) <= _MOST_LEVELS else np.ceil(np.sqrt(ranks / ranks.max()) * _MOST_LEVELS)
    members = shells == np.unique(shells)[:, None]
    means = members / members.sum(axis=1, keepdims=True)
    return _Levels(means @ energies, members.sum(axis=1), means @ overlaps @ means.T)


def _level_density(loose_axes: int, temperature: float, gap: np.ndarray, width: np.ndarray) -> np.ndarray:
    """F(Δ, K). In a line, a form that can be inverted stands for the arctangent; they differ by under 10%."""
    if loose_axes == 2:
        return temperature / (2 * np.pi) * np.log1p(width / gap)
    return temperature / np.pi * np.sqrt(2 * width / (gap * (gap + 4 * width / np.pi**2)))


def _gap_that_holds(loose_axes: int, temperature: float, density: np.ndarray, top: np.ndarray) -> np.ndarray:
    """The Δ at which F(Δ, top − Δ) is `density`."""
    if loose_axes == 2:
        return top * np.exp(-2 * np.pi * density / temperature)
    s, share = (np.pi * density / temperature) ** 2 / 2, 4 / np.pi**2
    linear = s * share * top + 1
    return 2 * top / (linear + np.sqrt(linear**2 + 4 * s * (1 - share) * top))


def _swelling(tight: Sequence[float], interaction: np.ndarray, room: float) -> np.ndarray:
    """[axis, density]: the lowest level's widths s over its bare ones, which make Σω (s² + 1/s²)/4 + g̃n/(2Πs) least.

    It swells by mixing with the level two quanta higher, so it cannot where that level is above the cutoff.
    """
    w, push = np.array(tight)[:, None], interaction
    for _ in range(4):
        q = push / w * np.clip((1.5 * push + room - 2 * w) / w + 0.5, 0, 1)
        widths = np.sqrt((q + np.sqrt(q**2 + 4)) / 2)
        push = push**0.35 * (interaction / widths.prod(axis=0)) ** 0.65
    return widths


def uniform_gas(
    tight: Sequence[float], g: float, temperature: float, mu: float, cutoff: float, well: float = 0.0
) -> Densities:
    """From the empty gas to beyond `mu` + `well`, with ε_cut − μ held. `tight` has the tight axes' frequencies."""
    loose_axes, room = 3 - len(tight), cutoff - mu
    levels = _levels(tuple(tight), tuple(max(int(cutoff / w + 0.5), 1) for w in tight))
    lowest, coupling = levels.energies[0], g * levels.overlaps[0, 0]
    above = max(mu + well - lowest, 0) + room / 8
    greatest = 1.3 * above / coupling * (1 + above / lowest) ** (len(tight) / 2)
    n = _DENSITIES * (greatest + _level_density(loose_axes, temperature, np.array(room / 8), np.array(room)))
    widths = _swelling(tight, coupling * n, room)
    thinning, own_energy = 1 / widths.prod(axis=0), np.array(tight) @ (widths**2 + widths**-2) / 4

    # A level feels the swollen condensate as it would the bare one, up to the condensate's own peak.
    peak = 2 ** (len(tight) / 2) * levels.overlaps[0, 0] * thinning[:, None]
    with_lowest = (levels.overlaps[0, 1:] ** -4.0 + peak**-4 * (1 - thinning[:, None] ** 4)) ** -0.25
    excited = np.zeros((len(n), len(levels.energies) - 1))
    fluctuating, local_mu = np.zeros_like(n), np.zeros_like(n)
    for _ in range(_ITERATIONS):
        shifted = own_energy + coupling * thinning * (n + fluctuating) + 2 * g * (with_lowest * excited).sum(axis=1)
        top = room + shifted - lowest
        gap = np.maximum(_gap_that_holds(loose_axes, temperature, n, top), 1e-300)
        local_mu = shifted - gap
        fluctuating = _level_density(loose_axes, temperature, gap + 2 * coupling * thinning * n, top - gap)
        mean_field = 2 * g * (with_lowest * n[:, None] + excited @ levels.overlaps[1:, 1:])
        bare = levels.energies[1:] - local_mu[:, None]
        gaps = np.maximum(bare + mean_field, gap[:, None] + (levels.energies[1:] - lowest) / 2)
        found = levels.counts[1:] * _level_density(loose_axes, temperature, gaps, np.maximum(room - bare, 0))
        excited = (excited + 3 * found) / 4 if excited.any() else found
    return Densities(np.maximum.accumulate(local_mu), n + excited.sum(axis=1), n - fluctuating)
