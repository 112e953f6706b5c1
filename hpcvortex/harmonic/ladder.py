"""Position, its products and L_z between the modes of a basis, exactly, from ladder operators.

x = (a† + a)/√(2ω) and p = i√(ω/2) (a† − a). A product of them joins each mode to a few neighbours.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hpcvortex.harmonic.levels import Levels

Hop = tuple[int, int, int]  # The quanta added along x, y and z.


class Operator(NamedTuple):
    """A real matrix: (Ac)_n = Σ weights[pair, n, k] c[sources[pair, n, k]]; k = 1 is the reverse of hop k = 0."""

    sources: np.ndarray
    weights: np.ndarray


def _operator(basis: Levels, hops: Mapping[Hop, float | np.ndarray], reverse: int = 1) -> Operator:
    """Σ factor × (A + reverse × A†), where A is the product of the a† and a that make the hop."""
    modes = basis.modes
    numbers = np.full([m + 4 for m in basis.axis_modes], -1)  # With a margin of two, which negative indices reach too.
    numbers[tuple(modes.T)] = np.arange(len(modes))
    sources, weights = np.zeros((len(hops), len(modes), 2), np.uint32), np.zeros((len(hops), len(modes), 2))
    for pair, (hop, factor) in enumerate(hops.items()):
        for k, (way, sign) in enumerate(((1, 1), (-1, reverse))):
            origins = modes - way * np.array(hop)
            found, upper = numbers[tuple(origins.T)], np.maximum(modes, origins)
            squares = np.where(np.abs(hop) > 0, upper, 1) * np.where(np.abs(hop) > 1, upper - 1, 1)
            sources[pair, :, k] = np.where(found < 0, np.arange(len(modes)), found)
            weights[pair, :, k] = sign * factor * np.sqrt(np.where(found < 0, 0, squares.prod(axis=1)))
    return Operator(sources, weights)


def _along(axis: int, quanta: int) -> Hop:
    return quanta * (axis == 0), quanta * (axis == 1), quanta * (axis == 2)


def position(basis: Levels, axis: int) -> Operator:
    """x, y or z, in oscillator units."""
    return _operator(basis, {_along(axis, 1): (2 * basis.frequencies[axis]) ** -0.5})


def squares(basis: Levels, factors: Mapping[int, float]) -> Operator:
    """Σ factors[axis] × (the position along that axis)²."""
    scales = {axis: factor / (2 * basis.frequencies[axis]) for axis, factor in factors.items()}
    diagonal = sum(scale * (basis.modes[:, axis] + 0.5) for axis, scale in scales.items())
    return _operator(basis, {(0, 0, 0): diagonal, **{_along(axis, 2): scale for axis, scale in scales.items()}})


def xy(basis: Levels, factor: float) -> Operator:
    """factor × x y."""
    scale = factor / (2 * np.sqrt(basis.frequencies[:2].prod()))
    return _operator(basis, {(1, -1, 0): scale, (1, 1, 0): scale})


def i_angular_momentum(basis: Levels) -> Operator:
    """i L_z, which is real. The a_x† a_y† term appears only when ω_x ≠ ω_y."""
    ratio = np.sqrt(basis.frequencies[1] / basis.frequencies[0])
    hops = {(1, -1, 0): (ratio + 1 / ratio) / 2, (1, 1, 0): (1 / ratio - ratio) / 2}
    return _operator(basis, {hop: factor for hop, factor in hops.items() if factor}, reverse=-1)


def apply(operator: Operator, c: np.ndarray) -> np.ndarray:
    """A c."""
    terms = operator.weights * c[operator.sources]
    return (terms[..., 0] + terms[..., 1]).sum(axis=0)


class Halves(NamedTuple):
    """Several hops without their reverses, as [hop, n]."""

    sources: np.ndarray
    weights: np.ndarray


def halves(*operators: Operator) -> Halves:
    """Each operator is a sum of A ± A†, so the ⟨A⟩ of its hops give its expectation for half of the work."""
    sources, weights = (np.concatenate([array[..., 0] for array in arrays]) for arrays in zip(*operators, strict=True))
    return Halves(sources.astype(np.intp), weights.astype(complex))


def expectations(hops: Halves, c: np.ndarray) -> np.ndarray:
    """c† A c for each hop."""
    return (hops.weights * c.take(hops.sources)) @ c.conj()


def expectation(operator: Operator, c: np.ndarray) -> complex:
    """c† A c."""
    return complex(np.vdot(c, apply(operator, c)))
