"""All the vortices inside the condensate, at z = 0, and their tracks. docs/vortices.md explains it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hpcvortex.field.box import Box
from hpcvortex.field.modes import Modes, Period
from hpcvortex.field.observables import InPlane, highest_kinetic_energy
from hpcvortex.vortex.blur import blurred_functions
from hpcvortex.vortex.cloud import Cloud, wrapped
from hpcvortex.vortex.detect import Singularities, cell_axis, singularities

Search = Callable[[np.ndarray, np.ndarray, np.ndarray], Singularities]
_BLUR = 2.0  # In 1/√ε_cut. The cutoff is 2μ to 4μ, so this is 1 to 1.4 healing lengths.
_SURROUNDINGS = 1.5  # In blurs.
_CONTRAST = 2.5  # The least, in steps of a half, at which gases in equilibrium gave no count.
_DEEPEST = 0.97
_LEAST_DENSITY = 0.1  # Of the peak. A cold condensate's skirt holds vortices that cost no energy.


class Count(NamedTuple):
    """The vortices of one field."""

    found: Singularities
    area: float  # Of the part of the plane that is inside.


class Census:
    """Finds the vortices, in scratch space of its own.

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
        self._in_plane = InPlane(*(blurred_functions(basis, k, axis, self.blur) for k, axis in enumerate(self._axes)))
        self._box, self._z = Box(basis, np.complex64), blurred_functions(basis, 2, np.zeros(1), self._blur_z)[0] + 0j
        self._first, self._cell_area = complex(self._axes[0][0], self._axes[1][0]), float(self._steps.prod())
        nodes = self._axes[0][:, None] + 1j * self._axes[1]
        self._within = None if within is None else within.plane_depth(nodes) < _DEEPEST
        apart = [x[:, None] - x for x in self._axes]
        if basis.period:
            apart = [d - length * np.round(d / length) for d, length in zip(apart, basis.period, strict=True)]
        gaussians = [np.exp(-((d / (_SURROUNDINGS * self.blur)) ** 2) / 2) for d in apart]
        if basis.period:  # The last node is the first one again, and must not count twice.
            gaussians[0][:, -1] = gaussians[1][-1] = 0
        self._around = [(g * (g > 1e-6) / g.sum(axis=1).max()).astype("f4") for g in gaussians]

    def count(self, c: np.ndarray, temperature: float, search: Search = singularities) -> Count:
        """The blurred field's singularities, where the density around them far exceeds that of a thermal field.

        A trajectory gives the compiled `search`. An analysis must do without the compiler.
        """
        self._box.fill(c)
        box, period = self._box.values, self._basis.period
        psi = self._in_plane(box.reshape(-1, box.shape[2]).dot(self._z).reshape(box.shape[:2]))
        density = self._around[0].dot(np.abs(psi) ** 2).dot(self._around[1])
        thermal = temperature / (2 * math.pi**1.5 * self._blur_z)  # ∫ (2T/k²) exp(−k² blur²) d³k/(2π)³
        inside = density > max(_CONTRAST * thermal, _LEAST_DENSITY * density.max())
        if self._within is not None:
            inside &= self._within
        positions, charges = search(psi, *self._axes)
        nodes = np.rint((positions - self._first).view(float).reshape(-1, 2) / self._steps).astype(int)
        kept = inside[nodes[:, 0], nodes[:, 1]]
        positions = wrapped(period, positions[kept], self._basis.centre) if period else positions[kept]
        nodes_inside = np.count_nonzero(inside[:-1, :-1] if period else inside)
        return Count(Singularities(positions, charges[kept]), nodes_inside * self._cell_area)


def carry_on(
    slots: Singularities, found: Singularities, free: np.ndarray, reach: float, period: Period = None
) -> Singularities:
    """Each vortex keeps its slot, the nearest matches first. One that is born takes a `free` slot, while there is one.

    An empty slot has the charge zero and no position. With a `period`, a vortex may cross the cell's edge.
    """
    from hpcvortex.vortex import loops

    return Singularities(*loops.carry_on(slots, found, free, float(reach), period))
