"""`Engine`: all that the rest of the package knows of how a theory is solved. Each engine is one folder.

A job passes through job → points → tasks → rows → tables → figures, whichever engine it has.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.errors import InputError
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.job import Job, Scanned
from hpcvortex.model.point import Feature, Point
from hpcvortex.model.record import Record

State = dict[str, np.ndarray]
MAX_FRAMES = 1_000_000


class Run(Protocol):
    """One trajectory, or one calibration."""

    def advance(self) -> Record | None:
        """Work for some 50 ms, so that a signal is answered soon. At the end, return the row."""

    def state(self) -> State:
        """All that lets another instance carry on to the same bits. It has "frames", the number measured so far."""

    @property
    def progress(self) -> float:
        """The share done of a typical one."""


class Request(NamedTuple):
    """One trap and temperature of a job, for an engine to make points of."""

    job: Job
    scanned: Scanned
    geometry: type[Geometry]
    trap: Any  # As `Geometry.bare` and `Geometry.setting` take it.
    temperature: float  # In the unit of the job's list.
    features: Sequence[type[Feature]]  # Those that this engine's points may have, in the order of their phases.

    def with_features(self, point: Point) -> Point:
        for kind in self.features:
            point = point.switching_on(kind.from_job(self.job, point))
        return point


class Needs(NamedTuple):
    """What a point asks of a machine."""

    frame_work: float
    memory_bytes: float  # Of one rank.
    calibration_work: float = 0.0
    useful_threads: int = 1


class Engine(Protocol):
    """Planning and reading import every engine, so it loads compiled code only in `start`."""

    def points(self, request: Request, theories: Sequence[str]) -> Iterator[Point]:
        """Those of each theory in turn. Raises InputError for a job that it cannot run."""

    def start(self, point: Point, seed: int, index: int, state: State | None, threads: int) -> Run:
        """A trajectory, from its beginning or from a `Run.state`. A negative index asks for the calibration."""

    def work(self, point: Point, frames: float) -> float:
        """Of a trajectory with so many frames, in single-precision operations at a core's matrix-product rate."""

    def needs(self, point: Point) -> Needs: ...

    def warnings(self, point: Point) -> list[Caveat]:
        """Those that hold whatever the trajectories show, its features' among them."""

    def plan_cells(self, point: Point) -> dict[str, str]:
        """Its own columns in the table of `plan`."""

    def plan_notes(self, points: dict[int, Point]) -> list[str]:
        """Lines under that table, about its points, which come by their numbers."""


def frame_count(job: Job, point: Point, duration_s: float) -> int:
    """For a run of this length, with the point's frame interval."""
    if 0 < duration_s < (job.run.frame_interval_s or 0):
        raise InputError(
            f"[run] frame_interval_s = {job.run.frame_interval_s:g} is longer than the run, of {duration_s:.3g} s: "
            "lower it, or raise duration_s"
        )
    frames = 1 + math.ceil(duration_s / point.frame_interval_s - 1e-9)
    if frames > MAX_FRAMES:
        raise InputError(
            f"{point.place.theory} would store {frames:,} frames a trajectory; the limit is "
            f"{MAX_FRAMES:,}: lower [run] duration_s or raise frame_interval_s"
            + ", and check that [output] hold_times_s is in seconds"
            * bool(job.output.hold_times_s)
        )
    return frames
