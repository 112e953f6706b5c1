"""The wind in a cell: vortices that travel together drag the field's thermal atoms along, and so feel less friction.

For each unit of their speed, a pair pushes the thermal atoms with about T. The reservoir holds them back with about ΓT
for each mode, and energy damping with 𝓜nT/2k, where n is the density and k the highest wavenumber. That last factor ½
is rough. It was chosen to give the fifth by which one pair's friction falls short in a sodium cell of 12 µm.
"""

import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.caveat import Caveat, Grade
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model.point import Point

_NOTICEABLE = 0.05
_LEAST_HOLDING = 1e-3  # Without any reservoir, vortices whose pushes cancel still make no wind.


def share(point: Point) -> float:
    """The thermal atoms' speed, over that of the vortices as they start."""
    imprint, gas = imprint_of(point), point.gas
    if not (point.geometry.is_uniform and point.theory.field and point.theory.noise and imprint.cores):
        return 0.0
    flow = cloud_of(point).flow(imprint.positions(point), imprint.charges)
    pushing = abs(flow.sum()) ** 2 / (2 * np.sum(np.abs(flow) ** 2) + 1e-12)  # 1 for a pair.
    scattering = point.reservoir.scattering_rate * cloud_of(point).mu / gas.g / math.sqrt(8 * gas.cutoff)
    holding = gas.mode_count * (point.gamma + scattering * point.theory.energy_damping)
    return float(pushing / (pushing + holding + _LEAST_HOLDING))


def dragging(point: Point, gravest: Grade) -> Iterator[Caveat]:
    if (found := share(point)) > _NOTICEABLE:
        cause = (
            f"the cell's thermal atoms move along with the vortices, at about {found:.0%} of their speed, so these "
            "feel less friction and live longer than in a large cloud"
        )
        cure = "For the friction, use two pairs that travel opposite ways, with the charges -1, 1, 1, -1 in a row"
        if not point.theory.energy_damping:
            cure += ', and theories = ["spgpe-full"]'
        yield Caveat("dragged gas", gravest if found > 0.5 else Grade.TAKE_CARE, cause, cure)
