"""The census of a trajectory. Importing this module loads the compiler. `census.Census` is its plain twin."""

from typing import NamedTuple

import numpy as np

from hpcvortex.compiler import jit
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.product import product
from hpcvortex.compiler.simd import aligned, lanes
from hpcvortex.field.modes import Modes
from hpcvortex.vortex import loops
from hpcvortex.vortex.census import LEAST_DENSITY, Census
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.detect import Singularities


class _Work(NamedTuple):
    """Along y, all but `within` are padded with zeros to whole vectors."""

    around_x: np.ndarray
    around_y: np.ndarray  # [0, y, y]
    densities: np.ndarray  # [before and after each axis's mean, x, y]
    within: np.ndarray
    first: np.ndarray  # The first node's x and y.
    steps: np.ndarray
    repeated: int  # 1 if the last nodes are the first ones again.


@jit.compiled
def _keep_inside(work: _Work, psi: np.ndarray, least: float, found: Singularities) -> tuple[int, int]:
    """Move the singularities that are inside to the front. Returns how many they are, and how many nodes are."""
    (rows, columns), densities, (positions, charges) = psi.shape, work.densities, found
    for i in range(rows):
        for j in range(columns):
            densities[0, i, j] = psi[i, j].real * psi[i, j].real + psi[i, j].imag * psi[i, j].imag
    product(work.around_x, densities[:1], densities[1:2])
    product(densities[1], work.around_y, densities[2:])
    density, peaks = densities[2], densities[1, 0]
    for i in range(rows):
        for j in range(columns):
            peaks[j] = max(peaks[j], density[i, j]) if i else density[i, j]
    for j in range(columns):
        least = max(least, LEAST_DENSITY * peaks[j])
    kept = nodes = 0
    for i in range(rows - work.repeated):
        for j in range(columns - work.repeated):
            nodes += (density[i, j] > least) & work.within[i, j]
    for k in range(positions.size):
        i = int(np.rint((positions[k].real - work.first[0]) / work.steps[0]))
        j = int(np.rint((positions[k].imag - work.first[1]) / work.steps[1]))
        if 0 <= i < rows and 0 <= j < columns and density[i, j] > least and work.within[i, j]:
            positions[kept], charges[kept], kept = positions[k], charges[k], kept + 1
    return kept, nodes


class CompiledCensus(Census):
    """On a few thousand nodes, NumPy's calls would cost more than their arithmetic."""

    def __init__(self, basis: Modes, within: Cloud | None = None) -> None:
        super().__init__(basis, within)
        rows, columns = self._within.shape
        around_y, densities = (
            aligned((*shape, columns + -columns % lanes(4)), "f4") for shape in ((1, columns), (3, rows))
        )
        around_y[0, :, :columns] = self._around[1]
        first, repeated = np.array([axis[0] for axis in self._axes]), int(bool(basis.period))
        self._work = Pinned(_Work(self._around[0], around_y, densities, self._within, first, self._steps, repeated))

    def _inside(self, psi: np.ndarray, least: float) -> tuple[Singularities, int]:
        found = loops.singularities(psi, *self._axes)
        kept, nodes = _keep_inside(self._work, psi, least, found)
        return Singularities(found.positions[:kept], found.charges[:kept]), nodes
