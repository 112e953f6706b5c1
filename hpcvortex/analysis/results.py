"""A results file as Python objects. Rows are read one at a time, so memory does not grow with the file."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from hpcvortex.analysis.statistics import Mean, mean
from hpcvortex.errors import InputError
from hpcvortex.model.feature import all_series, life_of
from hpcvortex.model.point import Point
from hpcvortex.store.reader import StoredBlock, StoredFile, StoredRow
from hpcvortex.store.rounds import Rounds
from hpcvortex.trajectory.record import TO_RUN, USABLE, WAITING, Status
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE
from hpcvortex.vortex.track import TOLERANCES


class Lifetimes(NamedTuple):
    """The arrays have an entry for each of the point's `rows`."""

    mean_s: float  # NaN while the point is partial; a lower bound if any is censored.
    error_s: float
    seconds: np.ndarray
    censored: np.ndarray
    mask_radius: np.ndarray  # R_v/R_TF at the end of each life.


class Curve(NamedTuple):
    time_s: np.ndarray
    mean: np.ndarray
    error: np.ndarray


class PointResults:
    """The trajectories of one theory, trap and temperature.

    `rows` numbers those that finished well. Short lives finish first, so there is no mean until it is `complete`.
    """

    def __init__(self, stored: StoredBlock, file: StoredFile) -> None:
        self._stored, self._file = stored, file  # The file stays open for as long as any of its points is in use.
        self._status = stored.status[: Rounds.of(stored).wanted]
        self._lifetimes: dict[tuple[int, int], Lifetimes] = {}
        self.parameters: Point = stored.point
        self.rows: list[int] = np.flatnonzero(np.isin(self._status, USABLE)).tolist()
        # With a target error, a failed row holds up its round, so the ensemble's size is still open.
        self.pending = int(np.isin(self._status, TO_RUN if stored.point.target_error else WAITING).sum())

    def __repr__(self) -> str:
        return f"<{self.parameters.label}: {len(self.rows)} trajectories{'' if self.complete else ', partial'}>"

    @property
    def complete(self) -> bool:
        return not self.pending

    def failures(self) -> dict[int, str]:
        """The reason for each row that diverged or failed. No mean includes them."""
        rows = np.flatnonzero(np.isin(self._status, (Status.DIVERGED, Status.FAILED)))
        return {int(row): self._stored.group["reason"][row].decode(errors="replace") for row in rows}

    def series(self, name: str, row: int) -> np.ndarray:
        """One trajectory's value at each frame, in oscillator units. docs/format.md lists the names."""
        if name not in (names := all_series(self.parameters)):
            raise InputError(f"there is no series {name!r} at this point: use one of {', '.join(names)}")
        return self._stored.series(name, row)

    def fields(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """The frames at which this trajectory's field was kept, and those fields; both empty if none was."""
        (places,) = np.nonzero(self._stored.block.field_rows == row)
        if not places.size or self._stored.status[row] in TO_RUN:
            return np.empty(0, int), np.empty((0, self.parameters.modes), np.complex64)
        frames = self._stored.group["field_frames"][places[0]]
        kept = int((frames >= 0).sum())
        return frames[:kept], self._stored.group["fields"][places[0], :kept]

    def lifetimes(self, tolerance: int = DEFAULT_TOLERANCE, stride: int = 1) -> Lifetimes:
        """`tolerance` is the mask's, in healing lengths. With `stride`, the rule sees only every so many frames."""
        if tolerance not in TOLERANCES or stride < 1:
            raise InputError(f"tolerance must be one of {TOLERANCES} and stride at least 1, not {tolerance}, {stride}")
        if (tolerance, stride) not in self._lifetimes:
            lives = [
                life_of(self.parameters, StoredRow(self._stored, row, stride), "mask", tolerance)
                for row in self.rows
                if self.parameters.winding
            ]
            frames, censored, radii = np.array(lives, float).reshape(-1, 3).T
            seconds = stride * frames * self.parameters.frame_interval_s
            self._lifetimes[tolerance, stride] = Lifetimes(*average(self, seconds), seconds, censored > 0, radii)
        return self._lifetimes[tolerance, stride]

    def angular_momentum(self) -> Curve:
        """⟨L_z/N_C⟩ in ħ at each frame, over all trajectories; empty while the point is partial.

        One that has stopped counts with its relaxed value, zero, or with its last where L_z is conserved.
        """
        point = self.parameters
        conserved = point.theory == "pgpe" and point.fx_hz == point.fy_hz
        return curve(self, lambda row: self.series("angular_momentum", row) / self.series("atoms", row), conserved)


def average(point: PointResults, samples: Any) -> Mean:
    """The mean of one value for each row, unless the rows are only those that finished first."""
    return mean(samples if point.complete else ())


def per_row(point: PointResults, name: str) -> np.ndarray:
    """A dataset that has a single number for each trajectory."""
    return point._stored.group[name][:][point.rows]


def rows_with_fields(point: PointResults) -> np.ndarray:
    """The finished rows that have fields. A merge can add rows to this list whose fields no part had kept."""
    stored = point._stored
    rows = stored.block.field_rows
    return np.intersect1d(point.rows, rows[stored.group["field_frames"][:, 0] >= 0]) if len(rows) else rows


def curve(point: PointResults, values_of: Callable[..., np.ndarray], hold_last: bool) -> Curve:
    """The mean of `values_of(row)` at each frame, out to twice the mean lifetime or the end of the longest run."""
    parameters, count = point.parameters, len(point.rows)
    if not (count and point.complete):
        return Curve(*np.empty((3, 0)))
    frames, ran_out = per_row(point, "frames"), per_row(point, "status") == Status.RAN_OUT
    wanted = 2 * np.nan_to_num(point.lifetimes().mean_s) / parameters.frame_interval_s + 1
    length = int(min(max(frames.max(), math.ceil(wanted)), frames[ran_out].min(initial=parameters.frames)))
    centre, squares = np.zeros((2, length))
    for seen, row in enumerate(point.rows, 1):  # Welford's running mean and variance.
        values = values_of(row)[:length]
        change = np.pad(values, (0, length - len(values)), "edge" if hold_last else "constant") - centre
        centre += change / seen
        squares += change**2 * (seen - 1) / seen
    error = np.sqrt(squares / (count * (count - 1))) if count > 1 else np.full(length, np.nan)
    return Curve(np.arange(length) * parameters.frame_interval_s, centre, error)


class Results:
    """`points` lists the file's points in the order that `hpcvortex status` numbers them; `job` holds its keys."""

    def __init__(self, path: Path) -> None:
        self._file = StoredFile(path)
        self.job: dict[str, Any] = self._file.job
        self.points = [PointResults(block, self._file) for block in self._file.blocks]

    def __repr__(self) -> str:
        return "\n".join([f"Results of {self._file.path}:", *(f"  {point!r}" for point in self.points)])

    @property
    def complete(self) -> bool:
        return all(point.complete for point in self.points)

    def table(self, tolerance: int = DEFAULT_TOLERANCE) -> list[dict[str, Any]]:
        """The rows of lifetimes.csv."""
        from hpcvortex.analysis.tables import lifetime_row

        return [lifetime_row(point, tolerance) for point in self.points]

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def load(path: str | os.PathLike[str]) -> Results:
    """Open a results file, finished or not. It is only read, and shows the trajectories finished at this moment."""
    return Results(Path(path))
