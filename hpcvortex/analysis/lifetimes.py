"""A point's three lifetimes, what is derived from them, and the reasons not to trust them."""

import collections
import itertools
import math
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis import point as points
from hpcvortex.analysis.point import PointResults, average, once, per_row, resampled, resamples
from hpcvortex.analysis.statistics import RESAMPLES, UNKNOWN, Mean, medians, survival
from hpcvortex.features.vortex import FEWEST_FRAMES, LEAST_CONDENSATE
from hpcvortex.job.resolve import standing_warnings
from hpcvortex.model.feature import holding

SPIN_MARK = 0.3  # The paper finds ⟨L_z⟩/N_C near this at the mean lifetime, at every temperature.
_WIDEST_RATIO = 2  # Between two rules. They differ by up to 1.5 in the paper's gases.
_DOUBTED_SHARE = 0.2  # Of the trajectories.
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
        return Times(UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, censored)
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


def _disagree(point: PointResults, found: Times) -> bool:
    """By more than their errors explain. One trajectory's L_z says nothing, nor does that of several quanta."""
    rules = [found.escape, found.mask]
    if abs(point.parameters.winding) == 1 and found.spin.error >= 0:
        rules.append(found.spin)
    return any(
        long.value - _WIDEST_RATIO * short.value
        > np.nan_to_num(2 * math.hypot(long.error, _WIDEST_RATIO * short.error))
        for long, short in itertools.permutations(rules, 2)
        if long is not found.spin or not found.censored  # A bound may be far under the truth.
    )


def _of_trajectories(point: PointResults) -> list[str]:
    p = point.parameters
    counts = collections.Counter(
        text for row in point.rows for part in p.features for text in part.doubts(p, points.frames_of(point, row))
    )
    return [text for text, count in counts.items() if count >= _DOUBTED_SHARE * len(point.rows)]


def _of_lives(point: PointResults, tolerance: int) -> list[str]:
    p, found = point.parameters, times(point, tolerance)
    atoms = per_row(point, "equilibrium_atoms") + p.reservoir_atoms
    fraction = average(point, per_row(point, "condensate_atoms") / atoms).value
    frames = found.escape.value / p.frame_interval_s
    if fraction < LEAST_CONDENSATE:  # Every other doubt would only follow from this one.
        return [
            f"no condensate: only {fraction:.1%} of the atoms condense, too few for a vortex to have a lifetime. "
            "Lower the temperature"
        ]
    causes = _of_trajectories(point)
    return causes + holding(
        {
            f"censored: {found.censored} of {len(point.rows)} vortices outlived the run, so the means are lower "
            "bounds. Raise [run] duration_s and run again to extend them": found.censored,
            f"few frames: a life spans only {frames:.0f} frames, and under {FEWEST_FRAMES} cannot time it. Lower "
            "[run] frame_interval_s": frames < FEWEST_FRAMES and not found.censored and not causes,
            f"rules disagree: two of the lifetimes differ by over {_WIDEST_RATIO} times. Only the escape time follows "
            "a line that turns or bends": _disagree(point, found),
        }
    )


@once
def warnings(point: PointResults, tolerance: int) -> list[str]:
    """Each reads "a few words: the explanation". There are none where the point's numbers can be trusted."""
    state = {
        f"failed: {len(point.failures())} trajectories failed or diverged, and a mean without them would favour short "
        "lives": point.failures(),
        "partial: short lives finish first, so there is no mean until all have": point.pending,
    }
    measured = _of_lives(point, tolerance) if math.isfinite(times(point, tolerance).mask.value) else []
    return [*holding(state), *measured, *standing_warnings(point.parameters)]
