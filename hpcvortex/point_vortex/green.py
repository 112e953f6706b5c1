"""The Green's function of a density n: −∇·(∇G/n) = 2π δ(r − r′), with G = 0 on the outline. It is written as

    G = √(n n′) ½ ln(1 + s s′/|r − r′|²) + Σ_k λ_k φ_k(r) φ_k(r′)

The *image distance* s is defined by G's regular part, h(r, r) = n ln s. Near a straight hard wall it is the distance
to the vortex's image, and in a uniform disc it is (R² − r²)/R. In both the first term is all of G. Anywhere else it
still has G's singularity and its self-energy, so that what remains is smooth, and a few modes φ_k hold it.

In a deep dip of the density ln s grows as 1/n, faster than a table can follow. There s is capped, and h = n (ln s + e)
with an *excess* e.
"""

import math

import numpy as np

from hpcvortex.point_vortex.lattice import OWN_DISTANCE, Lattice, lattice_excess

_SOURCES = 500  # The places at which the remainder is sampled.
MOST_MODES = 96
_LEAST_MODE = 5e-5  # Its root mean square over all pairs of places, over the mean density.


def leading_term(apart: np.ndarray, densities: np.ndarray, image_distances: np.ndarray) -> np.ndarray:
    """G's first term, from r − r′ and the products n n′ and s s′."""
    return np.sqrt(densities) * np.log1p(image_distances / (apart.real**2 + apart.imag**2)) / 2


def image_distance(lattice: Lattice, cap: float) -> tuple[np.ndarray, np.ndarray]:
    """s and its excess e at each node. s bends smoothly toward `cap`, which may be infinite."""
    response = 2 * math.pi * lattice.own_response() / np.where(lattice.inside, lattice.density, 1)
    logarithm = math.log(OWN_DISTANCE * lattice.grid.spacing) + response
    excess = np.logaddexp(0, 4 * (logarithm - math.log(cap))) / 4
    return np.exp(logarithm - excess) * lattice.inside, excess


def remainder_modes(
    lattice: Lattice, s: np.ndarray, excess: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """φ [x, y, mode] and λ, by Nyström's method from sources that are spread evenly over the `usable` nodes."""
    n, z, spacing = lattice.density, lattice.grid.places(), lattice.grid.spacing
    stride, chosen = max(round(math.sqrt(usable.sum() / _SOURCES)), 1), np.zeros_like(usable)
    chosen[tuple(slice(count // 2 % stride, None, stride) for count in usable.shape)] = True
    i, j = np.nonzero(chosen & usable)
    remainder, each = np.zeros((*n.shape, len(i))), np.arange(len(i))
    remainder[i, j, each] = 2 * math.pi
    lattice.solve(remainder)
    with np.errstate(divide="ignore"):
        for row, inside in enumerate(lattice.inside):
            apart, densities = z[row, inside, None] - z[i, j], n[row, inside, None] * n[i, j]
            remainder[row, inside] -= leading_term(apart, densities, s[row, inside, None] * s[i, j])
            remainder[row, inside] -= np.sqrt(densities) * lattice_excess(apart / spacing)
    remainder[i, j, each] = (n * excess)[i, j]
    values, vectors = np.linalg.eigh(remainder[i, j])
    kept = np.argsort(-np.abs(values))[:MOST_MODES]
    kept = kept[np.abs(values[kept]) > _LEAST_MODE * len(i) * n[usable].mean()]
    return remainder @ (vectors[:, kept] / values[kept]), values[kept]


def hole_modes(lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
    """The holes' functions χ, mixed so that their energy is 2π² Σ_k (ℓ_k + Σ q χ_k)², and their values [wall, k]."""
    functions, conductances = lattice.hole_functions()
    mixing = np.linalg.inv(np.linalg.cholesky(conductances)).T
    return functions @ mixing, np.vstack([np.zeros(len(mixing)), mixing])


def cell_regular_part(apart: np.ndarray, length_x: float, length_y: float) -> np.ndarray:
    """G/n + ln|r − r′| in a uniform periodic cell, less its value at r = r′, for r − r′ within about half a cell.

    G/n = −ln|θ₁(πz/L_x)| + πy²/A, with Jacobi's θ₁ of the nome exp(−πL_y/L_x) taken as a product.
    """
    if length_x > length_y:
        return cell_regular_part(1j * apart, length_y, length_x)
    angle = np.pi * apart / length_x
    found = np.pi * apart.imag**2 / (length_x * length_y) - np.log(np.abs(np.sinc(angle / np.pi)))
    for row in range(1, 8):
        nome = math.exp(-2 * math.pi * row * length_y / length_x)
        found -= np.log(np.abs(1 - 2 * nome * np.cos(2 * angle) + nome**2) / (1 - nome) ** 2)
    return found
