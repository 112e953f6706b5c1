"""The gas of one shot, whose atoms and temperature differ from its point's by two factors.

At every moment of the stages the shot holds the first factor times the point's atoms, at the second times its
temperature. It keeps the point's basis, so its μ is that of those atoms at that cutoff, and its rates follow from μ.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from hpcvortex.model import loss, timeline
from hpcvortex.model.parts import RESERVOIR_CONTROLS, Change, Control, Stage
from hpcvortex.model.point import Point, equilibrium_of, with_gas

WIDEST = 3.0  # No draw lies more standard deviations from the mean.
_PATH_SAMPLES = 17  # Of μ, in a stage that ramps.


def _mu(now: Point, atoms: float, temperature: float) -> float:
    """Mean-field theory supplies only a ratio of atom numbers, so a given or a calibrated μ carries over."""
    wanted = atoms * equilibrium_of(now, now.gas).atoms(now.gas.mu).total
    own = replace(now.gas, temperature=temperature * now.gas.temperature)
    return equilibrium_of(now, own).chemical_potential(wanted, now.gas.mu)


def _stage(point: Point, number: int, atoms: float, temperature: float) -> Stage:
    """Stages count from 0 here. One that leaves the reservoir alone does so in every shot."""
    stage, (start, end) = point.stages[number], timeline.boundaries(point)[number : number + 2]
    if not any(change.control in RESERVOIR_CONTROLS for change in stage.changes):
        return stage
    ramps = any(change.ramps for change in stage.changes)
    times = np.linspace(start, math.nextafter(end, 0), _PATH_SAMPLES).tolist() if ramps else [start]
    path = tuple(_mu(timeline.without_loss_at(point, t), atoms, temperature) for t in times)
    others = (
        change._replace(to=temperature * change.to) if change.control is Control.TEMPERATURE else change
        for change in stage.changes
        if change.control is not Control.MU
    )
    return Stage(stage.duration, (*others, Change(Control.MU, path[-1], ramps, path if ramps else ())))


def scaled(point: Point, atoms: float, temperature: float) -> Point:
    """The point with so many times its atoms and its temperature. Its reservoir is still the point's own."""
    gas = replace(
        point.gas,
        atoms=atoms * point.gas.atoms,
        temperature=temperature * point.gas.temperature,
        mu=_mu(timeline.start(point), atoms, temperature),
    )
    stages = tuple(_stage(point, number, atoms, temperature) for number in range(len(point.stages)))
    place = replace(point.place, temperature_nk=temperature * point.place.temperature_nk)
    return replace(point, place=place, gas=gas, stages=stages)


def shot(point: Point, atoms: float, temperature: float) -> Point:
    """The point with so many times its atoms and its temperature, and the reservoir that goes with them."""
    if atoms == temperature == 1:
        return point
    own = scaled(point, atoms, temperature)
    return replace(own, reservoir=with_gas(own, timeline.start(own).gas).reservoir)


def solution_count(point: Point, duration: float) -> int:
    """About how often one shot solves for μ in a run of this length."""
    moved = [stage for stage in point.stages if any(change.control in RESERVOIR_CONTROLS for change in stage.changes)]
    count = 1 + sum(_PATH_SAMPLES if any(change.ramps for change in stage.changes) else 1 for stage in moved)
    if point.reservoir.decay_time:  # `features.guard` bounds the loss by four gases in each stage.
        count += 4 * (1 + len(point.stages)) + timeline.depletion(point).knot_count(duration)
    return count


def corner_factors(point: Point, deviations: float = WIDEST) -> list[tuple[float, float]]:
    """Those of the shots whose atoms and temperature both lie so far out. None without scatter in either."""
    atoms, temperature = (
        {1 - deviations * spread, 1 + deviations * spread}
        for spread in (point.scatter.atoms, point.scatter.temperature)
    )
    return sorted(set(itertools.product(atoms, temperature)) - {(1, 1)})


def corners(point: Point, deviations: float = WIDEST) -> list[Point]:
    return [shot(point, *factors) for factors in corner_factors(point, deviations)]


def moments(point: Point) -> list[Point]:
    """The extreme gases that one step and one grid must serve: in each stage, of every shot, and with half lost."""
    found = [now for own in (point, *corners(point)) for now in timeline.moments(own)]
    return found + [loss.depleted(now, 0.5).point for now in found if point.reservoir.decay_time]
