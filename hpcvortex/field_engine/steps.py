"""A point's tableaux and steps: while it thermalises, and between its frames."""

import math
from dataclasses import replace

from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.model import all_features, shots, timeline
from hpcvortex.model.job import Job
from hpcvortex.model.point import THERMALISING_BLOCKS, THERMALISING_GAMMA, Point


def _longest(now: Point, gamma: float) -> dict[str, float]:
    potential = all_features.step_needs(now).potential
    return now.geometry.solver.longest_steps(now.gas, gamma, potential, now.drive.rotation)


def _candidates(point: Point) -> dict[str, float]:
    """The longest step of each tableau that may be used at every moment."""
    moments = shots.moments(point)
    limit = min(all_features.step_needs(now).longest_step for now in moments)
    found = [_longest(now, now.gamma) for now in moments]
    return {name: min(limit, *(own[name] for own in found)) for name in found[0] if all(name in own for own in found)}


def with_steps(job: Job, point: Point) -> Point:
    run, geometry, unit = job.run, point.geometry, point.geometry.units.time_s
    settling = run.thermalise_s / unit if run.thermalise_s else geometry.times.thermalising
    starts = [timeline.start(own) for own in (point, *shots.corners(point))]
    settling_step = min(_longest(start, THERMALISING_GAMMA)["dormand-prince"] for start in starts) * run.step_scale
    settling_steps = THERMALISING_BLOCKS * math.ceil(settling / THERMALISING_BLOCKS / settling_step)

    frame, longest = (run.frame_interval_s or geometry.times.frame_interval_s) / unit, _candidates(point)
    if run.step_rule:
        longest = {name: step for name, step in longest.items() if name in ("dormand-prince", run.step_rule)}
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
