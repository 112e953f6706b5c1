"""Counts beside one point's prediction and those of its neighbours in a scan, as a table and as a verdict."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hpcvortex.analysis.output.view import Contents
from hpcvortex.analysis.overlay import agreement, prediction
from hpcvortex.analysis.overlay.agreement import LEVEL, REPEATS, Shares
from hpcvortex.analysis.overlay.counts import Counts
from hpcvortex.analysis.overlay.prediction import Pictures
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.caveats import warnings
from hpcvortex.errors import InputError
from hpcvortex.text import chosen
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE

_TIMES_NAMED = 12
CONTENTS = Contents(
    "Your [counts beside the prediction](shots.md#comparing-with-your-counts), with a row for each hold time.",
    {
        "hold_s": "The hold time",
        "shots": "How many shots you took",
        "with_vortex": "How many of them showed a vortex",
        "measured": "The share that showed one",
        "measured_low": "The lower end of Wilson's 95% interval for it",
        "measured_high": "The upper end",
        "predicted": "The share that is predicted",
        "predicted_low": "The lower end of its 95% interval",
        "predicted_high": "The upper end",
        "trajectories": "How many stand behind the prediction; 0 where it is unknown",
        "band_low": "The least prediction in a scan of the temperature or the atoms",
        "band_high": "The greatest",
        "deviation": "The counts less the prediction, in the standard errors of both together",
        "p_value": "How often chance alone would part them by as much, for all hold times together",
        "verdict": "`agree`, `disagree` or `unknown`, for all hold times together",
        "simulated": "1 if the counts say that they are simulated",
        "warnings": "The codes and grades of the point's [warnings](warnings.md)",
    },
)


def p_text(p: float) -> str:
    """Under the least that the repeats can show, it is a bound."""
    return f"p < {4 / REPEATS:g}" if p < 4 / REPEATS else f"p = {p:.2g}"


def _central(points: Sequence[PointResults], number: int | None) -> PointResults:
    if number is not None:
        return chosen(points, number)
    given = cutoff_band.central(points)
    if len(prediction.family(given, given[0])) < len(given):
        raise InputError(
            f"the {len(given)} points differ in more than their temperature and atoms: choose one with --point, as "
            "`hpcvortex status` numbers them"
        )
    return prediction.middle(given)


class Comparison:
    """`number` chooses the central point. With `pictures` they give the prediction, and otherwise the tracker does.

    With `band`, the points that differ from it only in their temperature and atoms give a band around it.
    """

    def __init__(
        self,
        points: Sequence[PointResults],
        counts: Counts,
        number: int | None,
        pictures: Pictures | None,
        band: bool = True,
    ) -> None:
        self._points, self.counts, self.pictures = list(points), counts, pictures
        self.point = _central(points, number)
        if obstacle := self._obstacle(self.point):
            raise InputError(f"{self.name(self.point)} {obstacle}")
        others = [point for point in prediction.family(points, self.point) if point is not self.point]
        self._has_no_middle = number is None and len(others) % 2 == 1
        others = others if band else []
        self.neighbours = [point for point in others if not self._obstacle(point)]
        self._left_out = [point for point in others if self._obstacle(point)]
        # The comparison itself allows for censored lives.
        self.caveats = [caveat for caveat in warnings(self.point, DEFAULT_TOLERANCE) if caveat.code != "censored"]
        self.counted = Shares(counts.with_vortex / counts.shots, counts.shots)
        self.predicted = self.shares(self.point, counts.hold_s)
        self.p_value = agreement.p_value(self.counted, self.predicted)

    def name(self, point: PointResults) -> str:
        return f"point {self._points.index(point) + 1} ({point.definition.label})"

    def _obstacle(self, point: PointResults) -> str:
        if not (point.complete and point.rows):
            return "is not complete, and short lives finish first: let the sweep finish, as `hpcvortex status` advises"
        if self.pictures and not len(self.pictures.times(point)):
            return f"has no pictures in {self.pictures.path}: make them, or choose another with --point"
        if self.pictures and self.pictures.favours_short_lives(point):
            return (
                f"has pictures of scattered rows in {self.pictures.path}, as if taken while it ran, and short lives "
                "finish first: run `hpcvortex image` again"
            )
        if not self.pictures and not prediction.has_lives(point):
            return "has no lifetimes, which need one vortex, a pair or a steady current. Try --pictures"
        return ""

    def shares(self, point: PointResults, hold_s: np.ndarray) -> Shares:
        return self.pictures.shares(point, hold_s) if self.pictures else prediction.of_tracker(point, hold_s)

    def band(self, hold_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest share in the scan. NaN without a scan, and where any of its points is unknown."""
        shares = np.array([self.shares(point, hold_s).share for point in (self.point, *self.neighbours)])
        if not self.neighbours:
            shares[:] = np.nan
        return shares.min(axis=0), shares.max(axis=0)

    @functools.cached_property
    def deviations(self) -> np.ndarray:
        return agreement.deviations(self.counted, self.predicted)

    @property
    def verdict(self) -> str:
        return "unknown" if np.isnan(self.p_value) else "agree" if self.p_value >= LEVEL else "disagree"

    def rows(self) -> list[dict[str, Any]]:
        """Those of comparison.csv."""
        columns = {
            "hold_s": self.counts.hold_s,
            "shots": self.counts.shots,
            "with_vortex": self.counts.with_vortex,
            "measured": self.counted.share,
            **dict(zip(("measured_low", "measured_high"), self.counted.interval(), strict=True)),
            "predicted": self.predicted.share,
            **dict(zip(("predicted_low", "predicted_high"), self.predicted.interval(), strict=True)),
            "trajectories": self.predicted.size,
            **dict(zip(("band_low", "band_high"), self.band(self.counts.hold_s), strict=True)),
            "deviation": self.deviations,
        }
        shared = {"p_value": self.p_value, "verdict": self.verdict, "simulated": int(self.counts.simulated)}
        shared["warnings"] = "; ".join(f"{caveat.code} ({caveat.grade})" for caveat in self.caveats)
        return [
            {name: values[k].item() for name, values in columns.items()} | shared for k in range(len(self.counts.shots))
        ]

    def _of_unknown_times(self) -> Iterator[str]:
        if not len(unknown := self.counts.hold_s[~self.predicted.known]):
            return
        reason = (
            "beyond the longest life, and vortices outlived the run. Check that hold_s is in seconds, or raise [run] "
            "duration_s"
        )
        if self.pictures:
            reason = "where not every trajectory has a picture. Run the job with these [output] hold_times_s"
        times = ", ".join(f"{time:g}" for time in unknown)
        if len(unknown) > _TIMES_NAMED:
            times = f"{len(unknown):,} hold times from {unknown[0]:g} to {unknown[-1]:g}"
        yield f"The prediction is unknown at {times} s, {reason}."

    def _of_scan(self) -> Iterator[str]:
        for point in self._left_out:
            yield f"The band leaves out {self.name(point)}, which {self._obstacle(point)}."
        if not self.neighbours:
            return
        (low, high), (least, most) = self.counted.interval(), self.band(self.counts.hold_s)
        yield (
            f"The scan of temperature or atoms gives a band, which the counts' intervals reach at "
            f"{((low <= most) & (high >= least)).sum()} of its {np.isfinite(least).sum()} hold times."
        )
        yield from self._against(self.neighbours)

    def _of_other_cutoffs(self) -> Iterator[str]:
        if lines := list(self._against([point for point in self.point._other_cutoffs if not self._obstacle(point)])):
            yield "The runs at other cutoffs are in no band here. They show whether the verdict rests on the cutoff."
            yield from lines

    def _against(self, points: Sequence[PointResults]) -> Iterator[str]:
        for point in points:
            shares = self.shares(point, self.counts.hold_s)
            if known := shares.known.sum():
                p = p_text(agreement.p_value(self.counted, shares))
                yield f"  Against {self.name(point)}, at {known} hold times: {p}."

    def notes(self) -> Iterator[str]:
        """The verdict, in sentences."""
        source = "its pictures" if self.pictures else "its escape times"
        yield f"The prediction is that of {self.name(self.point)}, by {source}. Intervals are at 95%."
        if self._has_no_middle:
            yield (
                "Warning: the scan has no middle, so this point may not be your gas. Choose one with --point, and add "
                "--no-band if the others are not its error bar."
            )
        if self.pictures and self.pictures.unchecked:
            yield (
                f"Warning: {self.pictures.path} has no fingerprints, so its pictures may be of another gas. To be "
                "sure, run `hpcvortex image` again."
            )
        if self.counts.simulated:
            yield "These counts are simulated."
        yield from self._of_unknown_times()
        if self.verdict == "unknown":
            yield "No hold time has a prediction, so there is no verdict."
            return
        worst = int(np.nanargmax(np.abs(self.deviations)))
        yield (
            f"The counts {self.verdict} with the prediction: {p_text(self.p_value)}, where under {LEVEL:g} is "
            f"disagreement. They differ most at {self.counts.hold_s[worst]:g} s, by {self.deviations[worst]:+.1f} "
            "standard errors."
        )
        if (most := self.predicted.size.max()) < self.counts.shots.max():
            few = "one trajectory" if most == 1 else f"{most} trajectories"
            yield f"With only {few} the prediction is less certain than the counts: run more."
        yield from self._of_scan()
        yield from self._of_other_cutoffs()
