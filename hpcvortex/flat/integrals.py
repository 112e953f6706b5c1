"""Integrals over a flat trap's modes, in plain NumPy."""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hpcvortex.field import hermite
from hpcvortex.field.box import to_box
from hpcvortex.field.modes import Barrier
from hpcvortex.flat.waves import Waves, signed

_PROFILE_DEPTHS = 400  # At which the Thomas-Fermi profile along z is projected.


def _levels(basis: Waves) -> Iterator[tuple[slice, tuple[np.ndarray, np.ndarray]]]:
    """Each level's modes, and their j_x and j_y."""
    edges = np.searchsorted(basis.modes[:, 2], np.arange(basis.axis_modes[2] + 1))
    for first, last in zip(edges[:-1], edges[1:], strict=True):
        yield slice(first, last), (basis.modes[first:last, 0], basis.modes[first:last, 1])


def to_planes(basis: Waves, c: np.ndarray, shape: Sequence[int]) -> Iterator[np.ndarray]:
    """Each level's ψ_n(x, y), on the grid of `Waves.axes`."""
    for modes, waves in _levels(basis):
        plane = np.zeros(tuple(shape), complex)
        plane[waves] = c[modes] / math.sqrt(math.prod(basis.size))
        yield np.fft.ifft2(plane, norm="forward")


def from_planes(basis: Waves, planes: Iterable[np.ndarray]) -> np.ndarray:
    """The projection of such planes on the modes."""
    pairs = zip(planes, _levels(basis), strict=True)
    found = [np.fft.fft2(plane, norm="forward")[waves] for plane, (_, waves) in pairs]
    return np.concatenate(found) * math.sqrt(math.prod(basis.size))


def _along_z(basis: Waves) -> tuple[np.ndarray, np.ndarray]:
    z, weights = hermite.quadrature(2 * basis.axis_modes[2] - 1, 1.0, factors=4)
    return basis.functions(2, z), weights


def plain_cubic(basis: Waves, c: np.ndarray) -> np.ndarray:
    """G_n = ∫ φ_n* |ψ|²ψ d³x, exactly."""
    planes, (table, weights) = np.array(list(to_planes(basis, c, basis.plane_shape()))), _along_z(basis)
    for row in planes.transpose(1, 0, 2):  # The whole grid would be 20 times the field.
        psi = table.T @ row
        row[:] = (table * weights) @ (np.abs(psi) ** 2 * psi)
    return from_planes(basis, planes)


def wall_term(basis: Waves, c: np.ndarray) -> np.ndarray:
    """∫ φ_n* W ψ d³x, exactly."""
    walls = basis.exact_walls
    return from_planes(basis, (walls * plane for plane in to_planes(basis, c, walls.shape)))


def mean_field(basis: Waves, c: np.ndarray, g: float) -> tuple[np.ndarray, float]:
    """The g|ψ|² + W that each mode's level feels, and the peak of |g| |ψ|².

    Each place in the plane counts by its atoms. A plane wave also covers the walls, but the field never does.
    """
    planes, (table, weights) = np.array(list(to_planes(basis, c, basis.plane_shape()))), _along_z(basis)
    column = sum(np.abs(plane) ** 2 for plane in planes)
    shares, means, peak = column / (np.sum(column) or 1), [], 0.0
    for functions in table.T:
        density = np.abs((functions @ planes.reshape(len(planes), -1).view(float)).view(complex)) ** 2
        means.append(density @ np.ravel(shares))
        peak = max(peak, float(density.max()))
    walls = np.vdot(shares, basis.exact_walls) if basis.has_walls else 0.0
    return (g * (table**2 * weights) @ means + walls)[basis.modes[:, 2]], abs(g) * peak


