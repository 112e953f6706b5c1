"""The phase of vortices in a periodic cell, with or without walls."""

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.flat import integrals
from hpcvortex.flat.waves import Waves

_LEAST_WEIGHT = 1e-3  # That of a place with no gas, beside 1 in the bulk.
_BULK = 0.8  # The share of the typical density from which a place counts as bulk.
_MANY_MODES = 100_000  # From here on, a finer grid than the exact one would take more memory than the run.
_TOLERANCE, _MOST_ITERATIONS = 1e-3, 200


def _periodic_phase(
    x: np.ndarray, y: np.ndarray, size: tuple[float, float], cores: np.ndarray, charges: np.ndarray
) -> np.ndarray:
    """Σ q arg θ₁(π(z − core)/L_x) − 2π y Σ q x_core/(L_x L_y), for charges q that add up to zero.

    The plane wave makes it periodic along y, with no winding round the cell on a path that passes all the cores by.
    """
    l_x, l_y = size
    if l_x > l_y:  # The series would lose its digits, so the cell is turned by a right angle.
        return _periodic_phase(y, -x, (l_y, l_x), -1j * cores, charges).T
    phase = np.zeros((len(x), len(y))) - 2 * np.pi * y * (charges @ cores.real) / (l_x * l_y)
    for core, charge in zip(cores, charges, strict=True):
        n = np.arange(-5, 5)[:, None] + round(core.imag / l_y)
        # Each y has a positive factor of its own, which leaves the phase alone and keeps the terms in range.
        exponents = -np.pi * l_y / l_x * (n + 0.5 + (y - core.imag) / l_y) ** 2
        along_x = (-1.0) ** n * np.exp(1j * np.pi * (2 * n + 1) * (x - core.real) / l_x)
        phase += charge * np.angle(along_x.T @ np.exp(exponents - exponents.max(axis=0)))
    return phase


def _bulk(basis: Waves, c: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """1 where the gas is, falling with its smoothed density towards the walls."""
    column = sum(np.abs(plane) ** 2 for plane in integrals.to_planes(basis, c, shape))
    k_x, k_y = integrals.wavenumbers(basis, shape)
    density = np.fft.irfft2(np.fft.rfft2(column) * np.exp(-(k_x**2 + k_y**2) / max(2 * basis.cutoff - 1, 1e-9)), shape)
    if not density.any():
        return np.ones(shape)
    return np.clip(density * density.sum() / (_BULK * (density**2).sum()), _LEAST_WEIGHT, 1)


def _hiding_place(basis: Waves, bulk: np.ndarray, net: float) -> complex:
    """The point of the cell's edge that is furthest from any gas."""
    (x, y), (k_x, k_y) = basis.axes(bulk.shape), integrals.wavenumbers(basis, bulk.shape)
    nearness = np.fft.irfft2(np.fft.rfft2(bulk) * np.exp(-(k_x**2 + k_y**2) * min(basis.size) ** 2 / 200), bulk.shape)
    on_edge = (x == x.min())[:, None] | (y == y.min())
    i, j = np.unravel_index(np.where(on_edge, nearness + bulk, np.inf).argmin(), bulk.shape)
    if bulk[i, j] > 0.5:
        raise InputError(
            f"the charges add up to {net:g}, but the gas fills the cell's edge, and a periodic cell needs a net charge "
            "of zero: add vortices of the other sign, or walls that keep the gas from the edge"
        )
    return complex(x[i] + (x[1 % len(x)] - x[0]) / 2, y[j] + (y[1 % len(y)] - y[0]) / 2)


def _images(basis: Waves, phase: np.ndarray, bulk: np.ndarray) -> np.ndarray:
    """The smooth χ with ∇·[bulk ∇(phase + χ)] = 0, so that no gas flows into a wall. In a disc it is the images' phase.

    It is found by conjugate gradients, with differences between neighbouring points.
    """
    steps = [length / count for length, count in zip(basis.size, phase.shape, strict=True)]
    links = [(bulk + np.roll(bulk, -1, axis)) / (2 * steps[axis] ** 2) for axis in (0, 1)]
    k_x, k_y = integrals.wavenumbers(basis, phase.shape)
    laplacian = sum((2 * np.sin(k * step / 2) / step) ** 2 for k, step in zip((k_x, k_y), steps, strict=True))
    inverse = 1 / np.where(laplacian > 0, laplacian, np.inf)

    def outflow(flows: list[np.ndarray]) -> np.ndarray:
        return flows[0] - np.roll(flows[0], 1, 0) + flows[1] - np.roll(flows[1], 1, 1)

    turns = [(np.roll(phase, -1, axis) - phase + np.pi) % (2 * np.pi) - np.pi for axis in (0, 1)]
    # The second term vanishes but for the grid. Without it, each core would move to the middle of its square.
    residual = outflow([link * turn for link, turn in zip(links, turns, strict=True)])
    residual -= bulk * outflow([turn / step**2 for turn, step in zip(turns, steps, strict=True)])
    residual -= bulk * residual.sum() / bulk.sum()
    chi, direction, sizes = np.zeros_like(phase), np.zeros_like(phase), list[float]()
    for _ in range(_MOST_ITERATIONS):
        guess = np.fft.irfft2(np.fft.rfft2(residual) * inverse, phase.shape)
        sizes.append(float(np.vdot(residual, guess)))
        if sizes[-1] <= max(_TOLERANCE**2 * sizes[0], 1e-20):
            break
        direction = guess + direction * (sizes[-1] / sizes[-2] if len(sizes) > 1 else 0)
        response = -outflow([link * (np.roll(direction, -1, axis) - direction) for axis, link in enumerate(links)])
        length = sizes[-1] / np.vdot(direction, response)
        chi, residual = chi + length * direction, residual - length * response
    return chi


def imprint(basis: Waves, c: np.ndarray, cores: np.ndarray, charges: np.ndarray) -> np.ndarray:
    """P{exp(iφ) ψ}, where φ is periodic and winds by 2π × its charge about each core x + iy.

    Behind walls, a vortex on the cell's edge takes up the net charge, and φ is then bent to flow along the walls.
    """
    shape, net = basis.plane_shape(1.5 if len(c) < _MANY_MODES else 1), float(charges.sum())
    if net and not basis.has_walls:
        raise InputError(
            f"the charges add up to {net:g}, but a periodic cell without walls needs a net charge of zero: add "
            "vortices of the other sign"
        )
    bulk = _bulk(basis, c, shape) if basis.has_walls else None
    if bulk is not None and net:
        cores, charges = np.append(cores, _hiding_place(basis, bulk, net)), np.append(charges, -net)
    phase = _periodic_phase(*basis.axes(shape), basis.size, cores, charges)
    factor = np.exp(1j * (phase if bulk is None else phase + _images(basis, phase, bulk)))
    return integrals.from_planes(basis, (factor * plane for plane in integrals.to_planes(basis, c, shape)))
