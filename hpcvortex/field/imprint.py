"""Writing vortices on a field."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field.basis import Basis, as_array, as_field, extent, from_box, functions_on, to_box


def _checked(positions: ArrayLike, charges: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    try:
        cores = np.array(positions, complex, ndmin=1)
        windings = np.ones(len(cores)) if charges is None else np.array(charges, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"positions and charges must be lists of numbers, not {positions!r} and {charges!r}") from None
    if cores.ndim > 1 or not np.isfinite(cores).all():
        raise InputError(f"positions must be a list of finite numbers x + iy, such as [0.5 + 1j], not {positions!r}")
    if windings.shape != cores.shape:
        raise InputError(f"give one charge for each of the {len(cores)} positions x + iy, not {charges!r}")
    if not (np.isfinite(windings) & (windings == np.round(windings))).all():
        raise InputError(f"charges must be whole numbers, not {charges!r}")
    return cores, windings


def imprint(basis: Basis, c: ArrayLike, positions: ArrayLike, charges: ArrayLike | None = None) -> np.ndarray:
    """The field with straight vortices along z written on its phase, as a new array.

    `positions` are x + iy in oscillator units. `charges` are whole numbers, positive for anticlockwise flow, and all 1
    if None. The result is P{exp(i Σ charge × φ) ψ}, with φ the angle about each position. The projector P digs the
    cores, and removes a few atoms in doing so.
    """
    field, (cores, windings) = as_field(basis, c).astype(complex), _checked(positions, charges)
    if charges is None and len(cores) == 2 and np.isrealobj(as_array(positions)):
        first, second = cores.real
        warnings.warn(
            f"positions ({first:g}, {second:g}) are two vortices on the x axis. For one vortex at that x and y, write "
            f"[{first:g}{second:+g}j]; if two are meant, give their charges too",
            stacklevel=2,
        )
    if not cores.size:
        return field
    # The phase factor is no polynomial, so a fine uniform grid stands in for the exact rule. It is centred on the first
    # core, which falls between its points.
    axes, centres = [], []
    for axis, centre in enumerate((cores[0].real, cores[0].imag)):
        reach = np.sqrt(2 * extent(basis)[axis] + 1) + 4  # The last turning point and its tail, in oscillator lengths.
        length = basis.frequencies[axis] ** -0.5
        centres.append(centre if abs(centre) < reach * length else 0.0)
        step = 0.5 * length / reach
        half = int((reach * length + abs(centres[-1])) / step) + 1
        offsets = (np.arange(-half, half) + 0.5) * step
        axes.append((offsets, functions_on(basis, axis, centres[-1] + offsets) * np.sqrt(step)))
    (x, along_x), (y, along_y) = axes
    angles = (
        winding * np.arctan2(y - core.imag, x[:, None] - core.real)
        for core, winding in zip(cores - complex(*centres), windings, strict=True)
    )
    phase = np.exp(1j * sum(angles))
    planes = to_box(basis, field).transpose(2, 0, 1)
    turned = [along_x @ (phase * (along_x.T @ plane @ along_y)) @ along_y.T for plane in planes]
    return from_box(basis, np.stack(turned, axis=2))
