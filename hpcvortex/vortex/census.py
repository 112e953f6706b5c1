"""All the vortices inside the condensate, at z = 0, and their tracks. docs/vortices.md explains it."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.field.basis import Basis, to_box
from hpcvortex.vortex.blur import blurred_functions
from hpcvortex.vortex.detect import Singularities, singularities
from hpcvortex.vortex.track import NOWHERE

_BLUR = 2.0  # In 1/√ε_cut. The cutoff is 2μ to 4μ, so this is 1 to 1.4 healing lengths.
_SURROUNDINGS = 1.5  # In blurs.
_CONTRAST = 2.5  # The least, in steps of a half, at which gases in equilibrium gave no count.
_LEAST_DENSITY = 0.1  # Of the peak. A cold condensate's skirt holds vortices that cost no energy.


class Count(NamedTuple):
    found: Singularities
    area: float  # Of the part of the plane that is inside.


class Census:
    """ "Inside" comes from the field alone, because a condensate lags behind its reservoir."""

    def __init__(self, basis: Basis) -> None:
        self._basis, self.blur = basis, _BLUR / math.sqrt(basis.cutoff)
        self._step = 0.7 * self.blur
        counts = np.ceil(math.sqrt(2 * basis.cutoff) / basis.frequencies[:2] / self._step) + 1
        self._axes = [(np.arange(-n, n) + 0.5) * self._step for n in counts]
        self._x, self._y, self._z = (
            blurred_functions(basis, k, axis, self.blur) for k, axis in enumerate([*self._axes, np.zeros(1)])
        )
        gaussians = [np.exp(-(((x[:, None] - x) / (_SURROUNDINGS * self.blur)) ** 2) / 2) for x in self._axes]
        self._around = [(g * (g > 1e-6) / g.sum(axis=1).max()).astype("f4") for g in gaussians]

    def count(self, c: np.ndarray, temperature: float) -> Count:
        """The blurred field's singularities, where the density around them far exceeds that of a thermal field."""
        psi = self._x @ (to_box(self._basis, c.astype(np.complex64)) @ self._z[0]) @ self._y.T
        density = self._around[0] @ (psi.real**2 + psi.imag**2) @ self._around[1]
        thermal = temperature / (2 * math.pi**1.5 * self.blur)  # ∫ (2T/k²) exp(−k² blur²) d³k/(2π)³
        inside = density > max(_CONTRAST * thermal, _LEAST_DENSITY * density.max())
        (x, y), (positions, charges) = self._axes, singularities(psi, *self._axes)
        nodes = np.rint([(positions.real - x[0]) / self._step, (positions.imag - y[0]) / self._step]).astype(int)
        kept = inside[nodes[0], nodes[1]]
        return Count(Singularities(positions[kept], charges[kept]), float(inside.sum()) * self._step**2)


def carry_on(slots: Singularities, found: Singularities, free: np.ndarray, reach: float) -> Singularities:
    """Each vortex keeps its slot, the nearest matches first. One that is born takes a `free` slot, while there is one.

    An empty slot has the charge zero and no position.
    """
    positions, charges = np.full(len(free), NOWHERE), np.zeros(len(free), np.int8)
    distance, new = np.abs(slots.positions[:, None] - found.positions), np.ones(len(found.charges), bool)
    pairs = np.argwhere((distance < reach) & (slots.charges[:, None] == found.charges))
    for slot, k in pairs[distance[pairs[:, 0], pairs[:, 1]].argsort(kind="stable")].tolist():
        if new[k] and not charges[slot]:
            positions[slot], charges[slot], new[k] = found.positions[k], found.charges[k], False
    for slot, k in zip(np.flatnonzero(free & (slots.charges == 0)), np.flatnonzero(new), strict=False):
        positions[slot], charges[slot] = found.positions[k], found.charges[k]
    return Singularities(positions, charges)
