"""A point's three lifetimes, and what is derived from them."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis import point as points
from hpcvortex.analysis.point import PointResults, once, resampled, resamples
from hpcvortex.analysis.statistics import RESAMPLES, UNKNOWN, Mean, medians, survival

SPIN_MARK = 0.3  # The paper finds ⟨L_z⟩/N_C near this at the mean lifetime, at every temperature.
_RESAMPLED_FRAMES, _BATCH = 1000, 100


class Times(NamedTuple):
    """In seconds. The first two are lower bounds, with no error, if any life is censored."""

    escape: Mean
    mask: Mean
    spin: Mean  # When ⟨L_z⟩/N_C first falls to SPIN_MARK.
    median: Mean  # Of the escape times, by survival analysis.
    spin_at_mask: Mean  # ⟨L_z⟩/N_C at the mask rule's mean, in ħ.
    censored: int


def _falls(time: np.ndarray, spins: np.ndarray) -> np.ndarray:
    """For each row of spins: infinite if it never falls so far, and NaN if it starts there."""
    below, rows = spins <= SPIN_MARK, np.arange(len(spins))
    k = below.argmax(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        slope = (time[k - 1] - time[k]) / (spins[rows, k - 1].astype(float) - spins[rows, k])
        crossing = time[k] + slope * (SPIN_MARK - spins[rows, k].astype(float))
    return np.where(below.any(axis=1), np.where(k > 0, crossing, math.nan), math.inf)


def _spins_at(moments: np.ndarray, time: np.ndarray, spins: np.ndarray) -> np.ndarray:
    """Each row of spins at its own moment, interpolated."""
    place, rows = np.interp(moments, time, np.arange(len(time))), np.arange(len(spins))
    before, after = spins[rows, np.floor(place).astype(int)], spins[rows, np.ceil(place).astype(int)]
    return before + place % 1 * (after - before)


def _resampled_spins(point: PointResults, weights: np.ndarray, length: int, stride: int) -> np.ndarray:
    """[resample, frame]: ⟨L_z⟩/N_C on every so many frames."""
    total, hold_last = np.zeros((RESAMPLES, -(-length // stride))), points.keeps_spin(point)
    for first in range(0, len(point.rows), _BATCH):
        rows = point.rows[first : first + _BATCH]
        spins = [points.padded(points.spin_of(point, row), length, hold_last)[::stride].copy() for row in rows]
        total += weights[:, first : first + _BATCH] @ np.array(spins, float)
    return total / len(point.rows)


@once
def times(point: PointResults, tolerance: int) -> Times:
    escape, mask = point.lifetimes(tolerance, rule="escape"), point.lifetimes(tolerance)
    censored = int((escape.censored | mask.censored).sum())
    if not math.isfinite(mask.mean_s):
        return Times(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, 0 if point.complete else censored)
    weights, (time, spin, _), sign = resamples(point), point.angular_momentum(), np.sign(point.parameters.winding)
    stride = -(-len(time) // _RESAMPLED_FRAMES)
    spins = _resampled_spins(point, weights, len(time), stride)
    spin_then = resampled(
        point,
        math.nan if mask.censored.any() else np.interp(mask.mean_s, time, spin, right=math.nan),
        _spins_at(points.resampled_means(point, mask.seconds), time[::stride], spins),
    )
    return Times(
        Mean(*escape[:2]),
        Mean(*mask[:2]),
        resampled(
            point,
            _falls(time, sign * spin[None])[0],
            np.nan_to_num(_falls(time[::stride], sign * spins), posinf=math.inf),
        ),
        resampled(
            point, survival(escape.seconds, escape.censored).median, medians(escape.seconds, escape.censored, weights)
        ),
        spin_then,
        censored,
    )
