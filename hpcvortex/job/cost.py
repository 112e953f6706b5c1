"""Rough costs, for ordering the tasks and for `plan`."""

import math

from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field.basis import row_lengths
from hpcvortex.model.feature import all_series, condensate_atoms, earliest_end
from hpcvortex.model.point import Point

_CALIBRATION_ERROR = 0.0012


def expected_frames(point: Point) -> float:
    """How many frames a typical trajectory runs before it stops."""
    duration = min(feature.expected_duration(point) for feature in point.features)
    return min(max(duration, earliest_end(point)) / (point.dt * point.steps_per_frame), point.frames - 1)


def atoms_per_mu(point: Point) -> float:
    """∂N_T/∂μ, from the Thomas-Fermi condensate and the saturated thermal cloud."""
    return 2.5 * condensate_atoms(point) / (point.mu or 1) + 2 * point.temperature**2


def calibration_rounds(point: Point) -> int:
    """Enough to average the number's thermal fluctuations, T ∂N/∂μ, at about ten independent samples a round."""
    variance = point.temperature * atoms_per_mu(point) / point.atoms**2
    return 3 + min(math.ceil(variance / _CALIBRATION_ERROR**2 / 10), 400)


def step_work(point: Point) -> float:
    """The cost of one step, in single-precision operations at a core's matrix-product rate.

    The transform's arithmetic is counted with its padding; the other coefficients are fitted to the benchmark.
    """
    ordered = sorted(point.frequencies)
    lengths = row_lengths(ordered, point.cutoff)
    m_c, m_b = lengths.shape
    m_a = 4 * math.ceil(lengths.max() / 4)
    arithmetic = 8 * m_a * (point.modes + 2 * m_b * (lengths > 0).sum() + 4 * m_b * m_c * (m_c + 4))
    slowness = min(1.05 + point.modes / 1e5, 1.6)  # A large basis outgrows the cache.
    forces = sum(feature.evaluation_work(point) for feature in point.features)
    evaluation = float(slowness * arithmetic + forces + 1700 * point.modes + 3e5)
    return TABLEAUX[point.tableau].shape[1] * evaluation * (2 if point.precision == "double" else 1)


def frame_work(point: Point) -> float:
    """The cost of one frame, its steps and its measurements together."""
    step = step_work(point)
    more = sum(feature.frame_work(point, step) for feature in point.features)
    return point.steps_per_frame * step + 3.5e7 + 4e4 * point.modes + more


def trajectory_work(point: Point, frames: float) -> float:
    return point.thermalise_steps * step_work(point.changed(tableau=point.thermalise_tableau)) + frames * frame_work(
        point
    )


def calibration_work(point: Point) -> float:
    return calibration_rounds(point) * trajectory_work(point, 0) if point.calibrate else 0.0


def memory_bytes(point: Point) -> float:
    """Python and its compiler, the stepper's arrays, and one trajectory's frames and fields with a copy to send."""
    per_mode = 1500 * (1.4 if point.precision == "double" else 1) + 16 * point.fields
    per_frame = 8 * sum(math.prod(series.shape) for series in all_series(point).values())
    more = sum(feature.memory_bytes(point) for feature in point.features)
    return 2.1e8 + per_mode * point.modes + per_frame * point.frames + more