def coordinate(basis: Waves, axis: int, power: int = 1) -> np.ndarray:
    """x or x² across the cell, as the part of its Fourier series that the exact grid can hold."""
    length, count, middle = basis.size[axis], basis.plane_shape()[axis], (basis.centre.real, basis.centre.imag)[axis]
    j = np.arange(1, (count + 1) // 2)
    k = 2 * np.pi * j / length
    first, second = np.array([0, *(1j * (-1.0) ** j / k)]), np.array([length**2 / 12, *(2 * (-1.0) ** j / k**2)])
    series = (first if power == 1 else second + 2 * middle * first) * np.exp(-1j * middle * np.append(0, k))
    return np.fft.irfft(series, count, norm="forward") + middle**power


def _times_coordinate(basis: Waves, c: np.ndarray, axis: int, power: int = 1) -> np.ndarray:
    count, out = basis.plane_shape()[axis], np.empty(len(c), complex)
    values = coordinate(basis, axis, power)
    for modes, waves in _levels(basis):
        lines = np.zeros((2 * waves[1 - axis].max() + 1, count), complex)
        lines[waves[1 - axis], waves[axis]] = c[modes]
        out[modes] = np.fft.fft(values * np.fft.ifft(lines))[waves[1 - axis], waves[axis]]
    return out


def angular_momentum_gradient(basis: Waves, c: np.ndarray) -> np.ndarray:
    """(x p_y − y p_x) c."""
    k_x, k_y = basis.wavevectors.T
    return _times_coordinate(basis, k_y * c, 0) - _times_coordinate(basis, k_x * c, 1)


@functools.lru_cache(maxsize=8)
def _position(length: float, count: int) -> np.ndarray:
    """The matrix of x over i between the waves of one axis, which is real and antisymmetric."""
    apart = signed(count)[:, None] - signed(count)
    return (-1.0) ** apart * length / (2 * np.pi * np.where(apart, apart, np.inf))


def angular_momentum(basis: Waves, c: np.ndarray) -> float:
    """⟨x p_y − y p_x⟩, by two matrix products, which are faster than the gradient's many short transforms.

    Their matrices are antisymmetric, so they only join the field's real part to its imaginary part.
    """
    (m_x, m_y, m_z), field = basis.axis_modes, basis.centred(c.astype(complex, copy=False))
    if (key := ("places with y last",)) not in basis.kept_tables:
        basis.kept_tables[key] = np.ravel_multi_index(tuple(basis.modes.T[[0, 2, 1]]), (m_x, m_z, m_y), mode="wrap")
    places, imaginary = basis.kept_tables[key], np.zeros(m_x * m_z * m_y)
    imaginary[places] = field.imag
    by_x = (_position(basis.size[0], m_x) @ imaginary.reshape(m_x, -1)).take(places)
    by_y = (imaginary.reshape(-1, m_y) @ _position(basis.size[1], m_y).T).take(places)
    k_x, k_y = basis.wavevectors.T
    of_centre = np.abs(c) ** 2 @ basis.wavevectors @ [-basis.centre.imag, basis.centre.real] if basis.centre else 0.0
    return float(2 * (field.real @ (k_x * by_y - k_y * by_x)) + of_centre)


def centre_and_widths(basis: Waves, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The atoms' mean (x, y, z), and their rms distances from it."""
    sums = [[np.vdot(c, _times_coordinate(basis, c, axis, power)).real for power in (1, 2)] for axis in (0, 1)]
    z, weights = hermite.quadrature(basis.axis_modes[2] + 1, 1.0, factors=2)
    profile = (np.abs(to_box(basis, c) @ basis.functions(2, z)) ** 2).sum(axis=(0, 1)) * weights
    centre, square = np.array([*sums, [profile @ z, profile @ z**2]]).T / (np.vdot(c, c).real or np.nan)
    return centre, np.sqrt(square - centre**2)


def thomas_fermi(basis: Waves, g: float, mu: float, barrier: Barrier | None = None) -> np.ndarray:
    """The projection of √((μ − z²/2 − W − barrier)/g)."""
    room = np.full(basis.plane_shape(), float(mu))
    for potential in filter(None, (basis.walls, barrier)):
        room -= basis.sample(potential, "the potential", room.shape)
    radii = np.sqrt(2 * np.maximum(room, 0))
    samples, count = np.linspace(0, radii.max(), _PROFILE_DEPTHS), 2 * basis.axis_modes[2] + 32
    angles = np.pi * np.arange(1, count) / count  # With z = R cos θ, the root is R sin θ/√2.
    table = basis.functions(2, np.outer(samples, np.cos(angles)).ravel()).reshape(-1, len(samples), len(angles))
    profiles = table @ np.sin(angles) ** 2 * samples**2 * np.pi / (count * math.sqrt(2 * g))
    return from_planes(basis, (np.interp(radii, samples, profile) for profile in profiles))


def wavenumbers(basis: Waves, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """k_x and k_y of a real Fourier transform on that grid, in arrays that broadcast."""
    return 2 * np.pi * signed(shape[0])[:, None] / basis.size[0], 2 * np.pi * np.arange(shape[1] // 2 + 1) / basis.size[
        1
    ]
