"""A real trajectory, one frame at a time, with everything that a sweep does in it."""

import math
from collections.abc import Callable
from typing import Any

from hpcvortex.field.basis import Basis
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import SECTIONS, from_tables
from hpcvortex.model.job import Job
from hpcvortex.model.point import Point
from hpcvortex.trajectory.run import Trajectory, steps_per_piece

PAPER = {"species": "Rb87", "atoms": 5e5, "frequencies_hz": [12.4, 12.4, 49.7], "temperatures_nk": [54.4]}
QUICK = {"species": "Rb87", "atoms": 5e4, "frequencies_hz": [80, 80, 320], "temperatures_tc": [0.8]}


def tables_of(keys: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {section: {k: v for k, v in keys.items() if SECTIONS[k] == section} for section in SECTIONS.values()}


def point_of(keys: dict[str, Any]) -> tuple[Job, Point]:
    job = from_tables(tables_of(keys))
    return job, resolve(job)[0][0]


def frame_runner(point: Point) -> Callable[[], None]:
    """Thermalise, and return a function that runs one more frame."""
    trajectory = Trajectory(point, Basis(point.frequencies, point.cutoff), 1, 0)
    while not trajectory.state()["frames"]:
        trajectory.advance()

    def frame() -> None:
        for _ in range(math.ceil(point.steps_per_frame / steps_per_piece(point))):
            if trajectory.advance() is not None:
                raise SystemExit("the benchmark's trajectory ended early")

    return frame
