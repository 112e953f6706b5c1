"""The share of shots that should show a vortex: by the tracker's escape times, or by what pictures show."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hpcvortex.analysis.overlay.agreement import Shares
from hpcvortex.analysis.pictures import fingerprint
from hpcvortex.analysis.pictures.kept_fields import kept_fields
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import survival
from hpcvortex.errors import InputError
from hpcvortex.model.point import Point
from hpcvortex.store import pictures
from hpcvortex.tables.columns import Line, read_columns

_AMOUNTS = ("gas.atoms", "gas.mu_nk", "gas.density_per_um2")  # The keys that say how much gas there is.
_ROUNDING = 1e-9
_SAME_TIME = 1e-5  # Relative. A table may have fewer digits than the job.


def of_lives(lives_s: np.ndarray, censored: np.ndarray, hold_s: np.ndarray) -> Shares:
    """The Kaplan-Meier estimate. A trajectory counts in the size unless it was censored before that time.

    If any vortex outlived the run, nothing is known beyond the longest life.
    """
    curve, just_before = survival(lives_s, censored), hold_s * (1 - _ROUNDING)
    share = curve.share[np.searchsorted(curve.time, hold_s, side="right") - 1]
    size = len(lives_s) - np.searchsorted(np.sort(lives_s[censored]), just_before)
    unknown = censored.any() & (just_before > lives_s.max())
    return Shares(np.where(unknown, np.nan, share), np.where(unknown, 0, size))


def has_lives(point: PointResults) -> bool:
    return bool(np.isfinite(point.lifetimes(rule="escape").mean_s))


def of_tracker(point: PointResults, hold_s: np.ndarray) -> Shares:
    lives = point.lifetimes(rule="escape")
    return of_lives(lives.seconds, lives.censored, hold_s)


class Pictures:
    """The file visible.csv in a folder that `hpcvortex image` wrote."""

    def __init__(self, folder: Path, points: Sequence[PointResults]) -> None:
        self.path = folder / "visible.csv"
        if not self.path.exists():
            raise InputError(f"{self.path} is missing: --pictures takes the folder that `hpcvortex image` wrote")
        self._seen: dict[PointResults, dict[float, dict[int, bool]]] = {}
        self.unchecked = False  # Whether any picture lacks its fingerprint.
        rows, flights = [set(point.rows) for point in points], set()
        for line in read_columns(self.path, ("point", "row", "hold_s", "flight_s", "visible")).lines:
            number, row = line.count("point"), line.count("row")
            if not (1 <= number <= len(points) and row in rows[number - 1]):
                raise InputError(
                    f"{line.where}: the results have no finished row {row} at point {number}, so these pictures are "
                    "of another file"
                )
            self._check_source(line, points[number - 1])
            flights.add(line.number("flight_s"))
            at_times = self._seen.setdefault(points[number - 1], {})
            at_times.setdefault(line.number("hold_s"), {})[row] = line.count("visible") > 0
        if len(flights) > 1:
            raise InputError(f"{self.path} mixes {len(flights)} times of flight: keep that of the experiment")
        self.flight_s = min(flights, default=np.nan)
        labels = pictures.labels(folder / "pictures.h5")
        for number, point in enumerate(points, 1):
            if (label := labels.get(f"point_{number}", point.definition.label)) != point.definition.label:
                raise InputError(
                    f"point {number} is {point.definition.label}, but its pictures in {folder} are of {label}. They "
                    "are of another file, or the job has gained points since: run `hpcvortex image` again"
                )

    def _check_source(self, line: Line, point: PointResults) -> None:
        if not (given := line.cells.get("fingerprint")):
            self.unchecked = True
        elif given != fingerprint.of_trajectory(point, line.count("row"), line.number("hold_s")):
            raise InputError(
                f"{line.where}: this picture is not of row {line.count('row')} at point {line.count('point')} of these "
                "results. It is of another file, or the job has gained points since: run `hpcvortex image` again"
            )

    def _rows(self, point: PointResults) -> set[int]:
        return {row for rows in self._seen.get(point, {}).values() for row in rows}

    def _fair(self, point: PointResults) -> dict[float, dict[int, bool]]:
        """The times whose pictures are a fair sample. Between hold times, only the long lives leave late fields."""
        count, holds = len(self._rows(point)), point.definition.output.hold_times_s
        return {
            time: rows
            for time, rows in self._seen.get(point, {}).items()
            if len(rows) == count or np.isclose(holds, time, rtol=_SAME_TIME, atol=0).any()
        }

    def favours_short_lives(self, point: PointResults) -> bool:
        """Whether rows are missing among the pictured ones, as they are while a sweep runs."""
        rows = self._rows(point)
        return any(own[0].row not in rows for own in kept_fields(point, len(rows)))

    def times(self, point: PointResults) -> np.ndarray:
        return np.array(sorted(self._fair(point)))

    def shares(self, point: PointResults, hold_s: np.ndarray) -> Shares:
        """Unknown at a time that has no pictures, or only those of the survivors."""
        found = Shares(np.full(len(hold_s), np.nan), np.zeros(len(hold_s), int))
        for time, rows in self._fair(point).items():
            same = np.isclose(hold_s, time, rtol=_SAME_TIME, atol=0)
            found.share[same], found.size[same] = np.mean(list(rows.values())), len(rows)
        return found


def _all_but_the_gas(point: Point) -> tuple[object, ...]:
    others = (pair for pair in point.place.scan if pair[0] not in _AMOUNTS)
    return point.place.theory, point.place.variant, point.geometry.names.label, *sorted(others)


def family(points: Sequence[PointResults], one: PointResults) -> list[PointResults]:
    """The points that differ from this one in nothing but their temperature and atoms, and itself."""
    return [point for point in points if _all_but_the_gas(point.definition) == _all_but_the_gas(one.definition)]


def middle(points: Sequence[PointResults]) -> PointResults:
    """Of one family: the middle amount of gas, at its middle temperature. Of two middles it is the lower."""
    amounts = sorted({point.definition.place.scan for point in points})
    same = [point for point in points if point.definition.place.scan == amounts[(len(amounts) - 1) // 2]]
    return sorted(same, key=lambda point: point.definition.place.temperature_nk)[(len(same) - 1) // 2]
