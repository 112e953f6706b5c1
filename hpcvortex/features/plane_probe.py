"""What the features that look at vortices share: a point's cloud, the pace of looks, and the plane z = 0."""

import math
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from hpcvortex.field import observables, thermometer
from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.parts import Control, Gas
from hpcvortex.model.point import Point, remembered
from hpcvortex.model.roles import Cost, Frames, Probe
from hpcvortex.vortex import followed_lines, track
from hpcvortex.vortex.census import Census
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.detect import Singularities

_LOOK, _REACH = 3.0, 4.0  # A core is looked at every 3 ħ/μ, and may have moved by 4 healing lengths.
_BEAM = Control.BEAM_HEIGHT, Control.BEAM_WAIST, Control.BEAM_X, Control.BEAM_Y
_LAST_READINGS: WeakKeyDictionary[Modes, tuple[Point, float, np.ndarray, thermometer.Reading]] = WeakKeyDictionary()


def condensed_gas(point: Point) -> Gas:
    """The point's gas. A shot may be too hot for a vortex, and is then given the smallest cloud that would hold one."""
    return replace(point.gas, mu=max(point.gas.mu, point.geometry.least_mu(1))) if point.scatter else point.gas


@remembered
def cloud_of(point: Point) -> Cloud:
    """Before any stage, and without a beam."""
    return point.geometry.cloud(point.geometry.condensate_mu(condensed_gas(point)))


def cloud_at(point: Point, t: float, growth: float = 1.0) -> Cloud:
    """With that moment's beam, and `growth` times the first μ. Sizes move in small steps, so that a grid lasts."""
    if timeline.is_steady(point) and not point.drive.beam_height:
        return cloud_of(point)
    height, waist, x, y = (timeline.value(point, control, t) for control in _BEAM)
    mu = point.geometry.condensate_mu(condensed_gas(point)) * max(round(50 * growth), 10) / 50
    hole = waist * math.sqrt(math.log(max(4 * height / mu, 1)) / 2)  # Where the beam exceeds μ/4.
    return point.geometry.cloud(mu, complex(x, y), round(hole, 1))


def census_for(point: Point, modes: Modes) -> Census:
    """A harmonic cloud may grow to any size, but walls stay where they are."""
    return Census(modes, within=cloud_of(point) if modes.period else None)


def own_reading(point: Point, modes: Modes, c: np.ndarray, t: float) -> thermometer.Reading | None:
    """The field's own T and μ. None where the reservoir's serve, as in a gas that nothing changes."""
    if not (point.numerics.reads_the_field and timeline.changed(point)):
        return None
    last = _LAST_READINGS.get(modes)
    if last and last[0] is point and last[1] == t and np.array_equal(last[2], c):  # Another probe has just asked.
        return last[3]
    gradient = modes.energies * c + modes.grid_term(c.astype(np.complex64), point.gas.g, point.numerics.grid_points)
    reading = thermometer.read(modes.energies, c, gradient, timeline.cutoffs_until(point, t))
    _LAST_READINGS[modes] = point, t, c.copy(), reading
    return reading


def steps_between_looks(point: Point) -> int:
    """As many as in a default frame, or so few that a rotating frame sweeps the vortices by a quarter radian."""
    rate = max(point.geometry.pace, 2.5 * np.abs(timeline.ramp(point, Control.ROTATION)[1]).max())
    return max(int(2 * math.pi / (followed_lines.LOOKS_PER_PERIOD * rate * point.numerics.dt) + 1e-6), 1)


def looks_per_frame(point: Point) -> int:
    return math.ceil(point.numerics.steps_per_frame / steps_between_looks(point))


def pairs_of(positions: np.ndarray) -> np.ndarray:
    """x + iy as (x, y), on a grid far finer than the detector's accuracy, so that archives compress."""
    return np.rint(np.asarray(positions, complex)[..., None].view(float) * 1024) / 1024


def positions_of(pairs: np.ndarray) -> np.ndarray:
    return pairs[..., 0].astype(float) + 1j * pairs[..., 1]


def store_plane(cloud: Cloud, cores: np.ndarray, others: np.ndarray, frames: Frames, frame: int) -> None:
    frames["vortex"][frame] = pairs_of(cores)
    frames["innermost_other"][frame] = track.innermost_other(cloud, cores, others).astype(np.float16)


class PlaneProbe(Probe):
    """A probe of the singularities in the plane z = 0."""

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        self.cloud = cloud_of(point)
        self.plane = observables.Plane(modes, *self.cloud.grid(point.gas.cutoff))

    def find(self, c: np.ndarray) -> Singularities:
        """The field's singularities at z = 0."""
        from hpcvortex.vortex import loops

        coefficients = np.empty(self.modes.axis_modes[:2], complex)
        loops.sum_along_z(self.modes.modes, c, self.plane.at_zero, coefficients)
        return self.find_in(self.plane.values(coefficients))

    def find_in(self, psi: np.ndarray) -> Singularities:
        """Those of values on the plane's grid, at any height."""
        from hpcvortex.vortex import loops

        return loops.singularities(psi, self.plane.x, self.plane.y)


def _steps_between_core_looks(point: Point) -> int:
    return max(min(steps_between_looks(point), int(_LOOK / cloud_of(point).mu / point.numerics.dt + 1e-6)), 1)


class CoreProbe(PlaneProbe):
    """A probe that follows cores from one look to the next, each to the nearest singularity of its sign."""

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        self.every = _steps_between_core_looks(point)
        rotation = np.abs(timeline.ramp(point, Control.ROTATION)[1]).max()
        self._swept = rotation * self.cloud.half_widths[:2].max() * self.clock.time(self.every)

    def cloud_and_reach(self, step: int) -> tuple[Cloud, float]:
        """With the beam of that moment. The reach is how far a core can have moved since the last look."""
        cloud = cloud_at(self.point, self.clock.time(step))
        return cloud, _REACH * cloud.healing_length + 2 * cloud.hole_radius + self._swept

    @staticmethod
    def cost(point: Point) -> Cost:
        looks = math.ceil(point.numerics.steps_per_frame / _steps_between_core_looks(point))
        return Cost(each_frame=looks * (1e7 + 7e3 * point.gas.mode_count))
