"""Writing vortices on a field."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field.checks import as_array, as_field
from hpcvortex.field.modes import Modes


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


def imprint(basis: Modes, c: ArrayLike, positions: ArrayLike, charges: ArrayLike | None = None) -> np.ndarray:
    """The field with straight vortices along z written on its phase, as a new array.

    `positions` are x + iy in oscillator units. `charges` are whole numbers, positive for anticlockwise flow, and all 1
    if None. The result is P{exp(i Σ charge × φ) ψ}, with φ the angle about each position. The projector P digs the
    cores, and removes a few atoms in doing so.

    With a `FlatBasis` the phase includes the images in the walls and in the neighbouring cells, so give all the
    vortices in one call. Without walls, their charges must add up to zero.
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
    return basis.imprint(field, cores, windings)
