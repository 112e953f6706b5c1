"""`hv.spectra`: the momentum distribution, g₁(r) and the kinetic energy's spectrum. docs/spectra.md defines them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from hpcvortex.errors import InputError
from hpcvortex.field.box import along_axes, to_box
from hpcvortex.field.checks import as_field, finite_numbers
from hpcvortex.field.modes import Modes
from hpcvortex.flight import axes
from hpcvortex.flight.axes import Axis
from hpcvortex.flight.lens import along, squared

_FINENESS = 2.0  # √n v is not made of the modes, and has wavenumbers beyond theirs.
_FADING = 4.0  # Oscillator lengths beyond the last turning point.
_MOST_PADDED_POINTS, _MOST_POINTS = 3_000_000, 60_000_000
_SEPARATIONS = 100


class WithError(NamedTuple):
    mean: np.ndarray
    error: np.ndarray  # The standard error over trajectories; NaN for only one.


class Spectra(NamedTuple):
    """`hv.spectra` describes them. `g1` goes with `r`, and the others with `k`."""

    k: np.ndarray
    momentum: WithError
    atoms: WithError
    incompressible: WithError
    compressible: WithError
    quantum_pressure: WithError
    r: np.ndarray
    g1: WithError
    cutoff_k: float


class Sample(NamedTuple):
    """What one field gives."""

    by_k: np.ndarray  # A row for each of the five spectra.
    overlap: np.ndarray  # ∫ ψ*(x) ψ(x + r) d³x. The first is N_C.


def _grid(basis: Modes, axis: int) -> Axis:
    if cell := axes.cell_length(basis, axis):
        size = axes.fast_count(_FINENESS * (basis.axis_modes[axis] + 1))
        return Axis(size, cell / size)
    root = math.sqrt(math.sqrt(2 * basis.cutoff) / basis.half_widths[axis])  # Of the oscillator's frequency.
    turning = math.sqrt(2 * basis.axis_modes[axis] - 1)
    return axes.covering(basis, axis, (turning + _FADING) / root, max(_FINENESS * turning, turning + _FADING) * root)


class Shells:
    """Sums over shells of |k|. Each grid point is shared between the two nearest, which smooths the grid's lumps."""

    def __init__(self, wavenumbers: Sequence[np.ndarray], width: float) -> None:
        places = np.sqrt(sum(np.ix_(*(k**2 for k in wavenumbers)))).ravel() / width
        self._lower = (places + 1e-9).astype(int)
        self._upper_share = np.maximum(places - self._lower, 0)
        self.k = width * np.arange(self._lower.max() + 2)

    def sum(self, values: np.ndarray) -> np.ndarray:
        upper = values.ravel() * self._upper_share
        count = len(self.k)
        return np.bincount(self._lower, values.ravel() - upper, count) + np.bincount(self._lower + 1, upper, count)


