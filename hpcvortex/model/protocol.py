"""A point's values in time. Its fields are those before the first stage, which starts when thermalising ends."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.dynamics.clock import Clock, Span
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.model.point import Point, with_reservoir

RESERVOIR_FIELDS = {"mu", "temperature"}
_STEPS_IN_A_STAGE, _STEPS_IN_A_RAMP = 4, 16  # At least.
_STEPS_PER_WAIST, _MOST_STEPS = 8, 4096  # While a beam moves.


def boundaries(point: Point) -> list[float]:
    """Zero, and the end of each stage."""
    return list(itertools.accumulate((duration for duration, _ in point.stages), initial=0.0))


def changed_fields(point: Point) -> set[str]:
    return {name for _, changes in point.stages for name, _, _ in changes}


def paths(point: Point, name: str) -> list[tuple[float, ...]]:
    """One field's values in each stage, at evenly spaced times from just after its start to its end."""
    found, before, given = [], getattr(point, name), dict(point.mu_paths if name == "mu" else ())
    for number, (_, changes) in enumerate(point.stages, 1):
        after, gradual = next(((to, gradual) for field, to, gradual in changes if field == name), (before, True))
        found.append(given.get(number, (before if gradual else after, after)))
        before = after
    return found


def ramp(point: Point, name: str) -> np.ndarray:
    """One field's times and values, as `dynamics.ramp` takes them: zero, then each stage's path."""
    knots = [(0.0, getattr(point, name))]
    for (start, end), path in zip(itertools.pairwise(boundaries(point)), paths(point, name), strict=True):
        inner = (start + (end - start) * k / (len(path) - 1) for k in range(len(path) - 1))
        knots += zip([*inner, end], path, strict=True)
    return np.array(knots, float).T.copy()


def jumps(point: Point, name: str) -> list[int]:
    """The numbers of the stages at whose start a field jumps."""
    found = paths(point, name)
    before = [getattr(point, name), *(path[-1] for path in found)]
    return [k + 1 for k, path in enumerate(found) if path[0] != before[k]]


def value(point: Point, name: str, t: float) -> float:
    """At the moment of a jump it is the new value."""
    times, values = ramp(point, name)
    knot = int(np.searchsorted(times, t, side="right"))
    around = slice(max(knot - 1, 0), knot + 1)
    return float(np.interp(t, times[around], values[around]))


def _held_at(point: Point, stage: int, values: dict[str, float]) -> Point:
    bases = point.bases
    point = point.changed(stages=(), mu_paths=(), bases=(), **values)
    if bases:
        cutoff, grid_points = bases[stage]
        modes = int(row_lengths(point.frequencies, cutoff).sum())
        point = point.changed(cutoff=cutoff, grid_points=grid_points, modes=modes)
    if values.keys() & RESERVOIR_FIELDS or bases and stage:
        point = with_reservoir(point, point.mu, point.cutoff)
        point = point.changed(temperature_nk=point.temperature * point.energy_unit_nk)
    return point


def at(point: Point, t: float) -> Point:
    """The point that holds for ever the values of time t, with their basis and reservoir."""
    if not point.stages:
        return point
    stage = min(int(np.searchsorted(boundaries(point), t, side="right")), len(point.stages))
    return _held_at(point, stage, {name: value(point, name, t) for name in changed_fields(point) if t >= 0})


def cutoffs_until(point: Point, t: float) -> list[float]:
    """The cutoffs that the run has had by time t, in rising order."""
    begun = int(np.searchsorted(boundaries(point), t, side="right"))
    return sorted({cutoff for cutoff, _ in point.bases[: begun + 1]}) or [point.cutoff]


def start(point: Point) -> Point:
    """The point while it thermalises, before any stage."""
    return at(point, -1)


def corners(point: Point) -> Iterator[tuple[int, dict[str, float]]]:
    """Each stage's number and values: after its jumps, if it has any, and at its end. They are its extremes."""
    found = {name: paths(point, name) for name in changed_fields(point)}
    jumping = {number for name in found for number in jumps(point, name)}
    for number in range(1, len(point.stages) + 1):
        for end in (0, -1) if number in jumping else (-1,):
            yield number, {name: float(own[number - 1][end]) for name, own in found.items()}


def moments(point: Point) -> list[tuple[int, Point]]:
    """The point at its extremes: the start, as stage 0, and each corner."""
    return [(0, start(point)), *((stage, _held_at(point, stage, values)) for stage, values in corners(point))]


def clock(point: Point) -> Clock:
    """The point's steps. Each stage gets enough of them for its ramps, and for a beam that it moves."""
    spans = []
    beam = zip(*(paths(point, f"beam_{name}") for name in ("x", "y", "waist")), strict=True)
    for end, (_, changes), (x, y, waist) in zip(boundaries(point)[1:], point.stages, beam, strict=True):
        ramped = {name for name, _, gradual in changes if gradual}
        fewest = _STEPS_IN_A_RAMP if ramped else _STEPS_IN_A_STAGE
        if distance := math.hypot(x[1] - x[0], y[1] - y[0]):
            fewest = max(fewest, min(math.ceil(_STEPS_PER_WAIST * distance / min(waist)), _MOST_STEPS))
        spans.append(Span(end, fewest, bool(ramped & RESERVOIR_FIELDS)))
    return Clock(point.dt, point.steps_per_frame, tuple(spans), ends_on_breaks=point.numerics > 2)
