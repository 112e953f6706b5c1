"""From a field to its values at any points, and from a function to a field, for any `Modes`."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field.box import from_box, to_box
from hpcvortex.field.checks import as_field, finite_numbers
from hpcvortex.field.modes import Modes

Function = Callable[[np.ndarray, np.ndarray, np.ndarray], ArrayLike]
_POINTS_IN_A_SLAB = 4_000_000
_MOST_NORM_LOST = 0.01


def to_grid(basis: Modes, c: ArrayLike, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> np.ndarray:
    """ψ = Σ c_n φ_n on the product of three axes."""
    box, tables = to_box(basis, as_field(basis, c)), []
    for axis, given in enumerate((x, y, z)):
        points = finite_numbers(given, "xyz"[axis], "iuf")
        if points.ndim > 1:
            raise InputError(f"{'xyz'[axis]} must be a 1-D axis, not a grid of shape {points.shape}")
        tables.append(basis.functions(axis, points))
    for axis in sorted(range(3), key=lambda axis: tables[axis].shape[1]):  # A slice never fills a volume.
        box = np.moveaxis(np.tensordot(box, tables[axis], axes=(axis, 0)), -1, axis)
    return np.ascontiguousarray(box)


def project(basis: Modes, f: Function, rules: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """c_n = ∫ φ_n* f d³x, by each axis's points and weights in `rules`. Warns if much of f lies outside the basis."""
    if not callable(f):
        raise InputError(f"project takes a function f(x, y, z), not {type(f).__name__}")
    along_x, *across = [(basis.functions(axis, r).conj() * weights).T for axis, (r, weights) in enumerate(rules)]
    x, y, z = np.ix_(*(r for r, _ in rules))
    slabs, norms = [], []
    weights_x, weights_y, weights_z = (weights for _, weights in rules)
    for slab in np.array_split(x, min(x.size, 1 + x.size * y.size * z.size // _POINTS_IN_A_SLAB)):
        values, shape = finite_numbers(f(slab, y, z), "f(x, y, z)", "biufc"), (slab.size, y.size, z.size)
        if values.ndim not in (0, 3) or any(n not in (1, m) for n, m in zip(values.shape, shape, strict=False)):
            raise InputError(f"f(x, y, z) must broadcast like its arguments, to {shape}, not {values.shape}")
        slabs.append(across[0].T @ (np.broadcast_to(values, shape) @ across[1]))
        norms.append(np.broadcast_to(np.abs(values.astype(complex)) ** 2, shape) @ weights_z @ weights_y)
    c = from_box(basis, np.tensordot(along_x, np.concatenate(slabs), axes=(0, 0))).astype(complex)
    norm, kept = np.concatenate(norms) @ weights_x, np.vdot(c, c).real
    if kept < (1 - _MOST_NORM_LOST) * norm:
        warnings.warn(
            f"project lost {1 - kept / norm:.1%} of the norm of f, which is too wide, too narrow or too fast for "
            f"the modes under the cutoff, {basis.cutoff:g}: raise it, and check that f is in oscillator units",
            stacklevel=3,
        )
    return c
