"""All the vortices inside the condensate, at z = 0, and their tracks. docs/vortices.md explains it."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.field.box import Box
from hpcvortex.field.modes import Modes, Period
from hpcvortex.field.observables import highest_kinetic_energy, in_plane
from hpcvortex.vortex.blur import blurred_functions
from hpcvortex.vortex.cloud import Cloud, wrapped
from hpcvortex.vortex.detect import Singularities, cell_axis, singularities

_BLUR = 2.0  # In 1/√ε_cut. The cutoff is 2μ to 4μ, so this is 1 to 1.4 healing lengths.
_SURROUNDINGS = 1.5  # In blurs.
_CONTRAST = 2.5  # The least, in steps of a half, at which gases in equilibrium gave no count.
_DEEPEST = 0.97
LEAST_DENSITY = 0.1  # Of the peak. A cold condensate's skirt holds vortices that cost no energy.


class Count(NamedTuple):
    """The vortices of one field."""

    found: Singularities
    area: float  # Of the part of the plane that is inside.


class Census:
    """Finds the vortices, in scratch space of its own and without the compiler.

    What is inside comes from the field alone, because a condensate lags behind its reservoir.
    """

    def __init__(self, basis: Modes, within: Cloud | None = None) -> None:
        """`within` is a cloud that has walls. Vortices in them do not count, however dense the gas beside them."""
        self._basis, self.blur = basis, _BLUR / math.sqrt(highest_kinetic_energy(basis))
        step = 0.7 * self.blur
        if basis.period:
            middles = basis.centre.real, basis.centre.imag
            self._axes = [cell_axis(x, step, 0.5) + middle for x, middle in zip(basis.period, middles, strict=True)]
            self._steps = np.array([x[1] - x[0] for x in self._axes])
        else:
            self._axes = [(np.arange(-n, n) + 0.5) * step for n in np.ceil(basis.half_widths[:2] / step) + 1]
            self._steps = np.array([step, step])
        # A flat cloud is blurred along z over no more than its lowest level, or a 2-D gas would be smeared away.
        self._blur_z = min(self.blur, 1.0) if basis.period else self.blur
        self._x, self._y = (blurred_functions(basis, k, axis, self.blur) for k, axis in enumerate(self._axes))
        self._z = blurred_functions(basis, 2, np.zeros(1), self._blur_z)[0].astype(np.complex64)
        self._box, self._node_area = Box(basis, np.complex64), float(self._steps.prod())
        nodes = self._axes[0][:, None] + 1j * self._axes[1]
        self._within = np.ones(nodes.shape, bool) if within is None else within.plane_depth(nodes) < _DEEPEST
        apart = [x[:, None] - x for x in self._axes]
        if basis.period:
            apart = [d - length * np.round(d / length) for d, length in zip(apart, basis.period, strict=True)]
        gaussians = [np.exp(-((d / (_SURROUNDINGS * self.blur)) ** 2) / 2) for d in apart]
        if basis.period:  # The last node is the first one again, and must not count twice.
            gaussians[0][:, -1] = gaussians[1][-1] = 0
        self._around = [(g * (g > 1e-6) / g.sum(axis=1).max()).astype("f4") for g in gaussians]

    def count(self, c: np.ndarray, temperature: float) -> Count:
        """The blurred field's singularities, where the density around them far exceeds that of a thermal field."""
        self._box.fill(c)
        box, period = self._box.values, self._basis.period
        psi = in_plane(self._x, self._y, box.reshape(-1, box.shape[2]).dot(self._z).reshape(box.shape[:2]))
        thermal = temperature / (2 * math.pi**1.5 * self._blur_z)  # ∫ (2T/k²) exp(−k² blur²) d³k/(2π)³
        found, nodes = self._inside(psi, _CONTRAST * thermal)
        if period:
            found = found._replace(positions=wrapped(period, found.positions, self._basis.centre))
        return Count(found, nodes * self._node_area)

    def _inside(self, psi: np.ndarray, least: float) -> tuple[Singularities, int]:
        """The singularities with more than the `least` density around them, and the number of nodes that have it."""
        density = self._around[0] @ (psi.real**2 + psi.imag**2) @ self._around[1]
        inside = (density > max(least, LEAST_DENSITY * density.max())) & self._within
        (x, y), (positions, charges) = self._axes, singularities(psi, *self._axes)
        i, j = (positions.real - x[0]) / self._steps[0], (positions.imag - y[0]) / self._steps[1]
        kept = inside[np.rint(i).astype(int), np.rint(j).astype(int)]
        nodes = np.count_nonzero(inside[:-1, :-1] if self._basis.period else inside)
        return Singularities(positions[kept], charges[kept]), int(nodes)


def carry_on(
    slots: Singularities, found: Singularities, free: np.ndarray, reach: float, period: Period = None
) -> Singularities:
    """Each vortex keeps its slot, the nearest matches first. One that is born takes a `free` slot, while there is one.

    An empty slot has the charge zero and no position. With a `period`, a vortex may cross the cell's edge.
    """
    from hpcvortex.vortex import loops

    return Singularities(*loops.carry_on(slots, found, free, float(reach), period))
