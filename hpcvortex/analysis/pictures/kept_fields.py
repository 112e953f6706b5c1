"""The fields that `image` and `spectra` work on: those of a point's hold times, or else the ordinary ones."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.caveats import of_gas
from hpcvortex.analysis.statistics.rows import rows_with_fields, state_at
from hpcvortex.errors import InputError
from hpcvortex.model.point import Point
from hpcvortex.text import chosen

_SAME_TIME = 1e-6  # As a share.


class Kept(NamedTuple):
    """One stored field."""

    row: int
    time_s: float
    held: bool
    place: int  # In the file: on the axis of hold times, or among the row's slots.

    def field(self, point: PointResults) -> np.ndarray:
        stored = point._stored
        return stored.read("held_fields", (self.row, self.place)) if self.held else stored.field(self.row, self.place)


def state_of_field(point: PointResults, row: int, time_s: float) -> Point:
    """The gas just before this time. A stage that begins with a jump has not yet touched the field of that moment."""
    return state_at(point, row, time_s - 1e-9 * point.definition.frame_interval_s)


def _held(point: PointResults) -> Iterator[list[Kept]]:
    for row in point.rows if point.definition.theory.field else ():
        if places := point._stored.held(row):
            yield [Kept(row, float(time_s), True, place) for time_s, place in places.items()]


def _ordinary(point: PointResults) -> Iterator[list[Kept]]:
    for row in rows_with_fields(point).tolist():
        times_s = point._stored.field_frames(row) * point.definition.frame_interval_s
        yield [Kept(row, float(time_s), False, place) for place, time_s in enumerate(times_s)]


def kept_fields(point: PointResults, trajectories: int | None) -> list[list[Kept]]:
    """For each of the first so many finished trajectories that have any. No further row is read."""
    return list(itertools.islice(_held(point), trajectories)) or list(itertools.islice(_ordinary(point), trajectories))


def nearest(own: Sequence[Kept], time_s: float) -> Kept:
    return min(own, key=lambda kept: abs(kept.time_s - time_s))


def far_times(rows: Sequence[Sequence[Kept]], times_s: Sequence[float]) -> Iterator[str]:
    """A warning for each time that some trajectory has no field of."""
    for time in times_s:
        found = [nearest(own, time).time_s for own in rows]
        if max(abs(one - time) for one in found) > _SAME_TIME * time:
            span = f"{min(found):.4g}" + f" to {max(found):.4g}" * (min(found) < max(found))
            yield f"the fields nearest to {time:g} s are those of {span} s. [output] hold_times_s keeps exact times"


def numbered_points(points: Sequence[PointResults], only: int | None) -> dict[int, PointResults]:
    """Those that have fields, by the numbers that `status` gives them."""
    asked = dict(enumerate(points, 1)) if only is None else {only: chosen(points, only)}
    if found := {number: point for number, point in asked.items() if kept_fields(point, 1)}:
        return found
    if not any(point.definition.theory.field for point in asked.values()):
        raise InputError("this needs a field, and point vortices have none: `hpcvortex movie` shows their paths")
    raise InputError(
        f"no finished trajectory of {'any point' if only is None else f'point {only}'} has stored fields: wait for "
        "one, or run with [output] hold_times_s"
    )


def gas_warnings(point: PointResults) -> str:
    return ", ".join(dict.fromkeys(caveat.code for caveat in of_gas(point)))
