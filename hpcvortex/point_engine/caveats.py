"""Where point vortices do not hold: for a whole point, or for over a tenth of a trajectory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.caveat import Caveat, Grade, means_nothing, take_care
from hpcvortex.features.following import forecasts_of_life
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.gas import kinetic
from hpcvortex.model import roles, timeline
from hpcvortex.model.point import Feature, Phase, Point, remembered
from hpcvortex.model.roles import Durations, Frames
from hpcvortex.model.theory import POINT_VORTEX
from hpcvortex.model.thin_gas import slab_of
from hpcvortex.point_engine.features import has_life, vortices_of
from hpcvortex.point_engine.media import surroundings_at
from hpcvortex.point_engine.outlook import outlook_of
from hpcvortex.point_vortex.medium import NODES
from hpcvortex.vortex import sound

_SHARE, _SAMPLES = 0.1, 40  # Of a life; and the frames that are looked at.
_SMALL, _TOO_SMALL = 30.0, 10.0  # The cloud's radius, in core sizes.
_THICK = 0.25  # Its Thomas-Fermi radius along z, over that in the plane.
_NARROW = 3.0  # A beam's waist, in core sizes or in the grid's spacings.
_MOST_SOUND = 0.1  # Of the friction.


def _of_gas(point: Point, mu: np.ndarray, z: np.ndarray) -> Iterator[Caveat]:
    """For vortices at z [time, vortex], when the gas has these μ [time, 1]."""
    slab, present = slab_of(point.geometry, point.gas), np.isfinite(z)
    heights = point.geometry.vortices.plane(point.drive, 2 * abs(slab.mu)).height(np.nan_to_num(z)) + slab.mu - mu
    if not (present := present & np.isfinite(heights)).any():
        return
    broken = kinetic.limits(*slab.local(heights[present]))
    if broken.near_transition.mean() > _SHARE:
        cause = (
            f"for over a tenth of the time, thermal atoms thin the superfluid at a vortex by over "
            f"{1 - kinetic.LEAST_KEPT:.0%}, and point vortices assume that they are few"
        )
        yield take_care("near transition", cause, 'Take it as a rough guide, or use "spgpe-full"')
    if broken.beyond_table.mean() > _SHARE and vortices_of(point).given[0] is None:
        cause = (
            f"for over a tenth of the time, μ at a vortex is over {kinetic.HIGHEST_MU:g} ħω_z, where the kinetic "
            "friction's table ends, so α is extrapolated"
        )
        yield take_care("beyond table", cause, "Take it as a rough guide, or give [run] friction")


def _of_sizes(point: Point) -> Iterator[Caveat]:
    slab, (plane, medium) = slab_of(point.geometry, point.gas), surroundings_at(point, alone=True)
    if medium is None:
        return
    if lost := int((~medium.holds(imprint_of(point).positions(point))).sum()):
        cause = f"{lost} of the vortices start outside the superfluid or at its edge, and so are gone at once"
        yield take_care("starts outside", cause, "Move them in, unless they are meant to be in a hole")
    radius, core = min(plane.half_widths) * (1 + plane.is_cell), slab.core_size(np.zeros(1)).item()
    if radius < _SMALL * core:
        cause = f"its radius is only {radius / core:.0f} core sizes, so a vortex is not a point in it"
        grade = Grade.MEANS_NOTHING if radius < _TOO_SMALL * core else Grade.TAKE_CARE
        yield Caveat("small cloud", grade, cause, 'Use "spgpe-full", which is cheap at this size')
    thickness = math.sqrt(max(2 * slab.mu - slab.axial, 0)) / slab.axial / radius
    if thickness > _THICK:
        cause = f"it is {thickness:.2g} times as thick as it is wide, so a vortex may bend, which a point cannot"
        grade = Grade.MEANS_NOTHING if thickness > 3 * _THICK else Grade.TAKE_CARE
        yield Caveat("thick cloud", grade, cause, 'Use "spgpe-full", or a trap that is tighter along z')
    least = _NARROW * max(core, 2 * math.sqrt(math.prod(plane.half_widths)) / NODES)
    if any(beam.beam_waist < least for beam in point.drive.each_beam()):
        cause = f"point vortices do not resolve a waist under {least * point.geometry.units.length_um:.2g} µm here"
        yield take_care("narrow beam", cause, 'Widen the beam, or use "spgpe-full"')


def _of_sound(point: Point) -> Iterator[Caveat]:
    """The speed of sound has c² = n dμ/dn."""
    imprint, slab, alpha = imprint_of(point), slab_of(point.geometry, point.gas), outlook_of(point).friction
    if len(imprint.charges) != 2 or not sum(imprint.charges) or not alpha > 0:
        return
    step = 1e-3 * (slab.mu - slab.axial / 2)
    here, less = slab.density(np.array([0, step]))
    speed, distance = math.sqrt(here * step / (here - less)), abs(np.subtract(*imprint.positions(point)))
    if (radiated := sound.radiated_friction(speed, distance)) > _MOST_SOUND * alpha:
        enough_um = sound.quiet_distance(speed, _MOST_SOUND * alpha) * point.geometry.units.length_um
        cause = f"a real pair so close radiates sound, which adds about {radiated:.1g} to its friction at first"
        yield take_care("sound", cause, f"Start them {enough_um:.2g} µm apart or more")


@remembered
def _at_the_start(point: Point) -> list[Caveat]:
    return list(_of_gas(point, np.array([[point.gas.mu]]), imprint_of(point).positions(point)[None]))


@final
@dataclass(frozen=True)
class PointLimits(Feature, roles.SetsDuration, roles.Warner, roles.Forecaster, roles.Inspector):
    PHASE = Phase.DERIVING
    NEEDS_FIELD = False

    def is_on(self, point: Point) -> bool:
        return point.place.theory == POINT_VORTEX

    def durations(self, point: Point) -> Durations:
        outlook = outlook_of(point)
        return Durations(outlook.duration, expected=outlook.life if has_life(point) else math.inf)

    def warnings(self, point: Point) -> list[Caveat]:
        return [*_of_sizes(point), *_at_the_start(point), *_of_sound(point)]

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        if has_life(point) and math.isfinite(life := outlook_of(point).life):
            yield from forecasts_of_life(point, life)

    def inspect(self, point: Point, frames: Frames) -> Iterator[Caveat]:
        paths = positions_of(frames["paths"])
        if np.isnan(paths[0]).any() and has_life(point):
            yield means_nothing("starts outside", "the vortex starts where it has already left", "Move it in")
        if not (count := int(np.isfinite(paths).any(axis=1).sum())):
            return
        chosen = ((np.arange(_SAMPLES) + 0.5) * count / _SAMPLES).astype(int)
        mu = [[timeline.at(point, frame * point.numerics.frame_interval).gas.mu] for frame in chosen.tolist()]
        yield from (one for one in _of_gas(point, np.array(mu), paths[chosen]) if one not in _at_the_start(point))
