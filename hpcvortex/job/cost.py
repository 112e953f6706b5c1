"""Rough costs, for ordering the tasks and for `plan`."""

import functools
import math

from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.harmonic import fitted
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.model.feature import all_series, condensate_atoms, earliest_end
from hpcvortex.model.point import Point

_CALIBRATION_ERROR = 0.0012


def expected_frames(point: Point) -> float:
    """How many frames a typical trajectory runs before it stops."""
    duration = min(feature.expected_duration(point) for feature in point.features)
    return min(max(duration, earliest_end(point)) / (point.dt * point.steps_per_frame), point.frames - 1)


def atoms_per_mu(point: Point) -> float:
    """∂N_T/∂μ, as the point has it, or from the Thomas-Fermi condensate and the saturated thermal cloud."""
    return point.atoms_per_mu or 2.5 * condensate_atoms(point) / (point.mu or 1) + 2 * point.temperature**2


def calibration_rounds(point: Point) -> int:
    """Enough to average the number's thermal fluctuations, T ∂N/∂μ, at about ten independent samples a round."""
    variance = point.temperature * atoms_per_mu(point) / point.atoms**2
    return 3 + min(math.ceil(variance / _CALIBRATION_ERROR**2 / 10), 400)


@functools.lru_cache(maxsize=256)
def _arithmetic(frequencies: tuple[float, ...], cutoff: float, grid: fitted.Points) -> float:
    """Of one transform there and back, with its padding. The cube counts as four more modes of axis c."""
    lengths = row_lengths([frequencies[axis] for axis in fitted.axes(frequencies, cutoff, grid)[0]], cutoff)
    used = fitted.limits(frequencies, cutoff, grid, (lengths > 0).sum(axis=1))
    along_b, along_c = (used.modes_b * used.points_b).sum(), 2 * ((used.modes_c + 4) * used.points_c).sum()
    return float(8 * fitted.BLOCK * (len(used.modes_b) * lengths.sum() + 2 * (along_b + along_c)))


def _evaluation_work(point: Point, grid: fitted.Points) -> float:
    slowness = min(1.15 + point.modes / 4e5, 1.5)  # A large basis outgrows the cache.
    work = slowness * _arithmetic(point.frequencies, point.cutoff, grid) + 600 * point.modes + 1e5
    return (work + sum(feature.evaluation_work(point) for feature in point.features)) * (
        2 if point.precision == "double" else 1
    )


def step_work(point: Point, thermalising: bool = False) -> float:
    """The cost of one step, in single-precision operations at a core's matrix-product rate.

    The transform's arithmetic is counted; the other coefficients here are fitted to the benchmark.
    """
    if thermalising:
        return TABLEAUX[point.thermalise_tableau].shape[1] * _evaluation_work(point, point.grid_points)
    return TABLEAUX[point.tableau].shape[1] * _evaluation_work(point, point.evolving_grid)


def frame_work(point: Point) -> float:
    """The cost of one frame, its steps and its measurements together. The energy is measured on the exact grid."""
    step = step_work(point)
    more = sum(feature.frame_work(point, step) for feature in point.features)
    return point.steps_per_frame * step + _evaluation_work(point, ()) + 6e7 + 1e4 * point.modes + more


def useful_threads(point: Point) -> int:
    """As many as have work enough between their meetings, and a few strips of the grid each."""
    strips = max(point.evolving_grid or [2 * max(fitted.mode_counts(point.frequencies, point.cutoff))]) // 8
    return max(1, min(point.modes // 3000, strips // 4))


def trajectory_work(point: Point, frames: float) -> float:
    return point.thermalise_steps * step_work(point, thermalising=True) + frames * frame_work(point)


def calibration_work(point: Point) -> float:
    return calibration_rounds(point) * trajectory_work(point, 0) if point.calibrate else 0.0


def memory_bytes(point: Point) -> float:
    """Python and its compiler, the stepper's arrays, and one trajectory's frames and fields with a copy to send."""
    per_mode = 1500 * (1.4 if point.precision == "double" else 1) + 16 * point.fields
    per_frame = 8 * sum(math.prod(series.shape) for series in all_series(point).values())
    more = sum(feature.memory_bytes(point) for feature in point.features)
    return 2.1e8 + per_mode * point.modes + per_frame * point.frames + more
