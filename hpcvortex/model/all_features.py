"""What all of a point's features come to together. The machinery asks here, and so names no feature."""

import math
from typing import TypeVar

from hpcvortex.caveat import Caveat
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import roles, timeline
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Cost, Durations, Follower, Frames, Series, StepNeeds
from hpcvortex.vortex.lifetime import Life

Role = TypeVar("Role")


def acting(point: Point, role: type[Role]) -> list[Role]:
    """The point's features that have a role, in the order of their phases."""
    return [feature for feature in point.features if isinstance(feature, role)]


def forces(point: Point, modes: Modes) -> tuple[Force, ...]:
    return tuple(force for term in acting(point, roles.Forcing) for force in term.forces(point, modes))


def series(point: Point) -> dict[str, Series]:
    found: dict[str, Series] = {}
    for observer in acting(point, roles.Recording):
        own = observer.series(point)
        if shared := own.keys() & found.keys():
            raise ValueError(f"two features measure the series {min(shared)}: rename one")
        found |= own
    return found


def equilibrium_series(point: Point) -> dict[str, Series]:
    return {
        name: one for sampler in acting(point, roles.Sampler) for name, one in sampler.equilibrium_series(point).items()
    }


def follower(point: Point) -> Follower | None:
    return next(iter(acting(point, Follower)), None)


def shot_of(point: Point, seed: int, index: int) -> Point:
    """The point as one trajectory runs it. Its noise and its checkpoints are still named by the point itself."""
    for feature in acting(point, roles.Varying):
        point = feature.shot(point, seed, index)
    return point


def holds_no_vortex(shot: Point) -> bool:
    return any(feature.holds_no_vortex(shot) for feature in acting(shot, roles.Varying))


def life_of(shot: Point, follower: Follower, frames: Frames, rule: str, tolerance: int) -> Life:
    """Zero in a shot that holds no vortex, where the follower would take a thermal singularity for it."""
    return Life(0.0, False, math.nan) if holds_no_vortex(shot) else follower.life(shot, frames, rule, tolerance)


def step_needs(now: Point) -> StepNeeds:
    needs = [StepNeeds(), *(feature.step_needs(now) for feature in acting(now, roles.LimitsStep))]
    return StepNeeds(max(one.potential for one in needs), min(one.longest_step for one in needs))


def durations(point: Point) -> Durations:
    end = max([timeline.boundaries(point)[-1], *timeline.hold_times(point)])
    found = [Durations(end, end), *(feature.durations(point) for feature in acting(point, roles.SetsDuration))]
    defaults, earliest, expected = zip(*found, strict=True)
    return Durations(max(defaults), max(earliest), min(expected))


def expected_frames(point: Point) -> float:
    """How many frames a typical trajectory runs before it stops."""
    found = durations(point)
    return min(max(found.expected, found.earliest_end) / point.numerics.frame_interval, point.output.frames - 1)


def cost(point: Point) -> Cost:
    return Cost(*map(sum, zip(Cost(), *(feature.cost(point) for feature in acting(point, roles.Costly)), strict=True)))


def plan_cells(point: Point) -> dict[str, str]:
    return {name: cell for one in acting(point, roles.Planned) for name, cell in one.plan_cells(point).items()}


def plan_notes(point: Point) -> list[str]:
    return [note for feature in acting(point, roles.Planned) for note in feature.plan_notes(point)]


def warnings(point: Point) -> list[Caveat]:
    return [caveat for feature in acting(point, roles.Warner) for caveat in feature.warnings(point)]


def forecasts(point: Point) -> list[Caveat]:
    return [caveat for feature in acting(point, roles.Forecaster) for caveat in feature.forecasts(point)]


def inspection(point: Point, frames: Frames) -> list[Caveat]:
    return [caveat for feature in acting(point, roles.Inspector) for caveat in feature.inspect(point, frames)]
