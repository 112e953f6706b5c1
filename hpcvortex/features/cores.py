"""What the features that look at vortices share: a point's cloud, the pace of looks, and the plane z = 0."""

import math

import numpy as np

from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.model import protocol
from hpcvortex.model.feature import Probe
from hpcvortex.model.point import Point
from hpcvortex.vortex import trail
from hpcvortex.vortex.detect import Singularities, singularities


def cloud_of(point: Point) -> ThomasFermi:
    return ThomasFermi(point.frequencies, point.mu - point.zero_point)


def cloud_at(point: Point, t: float, growth: float = 1.0) -> ThomasFermi:
    """With that moment's beam, and `growth` times the first μ. Sizes move in small steps, so that a grid lasts."""
    if not (point.stages or point.beam_height):
        return cloud_of(point)
    height, waist, x, y = (protocol.value(point, f"beam_{name}", t) for name in ("height", "waist", "x", "y"))
    mu = cloud_of(point).mu * max(round(50 * growth), 10) / 50
    hole = waist * math.sqrt(math.log(max(4 * height / mu, 1)) / 2)  # Where the beam exceeds μ/4.
    return ThomasFermi(point.frequencies, mu, complex(x, y), round(hole, 1))


def follows_cores(point: Point) -> bool:
    return bool(point.winding and (point.cores_in_beam or not point.beam_height))


def start_of(point: Point) -> complex:
    return complex(*point.cores[0][:2]) if point.cores else complex(point.offset * cloud_of(point).half_widths[0])


def steps_between_looks(point: Point) -> int:
    """As many as in a default frame, or so few that a rotating frame sweeps the vortices by a quarter radian."""
    rotation = np.abs(protocol.ramp(point, "rotation")[1]).max()
    rate = max(math.sqrt(point.frequencies[0] * point.frequencies[1]), 2.5 * rotation)
    return max(int(2 * math.pi / (trail.LOOKS_PER_PERIOD * rate * point.dt) + 1e-6), 1)


def pairs_of(positions: np.ndarray) -> np.ndarray:
    """x + iy as (x, y), on a grid far finer than the detector's accuracy, so that archives compress."""
    return np.round(np.stack([positions.real, positions.imag], axis=-1) * 1024) / 1024


def positions_of(pairs: np.ndarray) -> np.ndarray:
    return pairs[..., 0].astype(float) + 1j * pairs[..., 1]


class PlaneProbe(Probe):
    """What the probes of vortices share."""

    def __init__(self, point: Point, basis: Modes) -> None:
        super().__init__(point, basis)
        self.cloud, self.sign = cloud_of(point), int(np.sign(point.winding))
        self.plane = observables.Plane(basis, *self.cloud.grid(point.cutoff))

    def find(self, psi: np.ndarray) -> Singularities:
        return singularities(psi, self.plane.x, self.plane.y)
