"""The vortex lines of the blurred field, through the whole cloud. Importing this module loads the compiler."""

import numpy as np

from hpcvortex.field.basis import Basis, to_box
from hpcvortex.vortex import blur
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.link import link
from hpcvortex.vortex.trail import Lines


class Volume:
    """A grid over the Thomas-Fermi ellipsoid, as fine as the blur. It owns scratch space."""

    def __init__(self, basis: Basis, cloud: Cloud) -> None:
        width = blur.HEALING_LENGTHS * cloud.healing_length
        widths = np.maximum(width, 0.6 * cloud.hole_radius * np.array([1, 1, 0]))  # Only a hole's net winding is left.
        counts = np.maximum(np.ceil(cloud.radii / width), 4).astype(int)
        self._basis, self._steps = basis, cloud.radii / counts
        # A layer of nodes lies in z = 0, so that a line has a point where it crosses. No node lies on the z axis.
        self._first = -counts - np.array([0.5, 0.5, 0])
        axes = [np.arange(first, 0.5 - first) * step for first, step in zip(self._first, self._steps, strict=True)]
        self._x, self._y, along_z = (blur.blurred_functions(basis, k, axes[k], widths[k]) for k in range(3))
        self._z = np.kron(along_z.T, np.eye(2, dtype="f4"))  # For interleaved real and imaginary parts.
        x, y, z = np.ix_(*((axes[k] + self._steps[k] / 2) / cloud.radii[k] for k in range(3)))
        inside = x**2 + y**2 + z**2 < 1  # The cells, by their centres.
        self._cells, self._strides = np.flatnonzero(inside), (inside[0].size, inside.shape[2], 1)
        self._room, self._out = np.full((2, 3 * inside.size), -1, np.int32), np.empty((6 * len(self._cells), 7))

    def lines(self, c: np.ndarray) -> Lines:
        box = to_box(self._basis, c.astype(np.complex64)).view("f4")
        by_y = self._y @ (box.reshape(-1, box.shape[2]) @ self._z).reshape(*box.shape[:2], -1)
        psi = (self._x @ by_y.reshape(len(box), -1)).view(np.complex64).ravel()
        found = self._out[: link(psi, self._strides, self._cells, self._room, self._out)]
        return Lines(self._steps * (self._first + found[:, :3]), self._steps * found[:, 3:6], found[:, 6].astype(int))
