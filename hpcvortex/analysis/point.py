"""One point's results. Rows are read one at a time, so memory does not grow with the file."""

import functools
import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.analysis.statistics.averages import Curve, average, curve, keeps_angular_momentum, lz_per_atom
from hpcvortex.analysis.statistics.rows import common_findings, frames_of, once, per_row, rows_with_fields
from hpcvortex.errors import InputError, RowError
from hpcvortex.features.circulation import NOISY_RING
from hpcvortex.features.shots import DRAWN, drawn
from hpcvortex.field.modes import Modes
from hpcvortex.field.on_grid import FieldOnGrid, on_grid
from hpcvortex.job import codec
from hpcvortex.model import all_features
from hpcvortex.model.point import Point
from hpcvortex.model.record import TO_RUN, USABLE, WAITING, Status
from hpcvortex.parameters import Parameters
from hpcvortex.store.reader import StoredBlock, StoredFile
from hpcvortex.store.rounds import Rounds
from hpcvortex.vortex.lifetime import DEFAULT_TOLERANCE
from hpcvortex.vortex.track import TOLERANCES

_RULES = ("mask", "escape")


class Lifetimes(NamedTuple):
    """The arrays have an entry for each of the point's `rows`."""

    mean_s: float  # NaN unless the point is complete; a lower bound if any is censored.
    error_s: float  # NaN for a bound.
    seconds: np.ndarray
    censored: np.ndarray
    mask_radius: np.ndarray  # R_v/R_TF at the end of each life; for the escape time, the edge.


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
        if not (held and self.definition.theory.field):
            return np.empty(0), np.empty((0, self.definition.gas.mode_count), np.complex64)
        return np.array(list(held)), self._stored.read("held_fields", row)[list(held.values())]

    def held_paths(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """For point vortices: the job's `hold_times_s`, and the series `paths` at exactly each; both empty if none."""
        if problem := self._row_problem(row):
            raise RowError(problem)
        held = {} if self._stored.status[row := int(row)] in TO_RUN else self._stored.held(row)
        if not held or self.definition.theory.field:
            return np.empty(0), np.empty((0, 0, 2), np.float32)
        return np.array(list(held)), self._stored.read("held_paths", row)[list(held.values())]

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
        return on_grid(self.basis, fields[k], float(times[k]), unit, (x_um, y_um, z_um))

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
        if not self.definition.theory.field:
            return Curve(*np.empty((3, 0)))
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
