"""The gas that each stage leads to: the cutoff that it needs, and the μ that gives its atoms."""

from dataclasses import replace
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.model import timeline
from hpcvortex.model.parts import AnyControl, Change, Control, StageBasis
from hpcvortex.model.point import Point, with_gas
from hpcvortex.model.stage_keys import SAME

LOWEST_LEVEL = 1.5  # In μ. A rotating or deformed trap's cutoff keeps every level of the reservoir above this.
_PATH_SAMPLES = 17  # Of μ, in a stage that gives atoms.


def _with_cutoff(now: Point, cutoff: float) -> Point:
    return replace(now, gas=replace(now.gas, cutoff=cutoff))


def _cutoff_for(now: Point) -> float:
    """The cutoff that this moment needs, if the one that it has is too low and is not the job's own choice."""
    gas, geometry, nk = now.gas, now.geometry, now.geometry.units.energy_nk
    share = geometry.gas.level_shares(gas, now.drive)[0]
    if gas.cutoff_given:
        if share * gas.cutoff <= gas.mu + 1e-4 * gas.temperature:
            raise InputError(
                f"the reservoir's lowest level, {share * gas.cutoff * nk:.4g} nK, is not above μ = {gas.mu * nk:.4g} "
                f"nK: raise [gas] cutoff_nk to about {2 * gas.mu / share * nk:.3g}"
            )
        return gas.cutoff
    cutoff = max(gas.cutoff, geometry.gas.natural_cutoff(gas))
    if share < 1:
        cutoff = max(cutoff, LOWEST_LEVEL * gas.mu / share)
    if cutoff <= gas.mu + 1e-4 * gas.temperature:
        raise InputError(
            f"at {gas.temperature * nk:.4g} nK the cutoff, {cutoff:.4g} ħω̄, is not above μ = {gas.mu:.4g} ħω̄, so "
            "the reservoir has no meaning: raise temperature_nk, or lower mu_nk or [gas] n_cut"
        )
    try:
        geometry.solver.mode_count(max(cutoff, geometry.solver.lowest_energy))
    except InputError as error:
        cure = "rotation_hz" if now.drive.rotation else "temperature_nk or mu_nk"
        raise InputError(f"{error}: lower {cure}") from None
    return cutoff


def equilibrium_atoms(now: Point) -> float:
    """The N_T that this moment's reservoir leads to."""
    return now.geometry.gas.equilibrium(now.gas, now.drive).atoms(now.gas.mu).total


def _mu_for(now: Point, atoms: float) -> float:
    guess = min(now.gas.mu, 0.9 * now.gas.cutoff)
    return now.geometry.gas.equilibrium(now.gas, now.drive).chemical_potential(atoms, guess)


def _within(point: Point, number: int, share: float, before: Point, mu: float) -> Point:
    """The moment at a share of a stage's duration, with this μ and the cutoff from `before`."""
    values: dict[AnyControl, float] = {Control.MU: mu}
    for control in timeline.changed(point) - {Control.MU}:
        first, last = timeline.paths(point, control)[number - 1]
        values[control] = first + share * (last - first)
    return timeline.with_values(before, values)


def _mu_path(point: Point, number: int, first: float, last: float, before: Point) -> tuple[float, ...]:
    """μ through a stage whose atoms go from `first` to `last`. `before` has the stage's own cutoff."""
    varies = first != last or any(change.ramps for change in point.stages[number - 1].changes)
    path = [before.gas.mu]
    for share in np.linspace(0, 1, _PATH_SAMPLES if varies else 2):
        path.append(_mu_for(_within(point, number, share, before, path[-1]), first + share * (last - first)))
    return tuple(path[1:])


def _with_atoms(point: Point, number: int, given: Any, before: Point) -> Point:
    """The point with the path of μ in this stage. `before` is the moment before it."""
    held = equilibrium_atoms(before)
    first, last = (held, given["to"]) if isinstance(given, dict) else (held, held) if given == SAME else (given, given)
    path = _mu_path(point, number, first, last, before)
    for _ in range(3):  # μ asks for a cutoff, and the cutoff moves μ a little.
        ends = (_within(point, number, share, before, mu) for share, mu in ((0, path[0]), (1, path[-1])))
        if (cutoff := max(map(_cutoff_for, ends))) <= 1.01 * before.gas.cutoff:
            break
        before = _with_cutoff(before, cutoff)
        path = _mu_path(point, number, first, last, before)
    stages, own = list(point.stages), point.stages[number - 1]
    stages[number - 1] = own._replace(changes=(*own.changes, Change(Control.MU, path[-1], True, path)))
    return replace(point, stages=tuple(stages))


def _with_bases(point: Point, cutoffs: list[float]) -> Point:
    # A gas far above T_c may have no mode under its own cutoff. It then starts in the first basis that has one.
    least = next((cutoff for cutoff in cutoffs if cutoff >= point.geometry.solver.lowest_energy), cutoffs[-1])
    if least > point.gas.cutoff:
        point = with_gas(point, replace(point.gas, cutoff=least))
    return replace(_with_cutoff(point, cutoffs[-1]), bases=tuple(StageBasis(max(cutoff, least)) for cutoff in cutoffs))


def with_stage_gases(point: Point, atoms: list[Any]) -> Point:
    """The point with μ where a stage gives `atoms`, and with the cutoff of each stage if any raises it."""
    cutoffs, before = [point.gas.cutoff], point
    if point.reservoir.calibrate and any(atoms):  # The run will start from this μ, and not from the estimate.
        before = timeline.with_values(point, {Control.MU: _mu_for(point, point.gas.atoms)})
    for number, given in enumerate(atoms, 1):
        try:
            if given is not None:
                point = _with_atoms(point, number, given, before)
            corners = [values for stage, values in timeline.corners(point) if stage == number]
            needed = max(_cutoff_for(_with_cutoff(timeline.with_values(point, at), cutoffs[-1])) for at in corners)
        except InputError as error:
            raise InputError(f"[[stage]] {number}: {error}") from None
        cutoffs.append(needed if needed > cutoffs[-1] * (1 + 1e-9) else cutoffs[-1])
        end = {change.control: corners[-1][change.control] for change in point.stages[number - 1].changes}
        before = _with_cutoff(timeline.with_values(before, end), cutoffs[-1])
    return point if cutoffs[-1] == cutoffs[0] else _with_bases(point, cutoffs)
