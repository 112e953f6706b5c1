"""The probes of vortices in the plane z = 0: how often they look, and how they store what they find."""

import math

import numpy as np

from hpcvortex.features.clouds import cloud_at, cloud_of
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Cost, Frames, Probe
from hpcvortex.vortex import followed_lines, track
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.detect import Singularities

_LOOK, _REACH = 3.0, 4.0  # A core is looked at every 3 ħ/μ, and may have moved by 4 healing lengths.


def steps_between_looks(point: Point) -> int:
    """As many as in a default frame, or so few that a rotating frame sweeps the vortices by a quarter radian."""
    rate = max(point.geometry.times.pace, 2.5 * np.abs(timeline.ramp(point, Control.ROTATION)[1]).max())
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
        precision = np.complex64 if point.numerics.precision == "single" else np.complex128
        self.plane = observables.Plane(modes, *self.cloud.grid(point.gas.cutoff), precision=precision)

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
