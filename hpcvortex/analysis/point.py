"""One point's results. Rows are read one at a time, so memory does not grow with the file."""

import functools
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.analysis.statistics import estimators
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.caveat import Caveat
from hpcvortex.errors import InputError, RowError
from hpcvortex.features.circulation import NOISY_RING
from hpcvortex.features.shots import DRAWN, drawn
from hpcvortex.field.modes import Modes
from hpcvortex.job import codec
from hpcvortex.model import all_features, timeline
from hpcvortex.model.point import Point, spawn_key
from hpcvortex.parameters import Parameters
from hpcvortex.store.reader import StoredBlock, StoredFile, StoredRow
from hpcvortex.store.rounds import Rounds, widening
from hpcvortex.trajectory.record import TO_RUN, USABLE, WAITING, Status
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE
from hpcvortex.vortex.track import TOLERANCES

Function = TypeVar("Function", bound=Callable[..., Any])
_RULES = ("mask", "escape")
_GRID_POINTS = 96
_COMMON_SHARE = 0.2  # Of the trajectories.


class Lifetimes(NamedTuple):
    """The arrays have an entry for each of the point's `rows`."""

    mean_s: float  # NaN unless the point is complete; a lower bound if any is censored.
    error_s: float  # NaN for a bound.
    seconds: np.ndarray
    censored: np.ndarray
    mask_radius: np.ndarray  # R_v/R_TF at the end of each life; for the escape time, the edge.


class Curve(NamedTuple):
    time_s: np.ndarray
    mean: np.ndarray
    error: np.ndarray


class FieldOnGrid(NamedTuple):
    """The density and the phase have the shape (len(x_um), len(y_um), len(z_um))."""

    time_s: float
    x_um: np.ndarray
    y_um: np.ndarray
    z_um: np.ndarray
    density_per_um3: np.ndarray
    phase: np.ndarray


def once(function: Function) -> Function:
    """Keep what `function(point, *arguments)` returns with the point."""

    @functools.wraps(function)
    def kept(point: "PointResults", *arguments: Any) -> Any:
        if (function, arguments) not in point._kept:
            point._kept[function, arguments] = function(point, *arguments)
        return point._kept[function, arguments]

    return kept  # type: ignore[return-value]


