"""A point's values in time. The first stage starts at time zero, when thermalising ends."""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from hpcvortex.dynamics.clock import Clock, Decay, Span
from hpcvortex.model import loss, three_body
from hpcvortex.model.depletion import Depletion
from hpcvortex.model.parts import BEAM_CONTROLS, RESERVOIR_CONTROLS, AnyControl, Control, Drive, of_beam
from hpcvortex.model.point import Point, remembered, with_gas

Values = Mapping[AnyControl, float]
_STEPS_IN_A_STAGE, _STEPS_IN_A_RAMP = 4, 16  # At least.
_STEPS_PER_WAIST, _MOST_STEPS = 8, 4096  # While a beam moves.


def beam_controls(point: Point) -> list[list[AnyControl]]:
    """Those of each beam: its height, waist, x and y."""
    return [[of_beam(control, k + 1) for control in BEAM_CONTROLS] for k in range(len(point.drive.beams))]


def first_values(point: Point) -> dict[AnyControl, float]:
    gas, drive = point.gas, point.drive
    return {
        Control.TEMPERATURE: gas.temperature,
        Control.MU: gas.mu,
        Control.ROTATION: drive.rotation,
        Control.ELLIPTICITY: drive.ellipticity,
        **{
            control: value
            for controls, beam in zip(beam_controls(point), drive.beams, strict=True)
            for control, value in zip(controls, beam, strict=True)
        },
    }


def with_values(point: Point, values: Values) -> Point:
    """The point with other first values. Its reservoir stays as it was."""
    new = {**first_values(point), **values}
    drive = replace(
        point.drive,
        rotation=new[Control.ROTATION],
        ellipticity=new[Control.ELLIPTICITY],
        beam_height=new[Control.BEAM_HEIGHT],
        beam_waist=new[Control.BEAM_WAIST],
        beam_x=new[Control.BEAM_X],
        beam_y=new[Control.BEAM_Y],
        further_beams=tuple(tuple(new[control] for control in beam) for beam in beam_controls(point)[1:]),
    )
    return replace(point, gas=replace(point.gas, temperature=new[Control.TEMPERATURE], mu=new[Control.MU]), drive=drive)


def boundaries(point: Point) -> list[float]:
    """Zero, and the end of each stage."""
    return list(itertools.accumulate((stage.duration for stage in point.stages), initial=0.0))


def changed(point: Point) -> set[AnyControl]:
    """What any stage changes, or the loss of atoms."""
    staged = {change.control for stage in point.stages for change in stage.changes}
    return staged | {Control.MU} if point.reservoir.decay_time else staged


def is_steady(point: Point) -> bool:
    """Whether it has neither stages nor a loss of atoms."""
    return not (point.stages or point.reservoir.decay_time)


def paths(point: Point, control: AnyControl) -> list[tuple[float, ...]]:
    """One control's values in each stage, at evenly spaced times from just after its start to its end."""
    found, before = [], first_values(point)[control]
    for stage in point.stages:
        path: tuple[float, ...] = (before, before)
        for change in stage.changes:
            if change.control == control:
                path = change.path or (before if change.ramps else change.to, change.to)
        found.append(path)
        before = path[-1]
    return found


def _knots(point: Point, control: AnyControl) -> list[tuple[float, float]]:
    knots = [(0.0, first_values(point)[control])]
    for (start, end), path in zip(itertools.pairwise(boundaries(point)), paths(point, control), strict=True):
        inner = (start + (end - start) * k / (len(path) - 1) for k in range(len(path) - 1))
        knots += zip([*inner, end], path, strict=True)
    return knots


def ramp(point: Point, control: AnyControl) -> np.ndarray:
    """One control's times and values, as `dynamics.ramp` takes them: zero, then each stage's path."""
    return np.array(_knots(point, control), float).T.copy()


def is_ever_on(point: Point, control: AnyControl) -> bool:
    return any(value for _, value in _knots(point, control))


def jumps(point: Point, control: AnyControl) -> list[int]:
    """The numbers of the stages at whose start a control jumps."""
    found = paths(point, control)
    before = [first_values(point)[control], *(path[-1] for path in found)]
    return [k + 1 for k, path in enumerate(found) if path[0] != before[k]]


@remembered
def _times_and_values(point: Point, control: AnyControl) -> tuple[tuple[float, ...], ...]:
    return tuple(zip(*_knots(point, control), strict=True))


def value(point: Point, control: AnyControl, t: float) -> float:
    """At the moment of a jump it is the new value. μ is that of the stages alone; `at` allows for a loss too."""
    times, values = _times_and_values(point, control)
    knot = bisect.bisect_right(times, t)
    if knot == len(times) or knot and values[knot - 1] == values[knot]:
        return float(values[knot - 1])
    around = slice(max(knot - 1, 0), knot + 1)
    return float(np.interp(t, times[around], values[around]))


def _held(point: Point, stage: int, values: Values) -> Point:
    now = replace(
        with_values(point, values),
        stages=(),
        bases=(),
        reservoir=replace(point.reservoir, loss_time=0.0, three_body_time=0.0),
    )
    if point.bases:
        cutoff, grid_points = point.bases[stage]
        gas = replace(now.gas, cutoff=cutoff, mode_count=point.geometry.solver.mode_count(cutoff))
        now = replace(now, gas=gas, numerics=replace(now.numerics, grid_points=grid_points))
    if values.keys() & RESERVOIR_CONTROLS or point.bases and stage:
        place = replace(now.place, temperature_nk=now.gas.temperature * now.geometry.units.energy_nk)
        now = replace(with_gas(now, now.gas), place=place)
    return now


