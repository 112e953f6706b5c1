"""The operator −∇·(∇/n) by finite differences, with zero on the superfluid's outline.

A link between two nodes conducts 1/∫n dl, in units of the spacing. One that meets the outline ends on it, so the
outline need not follow the grid (Gibou, Fedkiw, Cheng and Kang, J. Comput. Phys. 176, 205, 2002).
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from hpcvortex.point_vortex.grid import Grid

# A unit source on a uniform lattice raises its own node by as much as −ln r would at this r, in spacings.
OWN_DISTANCE = math.exp(-np.euler_gamma) / math.sqrt(8)
_HALVINGS = 12


def lattice_excess(apart: np.ndarray) -> np.ndarray:
    """A uniform lattice's Green's function less −ln r, between two different nodes that are `apart` in spacings."""
    square = np.maximum(apart.real**2 + apart.imag**2, 0.5)
    far = (1 - 8 * (apart.real * apart.imag / square) ** 2) / (12 * square)
    side, corner = -math.pi / 2 - math.log(OWN_DISTANCE), -2 - math.log(OWN_DISTANCE / math.sqrt(2))
    return np.where(square < 1.5, side, np.where(square < 2.5, corner, far))


class Lattice:
    """`density(z)` is n, and 0 outside. Wall 0 surrounds the gas, and the others are its holes."""

    def __init__(self, grid: Grid, density: Callable[[np.ndarray], np.ndarray]) -> None:
        from scipy import ndimage

        self.grid, fine = grid, density(grid.places(2))
        self.density, self.inside = fine[::2, ::2], fine[::2, ::2] > 0
        labels, count = ndimage.label(fine <= 0, np.ones((3, 3)))  # The first node lies in the outer wall.
        self._links: list[np.ndarray] = []  # To the next node along x, and along y.
        self._diagonal = (~self.inside).astype(float)
        i, j = np.nonzero(self.inside)
        cuts = []
        for a, b in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            middle = fine[2 * i + a, 2 * j + b]
            whole, link = (middle > 0) & self.inside[i + a, j + b], np.zeros(grid.shape)
            link[i[whole], j[whole]] = 1 / middle[whole]
            self._diagonal += link
            self._links += [link] * (a + b > 0)
            k, m, halves = i[~whole], j[~whole], 1 + (middle[~whole] > 0)
            cuts.append((k, m, halves, np.full(len(k), a + 1j * b), labels[2 * k + halves * a, 2 * m + halves * b] - 1))
        k, m, halves, way, walls = map(np.concatenate, zip(*cuts, strict=True))
        start, step = grid.places()[k, m], grid.spacing * way
        reach = (halves - 0.5) / 2
        for halving in range(_HALVINGS):
            reach += np.where(density(start + reach * step) > 0, 1, -1) / 2 ** (halving + 3)
        middle = density(start + reach / 2 * step)
        self._cut_nodes, self._cut_links = (k, m), 1 / (reach * np.where(middle > 0, middle, self.density[k, m]))
        np.add.at(self._diagonal, self._cut_nodes, self._cut_links)
        self.outline = start + reach * step  # Points on it, about a spacing apart.
        self.outline_walls = np.unique(walls, return_inverse=True)[1]  # The wall that each belongs to.

    @functools.cached_property
    def _inverses(self) -> np.ndarray:
        """Block Gaussian elimination, row by row: the inverse of each row's block once those before it are gone."""
        (along_x, along_y), (rows, columns) = self._links, self.grid.shape
        found = np.zeros((rows, columns, columns))
        for i in range(rows):
            block = np.diag(self._diagonal[i]) - np.diag(along_y[i, :-1], 1) - np.diag(along_y[i, :-1], -1)
            found[i] = np.linalg.inv(block - along_x[i - 1, :, None] * found[i - 1] * along_x[i - 1])
        return found

    def solve(self, sources: np.ndarray) -> np.ndarray:
        """The response to each of the sources [x, y, source], which it overwrites."""
        links, inverses = self._links[0][..., None], self._inverses
        for i in range(len(sources)):
            sources[i] = inverses[i] @ (sources[i] + links[i - 1] * sources[i - 1])
        for i in range(len(sources) - 2, -1, -1):
            sources[i] += inverses[i] @ (links[i] * sources[i + 1])
        return sources

    def own_response(self) -> np.ndarray:
        """At each node, the response to a unit source on that node: the diagonal of the operator's inverse."""
        found, block = np.zeros(self.grid.shape), np.zeros_like(self._inverses[0])
        for i in range(len(found) - 1, -1, -1):
            reach = self._inverses[i] * self._links[0][i]
            block = self._inverses[i] + reach @ block @ reach.T
            found[i] = block.diagonal()
        return found * self.inside

    def hole_functions(self) -> tuple[np.ndarray, np.ndarray]:
        """χ [x, y, hole], which is 1 on that hole and 0 on all other walls, and the matrix ∫ ∇χ_a·∇χ_b/n."""
        sources = np.zeros((*self.grid.shape, self.outline_walls.max() + 1))
        np.add.at(sources, (*self._cut_nodes, self.outline_walls), self._cut_links)
        if not (sources := sources[..., 1:]).size:
            return sources, np.zeros((0, 0))
        functions = self.solve(sources.copy())
        return functions, np.diag(sources.sum(axis=(0, 1))) - np.tensordot(sources, functions, ((0, 1), (0, 1)))
