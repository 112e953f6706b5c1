"""A point's stages in words, for `plan`."""

import math
from collections.abc import Iterator

from hpcvortex.field_engine import stage_gas
from hpcvortex.gas.units import Units
from hpcvortex.model import timeline
from hpcvortex.model.parts import Change, FurtherControl
from hpcvortex.model.point import Point
from hpcvortex.model.stage_keys import STAGED


def _change(change: Change, units: Units) -> str:
    control, beam = change.control if isinstance(change.control, FurtherControl) else (change.control, 0)
    name, staged = next(pair for pair in STAGED.items() if pair[1].control is control)
    name = f"beam.{beam}.{name}" if beam else name
    how = "follows the atoms" if change.path else "ramps" if change.ramps else "jumps"
    return f"{name} {how} to {change.to * staged.unit(units):.4g}"


def _outcome(now: Point, with_cutoff: bool) -> str:
    atoms = stage_gas.equilibrium_atoms(now)
    fraction = now.gas.temperature / now.geometry.gas.critical_temperature(atoms, now.drive)
    return (
        f"ε_cut = {now.gas.cutoff:.4g}, " * with_cutoff
        + f"Γ = {now.reservoir.gamma:.3g}; in equilibrium about {atoms:.2g} atoms"
        + f" at {fraction:.2f} T_c" * math.isfinite(fraction)
    )


def describe(point: Point) -> Iterator[str]:
    """A line for the start, and one for each stage."""
    if not point.stages:
        return
    units, times = point.geometry.units, timeline.boundaries(point)
    outcomes = {
        number: _outcome(now, bool(point.bases)) for number, now in dict(timeline.numbered_moments(point)).items()
    }
    mu_nk = point.gas.mu * units.energy_nk
    yield f"start: temperature_nk = {point.place.temperature_nk:.4g}, mu_nk = {mu_nk:.4g}; {outcomes[0]}"
    for number, stage in enumerate(point.stages, 1):
        said = ", ".join(_change(change, units) for change in stage.changes) or "holds"
        start_s, end_s = (t * units.time_s for t in times[number - 1 : number + 1])
        yield f"stage {number}, {start_s:.4g} to {end_s:.4g} s: {said}; {outcomes[number]}"
