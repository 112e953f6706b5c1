"""Superfluids whose density and friction are given, for which point vortices have exact answers."""

import functools

import numpy as np

from hpcvortex.dynamics.noise import make_key
from hpcvortex.point_vortex.medium import RULES, medium_of
from hpcvortex.point_vortex.plane import Plane, Superfluid
from hpcvortex.point_vortex.vortices import TURN, Vortices

RADIUS, DENSITY = 100.0, 3.0  # The core size is 1 where the potential is 0.


def superfluid(friction=0.0, diffusion=0.0, power=1.0, temperature=None):
    """n ∝ (1 − V)^power and b = (1 − V)^−½. With a temperature, α ∝ 1/n and η is Einstein's."""

    def density(v):
        return DENSITY * (1 - v) ** power

    def alpha(v):
        return friction * DENSITY / density(v) if temperature else friction + 0 * v

    def eta(v):
        return alpha(v) * temperature / (2 * np.pi * density(v)) if temperature else diffusion + 0 * v

    return Superfluid(1.0, density, lambda v: (1 - v) ** -0.5, alpha, eta)


PLANES = {
    "disc": Plane.disc(RADIUS),
    "open": Plane.disc(1e3 * RADIUS),
    "drawn disc": Plane((RADIUS, 1.1 * RADIUS), is_inside=lambda z: np.abs(z) < RADIUS, centre=3.3j),
    "cell": Plane.cell(2 * RADIUS, RADIUS),
    "harmonic": Plane((RADIUS, RADIUS), lambda z: np.abs(z / RADIUS) ** 2),
    "ring": Plane((RADIUS, RADIUS), is_inside=lambda z: (np.abs(z) > 0.4 * RADIUS) & (np.abs(z) < RADIUS)),
    "rectangle": Plane((RADIUS, 0.6 * RADIUS)),
    "dimple": Plane.disc(RADIUS).with_beam(lambda z: 0.8 * np.exp(-(np.abs(z / 40) ** 2))),
    "beam": Plane((RADIUS, RADIUS), lambda z: np.abs(z / RADIUS) ** 2 + 2 * np.exp(-(np.abs((z - 20) / 15) ** 2))),
}


@functools.cache
def medium(shape, several=True, rules=RULES, **gas):
    return medium_of(PLANES[shape], superfluid(**gas), several, rules)


def start(within, z, charges, index=0, turn=TURN):
    return Vortices.at(within, z, charges, make_key(31, [index]), turn)