def at(point: Point, t: float) -> Point:
    """The point that holds for ever the values of time t, with their basis and reservoir."""
    return at_with_loss_rate(point, t)[0]


def at_with_loss_rate(point: Point, t: float) -> tuple[Point, float]:
    """`at`, and the share of its atoms that the field then loses evenly in unit time."""
    now = without_loss_at(point, t)
    if not (point.reservoir.decay_time and t > 0):
        return now, 0.0
    if point.numerics.version > 3:
        fall, rate = depletion(point).effect(t)
        now = with_gas(now, replace(now.gas, mu=now.gas.mu - fall, atoms=share_left(point, t) * now.gas.atoms))
    else:
        now, rate = loss.depleted(now, share_left(point, t))
        rate /= point.reservoir.loss_time
    return now, rate if t < loss.duration(point) else 0.0


@remembered
def depletion(point: Point) -> Depletion:
    return Depletion(point, boundaries(point), functools.partial(without_loss_at, point))


def share_left(point: Point, t: float) -> float:
    """Of N_T, after both kinds of loss."""
    return depletion(point).share_left(t)


def without_loss_at(point: Point, t: float) -> Point:
    """`at`, had no atoms been lost."""
    if is_steady(point):
        return point
    stage = min(bisect.bisect_right(boundaries(point), t), len(point.stages))
    return _held(point, stage, {control: value(point, control, t) for control in changed(point) if t >= 0})


def start(point: Point) -> Point:
    """The point while it thermalises, before any stage."""
    return at(point, -1)


def cutoffs_until(point: Point, t: float) -> list[float]:
    """The cutoffs that the run has had by time t, in rising order."""
    if not point.bases:
        return [point.gas.cutoff]
    begun = bisect.bisect_right(boundaries(point), t)
    return sorted({basis.cutoff for basis in point.bases[: begun + 1]})


def corners(point: Point) -> Iterator[tuple[int, Values]]:
    """Each stage's number and values: after its jumps, if it has any, and at its end. They are its extremes."""
    found = {control: paths(point, control) for control in changed(point)}
    jumping = {number for control in found for number in jumps(point, control)}
    for number in range(1, len(point.stages) + 1):
        for end in (0, -1) if number in jumping else (-1,):
            yield number, {control: float(own[number - 1][end]) for control, own in found.items()}


def numbered_moments(point: Point) -> list[tuple[int, Point]]:
    """The point at its extremes: the start, as stage 0, and each corner."""
    return [(0, start(point)), *((stage, _held(point, stage, values)) for stage, values in corners(point))]


def moments(point: Point) -> list[Point]:
    return [now for _, now in numbered_moments(point)]


def has_local_rates(point: Point) -> bool:
    """Then the reservoir's action follows the trap and the beam too."""
    return point.theory.energy_damping and point.geometry.gas.scattering_weight(point.gas, Drive()) is not None


def clock(point: Point) -> Clock:
    """The point's steps. Each stage gets enough of them for its ramps, and for a beam that it moves."""
    spans, numerics = [], point.numerics
    beams = (zip(*(paths(point, control) for control in beam[1:]), strict=True) for beam in beam_controls(point))
    for end, stage, *moves in zip(boundaries(point)[1:], point.stages, *beams, strict=True):
        ramped = {change.control for change in stage.changes if change.ramps}
        fewest = _STEPS_IN_A_RAMP if ramped else _STEPS_IN_A_STAGE
        for waist, x, y in moves:
            if distance := math.hypot(x[1] - x[0], y[1] - y[0]):
                fewest = max(fewest, min(math.ceil(_STEPS_PER_WAIST * distance / min(waist)), _MOST_STEPS))
        spans.append(Span(end, fewest, bool(ramped if has_local_rates(point) else ramped & RESERVOIR_CONTROLS)))
    decay = Decay(point.reservoir.decay_time, loss.duration(point))
    return Clock(numerics.dt, numerics.steps_per_frame, tuple(spans), numerics.ends_steps_on_breaks, decay)


def hold_times(point: Point) -> list[float]:
    return [time_s / point.geometry.units.time_s for time_s in point.output.hold_times_s]


def tail_time(point: Point) -> float:
    """How long a trajectory runs on after its vortex, for L_z to relax."""
    return point.geometry.solver.tail_time(
        replace(point.gas, cutoff=cutoffs_until(point, -1)[0]), point.reservoir.gamma
    )


def with_three_body_loss(point: Point, cm6_per_s: float) -> Point:
    """The point with this K₃, and with the time in which it empties the gas at its fastest."""
    units = point.geometry.units
    constant = cm6_per_s * units.time_s / (1e-4 * units.length_um) ** 6
    point = replace(point, reservoir=replace(point.reservoir, three_body=constant))
    fastest = max(three_body.rates(now).of_gas for now in moments(point))
    return replace(point, reservoir=replace(point.reservoir, three_body_time=1 / max(fastest, 1e-30)))
