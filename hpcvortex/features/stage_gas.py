"""The gas that each stage leads to: the cutoff that it needs, and the μ that gives its atoms."""

import math
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features import rotation
from hpcvortex.features.stage_keys import SAME, STAGED
from hpcvortex.gas.estimate import natural_cutoff
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.model import protocol
from hpcvortex.model.point import Point, trapped_gas, with_reservoir

LOWEST_LEVEL = 1.5  # In μ. A rotating or deformed trap's cutoff keeps every level of the reservoir above this.
_PATH_SAMPLES = 17  # Of μ, in a stage that gives atoms.


def _check_rotation(now: Point) -> None:
    if abs(now.rotation) >= (softest := rotation.deformed_frequencies(now).min()):
        given, limit = (rate * STAGED["rotation_hz"].unit(now) for rate in (now.rotation, softest))
        raise InputError(
            f"rotation_hz = {given:.4g} reaches the trap's weakest frequency, {limit:.4g} Hz, so the cloud would fly "
            "apart: lower it"
        )


def _cutoff_for(now: Point) -> float:
    """The cutoff that this moment needs, if the one that it has is too low and is not the job's own choice."""
    _check_rotation(now)
    share = rotation.lowest_level_share(now)
    if now.cutoff_given:
        if share * now.cutoff <= now.mu + 1e-4 * now.temperature:
            lowest, mu, needed = (x * now.energy_unit_nk for x in (share * now.cutoff, now.mu, now.mu / share))
            raise InputError(
                f"the reservoir's lowest level, {lowest:.4g} nK, is not above μ = {mu:.4g} nK: raise [gas] cutoff_nk "
                f"to about {2 * needed:.3g}"
            )
        return now.cutoff
    cutoff = max(now.cutoff, natural_cutoff(now.mu, now.temperature, now.n_cut, now.frequencies, now.local_share))
    if share < 1:
        cutoff = max(cutoff, LOWEST_LEVEL * now.mu / share)
    if cutoff <= now.mu + 1e-4 * now.temperature:
        raise InputError(
            f"at {now.temperature * now.energy_unit_nk:.4g} nK the cutoff, {cutoff:.4g} ħω̄, is not above μ = "
            f"{now.mu:.4g} ħω̄, so the reservoir has no meaning: raise temperature_nk, or lower mu_nk or [gas] n_cut"
        )
    try:
        row_lengths(now.frequencies, max(cutoff, sum(now.frequencies) / 2))
    except InputError as error:
        raise InputError(f"{error}: lower {'rotation_hz' if now.rotation else 'temperature_nk or mu_nk'}") from None
    return cutoff


def _swelling(now: Point) -> float:
    """How many more atoms the rotating, deformed trap holds at one μ."""
    return 1 / math.prod(rotation.effective_frequencies(now))


def equilibrium_atoms(now: Point) -> float:
    """The N_T that this moment's reservoir leads to."""
    return trapped_gas(now, now.cutoff).atoms(now.mu)[0] * _swelling(now)


def _mu_for(now: Point, atoms: float) -> float:
    _check_rotation(now)
    return trapped_gas(now, now.cutoff).chemical_potential(atoms / _swelling(now), min(now.mu, 0.9 * now.cutoff))


def _within(point: Point, number: int, share: float, before: Point) -> Point:
    """The moment at a share of a stage's duration, with the μ and the cutoff from `before`."""
    paths = {name: protocol.paths(point, name)[number - 1] for name in protocol.changed_fields(point) - {"mu"}}
    return before.changed(**{name: first + share * (last - first) for name, (first, last) in paths.items()})


def _mu_path(point: Point, number: int, given: Any, before: Point) -> tuple[float, ...]:
    """μ through a stage that gives atoms. `before` is the moment before it, but with the stage's own cutoff."""
    ramps = any(gradual for name, _, gradual in point.stages[number - 1][1] if name != "mu")
    first, last = given if isinstance(given, tuple) else (given, given)
    path = [before.mu]
    for share in np.linspace(0, 1, _PATH_SAMPLES if ramps or first != last else 2):
        now = _within(point, number, share, before.changed(mu=path[-1]))
        path.append(_mu_for(now, first + share * (last - first)))
    return tuple(path[1:])


def _with_atoms(point: Point, number: int, given: Any, before: Point) -> Point:
    """The point with the path of μ in this stage."""
    held = equilibrium_atoms(before)
    atoms = (held, given["to"]) if isinstance(given, dict) else held if given == SAME else given
    path = _mu_path(point, number, atoms, before)
    for _ in range(3):  # μ asks for a cutoff, and the cutoff moves μ a little.
        ends = (_within(point, number, share, before).changed(mu=path[-share]) for share in (0, 1))
        if (cutoff := max(map(_cutoff_for, ends))) <= 1.01 * before.cutoff:
            break
        before = before.changed(cutoff=cutoff)
        path = _mu_path(point, number, atoms, before)
    stages, (duration, changes) = list(point.stages), point.stages[number - 1]
    stages[number - 1] = duration, (*changes, ("mu", path[-1], True))
    return point.changed(stages=tuple(stages), mu_paths=(*point.mu_paths, (number, path)))


def with_stage_gases(point: Point, atoms: list[Any]) -> Point:
    """The point with μ where a stage gives `atoms`, and with the cutoff of each stage if any raises it."""
    cutoffs, before = [point.cutoff], point
    if point.calibrate and any(atoms):  # The run will start from this μ, and not from the estimate.
        before = point.changed(mu=_mu_for(point, point.atoms))
    for number, given in enumerate(atoms, 1):
        try:
            if given is not None:
                point = _with_atoms(point, number, given, before)
            corners = [values for stage, values in protocol.corners(point) if stage == number]
            needed = max(_cutoff_for(point.changed(**values, cutoff=cutoffs[-1])) for values in corners)
        except InputError as error:
            raise InputError(f"[[stage]] {number}: {error}") from None
        cutoffs.append(needed if needed > cutoffs[-1] * (1 + 1e-9) else cutoffs[-1])
        moves_mu = any(name == "mu" for name, _, _ in point.stages[number - 1][1])
        before = before.changed(**corners[-1] | ({} if moves_mu else {"mu": before.mu}), cutoff=cutoffs[-1])
    if cutoffs[-1] == cutoffs[0]:
        return point
    # A gas far above T_c may have no mode under its own cutoff. It then starts in the first basis that has one.
    least = next((cutoff for cutoff in cutoffs if cutoff >= sum(point.frequencies) / 2), cutoffs[-1])
    if least > point.cutoff:
        point = with_reservoir(point, point.mu, least)
    return point.changed(cutoff=cutoffs[-1], bases=tuple((max(cutoff, least), ()) for cutoff in cutoffs))
