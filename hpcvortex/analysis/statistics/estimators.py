"""Means, survival curves and straight lines, with their standard errors."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

RESAMPLES = 400  # An error from so many is itself good to 3.5%.
_ROUNDING = 1e-12


class Mean(NamedTuple):
    value: float
    error: float

    def __format__(self, _: str) -> str:
        """To the error's two leading digits."""
        if not _ROUNDING * abs(self.value) < self.error < math.inf:
            return f"{self.value:.3g}" if math.isfinite(self.value) else "-"
        decimals = 1 - math.floor(math.log10(self.error))
        return " ± ".join(f"{round(x, decimals):.{max(decimals, 0)}f}" for x in self)


UNKNOWN = Mean(math.nan, math.nan)


def mean(samples: ArrayLike) -> Mean:
    """Of independent samples. The value is NaN for none, and the error for fewer than two."""
    x = np.asarray(samples, float)
    if not x.size:
        return UNKNOWN
    return Mean(float(x.mean()), float((x - x[0]).std(ddof=1) / math.sqrt(x.size)) if x.size > 1 else math.nan)


def running_mean(samples: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """`mean` for each element of one or more arrays, which are taken one at a time, by Welford's method."""
    centre, squares = np.zeros((2, 1))
    for count, sample in enumerate(samples, 1):
        change = sample - centre
        centre, squares = centre + change / count, squares + change**2 * (count - 1) / count
    return centre, np.sqrt(squares / (count * (count - 1) or math.nan))


def batches(weights: np.ndarray) -> list[np.ndarray]:
    """Views of so many resamples at a time that the work is quick and its memory small."""
    return np.array_split(weights, min(1 + weights.size // 50_000, len(weights)))


def resamples(count: int, seed: Sequence[int]) -> np.ndarray:
    """[resample, sample]: how often each of `count` samples is drawn when as many are drawn with replacement."""
    rng = np.random.default_rng(seed)
    found = np.zeros((RESAMPLES, count), np.uint8)
    for batch in batches(found):
        draws = rng.integers(count or 1, size=batch.shape) + count * np.arange(len(batch))[:, None]
        batch[:] = np.bincount(draws.ravel(), minlength=batch.size).reshape(batch.shape)
    return found


def resampled_error(values: ArrayLike, count: int) -> float:
    """From one value for each resample of `count` samples. An infinite value stands for "later than was seen"."""
    x = np.sort(np.asarray(values, float))
    if count < 2:
        return math.nan
    low, high = x[round(0.1587 * len(x))], x[round(0.8413 * len(x))]
    spread = (x - x[0]).std(ddof=1) if np.isfinite(x).all() else (high - low) / 2 if high < math.inf else math.nan
    return float(spread) * math.sqrt(count / (count - 1))


class Survival(NamedTuple):
    time: np.ndarray
    share: np.ndarray  # Still alive just after each time.
    error: np.ndarray
    at_risk: np.ndarray

    @property
    def median(self) -> float:
        """Infinite if it is not reached. Where the share rests at exactly a half, it is midway."""
        below, at = (self.time[self.share < 0.5 + side * _ROUNDING].min(initial=math.inf) for side in (-1, 1))
        return float(at if below == math.inf else (below + at) / 2)


def survival(lives: np.ndarray, censored: np.ndarray, weights: np.ndarray | int = 1) -> Survival:
    """The Kaplan-Meier estimate at time zero and at each life's end, with Greenwood's error."""
    time, places = np.unique(np.append(lives, 0), return_inverse=True)
    leaving, dying = (np.bincount(places[:-1], weights * x, len(time)) for x in (np.ones(len(lives)), ~censored))
    at_risk = np.cumsum(leaving[::-1])[::-1]
    share = np.cumprod(1 - dying / np.maximum(at_risk, 1))
    return Survival(
        time, share, share * np.sqrt(np.cumsum(dying / np.maximum(at_risk * (at_risk - dying), 1))), at_risk
    )


def medians(lives: np.ndarray, censored: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`survival(lives, censored, w).median` for each row w of the weights."""
    order = np.argsort(lives, kind="stable")
    time, firsts = np.unique(lives[order], return_index=True)
    found = []
    for batch in batches(weights):
        counts = batch[:, order].astype(float)
        leaving, dying = (np.add.reduceat(x, firsts, axis=1) for x in (counts, counts * ~censored[order]))
        at_risk = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
        share = np.cumprod(1 - dying / np.maximum(at_risk, 1), axis=1)
        below, at = (np.where(share < 0.5 + side * _ROUNDING, time, math.inf).min(axis=1) for side in (-1, 1))
        found.append(np.where(below == math.inf, at, (below + at) / 2))
    return np.concatenate(found)


class Line(NamedTuple):
    intercept: Mean
    slope: Mean
    chi2: float  # With two degrees of freedom fewer than there are points.


def straight_line(x: ArrayLike, y: ArrayLike, errors: ArrayLike) -> Line:
    """Ordinary least squares through independent points, with their errors carried through.

    It is not weighted: the error of a small ensemble is itself uncertain, and low where the mean happens to be low.
    χ² weighs the residuals by their own covariance, which makes it that of the weighted fit.
    """
    y, errors, design = np.asarray(y, float), np.asarray(errors, float), np.vander(np.asarray(x, float), 2, True)
    solver, chi2 = np.linalg.pinv(design), math.nan
    if len(y) > 2 and (errors > 0).all():
        chi2 = float(np.linalg.lstsq(design / errors[:, None], y / errors, rcond=None)[1].sum())
    intercept, slope = map(Mean, (solver @ y).tolist(), np.sqrt(solver**2 @ errors**2).tolist())
    return Line(intercept, slope, chi2)
