"""What a point's single trajectories stored, and the warnings that they show."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.model import all_features, timeline
from hpcvortex.model.point import Point
from hpcvortex.store.reader import StoredRow

if TYPE_CHECKING:
    from hpcvortex.analysis.point import PointResults

Function = TypeVar("Function", bound=Callable[..., Any])
_COMMON_SHARE = 0.2  # Of the trajectories.


def once(function: Function) -> Function:
    """Keep what `function(point, *arguments)` returns with the point."""

    @functools.wraps(function)
    def kept(point: "PointResults", *arguments: Any) -> Any:
        if (function, arguments) not in point._kept:
            point._kept[function, arguments] = function(point, *arguments)
        return point._kept[function, arguments]

    return kept  # type: ignore[return-value]


def per_row(point: "PointResults", name: str) -> np.ndarray:
    """A dataset that has a single number for each trajectory."""
    return point._stored.read(name)[point.rows]


def frames_of(point: "PointResults", row: int, stride: int = 1) -> StoredRow:
    return StoredRow(point._stored, row, stride)


def rows_with_fields(point: "PointResults") -> np.ndarray:
    """The finished rows that have fields. A merge can add rows to this list whose fields no part had kept."""
    stored = point._stored
    rows = stored.block.field_rows
    return np.intersect1d(point.rows, rows[stored.read("field_frames")[:, 0] >= 0]) if len(rows) else rows


def shot(point: "PointResults", row: int) -> Point:
    """The point with one trajectory's own gas and start."""
    return point._stored.point_of(row) if point.definition.scatter else point.definition


def reservoir_atoms(point: "PointResults") -> np.ndarray | float:
    """Each row's N_I before any stage, or the one that they share."""
    return per_row(point, "shot_reservoir_atoms") if point.definition.scatter else point.definition.reservoir.atoms


def temperatures(point: "PointResults") -> np.ndarray:
    """Each row's, before any stage, in oscillator units."""
    p = point.definition
    if p.scatter:
        return per_row(point, "shot_temperature_nk") / p.geometry.units.energy_nk
    return np.full(len(point.rows), p.gas.temperature)


def state_at(point: "PointResults", row: int, time_s: float) -> Point:
    """One trajectory's gas at a time: its own μ, temperature, trap and reservoir, after the stages and the loss."""
    return timeline.at(shot(point, row), time_s / point.definition.geometry.units.time_s)


def oldest_definition(point: "PointResults") -> Point:
    """The point with the oldest numerics among its rows."""
    stored = point._stored
    oldest = int(stored.numerics[point.rows].min(initial=point.definition.numerics.version))
    return stored.with_numerics(oldest)


@once
def findings(point: "PointResults") -> dict[str, dict[int, Caveat]]:
    """What single trajectories show: for each code, the rows that have it."""
    found: dict[str, dict[int, Caveat]] = {}
    for row in point.rows:
        for caveat in all_features.inspection(point._stored.point_of(row), frames_of(point, row)):
            found.setdefault(caveat.code, {})[row] = caveat
    return found


def common_findings(point: "PointResults") -> dict[str, Caveat]:
    """Those that enough trajectories share for it to move a mean."""
    least = _COMMON_SHARE * len(point.rows)
    return {code: next(iter(rows.values())) for code, rows in findings(point).items() if len(rows) >= least}
