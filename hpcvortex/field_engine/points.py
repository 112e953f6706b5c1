"""From a job to its points. Each is built in one pass: the gas, the stages, the features, the steps and the frames."""

import functools
import itertools
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from hpcvortex.errors import InputError, say
from hpcvortex.job import catalogue, caveats, cutoff_band, scan, stage_gas
from hpcvortex.job.file import QUICK_JOB, read_job
from hpcvortex.job.grid import with_fitted_grids
from hpcvortex.job.settings import full_name, geometry_of
from hpcvortex.job.shot_keys import ShotKeys
from hpcvortex.job.stage_keys import StageKeys
from hpcvortex.job.steps import with_steps
from hpcvortex.model import all_features, shots, timeline
from hpcvortex.model.geometry import Setting
from hpcvortex.model.job import Job, Scanned
from hpcvortex.model.parts import Control, Drive, Numerics, Output, Place, Reservoir
from hpcvortex.model.point import NUMERICS, Point, identity
from hpcvortex.vortex.lifetime import SLIP_FRAMES

MAX_FRAMES = 1_000_000
MAX_FILE_BYTES = 10**12
MAX_FIELD_BYTES = 2**30  # For one trajectory, which holds its fields in memory.
_LEAST_FRAME_BYTES = 12
_LEAST_GAP = 0.02  # Between a shot's μ and the cutoff, in k_BT.


def checked_size(size: int) -> int:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the results would be too large; the limit is {MAX_FILE_BYTES / 1e9:,.0f} GB: "
            "lower [sweep] trajectories, [run] duration_s or [output] fields, give fewer hold_times_s, or split the job"
        )
    return size


def _with_given_rates(job: Job, reservoir: Reservoir) -> Reservoir:
    if job.run.gamma:
        reservoir = replace(reservoir, gamma=job.run.gamma, gamma_given=True)
    if job.run.scattering_rate:
        reservoir = replace(reservoir, scattering_rate=job.run.scattering_rate, scattering_given=True)
    return reservoir


def _gas_and_stages(job: Job, scanned: Scanned, setting: Setting) -> Point:
    """What the points of all theories share."""
    keys, units, stages = job.gas, setting.geometry.units, job.read(StageKeys)
    point = Point(
        Place("", setting.temperature_nk, setting.temperature_tc, scan=scanned),
        setting.geometry,
        replace(setting.gas, cutoff_given=keys.cutoff_nk is not None, mu_given=keys.mu_nk is not None),
        _with_given_rates(job, setting.reservoir),
        Drive.of(job.beam, units),
        stages.stages(units),
        numerics=Numerics(NUMERICS, job.run.precision, job.run.step_scale),
    )
    if point.stages:
        staged = stage_gas.with_stage_gases(point, stages.atoms)
        geometry = point.geometry.for_stages(job, [now.gas for now in timeline.moments(staged)])
        point = replace(staged, geometry=geometry)
    reservoir = replace(point.reservoir, loss_time=(job.run.loss_time_s or 0.0) / units.time_s)
    point = replace(point, reservoir=reservoir, scatter=job.read(ShotKeys).scatter)
    _check_shots(point)
    return point


def _check_shots(point: Point) -> None:
    """All shots share the point's basis, so its cutoff must lie above the μ of each."""
    nk = point.geometry.units.energy_nk
    for atoms, temperature in shots.corner_factors(point):
        own = shots.scaled(point, atoms, temperature)
        cutoffs = [basis.cutoff for basis in point.bases] or [point.gas.cutoff] * (len(point.stages) + 1)
        highest = [own.gas.mu, *map(max, timeline.paths(own, Control.MU))]
        share = min(point.geometry.lowest_level_share(now.gas, now.drive) for now in timeline.moments(point))
        for mu, cutoff in zip(highest, cutoffs, strict=True):
            if mu + _LEAST_GAP * own.gas.temperature > share * cutoff:
                raise InputError(
                    f"[shots] can draw {atoms:.3g} times the atoms at {temperature:.3g} times the temperature, whose "
                    f"μ of {mu * nk:.4g} nK reaches the cutoff that all shots share: lower the scatter, or set [gas] "
                    f"cutoff_nk to {max(2 * mu, mu + 0.4 * own.gas.temperature) / share * nk:.3g} or so"
                )


