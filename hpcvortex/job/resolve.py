"""From a job to its points: the gas, each feature's values, the steps and the frames."""

import itertools
import math
import sys
from collections.abc import Sequence
from pathlib import Path

from hpcvortex.caveat import Caveat, Grade, summary, take_care
from hpcvortex.errors import InputError, say
from hpcvortex.features import FEATURES
from hpcvortex.gas import reservoir
from hpcvortex.gas.estimate import Estimate, estimate, local_share, occupation_at, stretches, zero_point
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.job import scan
from hpcvortex.job.file import QUICK_JOB, read_job
from hpcvortex.job.grid import with_fitted_grids
from hpcvortex.job.settings import full_name
from hpcvortex.job.steps import with_steps
from hpcvortex.model import protocol
from hpcvortex.model.job import Job, Scanned
from hpcvortex.model.point import Point, identity, trapped_gas
from hpcvortex.model.values import chance_of_hertz

MAX_FRAMES = 1_000_000
MAX_FILE_BYTES = 10**12
MAX_FIELD_BYTES = 2**30  # For one trajectory, which holds its fields in memory.
_LEAST_FRAME_BYTES = 12
_PLACES_NAMED = 3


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
            cutoff_nk=job.cutoff_nk,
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
        if point.cutoff_given:
            cure = f"{'raise' if too_few else 'lower'} [gas] cutoff_nk"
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
    share = local_share(job.atoms, gas.frequencies)
    values = {
        **vars(gas),
        **dict(zip(("fx_hz", "fy_hz", "fz_hz"), trap, strict=True)),
        "theory": theory,
        "scan": scanned,
        "atoms": job.atoms,
        "n_cut": occupation_at(gas.cutoff, gas.mu, gas.temperature, gas.frequencies, share)
        if job.cutoff_nk
        else job.n_cut,
        "cutoff_given": job.cutoff_nk is not None,
        "mu_given": job.mu_nk is not None,
        "local_share": share,
        "zero_point": zero_point(gas.mu, gas.frequencies),
        "gamma": job.gamma or gas.gamma,
        "gamma_given": job.gamma is not None,
        "scattering_rate": reservoir.scattering_rate(gas.g / (4 * math.pi), gas.mu, gas.cutoff, gas.temperature),
        "calibrate": job.calibrate,
    }
    point = Point.of(values, FEATURES)
    for feature in FEATURES:
        point = feature.resolve(job, point)
    point = point.changed(modes=_modes(point))
    if job.calibrate and share:
        start = protocol.start(point)
        field = trapped_gas(start, start.cutoff)
        point = point.changed(atoms_per_mu=field.atoms_per_mu(point.mu, field.atoms(point.mu)[0]))
    if job.grid == "fitted":
        point = with_fitted_grids(point)
    point = _with_output(job, with_steps(job, point))
    for feature in FEATURES:
        point = feature.refine(job, point)
    return point


def standing_warnings(point: Point) -> list[Caveat]:
    """Those that hold whatever the trajectories show."""
    cutoff = protocol.start(point).cutoff
    found = stretches(point.n_cut, point.mu, cutoff, point.frequencies, point.temperature, point.temperature_tc)
    if point.step_scale > 1:
        found.append(take_care("long step", "the stated accuracy does not hold", "Lower [run] step_scale to 1"))
    return found + [caveat for feature in point.features for caveat in feature.warnings(point)]


def _where(job: Job, points: list[Point]) -> str:
    """Names a few points in full, and of many the first few."""
    theories = list(dict.fromkeys(point.theory for point in points))
    places = list(dict.fromkeys(point.label.partition(", ")[2] for point in points))
    named = "; ".join(places[:_PLACES_NAMED])
    if len(places) > _PLACES_NAMED:
        named += f"; and {len(places) - _PLACES_NAMED} more"
    return (f"{' and '.join(theories)}, " if len(theories) < len(job.theories) else "") + named


def _warnings(job: Job, points: list[Point]) -> list[str]:
    """Each kind once, with the figures of the first point that has it."""
    found = [
        f"frequencies_hz {list(trap)} are 2π times round numbers; if they are rad/s, divide by 2π"
        for trap in job.frequencies_hz
        if chance_of_hertz(trap) < 0.03
    ]
    kinds: dict[tuple[str, Grade], list[tuple[Point, Caveat]]] = {}
    for point in points:
        for caveat in (*standing_warnings(point), *(one for part in point.features for one in part.forecasts(point))):
            kinds.setdefault((caveat.code, caveat.grade), []).append((point, caveat))
    return found + [
        f"{_where(job, [point for point, _ in own])}: {summary([caveat for _, caveat in own])}"
        for own in kinds.values()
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
