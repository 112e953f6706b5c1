"""How far a result moves with the cutoff, in a job that has [sweep] cutoff_band."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.model.parts import BAND_VARIANTS
from hpcvortex.model.point import Point, identity


class Band(NamedTuple):
    """The least and the greatest of the means at the three cutoffs. It includes their sampling errors."""

    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:.3g} to {self.high:.3g}" if math.isfinite(self.low) else ""


def _without_variant(point: Point) -> tuple:
    return identity(replace(point, place=replace(point.place, variant="")))


def link(points: Sequence[PointResults]) -> None:
    """Give each point its runs at the other cutoffs."""
    central = {identity(point.definition): point for point in points if not point.definition.place.variant}
    for point in points:
        owner = central.get(_without_variant(point.definition))
        if owner and point.definition.place.variant in BAND_VARIANTS:
            owner._other_cutoffs.append(point)


def central(points: Sequence[PointResults]) -> Sequence[PointResults]:
    """Without the runs at other cutoffs, which figures and fits show only as a band; unless there are no others."""
    return [point for point in points if point.definition.place.variant not in BAND_VARIANTS] or points


def of(point: PointResults, value: Callable[[PointResults], Mean]) -> Band:
    """NaN unless the value is known at all three cutoffs."""
    if len(point._other_cutoffs) == len(BAND_VARIANTS):
        values = [value(each).value for each in (point, *point._other_cutoffs)]
        if all(map(math.isfinite, values)):
            return Band(min(values), max(values))
    return Band(math.nan, math.nan)
