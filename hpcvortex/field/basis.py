"""The oscillator modes under an energy cutoff."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field import hermite

if TYPE_CHECKING:
    from hpcvortex.field.plan import Plan

MAX_MODES = 2_000_000
MAX_AXIS_MODES = 1000
_POINTS_IN_A_SLAB = 4_000_000
_MOST_NORM_LOST = 0.01
_SLACK = 1e-9  # A level exactly at the cutoff is inside, whatever the rounding.


def row_lengths(frequencies: Sequence[float], cutoff: float) -> np.ndarray:
    """How many n_x lie under the cutoff for each [n_z, n_y]. Refuses a basis beyond the limits before building it."""
    w = np.asarray(frequencies, float)
    if w.shape != (3,) or not np.all(np.isfinite(w) & (w > 0)):
        raise InputError(f"frequencies must be three positive numbers, not {frequencies}")
    room = cutoff - w.sum() / 2 + _SLACK
    if not room >= 0:
        raise InputError(f"the cutoff {cutoff:.4g} lies below the lowest mode, at {w.sum() / 2:.4g}")
    if room / w.min() >= MAX_AXIS_MODES:
        raise InputError(f"the basis needs {room / w.min():.3g} modes along one axis; the limit is {MAX_AXIS_MODES}")
    n_z, n_y = np.ogrid[: int(room / w[2]) + 1, : int(room / w[1]) + 1]
    lengths = np.maximum(np.floor((room - w[1] * n_y - w[2] * n_z) / w[0]).astype(int) + 1, 0)
    if lengths.sum() > MAX_MODES:
        raise InputError(f"the basis needs {lengths.sum():,} modes; the limit is {MAX_MODES:,}")
    return lengths


class Basis:
    """All modes φ_n of a harmonic trap with ε_n ≤ cutoff, zero-point energy included, in units where ħ = m = 1.

    `modes` holds the quantum numbers (n_x, n_y, n_z), one row for each mode, and `energies` the ε_n. A field is a
    complex vector in the same order. Threads may share a basis. `threads` is how many cores work on each of its
    transforms and time steps; the results have the same bits for any number.
    """

    def __init__(self, frequencies: Sequence[float], cutoff: float, *, threads: int = 1) -> None:
        if not isinstance(threads, int | np.integer) or threads < 1:
            raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
        lengths = row_lengths(frequencies, cutoff)
        self.frequencies = np.array(frequencies, float)
        self.cutoff = float(cutoff)
        n_z, n_y, n_x = np.nonzero(np.arange(lengths.max()) < lengths[:, :, None])
        self.modes = np.stack([n_x, n_y, n_z], axis=1)
        self.energies = ((self.modes + 0.5) * self.frequencies).sum(axis=1)
        self.threads = int(threads)
        self._extent = tuple(int(n) + 1 for n in self.modes.max(axis=0))
        self.plans: dict[tuple[Any, ...], Plan] = {}

    def cubic(self, c: ArrayLike) -> np.ndarray:
        """G_n = ∫ φ_n |ψ|²ψ d³x, exactly, in the precision of `c`: complex64 or complex128."""
        from hpcvortex.field.transform import cubic  # Reading results needs a basis, but no compiler.

        return cubic(self, as_field(self, c))

    def to_grid(self, c: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> np.ndarray:
        """ψ on the product of three 1-D axes, with shape (len(x), len(y), len(z)). A number is an axis of one point."""
        box, tables = to_box(self, as_field(self, c)), []
        for axis, given in enumerate((x, y, z)):
            points = _numbers(given, "xyz"[axis], "iuf")
            if points.ndim > 1:
                raise InputError(f"{'xyz'[axis]} must be a 1-D axis, not a grid of shape {points.shape}")
            tables.append(functions_on(self, axis, points))
        for axis in sorted(range(3), key=lambda axis: tables[axis].shape[1]):  # A slice never fills a volume.
            box = np.moveaxis(np.tensordot(box, tables[axis], axes=(axis, 0)), -1, axis)
        return np.ascontiguousarray(box)

    def project(self, f: Callable[[np.ndarray, np.ndarray, np.ndarray], ArrayLike]) -> np.ndarray:
        """The field c_n = ∫ φ_n f d³x. `f(x, y, z)` is called with arrays that broadcast, on a large grid in slabs.

        The quadrature is exact for a sum of modes, even of three times as many along each axis as the basis has.
        Warns if over 1% of ∫ |f|² d³x lies outside the basis.
        """
        if not callable(f):
            raise InputError(f"project takes a function f(x, y, z), not {type(f).__name__}")
        rules = [hermite.quadrature(2 * m + 32, w, 2) for m, w in zip(extent(self), self.frequencies, strict=True)]
        along_x, *across = [(functions_on(self, axis, r) * weights).T for axis, (r, weights) in enumerate(rules)]
        x, y, z = np.ix_(*(r for r, _ in rules))
        slabs, norms = [], []
        weights_x, weights_y, weights_z = (weights for _, weights in rules)
        for slab in np.array_split(x, min(x.size, 1 + x.size * y.size * z.size // _POINTS_IN_A_SLAB)):
            values, shape = _numbers(f(slab, y, z), "f(x, y, z)", "biufc"), (slab.size, y.size, z.size)
            if values.ndim not in (0, 3) or any(n not in (1, m) for n, m in zip(values.shape, shape, strict=False)):
                raise InputError(f"f(x, y, z) must broadcast like its arguments, to {shape}, not {values.shape}")
            slabs.append(across[0].T @ (np.broadcast_to(values, shape) @ across[1]))
            norms.append(np.broadcast_to(np.abs(values.astype(complex)) ** 2, shape) @ weights_z @ weights_y)
        c = from_box(self, np.tensordot(along_x, np.concatenate(slabs), axes=(0, 0))).astype(complex)
        norm, kept = np.concatenate(norms) @ weights_x, np.vdot(c, c).real
        if kept < (1 - _MOST_NORM_LOST) * norm:
            warnings.warn(
                f"project lost {1 - kept / norm:.1%} of the norm of f, which is too wide, too narrow or too fast for "
                f"the modes under the cutoff, {self.cutoff:g}: raise it, and check that f is in oscillator units",
                stacklevel=2,
            )
        return c


def as_array(given: ArrayLike) -> np.ndarray:
    """A row of a pandas table with text in other columns holds its numbers as objects. Here they become numbers."""
    values = np.asarray(given)
    return np.array(values.tolist()) if values.dtype == object else values


def _numbers(given: ArrayLike, name: str, kinds: str) -> np.ndarray:
    try:
        values = as_array(given)
    except ValueError:  # Ragged.
        values = np.asarray(None)
    if values.dtype.kind not in kinds or not np.isfinite(values).all():
        raise InputError(f"{name} must hold only finite {'' if 'c' in kinds else 'real '}numbers")
    return values


def as_field(basis: Basis, c: ArrayLike) -> np.ndarray:
    """`c` as a contiguous, writable complex vector, single precision staying single."""
    given = as_array(c)
    if given.dtype.kind not in "biufc":
        raise InputError(f"a field is an array of numbers, not of {given.dtype}")
    if given.shape != basis.energies.shape:
        raise InputError(f"a field has one coefficient for each mode: shape {basis.energies.shape}, not {given.shape}")
    return np.require(given, np.complex64 if given.dtype in (np.complex64, np.float32) else np.complex128, ["C", "W"])


def extent(basis: Basis) -> tuple[int, ...]:
    """The number of modes along x, y and z."""
    return basis._extent


def functions_on(basis: Basis, axis: int, x: ArrayLike) -> np.ndarray:
    """One axis's eigenfunctions at the points `x`, with shape (modes along that axis, points)."""
    return hermite.functions(extent(basis)[axis], x, basis.frequencies[axis])


def to_box(basis: Basis, c: np.ndarray) -> np.ndarray:
    """The coefficients as an array [n_x, n_y, n_z], zero above the cutoff."""
    box = np.zeros(extent(basis), c.dtype)
    box[tuple(basis.modes.T)] = c
    return box


def from_box(basis: Basis, box: np.ndarray) -> np.ndarray:
    """The projection of such an array on the modes under the cutoff."""
    return box[tuple(basis.modes.T)]


def along_axes(box: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Σ box[i, j, k] X[i, p] Y[j, q] Z[k, r] for one matrix along each axis."""
    for matrix in matrices:
        box = np.tensordot(box, matrix, axes=(0, 0))
    return box
