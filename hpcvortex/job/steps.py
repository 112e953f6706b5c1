"""A point's tableaux and steps: while it thermalises, and between its frames."""

import math
from dataclasses import replace

from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.model import combined, timeline
from hpcvortex.model.job import Job
from hpcvortex.model.point import THERMALISING_BLOCKS, THERMALISING_GAMMA, Point


def _longest(now: Point, gamma: float) -> float:
    return now.geometry.longest_step(now.gas, gamma, combined.step_needs(now).potential)


def _candidates(point: Point) -> dict[str, float]:
    """The longest step of each tableau that may be used, at the most demanding moment."""
    moments = timeline.moments(point)
    limit = min(combined.step_needs(now).longest_step for now in moments)
    found = {"dormand-prince": min(_longest(now, now.gamma) for now in moments)}
    undisturbed = not point.stages and not combined.step_needs(point).potential
    if undisturbed and (balanced := point.geometry.longest_balanced_step(point.gas, point.gamma)):
        found["balanced"] = balanced
    return {name: min(longest, limit) for name, longest in found.items()}


def with_steps(job: Job, point: Point) -> Point:
    run, geometry, unit = job.run, point.geometry, point.geometry.units.time_s
    settling = run.thermalise_s / unit if run.thermalise_s else geometry.thermalising_time
    settling_step = _longest(timeline.start(point), THERMALISING_GAMMA) * run.step_scale
    settling_steps = THERMALISING_BLOCKS * math.ceil(settling / THERMALISING_BLOCKS / settling_step)

    frame, longest = (run.frame_interval_s or geometry.default_frame_interval_s) / unit, _candidates(point)
    tableau = min(longest, key=lambda name: TABLEAUX[name].shape[1] * math.ceil(frame / longest[name]))
    frame_steps = math.ceil(frame / (longest[tableau] * run.step_scale))
    numerics = replace(
        point.numerics,
        thermalise_tableau="third-order",
        thermalise_dt=settling / settling_steps,
        thermalise_steps=settling_steps,
        tableau=tableau,
        dt=frame / frame_steps,
        steps_per_frame=frame_steps,
    )
    return replace(point, numerics=numerics)
