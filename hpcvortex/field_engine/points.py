"""A field's points. Each is built in one pass: the gas, the stages, the features, the steps and the frames."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hpcvortex.errors import InputError
from hpcvortex.field_engine import condensate, cutoff_band, stage_gas
from hpcvortex.field_engine.grid import with_fitted_grids
from hpcvortex.field_engine.steps import with_steps
from hpcvortex.model import all_features, apparatus, shots, timeline, user_potential
from hpcvortex.model.engine import Request, frame_count
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Control, Numerics, Output, Place, Reservoir
from hpcvortex.model.point import NUMERICS, Point
from hpcvortex.model.python_keys import PythonKeys
from hpcvortex.model.shot_keys import ShotKeys
from hpcvortex.model.stage_keys import StageKeys
from hpcvortex.vortex.lifetime import SLIP_FRAMES

MAX_FIELD_BYTES = 2**30  # For one trajectory, which holds its fields in memory.
_LEAST_GAP = 0.02  # Between a shot's μ and the cutoff, in k_BT.


def _with_given_rates(job: Job, reservoir: Reservoir) -> Reservoir:
    if job.run.gamma:
        reservoir = replace(reservoir, gamma=job.run.gamma, gamma_given=True)
    if job.run.scattering_rate:
        reservoir = replace(reservoir, scattering_rate=job.run.scattering_rate, scattering_given=True)
    return reservoir


def _with_first_potential(request: Request) -> Request:
    """[python] potential is sampled over the field that the gas would have without it."""
    if request.job.read(PythonKeys).potential is None:
        return request
    plain = condensate.setting(condensate.at_fixed_temperature(request))
    solver = plain.geometry.solver
    modes = solver.modes(max(plain.gas.cutoff, 2 * solver.lowest_energy))
    return request._replace(job=user_potential.with_sample(request.job, modes, plain.geometry.units))


def _gas_and_stages(request: Request) -> Point:
    """What the points of all theories share."""
    job, setting = request.job, condensate.setting(request)
    keys, units, stages = job.gas, setting.geometry.units, job.read(StageKeys)
    point = Point(
        Place("", setting.temperature_nk, setting.temperature_tc, scan=request.scanned),
        setting.geometry,
        replace(setting.gas, cutoff_given=keys.cutoff_nk is not None, mu_given=keys.mu_nk is not None),
        _with_given_rates(job, setting.reservoir),
        apparatus.drive_of(job, units),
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
    return timeline.with_three_body_loss(point, job.run.three_body_cm6_per_s) if job.run.three_body_cm6_per_s else point


def _check_shots(point: Point) -> None:
    """All shots share the point's basis, so its cutoff must lie above the μ of each."""
    nk = point.geometry.units.energy_nk
    for atoms, temperature in shots.corner_factors(point):
        own = shots.scaled(point, atoms, temperature)
        cutoffs = [basis.cutoff for basis in point.bases] or [point.gas.cutoff] * (len(point.stages) + 1)
        highest = [own.gas.mu, *map(max, timeline.paths(own, Control.MU))]
        share = min(point.geometry.gas.level_shares(now.gas, now.drive)[0] for now in timeline.moments(point))
        for mu, cutoff in zip(highest, cutoffs, strict=True):
            if mu + _LEAST_GAP * own.gas.temperature > share * cutoff:
                raise InputError(
                    f"[shots] can draw {atoms:.3g} times the atoms at {temperature:.3g} times the temperature, whose "
                    f"μ of {mu * nk:.4g} nK reaches the cutoff that all shots share: lower the scatter, or set [gas] "
                    f"cutoff_nk to {max(2 * mu, mu + 0.4 * own.gas.temperature) / share * nk:.3g} or so"
                )


def _mode_count(point: Point) -> int:
    try:
        return point.geometry.solver.mode_count(point.gas.cutoff)
    except InputError as error:
        too_few = point.gas.cutoff < point.geometry.solver.lowest_energy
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
    frames = frame_count(job, point, job.run.duration_s or _default_duration_s(point))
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


def _point(request: Request, shared: Point, theory: str) -> Point:
    """One theory's point: `shared` with its features, its grid, its steps and its frames."""
    job, point = request.job, request.with_features(replace(shared, place=replace(shared.place, theory=theory)))
    point = replace(point, gas=replace(point.gas, mode_count=_mode_count(point)))
    if job.run.grid == "fitted":
        point = with_fitted_grids(point)
    point = with_steps(job, point)
    return replace(point, output=_output(job, point))


def points_at(request: Request, theories: Sequence[str]) -> Iterator[Point]:
    """Each theory's point, followed by any at other cutoffs."""

    def rebuilt(theory: str, job: Job) -> Point:
        return _point(changed := request._replace(job=job), _gas_and_stages(changed), theory)

    request = condensate.at_fixed_temperature(_with_first_potential(request))
    shared = _gas_and_stages(request)
    for theory in theories:
        yield (point := _point(request, shared, theory))
        if request.job.sweep.cutoff_band:
            yield from cutoff_band.variants(request.job, point, functools.partial(rebuilt, theory))
