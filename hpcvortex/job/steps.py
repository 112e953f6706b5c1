"""A point's steps: while it thermalises, and between its frames."""

import math

from hpcvortex.dynamics import timestep
from hpcvortex.model.job import Job
from hpcvortex.model.point import NUMERICS, THERMALISING_BLOCKS, THERMALISING_GAMMA, Point

_FRAMES_PER_PERIOD = 10
_THERMALISING_PERIODS = 2


def with_steps(job: Job, point: Point) -> Point:
    unit, frequencies = point.time_unit_s, point.frequencies
    mean_field = max(
        timestep.central_mean_field(point.g, point.mu, point.temperature, point.cutoff),
        *(feature.largest_potential(point) for feature in point.features),
    )

    def steps(interval: float, damping: float, limit: float = math.inf) -> int:
        longest = min(timestep.longest_step(frequencies, point.cutoff, point.mu, damping, mean_field), limit)
        return math.ceil(interval / (longest * job.step_scale))

    settling = job.thermalise_s / unit if job.thermalise_s else _THERMALISING_PERIODS * 2 * math.pi / min(frequencies)
    settling_steps = THERMALISING_BLOCKS * steps(settling / THERMALISING_BLOCKS, THERMALISING_GAMMA)
    frame = (job.frame_interval_s or 1 / (_FRAMES_PER_PERIOD * math.sqrt(point.fx_hz * point.fy_hz))) / unit
    limit = min(feature.longest_step(point) for feature in point.features)
    frame_steps = steps(frame, 0 if point.theory == "pgpe" else point.gamma, limit)
    return point.changed(
        numerics=NUMERICS,
        precision=job.precision,
        step_scale=job.step_scale,
        thermalise_dt=settling / settling_steps,
        thermalise_steps=settling_steps,
        dt=frame / frame_steps,
        steps_per_frame=frame_steps,
    )
