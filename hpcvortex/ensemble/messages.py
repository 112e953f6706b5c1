"""What the master and the workers say to each other."""

from pathlib import Path
from typing import NamedTuple

from hpcvortex.model.point import Point
from hpcvortex.model.record import Record

CALIBRATION = -1  # In place of a row and an index.


class Start(NamedTuple):
    results: Path
    checkpoint_interval_s: float
    parallel_hdf5: bool
    threads: int | None = None  # As asked for.
    ranks_on_host: int = 1  # On the fullest.


class Task(NamedTuple):
    number: int  # Of the point in the file.
    row: int
    point: Point
    seed: int
    seed_index: int


class Stop(NamedTuple):
    """From the master: checkpoint and report. From a worker: please stop the sweep."""

    reason: str
    status: int


class Alive(NamedTuple):
    progress: float = 0.0


class Report(NamedTuple):
    """A worker is free again. The record is None if its task was stopped."""

    record: Record | None
    lifetime: tuple[float, ...] = ()  # For a target error, from `rounds.deciding_lives`.


class Exit(NamedTuple):
    status: int
