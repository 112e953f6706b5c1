"""Which oscillator modes lie under an energy cutoff, and their functions. `Basis` adds what can be done with them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field import hermite
from hpcvortex.field.checks import thread_count
from hpcvortex.field.modes import Period

MAX_MODES = 2_000_000
MAX_AXIS_MODES = 1000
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


class Levels:
    """The modes with ε_n = Σ ω_i (n_i + ½) ≤ cutoff. `Modes` describes the attributes."""

    period: Period = None
    centre = 0j
    has_walls, wall_height = False, 0.0
    endless_axes = False, False, False

    def __init__(self, frequencies: Sequence[float], cutoff: float, *, threads: int = 1) -> None:
        self.threads = thread_count(threads)
        lengths = row_lengths(frequencies, cutoff)
        self.frequencies = np.array(frequencies, float)
        self.cutoff = float(cutoff)
        n_z, n_y, n_x = np.nonzero(np.arange(lengths.max()) < lengths[:, :, None])
        self.modes = np.stack([n_x, n_y, n_z], axis=1)
        self.energies = ((self.modes + 0.5) * self.frequencies).sum(axis=1)
        self.axis_modes = tuple(int(n) + 1 for n in self.modes.max(axis=0))
        self.half_widths = math.sqrt(2 * self.cutoff) / self.frequencies
        self.trap_frequency = float(math.prod(self.frequencies) ** (1 / 3))
        self.fastest_rotation = float(self.frequencies[:2].min())
        self.kept_tables: dict[tuple[Any, ...], Any] = {}  # Those of the transform, by precision and grid.

    def functions(self, axis: int, x: ArrayLike, blur: float = 0.0) -> np.ndarray:
        """One axis's eigenfunctions at the points x, as [n, point], blurred by a Gaussian of this deviation."""
        return hermite.blurred(self.axis_modes[axis], x, self.frequencies[axis], blur, self.cutoff)

    def rules(self, factor: int, more: int, factors: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """`hermite.quadrature` for each axis, with factor × its modes + more points."""
        sizes = zip(self.axis_modes, self.frequencies, strict=True)
        return [hermite.quadrature(factor * modes + more, w, factors) for modes, w in sizes]