class PointResults:
    """The trajectories of one theory, trap, temperature and set of scanned values.

    `rows` numbers those that finished well. Short lives finish first and fail least, so there is no mean until every
    trajectory has finished well, which makes the point `complete`.
    """

    def __init__(self, stored: StoredBlock, file: StoredFile) -> None:
        self._stored, self._file = stored, file  # The file stays open for as long as any of its points is in use.
        self._status = stored.status[: Rounds.of(stored).wanted]
        self._kept: dict[object, Any] = {}
        self._other_cutoffs: list[PointResults] = []  # `cutoff_band.link` fills it.
        self.definition: Point = stored.point  # Typed, for the package. Users have `parameters`.
        self.rows: list[int] = np.flatnonzero(np.isin(self._status, USABLE)).tolist()
        # With a target error, a failed row holds up its round, so the ensemble's size is still open.
        self.pending = int(np.isin(self._status, TO_RUN if stored.point.output.target_error else WAITING).sum())

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle names the file, and holds none of its data."""
        return _reopened, (self._file.absolute_path, self._file.numbers[self._stored], self._stored.block.point)

    def __repr__(self) -> str:
        return f"<{self.definition.label}: {len(self.rows)} trajectories{'' if self.complete else ', partial'}>"

    @property
    def complete(self) -> bool:
        """Whether every trajectory has finished well. Until then its means are NaN."""
        return len(self.rows) == len(self._status)

    @functools.cached_property
    def parameters(self) -> Parameters:
        """The point's values by name, such as `mu`. They are in oscillator units unless the name has another."""
        return Parameters(self.definition)

    @functools.cached_property
    def basis(self) -> Modes:
        """The modes φ_n that a field's coefficients belong to, in oscillator units: ψ = Σ c_n φ_n."""
        return self.definition.modes()

    def failures(self) -> dict[int, str]:
        """The reason for each row that diverged or failed."""
        rows = np.flatnonzero((self._status == Status.DIVERGED) | (self._status == Status.FAILED))
        return {int(row): self._stored.read("reason", row).decode(errors="replace") for row in rows}

    def _row_problem(self, row: Any, from_the_end: bool = False) -> str:
        count = len(self._stored.status)
        whole = isinstance(row, int | np.integer | np.ndarray) and np.ndim(row) == 0 and row % 1 == 0
        if whole and -count * from_the_end <= row < count:
            return ""
        return f"there is no row {row!r:.40} at this point: use a whole number from 0 to {count - 1}, as in its .rows"

    def series(self, name: str, row: int) -> np.ndarray:
        """One trajectory's value at each frame, in oscillator units. docs/format.md lists the names.

        It is NaN for a row that an older release ran without measuring this series.
        """
        if name not in (names := self._stored.series_names):
            raise InputError(f"there is no series {name!r} at this point: use one of {', '.join(names)}")
        if problem := self._row_problem(row, from_the_end=True):
            raise RowError(problem)
        values = self._stored.series(name, row := int(row))
        return values if name in self._stored.measured(row) or not len(values) else np.full(values.shape, np.nan, "f4")

    def fields(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """The frames at which this trajectory's field was kept, and those fields; both empty if none was.

        Each field is a row of coefficients c_n in `basis`, with Σ |c_n|² = N_C. A frame's time in seconds is its
        number times `parameters.frame_interval_s`.
        """
        if problem := self._row_problem(row):
            warnings.warn(problem, stacklevel=2)
        if problem or self._stored.status[row] in TO_RUN:
            return np.empty(0, int), np.empty((0, self.definition.gas.mode_count), np.complex64)
        return self._stored.fields(row)

    def held_fields(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """The job's `hold_times_s`, and this trajectory's field at exactly each of them; both empty if it has none.

        The times are in seconds, in rising order. Each field is a row of coefficients, as those of `fields` are.
        """
        if problem := self._row_problem(row):
            raise RowError(problem)
        held = {} if self._stored.status[row := int(row)] in TO_RUN else self._stored.held(row)
        if not held:
            return np.empty(0), np.empty((0, self.definition.gas.mode_count), np.complex64)
        return np.array(list(held)), self._stored.read("held_fields", row)[list(held.values())]

    def shots(self) -> dict[str, np.ndarray]:
        """What each of `rows` drew under `[shots]`, and what follows from it. Without scatter all have the point's.

        The keys are atoms, temperature_nk, offset_x, offset_y, mu_nk, gamma, scattering_rate and reservoir_atoms.
        """
        if self.definition.scatter:
            return {name: per_row(self, f"shot_{name}") for name in DRAWN}
        return {name: np.full(len(self.rows), value) for name, value in drawn(self.definition).items()}

    def on_grid(
        self,
        row: int = 0,
        time_s: float = 0.0,
        *,
        x_um: ArrayLike | None = None,
        y_um: ArrayLike | None = None,
        z_um: ArrayLike | None = None,
    ) -> FieldOnGrid:
        """The kept field nearest to `time_s`, as a density and a phase. An axis left out spans the whole field.

        The axes are in µm, the density |ψ|² in atoms per µm³, and the phase arg ψ in radians.
        A time beyond the run gives a warning. `math.inf` asks for the last field.
        """
        if problem := self._row_problem(row):
            raise RowError(problem)
        p, (frames, fields) = self.definition, self.fields(row)
        if not len(frames):
            raise InputError(f"row {row} has no stored fields: choose from {rows_with_fields(self).tolist()[:20]}")
        if math.isnan(time_s):
            raise InputError("time_s must be a number, not nan")
        times, unit = frames * p.frame_interval_s, p.geometry.units.length_um
        end_s = (self._stored.frames[row] - 1) * p.frame_interval_s
        k = int(np.abs(times - min(time_s, times.max())).argmin())
        if math.isfinite(time_s) and not -p.frame_interval_s / 2 <= time_s <= end_s + p.frame_interval_s / 2:
            warnings.warn(
                f"time_s = {time_s:g} is beyond the run of row {row}, from 0 to {end_s:.4g} s: this is the field at "
                f"{times[k]:.4g} s",
                stacklevel=2,
            )
        whole, centre = np.linspace(-1, 1, _GRID_POINTS + 1) * unit, self.basis.centre * unit
        x, y, z = (
            middle + whole * half_width if given is None else np.atleast_1d(np.asarray(given, float))
            for given, middle, half_width in zip(
                (x_um, y_um, z_um), (centre.real, centre.imag, 0), self.basis.half_widths, strict=True
            )
        )
        psi = self.basis.to_grid(fields[k], x / unit, y / unit, z / unit)
        return FieldOnGrid(float(times[k]), x, y, z, np.abs(psi) ** 2 / unit**3, np.angle(psi))

    def lifetimes(self, tolerance: int = DEFAULT_TOLERANCE, stride: int = 1, *, rule: str = "mask") -> Lifetimes:
        """How long each trajectory kept its vortex, with the mean and its standard error, all in seconds.

        `rule` is the paper's "mask" rule or the "escape" time, which docs/vortices.md defines.
        `tolerance` is in healing lengths. With `stride`, the rule sees only every so many frames.
        """
        if tolerance not in TOLERANCES or stride < 1:
            raise InputError(f"tolerance must be one of {TOLERANCES} and stride at least 1, not {tolerance}, {stride}")
        if rule not in _RULES:
            raise InputError(f"rule must be one of {_RULES}, not {rule!r}")
        return _lifetimes(self, tolerance, stride, rule)

    @once
    def angular_momentum(self) -> Curve:
        """⟨L_z/N_C⟩ in ħ at each frame, over all trajectories; empty unless the point is complete.

        One that has stopped counts with its relaxed value, zero, or with its last where L_z is conserved.
        With `[run] tail = false` that value is unknown, and the curve ends when the first trajectory stops.
        """
        found = curve(self, functools.partial(lz_per_atom, self), keeps_angular_momentum(self))
        if self.definition.output.tail or not self.rows:
            return found
        return Curve(*(values[: per_row(self, "frames").min()] for values in found))


def _reopened(path: Path, number: int, point: Point) -> PointResults:
    for only in (number, None):  # An extension of the sweep may have numbered the points anew.
        file = StoredFile(path, only)
        for stored in file.blocks:
            if codec.physics(stored.block.point) == codec.physics(point):
                return PointResults(stored, file)
    raise InputError(f"{path} no longer holds the point {point.label}")


@once
def _lifetimes(point: PointResults, tolerance: int, stride: int, rule: str) -> Lifetimes:
    p = point.definition
    lives = []
    for row in point.rows:
        as_run = point._stored.point_of(row)
        if follower := all_features.follower(as_run):
            lives.append(all_features.life_of(as_run, follower, frames_of(point, row, stride), rule, tolerance))
    frames, censored, radii = np.array(lives, float).reshape(-1, 3).T
    seconds = frames * stride * p.frame_interval_s
    value, error = average(point, () if NOISY_RING in common_findings(point) else seconds)
    return Lifetimes(value, math.nan if censored.any() else error, seconds, censored > 0, radii)


@once
def findings(point: PointResults) -> dict[str, dict[int, Caveat]]:
    """What single trajectories show: for each code, the rows that have it."""
    found: dict[str, dict[int, Caveat]] = {}
    for row in point.rows:
        for caveat in all_features.inspection(point._stored.point_of(row), frames_of(point, row)):
            found.setdefault(caveat.code, {})[row] = caveat
    return found


def common_findings(point: PointResults) -> dict[str, Caveat]:
    """Those that enough trajectories share for it to move a mean."""
    least = _COMMON_SHARE * len(point.rows)
    return {code: next(iter(rows.values())) for code, rows in findings(point).items() if len(rows) >= least}


def shot(point: PointResults, row: int) -> Point:
    """The point with one trajectory's own gas and start."""
    return point._stored.point_of(row) if point.definition.scatter else point.definition


def reservoir_atoms(point: PointResults) -> np.ndarray | float:
    """Each row's N_I before any stage, or the one that they share."""
    return per_row(point, "shot_reservoir_atoms") if point.definition.scatter else point.definition.reservoir.atoms


def temperatures(point: PointResults) -> np.ndarray:
    """Each row's, before any stage, in oscillator units."""
    p = point.definition
    if p.scatter:
        return per_row(point, "shot_temperature_nk") / p.geometry.units.energy_nk
    return np.full(len(point.rows), p.gas.temperature)


def state_at(point: PointResults, row: int, time_s: float) -> Point:
    """One trajectory's gas at a time: its own μ, temperature, trap and reservoir, after the stages and the loss."""
    return timeline.at(shot(point, row), time_s / point.definition.geometry.units.time_s)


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


def oldest_definition(point: PointResults) -> Point:
    """The point with the oldest numerics among its rows."""
    stored = point._stored
    oldest = int(stored.numerics[point.rows].min(initial=point.definition.numerics.version))
    return stored.with_numerics(oldest)


def frames_of(point: PointResults, row: int, stride: int = 1) -> StoredRow:
    return StoredRow(point._stored, row, stride)


def _widening(point: PointResults) -> float:
    return widening(len(point.rows)) if point.definition.output.target_error and point.rows else 1.0


def average(point: PointResults, samples: Any) -> Mean:
    """The mean of one value for each row, unless the rows are only those that finished first."""
    value, error = estimators.mean(samples if point.complete else ())
    return Mean(value, error * _widening(point))


@once
def resamples(point: PointResults) -> np.ndarray:
    """[resample, row]: how often each row counts. They are the same at every call, and differ from point to point."""
    return estimators.resamples(len(point.rows), spawn_key(point.definition, 0))


def resampled_means(point: PointResults, samples: np.ndarray) -> np.ndarray:
    """The mean of one value for each row, in each resample."""
    return np.concatenate([batch @ samples for batch in estimators.batches(resamples(point))]) / len(samples)


def resampled(point: PointResults, value: float, values: ArrayLike) -> Mean:
    """A value, with the error that its `values` in the resamples give."""
    if not math.isfinite(value):
        return estimators.UNKNOWN
    return Mean(float(value), estimators.resampled_error(values, len(point.rows)) * _widening(point))


def per_row(point: PointResults, name: str) -> np.ndarray:
    """A dataset that has a single number for each trajectory."""
    return point._stored.read(name)[point.rows]


def rows_with_fields(point: PointResults) -> np.ndarray:
    """The finished rows that have fields. A merge can add rows to this list whose fields no part had kept."""
    stored = point._stored
    rows = stored.block.field_rows
    return np.intersect1d(point.rows, rows[stored.read("field_frames")[:, 0] >= 0]) if len(rows) else rows


def curve(point: PointResults, values_of: Callable[[int], np.ndarray], hold_last: bool) -> Curve:
    """The mean of `values_of(row)` at each frame, out to twice the mean lifetime or the end of the longest run.

    A trajectory that has stopped counts with zero, or with its last value.
    """
    if not (point.rows and point.complete):
        return Curve(*np.empty((3, 0)))
    p = point.definition
    frames, ran_out = per_row(point, "frames"), per_row(point, "status") == Status.RAN_OUT
    wanted = 2 * np.nan_to_num(point.lifetimes().mean_s) / p.frame_interval_s + 1
    length = int(min(max(frames.max(), math.ceil(wanted)), frames[ran_out].min(initial=p.output.frames)))
    rows = (padded(values_of(row), length, hold_last) for row in point.rows)
    return Curve(np.arange(length) * p.frame_interval_s, *estimators.running_mean(rows))


def padded(values: np.ndarray, length: int, hold_last: bool) -> np.ndarray:
    rest = np.full(max(length - len(values), 0), values[-1] if hold_last else 0, values.dtype)
    return np.concatenate([values[:length], rest])


def lz_per_atom(point: PointResults, row: int) -> np.ndarray:
    """L_z/N_C at each frame."""
    return point.series("angular_momentum", row) / point.series("atoms", row)


def keeps_angular_momentum(point: PointResults) -> bool:
    p = point.definition
    return p.place.theory == "pgpe" and p.geometry.is_round
