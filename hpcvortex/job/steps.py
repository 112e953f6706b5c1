"""A point's tableaux and steps: while it thermalises, and between its frames."""

import math

from hpcvortex.dynamics import timestep
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.gas import reservoir
from hpcvortex.harmonic.timestep import longest_step
from hpcvortex.model import protocol
from hpcvortex.model.job import Job
from hpcvortex.model.point import NUMERICS, THERMALISING_BLOCKS, THERMALISING_GAMMA, Point

_FRAMES_PER_PERIOD = 10
_THERMALISING_PERIODS = 2


def _potential(point: Point) -> float:
    return max(feature.largest_potential(point) for feature in point.features)


def _longest(now: Point, gamma: float, balanced_at: float = 0.0) -> float:
    mean_field = max(timestep.central_mean_field(now.g, now.mu, now.temperature, now.cutoff), _potential(now))
    return longest_step(now.frequencies, now.cutoff, now.mu, gamma, mean_field, balanced_at)


def _candidates(point: Point) -> dict[str, float]:
    """The longest step of each tableau that may be used, at the most demanding moment."""
    moments = [now for _, now in protocol.moments(point)]
    limit = min(feature.longest_step(now) for now in moments for feature in now.features)
    found = {"dormand-prince": min(_longest(now, 0 if now.theory == "pgpe" else now.gamma) for now in moments)}
    computed = reservoir.growth_rate(point.g / (4 * math.pi), point.mu, point.cutoff, point.temperature)
    # The balance was struck for a gas near equilibrium in the bare trap, with the whole reservoir.
    if point.theory != "pgpe" and point.gamma > 0.99 * computed and not point.stages and not _potential(point):
        found["balanced"] = _longest(point, point.gamma, computed)
    return {name: min(longest, limit) for name, longest in found.items()}


def with_steps(job: Job, point: Point) -> Point:
    unit, slowest = point.time_unit_s, min(point.frequencies)
    settling = job.thermalise_s / unit if job.thermalise_s else _THERMALISING_PERIODS * 2 * math.pi / slowest
    settling_step = _longest(protocol.start(point), THERMALISING_GAMMA) * job.step_scale
    settling_steps = THERMALISING_BLOCKS * math.ceil(settling / THERMALISING_BLOCKS / settling_step)

    frame = (job.frame_interval_s or 1 / (_FRAMES_PER_PERIOD * math.sqrt(point.fx_hz * point.fy_hz))) / unit
    longest = _candidates(point)
    tableau = min(longest, key=lambda name: TABLEAUX[name].shape[1] * math.ceil(frame / longest[name]))
    frame_steps = math.ceil(frame / (longest[tableau] * job.step_scale))
    return point.changed(
        numerics=NUMERICS,
        precision=job.precision,
        step_scale=job.step_scale,
        thermalise_tableau="third-order",
        thermalise_dt=settling / settling_steps,
        thermalise_steps=settling_steps,
        tableau=tableau,
        dt=frame / frame_steps,
        steps_per_frame=frame_steps,
    )
