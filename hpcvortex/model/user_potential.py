"""[python] potential as the equation takes it, and what planning learns of it."""

from dataclasses import replace

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field.modes import Modes
from hpcvortex.gas.units import Units
from hpcvortex.model import apparatus
from hpcvortex.model.job import Job
from hpcvortex.model.python_keys import PythonKeys
from hpcvortex.model.user_function import FunctionError, UserFunction
from hpcvortex.stored import StoredArray

_PIXELS, _MARGIN = 128, 1.25  # Of the sample, and its width over the field's.


def values(function: UserFunction, units: Units, x: np.ndarray, y: np.ndarray, z: np.ndarray, t: float) -> np.ndarray:
    """V in oscillator units, with three axes that broadcast to those of x, y and z. Raises FunctionError."""
    time_s, shape = t * units.time_s, np.broadcast_shapes(x.shape, y.shape, z.shape)
    returned = function.call(time_s, *(r * units.length_um for r in (x, y, z)), time_s)
    try:
        found = np.asarray(returned)
    except ValueError:
        found = np.array(None)
    if found.dtype.kind not in "biuf":
        kind = "complex numbers" if found.dtype.kind == "c" else f"{returned!r:.40}"
        raise function.error(f"at {time_s:.4g} s returned {kind}, but it must return real numbers, in nK")
    if found.ndim not in (0, 3) or any(n not in (1, full) for n, full in zip(found.shape, shape, strict=False)):
        raise function.error(
            f"at {time_s:.4g} s returned the shape {found.shape}, but it must return a number, or an array that "
            f"broadcasts with x_um, y_um and z_um to {shape}"
        )
    if not np.isfinite(found).all():
        raise function.error(f"at {time_s:.4g} s returned NaN or an infinite value")
    return np.atleast_3d(found / units.energy_nk)


def with_sample(job: Job, modes: Modes, units: Units) -> Job:
    """The job with its potential at time zero in the plane z = 0, which mean-field estimates use in its place."""
    function, centre = job.read(PythonKeys).potential, modes.centre
    assert function is not None
    widths = 2 * modes.half_widths[:2] * (1 if modes.period else _MARGIN)
    shares = (np.arange(_PIXELS) + 0.5) / _PIXELS - 0.5
    axes = np.ix_(centre.real + widths[0] * shares, centre.imag + widths[1] * shares, np.zeros(1))
    try:
        found, again = (values(function, units, axes[0], axes[1], axes[2], 0.0) for _ in range(2))
        if not np.array_equal(found, again):
            raise function.error("gives other values at each call: draw random numbers beforehand, with a seed")
    except FunctionError as error:
        raise InputError(str(error)) from None
    if not found.any():
        return job
    pixels = StoredArray(np.broadcast_to(found * units.energy_nk, (_PIXELS, _PIXELS, 1))[..., 0])
    frame = 1 / units.energy_nk, *widths.tolist(), float(centre.real), float(centre.imag)
    return replace(job, values={**job.values, apparatus.FIRST_POTENTIAL: (pixels, frame)})