class Spectrometer:
    """Measures fields of one basis. In a flat trap k lies in the plane, and in a harmonic one it has all three axes."""

    def __init__(self, basis: Modes) -> None:
        self.basis, self.dimensions = basis, 2 if basis.period else 3
        self._grid = [_grid(basis, axis) for axis in range(3)]
        if (points := math.prod(axis.size for axis in self._grid)) > _MOST_POINTS:
            raise InputError(f"the spectra of this basis need {points:,} points, and the limit is {_MOST_POINTS:,}")
        self._tables = [axes.about_centre(basis, k, axis.points) for k, axis in enumerate(self._grid)]
        self._slopes = [
            fft.ifft(1j * axis.wavenumbers * fft.fft(table))
            for axis, table in zip(self._grid, self._tables, strict=True)
        ]
        self._padded = self._with_padding()
        self._width = max(2 * math.pi / axis.length for axis in self._padded)
        self._shells = Shells([axis.wavenumbers for axis in self._padded], self._width)
        self.k = self._shells.k
        k_cell = math.prod(2 * math.pi / axis.length for axis in self._padded)
        self._volumes = k_cell * self._shells.sum(np.ones([axis.size for axis in self._padded]))
        self._prepare_overlap()

    def _with_padding(self) -> list[Axis]:
        """The transformed axes. Empty space around a cloud gives finer shells, as far as memory allows."""
        own, endless = self._grid[: self.dimensions], self.basis.endless_axes
        length = max(axis.length for axis in own) * (2 if self.basis.period else 1)
        while True:
            padded = [
                axis if endless[k] or axis.length >= length else Axis(axes.fast_count(length / axis.step), axis.step)
                for k, axis in enumerate(own)
            ]
            if padded == own or math.prod(a.size for a in [*padded, *self._grid[len(own) :]]) <= _MOST_PADDED_POINTS:
                return padded
            length *= 0.9

    def _prepare_overlap(self) -> None:
        """The overlap is Σ n(k) J₀(kr) over the plane. The grid is doubled, so that the cloud meets no image."""
        basis, waves, self._in_k = self.basis, [], []
        for k, axis in enumerate(self._grid[:2]):
            longer = axis if basis.endless_axes[k] else Axis(2 * axis.size, axis.step)
            waves.append(longer.wavenumbers)
            self._in_k.append(fft.fft(self._tables[k], longer.size) * math.sqrt(axis.step / longer.size))
        farthest = min(basis.half_widths[k] * (2 - basis.endless_axes[k]) for k in range(2))
        self.r = np.linspace(0, farthest, max(_SEPARATIONS, int(farthest * axes.cutoff_wavenumber(basis))) + 1)
        self._rings = Shells(waves, 0.02 / farthest)
        self._bessel = special.j0(np.outer(self._rings.k, self.r))

    def _transform(self, values: np.ndarray) -> np.ndarray:
        """Its sum of squares is ∫ |values|² d³x."""
        sizes = [axis.size for axis in self._padded]
        volume = math.prod(axis.step for axis in self._grid)
        return fft.fftn(values * math.sqrt(volume), sizes, range(self.dimensions), norm="ortho")

    def _in_shells(self, power: np.ndarray) -> np.ndarray:
        return self._shells.sum(power if self.dimensions == 3 else power.sum(axis=2))

    def sample(self, c: np.ndarray) -> Sample:
        """ψ* ∇ψ/|ψ| = ∇√n + i √n v, so the squares of those two add up to |∇ψ|² at every point."""
        box = to_box(self.basis, c.astype(complex))
        psi = along_axes(box, self._tables)
        atoms, unwinding = self._in_shells(squared(self._transform(psi))), np.exp(-1j * np.angle(psi))
        pressure, flow, compressible = np.zeros((3, len(self.k)))
        divergence, k_squared = np.zeros((), complex), np.zeros(())
        for k in range(3):
            tables = [self._slopes[k] if axis == k else table for axis, table in enumerate(self._tables)]
            gradient = along_axes(box, tables) * unwinding
            pressure += self._in_shells(squared(self._transform(gradient.real)))
            current = self._transform(gradient.imag)
            flow += (own := self._in_shells(squared(current)))
            if k < self.dimensions:
                wavenumbers = along(k, self._padded[k].wavenumbers)
                divergence, k_squared = divergence + wavenumbers * current, k_squared + wavenumbers**2
            else:  # Across a thin cloud, flow can only compress it.
                compressible += own
        compressible += self._in_shells(squared(divergence) / np.where(k_squared > 0, k_squared, np.inf))
        energies = np.array([np.maximum(flow - compressible, 0), compressible, pressure]) / 2
        momentum = atoms / np.where(self._volumes > 0, self._volumes, np.inf)
        in_plane = sum(squared(self._in_k[0].T @ level @ self._in_k[1]) for level in np.moveaxis(box, 2, 0))
        overlap = self._rings.sum(np.asarray(in_plane)) @ self._bessel
        return Sample(np.vstack([momentum, atoms / self._width, energies / self._width]), overlap)

    def average(self, trajectories: Sequence[Sample]) -> Spectra:
        """g₁ is a ratio of two means, so its error is that of the numerator less g₁ times the denominator."""
        by_k, overlaps = (np.array(own) for own in zip(*trajectories, strict=True))
        atoms = overlaps[:, :1]
        g1 = overlaps.mean(axis=0) / atoms.mean()
        momentum, per_k, incompressible, compressible, pressure = map(WithError, by_k.mean(axis=0), _error(by_k))
        coherence = WithError(g1, _error(overlaps - g1 * atoms) / atoms.mean())
        cutoff_k = axes.cutoff_wavenumber(self.basis)
        return Spectra(self.k, momentum, per_k, incompressible, compressible, pressure, self.r, coherence, cutoff_k)


def _error(samples: np.ndarray) -> np.ndarray:
    if len(samples) < 2:
        return np.full(samples.shape[1:], np.nan)
    return samples.std(axis=0, ddof=1) / math.sqrt(len(samples))


def spectra(basis: Modes, fields: ArrayLike) -> Spectra:
    """The spectra of one field, or their means over a list of fields from independent trajectories.

    Each comes as a `mean` and its standard `error`, in oscillator units. k is |k| in three dimensions, or in a flat
    trap the wavenumber in the plane. With w = √n v = Im(ψ* ∇ψ)/|ψ|:

        momentum            n(k) = |ψ̃(k)|², averaged over directions, with ∫ n(k) d³k (or d²k) = N_C
        atoms               the same for each unit of k, so that its sum times the step of `k` is N_C
        incompressible      ½|w̃|² for each unit of k, of the part of w that has no divergence
        compressible        the same, of the part that has no curl
        quantum_pressure    the same, of ∇√n. Summed over k and times its step, the three add up to E_kin
        g1                  ∫ ψ*(x) ψ(x + r) d³x/N_C at the separations `r`, averaged over directions in the plane

    They describe the field alone, and mean nothing beyond k = `cutoff_k` or under r = π/`cutoff_k`.

    >>> found = hv.spectra(point.basis, [point.held_fields(row)[1][-1] for row in point.rows])
    >>> plt.errorbar(found.k, found.incompressible.mean, found.incompressible.error)
    """
    if not isinstance(basis, Modes):
        raise InputError(f"spectra takes a Basis first, and then the fields, not {type(basis).__name__}")
    given = [as_field(basis, c) for c in np.atleast_2d(finite_numbers(fields, "fields", "iufc"))]
    if not any(c.any() for c in given):
        raise InputError("the fields hold no atoms, so they have no spectra")
    spectrometer = Spectrometer(basis)
    return spectrometer.average([spectrometer.sample(c) for c in given])
