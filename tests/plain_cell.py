"""A periodic cell, written to be read: plane waves along x and y, times oscillator levels along z, with ω_z = 1.

It has the `Modes` that the stepper, the kick and the trackers call, and a `Cloud`. Every transform is one large matrix
on the exact grid, so it is slow. It is the twin that `hv.FlatBasis` is tested against.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcvortex.compiler.arrays import flat
from hpcvortex.compiler.jit import inner
from hpcvortex.compiler.simd import lanes
from hpcvortex.field import hermite
from hpcvortex.field.transform import ROWS, Packing, make_packing
from hpcvortex.vortex.detect import cell_axis


def grid_term(c, waves, levels, along_z, weights, walls, g):
    """g G_n + ∫ φ_n* W ψ. `waves` is [mode, point of the plane], `along_z` is [level, height], `weights` [height].

    NumPy runs this as it stands, and Numba compiles it into the stepper.
    """
    by_level = np.zeros((len(along_z), waves.shape[1]), np.complex128)
    for n in range(len(c)):
        by_level[levels[n]] += c[n] * waves[n]
    psi = along_z.T @ by_level
    by_level = g * (along_z * weights) @ (np.abs(psi) ** 2 * psi) + walls * by_level
    out = np.zeros(len(c), np.complex128)
    for n in range(len(c)):
        out[n] = np.vdot(waves[n], by_level[levels[n]])
    return out


_compiled_grid_term = inner(grid_term)


class Arguments(NamedTuple):
    """Those of `grid_term`."""

    waves: np.ndarray
    levels: np.ndarray
    along_z: np.ndarray
    weights: np.ndarray
    walls: np.ndarray
    g: float


class NoScratch(NamedTuple):
    pass


class PlainTransform(NamedTuple):
    """One strip and one group, with the modes packed in their own order."""

    packing: Packing
    like: np.ndarray  # An array of the field's complex type.
    arguments: Arguments
    scratch: list
    strips: int = 1
    factor: float = 1.0

    @staticmethod
    def start_group(transform, scratch, group):
        pass

    @staticmethod
    def cube_strip(transform, scratch, strip):
        packing, kind, given = transform.packing, transform.like.dtype, transform.arguments
        c, out = flat(packing.field, kind)[: len(given.waves)], flat(packing.result, kind)[: len(given.waves)]
        out[:] = _compiled_grid_term(c, given.waves, given.levels, given.along_z, given.weights, given.walls, given.g)

    @staticmethod
    def finish_group(transform, scratch, group):
        pass


def kernel(k, count):
    """∫ (dk_z/2π) χ_a(k_z)* χ_b(k_z)/√(k² + k_z²) for the first `count` oscillator functions χ of frequency 2.

    Their Fourier transforms are (−i)^a √(2π) times those of frequency ½. With k_z = k sinh u, the measure is du.
    """
    small = max(k, 1e-7)
    u, du = np.linspace(-1, 1, 4001, retstep=True)
    reach = math.asinh((12 + 3 * math.sqrt(count)) / small)
    table = hermite.functions(count, small * np.sinh(reach * u), 0.5) * (-1j) ** np.arange(count)[:, None]
    matrix = (table.conj() @ table.T).real * reach * du
    if k == 0:  # What diverges acts on the constant function, which only turns the global phase.
        constant = table[:, len(u) // 2].real
        rest = np.eye(count) - np.outer(constant, constant) / (constant @ constant)
        matrix = rest @ matrix @ rest
    return matrix


class PlainDensities:
    """The orthonormal set is the grid itself: a spectrum is f √weight, as [height, x, y]."""

    def __init__(self, cell):
        self._cell, self.shape = cell, (len(cell.z), len(cell.x), len(cell.y))
        self._root_weights = np.sqrt(cell.area_element * cell.z_weights)[:, None, None]

    def cross_spectrum(self, psi, chi, out):
        out[:] = (self._cell.on_grid(psi).conj() * self._cell.on_grid(chi)).imag * self._root_weights

    def kernel_root(self, rate):
        cell, count = self._cell, len(self._cell.z)
        to_functions = hermite.functions(count, cell.z, 2.0) * np.sqrt(cell.z_weights)
        k_x, k_y = (2 * np.pi * np.fft.fftfreq(self.shape[a + 1], cell.period[a] / self.shape[a + 1]) for a in (0, 1))
        sizes, which = np.unique(np.hypot(k_x[:, None], k_y), return_inverse=True)
        values, vectors = np.linalg.eigh([to_functions.T @ kernel(k, count) @ to_functions for k in sizes])
        roots = (vectors * np.sqrt(rate * np.maximum(values, 0))[:, None]) @ vectors.transpose(0, 2, 1)
        return roots[which.reshape(self.shape[1:])]

    def phase(self, root, spectra, draws, shares, out):
        def times_root(f):
            return np.fft.ifft2(np.einsum("xyab,bxy->axy", root, np.fft.fft2(f))).real

        noise = shares[0] * draws[: out.size].reshape(out.shape)
        out[:] = times_root(times_root(shares[1] * spectra[0] + shares[2] * spectra[1]) - noise)

    def load(self, spectrum):
        self._f = spectrum / self._root_weights

    def multiply(self, psi):
        return self._cell.from_grid(self._f * self._cell.on_grid(psi)).astype(psi.dtype)


class PlainCell:
    """φ = exp(ik·r) φ_n(z)/√A, with ε = k²/2 + n + ½ ≤ cutoff. `walls` is a smooth periodic W(x, y)."""

    threads = 1

    def __init__(self, size, cutoff, walls=None):
        self.period, self.cutoff, self.centre = size, cutoff, 0j
        self.half_widths = np.array([size[0] / 2, size[1] / 2, math.sqrt(2 * cutoff)])
        most = [int(math.sqrt(2 * cutoff - 1) * length / (2 * np.pi)) for length in size]
        self.axis_modes = (2 * most[0] + 1, 2 * most[1] + 1, int(cutoff + 0.5))
        box = np.mgrid[-most[0] : most[0] + 1, -most[1] : most[1] + 1, : self.axis_modes[2]].reshape(3, -1).T
        energies = ((2 * np.pi * box[:, :2] / size) ** 2).sum(axis=1) / 2 + box[:, 2] + 0.5
        self.modes, self.energies = box[energies <= cutoff], energies[energies <= cutoff]

        counts = [2 * m - 1 for m in self.axis_modes]
        self.x, self.y = ((np.arange(n) / n - 0.5) * length for n, length in zip(counts, size, strict=False))
        self.z, self.z_weights = hermite.quadrature(counts[2], 1.0, factors=4)
        self.area_element = size[0] * size[1] / (counts[0] * counts[1])
        along_x, along_y = self.functions(0, self.x)[self.modes[:, 0]], self.functions(1, self.y)[self.modes[:, 1]]
        self._waves = (along_x[:, :, None] * along_y[:, None]).reshape(len(self.modes), -1)
        self._along_z = self.functions(2, self.z).astype(complex)
        self._walls = (walls(self.x[:, None], self.y) + np.zeros(counts[:2]) if walls else np.zeros(counts[:2])).ravel()

    def functions(self, axis, x, blur=0.0):
        if axis == 2:
            return hermite.blurred(self.axis_modes[2], x, 1.0, blur, self.cutoff)
        count, length = self.axis_modes[axis], self.period[axis]
        k = 2 * np.pi * np.fft.fftfreq(count, length / count)[:, None]
        return np.exp(1j * k * np.atleast_1d(x) - (k * blur) ** 2 / 2) / math.sqrt(length)

    def on_grid(self, c):
        """ψ[height, x, y]."""
        return ((self._along_z[self.modes[:, 2]].T * c) @ self._waves).reshape(-1, len(self.x), len(self.y))

    def from_grid(self, values):
        """∫ φ_n* f d³x, where f is a product of three fields."""
        by_height = self._waves.conj() @ values.reshape(len(self.z), -1).T * self.area_element
        return (by_height * self._along_z[self.modes[:, 2]]) @ self.z_weights

    def _arguments(self, g):
        levels, area = self.modes[:, 2].copy(), self.area_element
        return self._waves, levels, self._along_z, self.z_weights, area * self._walls, area * float(g)

    def grid_term(self, c, g, points=()):
        return grid_term(c, *self._arguments(g)).astype(c.dtype)

    def cubic(self, c, points=()):
        psi = self.on_grid(c)
        return self.from_grid(np.abs(psi) ** 2 * psi)

    def grid_energy(self, c, g):
        return np.vdot(c, self.grid_term(c, g / 2)).real

    def wall_term(self, c):
        return self.grid_term(c, 0.0)

    def transform(self, real, points, g):
        blocks = -(-2 * len(self.modes) // (ROWS * lanes(np.dtype(real).itemsize)))
        packing = make_packing(np.arange(len(self.modes)), np.array([0, blocks]), real)
        *arrays, coupling = self._arguments(g)
        arguments = Arguments(*map(np.ascontiguousarray, arrays), float(coupling))
        like = np.zeros(0, np.result_type(real, np.complex64))
        return PlainTransform(packing, like, arguments, [NoScratch()] * self.threads)

    def densities(self, real, points=()):
        return PlainDensities(self)

    def mean_field(self, c, g):
        density = np.abs(self.on_grid(c)) ** 2
        by_level = np.abs(self._along_z) ** 2 @ (self.z_weights * density.mean(axis=(1, 2)))
        return g * by_level[self.modes[:, 2]] + self._walls.mean(), abs(g) * density.max()

    def uniform(self, density):
        """A condensate at rest in the lowest level, with this density in the plane."""
        return math.sqrt(density * math.prod(self.period)) * ~self.modes.any(axis=1) + 0j

    def with_pair(self, c, distance, centre=0j):
        """Charges ±1 at centre ± distance/2. The phase is that of many rows of images, less its slope along y."""
        (l_x, l_y), z = self.period, self.x[:, None] + 1j * self.y - centre
        images = (z + 1j * l_y * np.arange(-4, 5)[:, None, None]) * np.pi / l_x
        ratios = np.sin(images - np.pi * distance / (2 * l_x)) / np.sin(images + np.pi * distance / (2 * l_x))
        phase = np.angle(ratios).sum(axis=0) - 2 * np.pi * distance * z.imag / (l_x * l_y)
        planes = [(c * (self.modes[:, 2] == n)) @ self._waves * np.exp(1j * phase).ravel() for n in self.modes[:, 2]]
        return (self._waves.conj() * planes).sum(axis=1) * self.area_element


@dataclass(frozen=True)
class PlainCloud:
    """A gas that fills the cell. Only a height has a depth."""

    period: tuple[float, float]
    mu: float
    hole_centre: complex = 0j
    hole_radius: float = 0.0

    @property
    def healing_length(self):
        return self.mu**-0.5

    @property
    def half_widths(self):
        return np.array([self.period[0] / 2, self.period[1] / 2, math.sqrt(2 * self.mu)])

    def plane_depth(self, positions):
        return np.zeros(np.shape(positions))

    def depth(self, points):
        return np.abs(points[..., 2]) / self.half_widths[2]

    def grid(self, cutoff):
        return tuple(cell_axis(length, 1 / math.sqrt(2 * cutoff), 0.5) for length in self.period)
