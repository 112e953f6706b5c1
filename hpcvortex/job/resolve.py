"""From a job to its points, which the engine of each theory makes."""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hpcvortex.errors import InputError, say
from hpcvortex.job import catalogue, caveats, scan
from hpcvortex.job.file import QUICK_JOB, read_job
from hpcvortex.job.settings import full_name, geometry_of, rates_of, traps_of
from hpcvortex.model.engine import Request
from hpcvortex.model.job import Job, Scanned
from hpcvortex.model.point import Point, identity
from hpcvortex.model.theory import THEORIES

MAX_FILE_BYTES = 10**12
_LEAST_FRAME_BYTES = 12


def checked_size(size: int) -> int:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the results would be too large; the limit is {MAX_FILE_BYTES / 1e9:,.0f} GB: "
            "lower [sweep] trajectories, [run] duration_s or [output] fields, give fewer hold_times_s, or split the job"
        )
    return size


def _points_at(job: Job, scanned: Scanned, trap: Any, temperature: float) -> Iterator[Point]:
    groups = itertools.groupby(job.sweep.theories, lambda name: (catalogue.ENGINES[name], rates_of(job, name)))
    for (engine, rates), names in groups:
        theories, own = list(names), job.with_value("rates", rates)
        features = catalogue.features_in_order(THEORIES[theories[0]])
        yield from engine.points(Request(own, scanned, geometry_of(job), trap, temperature, features), theories)


def resolve(job: Job) -> tuple[list[Point], list[str]]:
    """The job's points, and warnings about where the theory, the input or the answer is doubtful."""
    points, size, sweep = [], 0, job.sweep
    for scanned in job.cases or [()]:
        case = job.case(scanned)
        for (words, trap), temperature in itertools.product(traps_of(case), sweep.temperatures):
            try:
                new = list(_points_at(case, scanned, trap, temperature))
            except InputError as error:
                where = f"{full_name(sweep.temperature_key)} = {temperature:g} in the {words} trap"
                raise InputError(f"{where}{' with ' * bool(scanned)}{scan.describe(scanned)}: {error}") from None
            points += new
            frames = case.sweep.trajectories * sum(point.output.frames for point in new)
            size = checked_size(size + _LEAST_FRAME_BYTES * frames)
    if len({identity(point) for point in points}) < len(points):
        raise InputError(
            f"{full_name(sweep.temperature_key)} or frequencies_hz has a value repeated to six decimals: give each once"
        )
    return points, caveats.of_job(job, points)


def load_points(path: Path | None) -> tuple[Job, list[Point]]:
    """Read and resolve a job file, or the demo job, and print its warnings."""
    job = read_job(path or QUICK_JOB)
    points, warnings = resolve(job)
    for warning in warnings:
        say(f"hpcvortex: warning: {warning}", sys.stderr)
    return job, points
