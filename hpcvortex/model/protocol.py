"""A point's values in time. Its fields are those before the first stage, which starts when thermalising ends."""

import itertools
from collections.abc import Iterator

import numpy as np

from hpcvortex.model.point import Point, with_reservoir

RESERVOIR_FIELDS = {"mu", "temperature"}


def boundaries(point: Point) -> list[float]:
    """Zero, and the end of each stage."""
    return list(itertools.accumulate((duration for duration, _ in point.stages), initial=0.0))


def changed_fields(point: Point) -> set[str]:
    return {name for _, changes in point.stages for name, _, _ in changes}


def ramp(point: Point, name: str) -> np.ndarray:
    """One field's times and values, as `dynamics.ramp` takes them: zero, then the start and the end of each stage."""
    knots = [(0.0, getattr(point, name))]
    for duration, changes in point.stages:
        start, before = knots[-1]
        after, gradual = next(((to, gradual) for field, to, gradual in changes if field == name), (before, True))
        knots += [(start, before if gradual else after), (start + duration, after)]
    return np.array(knots, float).T.copy()


def value(point: Point, name: str, t: float) -> float:
    """At the moment of a jump it is the new value."""
    times, values = ramp(point, name)
    knot = int(np.searchsorted(times, t, side="right"))
    around = slice(max(knot - 1, 0), knot + 1)
    return float(np.interp(t, times[around], values[around]))


def _held_at(point: Point, values: dict[str, float]) -> Point:
    point = point.changed(stages=(), **values)
    if values.keys() & RESERVOIR_FIELDS:
        point = with_reservoir(point, point.mu, point.cutoff)
        point = point.changed(temperature_nk=point.temperature * point.energy_unit_nk)
    return point


def at(point: Point, t: float) -> Point:
    """The point that holds for ever the values of time t, and their reservoir. Before zero they are the first ones."""
    if not point.stages:
        return point
    return _held_at(point, {name: value(point, name, t) for name in changed_fields(point) if t >= 0})


def corners(point: Point) -> Iterator[tuple[int, dict[str, float]]]:
    """Each stage's number and values: after its jumps, if it has any, and at its end. In between all is linear."""
    ramps = {name: ramp(point, name)[1] for name in changed_fields(point)}
    for knot in range(1, 2 * len(point.stages) + 1):
        if not knot % 2 or any(values[knot] != values[knot - 1] for values in ramps.values()):
            yield (knot + 1) // 2, {name: float(values[knot]) for name, values in ramps.items()}


def moments(point: Point) -> list[tuple[int, Point]]:
    """The point at its extremes: the start, as stage 0, and each corner."""
    return [(0, at(point, -1)), *((stage, _held_at(point, values)) for stage, values in corners(point))]