def _mode_count(point: Point) -> int:
    try:
        return point.geometry.mode_count(point.gas.cutoff)
    except InputError as error:
        too_few = point.gas.cutoff < point.geometry.lowest_energy
        cure = "lower the temperature or n_cut" if too_few else "lower [gas] atoms, raise n_cut, or use a rounder trap"
        if point.gas.cutoff_given:
            cure = f"{'raise' if too_few else 'lower'} [gas] cutoff_nk"
        if math.isfinite(point.geometry.area) and not too_few:
            cure = "make the trap smaller, or lower the cutoff"
        raise InputError(f"{error}; {cure}") from None


def _default_duration_s(point: Point) -> float:
    longest = max(all_features.durations(own).default for own in (point, *shots.corners(point, deviations=1)))
    return point.geometry.units.time_s * longest


def _output(job: Job, point: Point) -> Output:
    holds = job.output.hold_times_s or ()
    point = replace(point, output=Output(hold_times_s=holds))
    duration_s = job.run.duration_s or _default_duration_s(point)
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
            * bool(holds)
        )
    field_bytes = 8 * point.gas.mode_count
    if field_bytes * job.output.fields > MAX_FIELD_BYTES:
        raise InputError(
            f"[output] fields = {job.output.fields} is over the limit of {MAX_FIELD_BYTES >> 30} GiB a "
            f"trajectory: lower it to {MAX_FIELD_BYTES // field_bytes}"
        )
    if field_bytes * len(holds) > MAX_FIELD_BYTES:
        raise InputError(
            f"[output] hold_times_s has {len(holds):,} times, whose fields are over the limit of "
            f"{MAX_FIELD_BYTES >> 30} GiB a trajectory: give at most {MAX_FIELD_BYTES // field_bytes}"
        )
    tail_frames = max(math.ceil(timeline.tail_time(point) / point.numerics.frame_interval), SLIP_FRAMES + 1)
    return Output(
        frames,
        job.sweep.target_error or 0.0,
        tail_frames,
        job.output.fields,
        job.output.field_trajectories,
        job.run.tail,
        holds,
    )


def _point(job: Job, shared: Point, theory: str) -> Point:
    """One theory's point: `shared` with its features, its grid, its steps and its frames."""
    point = replace(shared, place=replace(shared.place, theory=theory))
    for kind in catalogue.features_in_order():
        point = point.switching_on(kind.from_job(job, point))
    point = replace(point, gas=replace(point.gas, mode_count=_mode_count(point)))
    if job.run.grid == "fitted":
        point = with_fitted_grids(point)
    point = with_steps(job, point)
    return replace(point, output=_output(job, point))


def _points_at(job: Job, scanned: Scanned, trap: Any, temperature: float) -> Iterator[Point]:
    """Those of one trap and temperature: each theory's, followed by any at other cutoffs."""

    def gas_of(case: Job) -> Point:
        return _gas_and_stages(case, scanned, geometry_of(job).setting(case, trap, temperature))

    def rebuilt(theory: str, changed: Job) -> Point:
        return _point(changed, gas_of(changed), theory)

    shared = gas_of(job)
    for theory in job.sweep.theories:
        yield (point := _point(job, shared, theory))
        if job.sweep.cutoff_band:
            yield from cutoff_band.variants(job, point, functools.partial(rebuilt, theory))


def resolve(job: Job) -> tuple[list[Point], list[str]]:
    """The job's points, and warnings about where the theory, the input or the answer is doubtful."""
    points, size, geometry, sweep = [], 0, geometry_of(job), job.sweep
    for scanned in job.cases or [()]:
        case = job.case(scanned)
        for trap, temperature in itertools.product(geometry.traps(case), sweep.temperatures):
            try:
                new = list(_points_at(case, scanned, trap, temperature))
            except InputError as error:
                where = f"{full_name(sweep.temperature_key)} = {temperature:g} in the {geometry.describe(trap)} trap"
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
