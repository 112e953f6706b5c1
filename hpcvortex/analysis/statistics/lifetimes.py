"""A point's three lifetimes, and what is derived from them."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import (
    keeps_angular_momentum,
    lz_per_atom,
    padded,
    resampled,
    resampled_means,
    resamples,
)
from hpcvortex.analysis.statistics.estimators import RESAMPLES, UNKNOWN, Mean, medians, survival
from hpcvortex.analysis.statistics.rows import once
from hpcvortex.features.imprint import imprint_of

LZ_MARK = 0.3  # The paper finds ⟨L_z⟩/N_C near this at the mean lifetime, at every temperature.
_RESAMPLED_FRAMES, _BATCH = 1000, 100


class Times(NamedTuple):
    """In seconds. The first two are lower bounds, with no error, if any life is censored."""

    escape: Mean
    mask: Mean
    lz_time: Mean  # When ⟨L_z⟩/N_C first falls to LZ_MARK.
    median: Mean  # Of the escape times, by survival analysis.
    lz_at_mask: Mean  # ⟨L_z⟩/N_C at the mask rule's mean, in ħ.
    censored: int


def _falls(time: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """For each row of curves: infinite if it never falls so far, and NaN if it starts there."""
    below, rows = curves <= LZ_MARK, np.arange(len(curves))
    k = below.argmax(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = (time[k - 1] - time[k]) / (curves[rows, k - 1].astype(float) - curves[rows, k])
        crossing = time[k] + slope * (LZ_MARK - curves[rows, k].astype(float))
    return np.where(below.any(axis=1), np.where(k > 0, crossing, math.nan), math.inf)


def _values_at(moments: np.ndarray, time: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """Each row of curves at its own moment, interpolated."""
    place, rows = np.interp(moments, time, np.arange(len(time))), np.arange(len(curves))
    before, after = curves[rows, np.floor(place).astype(int)], curves[rows, np.ceil(place).astype(int)]
    return before + place % 1 * (after - before)


def _resampled_curves(point: PointResults, weights: np.ndarray, length: int, stride: int) -> np.ndarray:
    """[resample, frame]: ⟨L_z⟩/N_C on every so many frames."""
    total, hold_last = np.zeros((RESAMPLES, -(-length // stride))), keeps_angular_momentum(point)
    for first in range(0, len(point.rows), _BATCH):
        rows = point.rows[first : first + _BATCH]
        curves = [padded(lz_per_atom(point, row), length, hold_last)[::stride].copy() for row in rows]
        total += weights[:, first : first + _BATCH] @ np.array(curves, float)
    return total / len(point.rows)


@once
def times(point: PointResults, tolerance: int) -> Times:
    escape, mask = point.lifetimes(tolerance, rule="escape"), point.lifetimes(tolerance)
    censored = int((escape.censored | mask.censored).sum())
    if not math.isfinite(mask.mean_s):
        return Times(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, 0 if point.complete else censored)
    weights, (time, lz, _), sign = (
        resamples(point),
        point.angular_momentum(),
        np.sign(imprint_of(point.definition).winding),
    )
    median = resampled(
        point, survival(escape.seconds, escape.censored).median, medians(escape.seconds, escape.censored, weights)
    )
    if not (point.definition.output.tail and len(time)):  # L_z outlasts the vortex, so it needs a field and a tail.
        return Times(Mean(*escape[:2]), Mean(*mask[:2]), UNKNOWN, median, UNKNOWN, censored)
    stride = -(-len(time) // _RESAMPLED_FRAMES)
    curves = _resampled_curves(point, weights, len(time), stride)
    lz_then = resampled(
        point,
        math.nan if mask.censored.any() else np.interp(mask.mean_s, time, lz, right=math.nan),
        _values_at(resampled_means(point, mask.seconds), time[::stride], curves),
    )
    return Times(
        Mean(*escape[:2]),
        Mean(*mask[:2]),
        resampled(
            point,
            _falls(time, sign * lz[None])[0],
            np.nan_to_num(_falls(time[::stride], sign * curves), posinf=math.inf),
        ),
        median,
        lz_then,
        censored,
    )


def has_vortex_at(point: PointResults, row: int, time_s: float) -> bool | None:
    """Whether a trajectory's escape time is later than `time_s`.

    None where that is not known: the row has not finished well, it has no vortex to follow, or its life is only a lower
    bound and is shorter.
    """
    lives = point.lifetimes(rule="escape")
    if row not in point.rows or len(lives.seconds) < len(point.rows):
        return None
    k = point.rows.index(row)
    if lives.censored[k]:
        return True if 0 < lives.seconds[k] >= time_s * (1 - 1e-9) else None
    return bool(lives.seconds[k] > time_s)
