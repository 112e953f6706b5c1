"""Evenly spaced axes that hold a field, and the functions of any `Modes` on them. Units have ħ = m = 1."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from hpcvortex.field.modes import Modes
from hpcvortex.field.observables import highest_kinetic_energy

_FADING = 6.5  # In oscillator lengths beyond the turning point. Every mode's density is under 1e-18 there.


class Axis(NamedTuple):
    """`size` points, `step` apart. Zero is the one at `size // 2`."""

    size: int
    step: float

    @property
    def points(self) -> np.ndarray:
        return (np.arange(self.size) - self.size // 2) * self.step

    @property
    def wavenumbers(self) -> np.ndarray:
        """In the order of a discrete Fourier transform."""
        return 2 * np.pi * fft.fftfreq(self.size, self.step)

    @property
    def length(self) -> float:
        return self.size * self.step

    @property
    def highest_wavenumber(self) -> float:
        return math.pi / self.step


class Reach(NamedTuple):
    """How far a field extends along one axis, in position and in momentum."""

    position: float
    momentum: float
    mean_square_position: float  # About the mean.


def fast_count(least: float) -> int:
    """An even number of points whose Fourier transform is fast."""
    return 2 * fft.next_fast_len(max(math.ceil(least / 2), 2), real=True)


def cell_length(basis: Modes, axis: int) -> float | None:
    """None along an axis whose functions are those of an oscillator."""
    return basis.period[axis] if basis.period and axis < 2 else None


def cutoff_wavenumber(basis: Modes) -> float:
    """That of the shortest wave in the plane."""
    return math.sqrt(2 * highest_kinetic_energy(basis))


def covering(basis: Modes, axis: int, position: float, momentum: float) -> Axis:
    """An axis that reaches so far in both. Where the gas flows through the cell's edge, it is the cell."""
    step, cell = math.pi / momentum, cell_length(basis, axis)
    if cell is None:
        return Axis(fast_count(2 * position / step), step)
    least = max(cell / step, basis.axis_modes[axis] + 1)
    if basis.endless_axes[axis]:
        return Axis(fast_count(least), cell / fast_count(least))
    inside = math.ceil(least) | 1  # The cell's edges then fall midway between points, and sums over it are exact.
    return Axis(fast_count(max(2 * position * inside / cell, inside)), cell / inside)


def about_centre(basis: Modes, axis: int, x: np.ndarray) -> np.ndarray:
    """`Modes.functions`, at distances x from the centre of the cell. A flight's axes all count from there."""
    return basis.functions(axis, x + (basis.centre.real, basis.centre.imag, 0)[axis])


def functions_on(basis: Modes, axis: int, x: np.ndarray) -> np.ndarray:
    """`about_centre`, but zero outside a cell that walls close."""
    table, cell = about_centre(basis, axis, x), cell_length(basis, axis)
    return table if cell is None or basis.endless_axes[axis] else table * (np.abs(x) < cell / 2)


def whole(basis: Modes, axis: int) -> Axis:
    """An axis that holds every mode. In the plane of a flat trap it is the cell."""
    if cell := cell_length(basis, axis):
        count = fast_count(2 * basis.axis_modes[axis])
        return Axis(count, cell / count)
    frequency = math.sqrt(2 * basis.cutoff) / basis.half_widths[axis]
    lengths = math.sqrt(2 * basis.axis_modes[axis] - 1) + _FADING
    return covering(basis, axis, 2 * lengths / math.sqrt(frequency), 2 * lengths * math.sqrt(frequency))


def holding(places: np.ndarray, weights: np.ndarray, tail: float) -> float:
    """The least distance from zero that leaves only the share `tail` of the weights beyond it."""
    order = np.argsort(-np.abs(places))
    beyond = np.cumsum(weights[order]) <= tail * weights.sum()
    return float(np.abs(places[order[min(beyond.sum(), len(order) - 1)]]))


def reach(basis: Modes, box: np.ndarray, axis: int, tail: float) -> Reach:
    """That of all but the share `tail` of the atoms, for coefficients as `field.box.to_box` gives them."""
    rows = np.moveaxis(box, axis, 0).reshape(box.shape[axis], -1)
    overlaps, grid = rows @ rows.conj().T, whole(basis, axis)
    table = about_centre(basis, axis, grid.points)
    density, momenta = (np.abs(((overlaps.T @ f) * f.conj()).sum(axis=0)) for f in (table, fft.fft(table)))
    x, shares = grid.points, density / density.sum()
    return Reach(
        holding(x, density, tail) + grid.step,
        holding(grid.wavenumbers, momenta, tail) + 2 * math.pi / grid.length,
        float(shares @ (x - shares @ x) ** 2) + grid.step**2 / 12,
    )
