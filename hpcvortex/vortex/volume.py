"""The vortex lines of the blurred field, through the whole cloud. Importing this module loads the compiler."""

from weakref import WeakKeyDictionary

import numpy as np

from hpcvortex.compiler.product import product
from hpcvortex.compiler.simd import aligned, lanes
from hpcvortex.field.box import Box
from hpcvortex.field.modes import Modes
from hpcvortex.vortex import blur
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.followed_lines import Lines
from hpcvortex.vortex.link import link

_MODES_OF_SPARE_VOLUMES = 10_000  # Bounds their memory.


def _to_nodes(tables: tuple[np.ndarray, ...], box: np.ndarray, stages: tuple[np.ndarray, ...]) -> None:
    """Along z, y and x. The last of the `stages` becomes ψ[x, y, z], with real and imaginary parts interleaved."""
    (x, y, z), (by_z, by_y, psi) = tables, stages
    product(box, z[None], by_z.reshape(1, len(box), -1))
    product(y, by_z, by_y)
    product(x, by_y.reshape(1, len(by_y), -1), psi.reshape(1, len(psi), -1))


class Volume:
    """A grid over the cloud, as fine as the blur, for modes whose functions are real. It owns scratch space."""

    def __init__(self, basis: Modes, cloud: Cloud) -> None:
        width = blur.HEALING_LENGTHS * cloud.healing_length
        widths = np.maximum(width, 0.6 * cloud.hole_radius * np.array([1, 1, 0]))  # Only a hole's net winding is left.
        counts = np.maximum(np.ceil(cloud.half_widths / width), 4).astype(int)
        self._box, self._steps = Box(basis, np.complex64), cloud.half_widths / counts
        # A layer of nodes lies in z = 0, so that a line has a point where it crosses. No node lies on the z axis.
        self._first = -counts - np.array([0.5, 0.5, 0])
        axes = [np.arange(first, 0.5 - first) * step for first, step in zip(self._first, self._steps, strict=True)]
        along_x, along_y, along_z = (blur.blurred_functions(basis, k, axes[k], widths[k]) for k in range(3))
        spare = -len(along_z) % (lanes(4) // 2)  # Empty nodes, which fill the last vector.
        interleaved = np.kron(np.pad(along_z, [(0, spare), (0, 0)]).T, np.eye(2, dtype="f4")).copy(order="C")
        (m_x, m_y, _), self._tables = basis.axis_modes, (along_x, along_y, interleaved)
        planes = (m_x, m_y), (m_x, len(along_y)), (len(along_x), len(along_y))
        self._stages = tuple(aligned((*plane, interleaved.shape[1]), "f4") for plane in planes)
        self._rows = self._box.values.view("f4").reshape(m_x * m_y, -1)
        self._psi = self._stages[-1].view(np.complex64).ravel()
        x, y, z = np.ix_(*(axes[k] + self._steps[k] / 2 for k in range(3)))
        inside = np.array(np.broadcast_to(cloud.contains(x, y, z), (x.size, y.size, z.size)))  # By the cells' centres.
        inside[-1], inside[:, -1], inside[:, :, -1] = False, False, False  # The last nodes begin no cell.
        inside = np.pad(inside, [(0, 0), (0, 0), (0, spare)])
        self._cells, self._strides = np.flatnonzero(inside), (inside[0].size, inside.shape[2], 1)
        self._room, self._out = np.full((2, 3 * inside.size), -1, np.int32), np.empty((6 * len(self._cells), 7))

    def lines(self, c: np.ndarray) -> Lines:
        """All the lines of the blurred field that end on the surface of the cloud."""
        self._box.fill(c)
        _to_nodes(self._tables, self._rows, self._stages)
        found = self._out[: link(self._psi, self._strides, self._cells, self._room, self._out)]
        return Lines(self._steps * (self._first + found[:, :3]), self._steps * found[:, 3:6], found[:, 6].astype(int))


_KEPT: WeakKeyDictionary[Modes, dict[tuple[float, float], Volume]] = WeakKeyDictionary()


def volume_for(basis: Modes, cloud: Cloud) -> Volume:
    """The latest few stay with the basis: noise takes a small gas to and fro between sizes, in every trajectory."""
    kept, size = _KEPT.setdefault(basis, {}), (cloud.mu, cloud.hole_radius)
    kept[size] = kept.pop(size) if size in kept else Volume(basis, cloud)
    if len(kept) > 1 + _MODES_OF_SPARE_VOLUMES // len(basis.energies):
        del kept[next(iter(kept))]
    return kept[size]
