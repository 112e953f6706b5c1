"""Means over a point's trajectories and their errors: of one value for each, or of a value at each frame."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.analysis.statistics import estimators
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.statistics.rows import once, per_row
from hpcvortex.model.point import spawn_key
from hpcvortex.model.record import Status
from hpcvortex.store.rounds import widening

if TYPE_CHECKING:
    from hpcvortex.analysis.point import PointResults


class Curve(NamedTuple):
    time_s: np.ndarray
    mean: np.ndarray
    error: np.ndarray


def _widening(point: "PointResults") -> float:
    return widening(len(point.rows)) if point.definition.output.target_error and point.rows else 1.0


def average(point: "PointResults", samples: Any) -> Mean:
    """The mean of one value for each row, unless the rows are only those that finished first."""
    value, error = estimators.mean(samples if point.complete else ())
    return Mean(value, error * _widening(point))


@once
def resamples(point: "PointResults") -> np.ndarray:
    """[resample, row]: how often each row counts. They are the same at every call, and differ from point to point."""
    return estimators.resamples(len(point.rows), spawn_key(point.definition, 0))


def resampled_sums(point: "PointResults", samples: np.ndarray) -> np.ndarray:
    """[resample, ...] from [row, ...]. In one product the weights would become floats, of 3 kB for each row."""
    return np.concatenate([batch @ samples for batch in estimators.batches(resamples(point))])


def resampled_means(point: "PointResults", samples: np.ndarray) -> np.ndarray:
    """The mean of one value for each row, in each resample."""
    return resampled_sums(point, samples) / len(samples)


def resampled(point: "PointResults", value: float, values: ArrayLike) -> Mean:
    """A value, with the error that its `values` in the resamples give."""
    if not math.isfinite(value):
        return estimators.UNKNOWN
    return Mean(float(value), estimators.resampled_error(values, len(point.rows)) * _widening(point))


def curve(point: "PointResults", values_of: Callable[[int], np.ndarray], hold_last: bool) -> Curve:
    """The mean of `values_of(row)` at each frame, out to twice the mean lifetime or the end of the longest run.

    A trajectory that has stopped counts with zero, or with its last value.
    """
    if not (point.rows and point.complete):
        return Curve(*np.empty((3, 0)))
    p = point.definition
    frames, ran_out = per_row(point, "frames"), per_row(point, "status") == Status.RAN_OUT
    wanted = 2 * np.nan_to_num(point.lifetimes().mean_s) / p.frame_interval_s + 1
    length = int(min(max(frames.max(), math.ceil(wanted)), frames[ran_out].min(initial=p.output.frames)))
    rows = (padded(values_of(row), length, hold_last) for row in point.rows)
    return Curve(np.arange(length) * p.frame_interval_s, *estimators.running_mean(rows))


def padded(values: np.ndarray, length: int, hold_last: bool) -> np.ndarray:
    rest = np.full(max(length - len(values), 0), values[-1] if hold_last else 0, values.dtype)
    return np.concatenate([values[:length], rest])


def lz_per_atom(point: "PointResults", row: int) -> np.ndarray:
    """L_z/N_C at each frame."""
    return point.series("angular_momentum", row) / point.series("atoms", row)


def keeps_angular_momentum(point: "PointResults") -> bool:
    p = point.definition
    return not p.theory.growth and p.geometry.is_round
