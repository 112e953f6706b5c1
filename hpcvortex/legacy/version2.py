"""What the numerics of format version 2 got wrong in stages."""

from collections.abc import Iterator
from dataclasses import replace

from hpcvortex.caveat import Caveat, Grade, take_care
from hpcvortex.features.census import Census
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import timeline
from hpcvortex.model.parts import RESERVOIR_CONTROLS, Control
from hpcvortex.model.point import Point, with_gas

_NEW_FILE = "Run the job again into a new file"
_NOTICEABLE = 0.05


def _steps(point: Point) -> Iterator[Caveat]:
    driven = timeline.changed(point) - RESERVOIR_CONTROLS
    jumps = [number for control in driven for number in timeline.jumps(point, control) if number > 1]
    short = [n for n, stage in enumerate(point.stages, 1) if stage.changes and stage.duration < 4 * point.numerics.dt]
    if short:
        cause = f"stage {short[0]} is too short for version 2's steps, which miss it or magnify it"
        yield Caveat("old steps", Grade.MEANS_NOTHING, cause, _NEW_FILE)
    elif jumps:
        cause = f"version 2's steps pass over the jump at the start of stage {min(jumps)}, and may create atoms there"
        yield take_care("old steps", cause, _NEW_FILE)


def _tracking(point: Point) -> Iterator[Caveat]:
    moved = timeline.changed(point) & RESERVOIR_CONTROLS
    counts, follows = point.find(Census) is not None, imprint_of(point).winding != 0
    if moved and (counts or follows and Control.MU in moved):
        cause = "version 2 looked for vortices with the reservoir's T and μ, which the field lags behind"
        sudden = any(timeline.jumps(point, control) for control in moved)
        yield Caveat("old tracking", Grade.MEANS_NOTHING if sudden else Grade.TAKE_CARE, cause, _NEW_FILE)


def _cutoff(point: Point) -> Iterator[Caveat]:
    geometry, own = point.geometry, point.geometry.gas.natural_cutoff(point.gas)
    if not point.gas.cutoff > 1.02 * own > 1.02 * geometry.solver.lowest_energy:
        return
    plain = with_gas(point, replace(point.gas, cutoff=own))
    with_stages, without = (
        geometry.gas.equilibrium(gas, point.drive).atoms(gas.mu).condensate + 1e-3 * gas.atoms
        for gas in (point.gas, plain.gas)
    )
    gamma, condensate = point.reservoir.gamma / plain.reservoir.gamma, with_stages / without
    if max(abs(condensate - 1), abs(gamma - 1)) > _NOTICEABLE:
        cause = (
            f"version 2 raised it from the start for a later stage, so the gas began with {gamma:.2g} times the Γ and "
            f"about {condensate:.2g} times the condensate of the job without that stage"
        )
        yield take_care("old cutoff", cause, _NEW_FILE)


def warnings(point: Point) -> list[Caveat]:
    if point.numerics.version != 2 or not point.stages:
        return []
    return [*_steps(point), *_tracking(point), *_cutoff(point)]
