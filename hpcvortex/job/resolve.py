"""From a job to its points: the gas, each feature's values, the steps and the frames."""

import itertools
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from hpcvortex.errors import InputError, say
from hpcvortex.features import FEATURES
from hpcvortex.field.basis import row_lengths
from hpcvortex.gas import reservoir
from hpcvortex.gas.estimate import Estimate, estimate, stretches
from hpcvortex.job import scan
from hpcvortex.job.file import QUICK_JOB, read_job
from hpcvortex.job.grid import fitted_grid
from hpcvortex.job.settings import full_name
from hpcvortex.job.steps import with_steps
from hpcvortex.model.job import Job, Scanned
from hpcvortex.model.point import Point, identity
from hpcvortex.model.values import chance_of_hertz

MAX_FRAMES = 1_000_000
MAX_FILE_BYTES = 10**12
MAX_FIELD_BYTES = 2**30  # For one trajectory, which holds its fields in memory.
_LEAST_FRAME_BYTES = 12


def checked_size(size: int) -> int:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the results would be too large; the limit is {MAX_FILE_BYTES / 1e9:,.0f} GB: "
            "lower [sweep] trajectories, [run] duration_s or [output] fields, or split the job"
        )
    return size


def _gas(job: Job, trap: Sequence[float], temperature: float) -> Estimate:
    in_tc = job.temperatures_tc is not None
    try:
        return estimate(
            atoms=job.atoms,
            trap_hz=trap,
            mass_amu=job.mass_amu,
            n_cut=job.n_cut,
            mu_nk=job.mu_nk,
            scattering_length_a0=job.scattering_length_a0,
            temperature_tc=temperature if in_tc else None,
            temperature_nk=None if in_tc else temperature,
            **{name: value for feature in FEATURES for name, value in feature.estimate_arguments(job).items()},
        )
    except InputError as error:
        units = "" if in_tc else "; check too that the temperature is in nK, and frequencies_hz in Hz, not rad/s"
        raise InputError(f"{error}{units}") from None


def _modes(point: Point) -> int:
    try:
        return int(row_lengths(point.frequencies, point.cutoff).sum())
    except InputError as error:
        too_few = point.cutoff < sum(point.frequencies) / 2
        cure = "lower the temperature or n_cut" if too_few else "lower [gas] atoms, raise n_cut, or use a rounder trap"
        raise InputError(f"{error}; {cure}") from None


def _with_output(job: Job, point: Point) -> Point:
    duration_s = job.duration_s or point.time_unit_s * max(part.default_duration(point) for part in point.features)
    if 0 < duration_s < (job.frame_interval_s or 0):
        raise InputError(
            f"[run] frame_interval_s = {job.frame_interval_s:g} is longer than the run, of {duration_s:.3g} s: "
            "lower it, or raise duration_s"
        )
    frames = 1 + math.ceil(duration_s / point.frame_interval_s - 1e-9)
    if frames > MAX_FRAMES:
        raise InputError(
            f"{point.theory} would store {frames:,} frames a trajectory; the limit is "
            f"{MAX_FRAMES:,}: lower [run] duration_s or raise frame_interval_s"
        )
    if 8 * point.modes * job.fields > MAX_FIELD_BYTES:
        raise InputError(
            f"[output] fields = {job.fields} is over the limit of {MAX_FIELD_BYTES >> 30} GiB a "
            f"trajectory: lower it to {MAX_FIELD_BYTES // (8 * point.modes)}"
        )
    return point.changed(
        frames=frames,
        target_error=job.target_error or 0.0,
        fields=job.fields,
        field_trajectories=job.field_trajectories,
    )


def _point(job: Job, scanned: Scanned, theory: str, trap: Sequence[float], gas: Estimate) -> Point:
    values = {
        **vars(gas),
        **dict(zip(("fx_hz", "fy_hz", "fz_hz"), trap, strict=True)),
        "theory": theory,
        "scan": scanned,
        "atoms": job.atoms,
        "n_cut": job.n_cut,
        "gamma": job.gamma or gas.gamma,
        "gamma_given": job.gamma is not None,
        "scattering_rate": reservoir.scattering_rate(gas.g / (4 * math.pi), gas.mu, gas.cutoff, gas.temperature),
        "calibrate": job.calibrate,
    }
    point = Point.of(values, FEATURES)
    for feature in FEATURES:
        point = feature.resolve(job, point)
    point = point.changed(modes=_modes(point))
    point = point.changed(grid_points=fitted_grid(point) if job.grid == "fitted" else ())
    point = _with_output(job, with_steps(job, point))
    for feature in FEATURES:
        point = feature.refine(job, point)
    return point


def standing_warnings(point: Point) -> list[str]:
    """Those that hold whatever the trajectories show."""
    return [
        *stretches(point.n_cut, point.mu, point.cutoff, point.frequencies, point.temperature_tc),
        *["long step: step_scale is above 1, so the stated accuracy does not hold"] * (point.step_scale > 1),
        *(text for feature in point.features for text in feature.warnings(point)),
    ]


def _warnings(job: Job, points: list[Point]) -> list[str]:
    found = [
        f"frequencies_hz {list(trap)} are 2π times round numbers; if they are rad/s, divide by 2π"
        for trap in job.frequencies_hz
        if chance_of_hertz(trap) < 0.03
    ]
    theories: dict[tuple[str, str], list[str]] = {}
    for point in points:
        for text in (*standing_warnings(point), *(text for part in point.features for text in part.forecasts(point))):
            theories.setdefault((point.label.partition(", ")[2], text), []).append(point.theory)
    return found + [
        f"{' and '.join(names) + ', ' if len(names) < len(job.theories) else ''}{place}: {text}"
        for (place, text), names in theories.items()
    ]


def resolve(job: Job) -> tuple[list[Point], list[str]]:
    """The job's points, and warnings about where the theory, the input or the answer is doubtful."""
    points, size = [], 0
    for scanned, trap, temperature in itertools.product(job.cases or [()], job.frequencies_hz, job.temperatures):
        case = job.case(scanned)
        try:
            gas = _gas(case, trap, temperature)
            new = [_point(case, scanned, theory, trap, gas) for theory in job.theories]
        except InputError as error:
            where = f"{full_name(job.temperature_key)} = {temperature:g} in the {'/'.join(f'{f:g}' for f in trap)} Hz"
            raise InputError(f"{where} trap{' with ' * bool(scanned)}{scan.describe(scanned)}: {error}") from None
        points += new
        size = checked_size(size + _LEAST_FRAME_BYTES * case.trajectories * sum(point.frames for point in new))
    if len({identity(point) for point in points}) < len(points):
        raise InputError(
            f"{full_name(job.temperature_key)} or frequencies_hz has a value repeated to six decimals: give each once"
        )
    return points, _warnings(job, points)


def load_points(path: Path | None) -> tuple[Job, list[Point]]:
    """Read and resolve a job file, or the quick job, and print its warnings."""
    job = read_job(path or QUICK_JOB)
    points, warnings = resolve(job)
    for warning in warnings:
        say(f"hpcvortex: warning: {warning}", sys.stderr)
    return job, points
