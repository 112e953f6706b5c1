"""Turning what a user gives into arrays and numbers, or into an error that names the mistake."""

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field.box import Indexed

_FIELD_TYPES = np.dtype(np.complex64), np.dtype(np.complex128)


def as_array(given: ArrayLike) -> np.ndarray:
    """A row of a pandas table with text in other columns holds its numbers as objects. Here they become numbers."""
    values = np.asarray(given)
    return np.array(values.tolist()) if values.dtype == object else values


def finite_numbers(given: ArrayLike, name: str, kinds: str) -> np.ndarray:
    """An array whose dtype is of one of NumPy's `kinds`. `name` is what an error calls it."""
    try:
        values = as_array(given)
    except ValueError:  # Ragged.
        values = np.asarray(None)
    if values.dtype.kind not in kinds or not np.isfinite(values).all():
        raise InputError(f"{name} must hold only finite {'' if 'c' in kinds else 'real '}numbers")
    return values


def as_field(basis: Indexed, c: ArrayLike) -> np.ndarray:
    """`c` as a contiguous, writable complex vector, single precision staying single."""
    if type(c) is np.ndarray and c.dtype in _FIELD_TYPES and c.shape == basis.energies.shape and c.flags.carray:
        return c
    given = as_array(c)
    if given.dtype.kind not in "biufc":
        raise InputError(f"a field is an array of numbers, not of {given.dtype}")
    if given.shape != basis.energies.shape:
        raise InputError(f"a field has one coefficient for each mode: shape {basis.energies.shape}, not {given.shape}")
    return np.require(given, np.complex64 if given.dtype in (np.complex64, np.float32) else np.complex128, ["C", "W"])


def finite(name: str, value: object) -> float:
    """A user's argument as a float."""
    number = np.asarray(value if np.isscalar(value) or isinstance(value, np.ndarray) else None)
    if number.shape or number.dtype.kind not in "iuf" or not np.isfinite(number):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    return float(number)


def thread_count(threads: object) -> int:
    """A basis's `threads`."""
    if not isinstance(threads, int | np.integer) or threads < 1:
        raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
    return int(threads)
