"""Rough costs, for ordering the tasks and for `plan`. Their unit is one single-precision operation at a core's
matrix-product rate, and their coefficients are fitted to the benchmark.
"""

import math

from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field.modes import GridShape
from hpcvortex.model import all_features, shots, timeline
from hpcvortex.model.point import Point

_CALIBRATION_ERROR = 0.0012


def atoms_per_mu(point: Point) -> float:
    """∂N_T/∂μ."""
    return point.reservoir.atoms_per_mu or point.geometry.gas.atoms_per_mu(point.gas, point.drive)


def calibration_rounds(point: Point) -> int:
    """Enough to average the number's thermal fluctuations, T ∂N/∂μ, at about ten independent samples a round."""
    variance = point.gas.temperature * atoms_per_mu(point) / point.gas.atoms**2
    return 3 + min(math.ceil(variance / _CALIBRATION_ERROR**2 / 10), 400)


def _evaluation_work(point: Point, grid: GridShape) -> float:
    work = point.geometry.costs(point.gas, grid).transform + all_features.cost(point).each_evaluation
    return work * (2 if point.numerics.precision == "double" else 1)


def step_work(point: Point, thermalising: bool = False) -> float:
    numerics = point.numerics
    if thermalising:
        return TABLEAUX[numerics.thermalise_tableau].shape[1] * _evaluation_work(point, numerics.grid_points)
    return TABLEAUX[numerics.tableau].shape[1] * _evaluation_work(point, point.evolving_grid)


def frame_work(point: Point) -> float:
    """Its steps and its measurements together. The energy is measured on the exact grid."""
    features = all_features.cost(point)
    steps = (point.numerics.steps_per_frame + features.steps_each_frame) * step_work(point)
    measuring = _evaluation_work(point, ()) + 1e7 + 7e3 * point.gas.mode_count
    reading = 1e7 + 1e4 * point.gas.mode_count if timeline.changed(point) else 0  # The field's own T and μ.
    return steps + measuring + reading + features.each_frame


def _changing_work(point: Point, frames: float) -> float:
    """Of following the reservoir: retuning the stepper each time that it moves, and a shot's own equation of state."""
    duration, scatter = frames * point.numerics.frame_interval, point.scatter
    costs = point.geometry.costs(point.gas)
    each_hold = costs.reservoir * (1 + bool(point.reservoir.decay_time)) + 2e7 + 1e4 * point.gas.mode_count
    holds = timeline.clock(point).hold_count(duration) if timeline.changed(point) else 0
    solved = shots.solution_count(point, duration) if scatter.atoms or scatter.temperature else 0
    return holds * (each_hold + all_features.cost(point).each_stepper) + solved * costs.chemical_potential


def trajectory_work(point: Point, frames: float) -> float:
    thermalising = point.numerics.thermalise_steps * step_work(point, thermalising=True)
    return thermalising + frames * frame_work(point) + _changing_work(point, frames)


def calibration_work(point: Point) -> float:
    return calibration_rounds(point) * trajectory_work(point, 0) if point.reservoir.calibrate else 0.0


def memory_bytes(point: Point) -> float:
    """Python and its compiler, the stepper's arrays, and one trajectory's frames and fields with a copy to send."""
    fields = point.output.fields + len(point.output.hold_times_s)
    per_mode = 1500 * (1.4 if point.numerics.precision == "double" else 1) + 16 * fields
    per_frame = 8 * sum(math.prod(series.shape) for series in all_features.series(point).values())
    return (
        2.1e8
        + per_mode * point.gas.mode_count
        + per_frame * point.output.frames
        + all_features.cost(point).memory_bytes
    )
