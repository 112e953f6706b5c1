"""From a job to a point of point vortices: its gas, its vortices, its step and its frames."""

import math
from dataclasses import replace

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import all_features, apparatus, shots, timeline
from hpcvortex.model.engine import Request, frame_count
from hpcvortex.model.job import Job
from hpcvortex.model.parts import NO_RESERVOIR, Numerics, Output
from hpcvortex.model.point import NUMERICS, Point
from hpcvortex.model.shot_keys import ShotKeys
from hpcvortex.model.thin_gas import slab_of
from hpcvortex.point_engine.features import PointVortices, has_life
from hpcvortex.point_engine.keys import needs_field
from hpcvortex.point_engine.media import SPELLS_IN_A_LOSS, surroundings_at
from hpcvortex.point_engine.outlook import outlook_of
from hpcvortex.point_engine.setting import setting_of

_FRAMES_IN_A_TURN, _FRAMES_IN_A_LIFE = 16, 200  # By default, at least;
_MOST_POSITIONS = 40_000  # but so few that a trajectory of the default length has no more positions than this.
# A step that turns by 0.2 leaves a false friction of 3 × 10⁻⁵, which goes as the fifth power. It is kept under 1% of α.
_LONGEST_TURN, _SHORTEST_TURN, _ITS_FRICTION = 0.2, 0.06, 3e-3


def _rounded(value: float) -> float:
    """To two digits, so that the last bits of an estimate, which differ between machines, name no other point."""
    return float(f"{value:.2g}")


def _check_vortices(point: Point) -> None:
    imprint, medium = imprint_of(point), surroundings_at(point).medium if has_life(point) else None
    if not imprint.is_on(point):
        raise needs_field("a gas with no vortex", "give [vortex] positions_um or pair_um")
    z = imprint.positions(point)
    in_beam = point.drive.potential(z.real, z.imag)[0] > slab_of(point.geometry, point.gas).highest_potential() / 2
    is_out = medium is not None and not medium.holds(z).all()
    if imprint.starts_in_wall(point) or imprint.winding and is_out and in_beam:
        what = "the lifetime of a bare current, round a hole or pinned to a beam,"
        raise needs_field(what, "start the vortex in the gas with [vortex] offset or positions_um")
    if np.abs(imprint.charges).max() > 1:
        raise needs_field("the splitting of a vortex of several quanta", "give single ones, a little apart")
    if is_out or not outlook_of(point).life:
        raise InputError(
            "[vortex] has a point vortex outside the superfluid, or so near to its edge that it has already left: "
            "move it in, or lower the temperature"
        )


def _with_step(job: Job, point: Point) -> Point:
    outlook, time_s = outlook_of(point), point.geometry.units.time_s
    interval = min(2 * math.pi / (_FRAMES_IN_A_TURN * np.median(outlook.paces)), outlook.life / _FRAMES_IN_A_LIFE)
    if math.isfinite(outlook.duration):
        interval = max(interval, outlook.duration / max(_MOST_POSITIONS / len(outlook.paces), _FRAMES_IN_A_LIFE))
    interval = min(interval, point.reservoir.decay_time / SPELLS_IN_A_LOSS or math.inf)
    interval_s = job.run.frame_interval_s or min(_rounded(interval * time_s), job.run.duration_s or math.inf)
    turn = min(max(_LONGEST_TURN * (outlook.friction / _ITS_FRICTION) ** 0.2, _SHORTEST_TURN), _LONGEST_TURN)
    if (turn := _rounded(turn) * job.run.step_scale) > 2.5 * _LONGEST_TURN:
        raise InputError(f"[run] step_scale = {job.run.step_scale:g} would make point vortices unstable: lower it")
    features = tuple(replace(one, turn=turn) if isinstance(one, PointVortices) else one for one in point.features)
    return replace(point, features=features, numerics=replace(point.numerics, dt=interval_s / time_s))


def _with_output(job: Job, point: Point) -> Point:
    output = Output(target_error=job.sweep.target_error or 0.0, hold_times_s=job.output.hold_times_s or ())
    point, duration_s = replace(point, output=output), job.run.duration_s
    if duration_s is None:
        longest = max(all_features.durations(own).default for own in (point, *shots.corners(point, deviations=1)))
        duration_s = _rounded(longest * point.geometry.units.time_s)
    if not math.isfinite(duration_s):
        raise InputError("with no friction, or no noise at the very centre, nothing ends: give [run] duration_s")
    return replace(
        point, output=replace(output, frames=frame_count(job, point, max((duration_s, *output.hold_times_s))))
    )


def point_at(request: Request) -> Point:
    job = request.job
    if job.values["stage"]:
        raise needs_field("[[stage]]", "remove the stages")
    place, geometry, gas = setting_of(request)
    point = Point(
        place,
        geometry,
        gas,
        replace(NO_RESERVOIR, loss_time=(job.run.loss_time_s or 0.0) / geometry.units.time_s),
        apparatus.drive_of(job, geometry.units),
        numerics=Numerics(NUMERICS, "double", job.run.step_scale),
        scatter=job.read(ShotKeys).scatter,
    )
    if job.run.three_body_cm6_per_s:
        point = timeline.with_three_body_loss(point, job.run.three_body_cm6_per_s)
    _check_vortices(point := request.with_features(point))
    return _with_output(job, _with_step(job, point))
