"""The mean field that each mode feels, for modes whose functions are real."""

from collections.abc import Sequence

import numpy as np

from hpcvortex.field.box import from_box, to_box
from hpcvortex.field.modes import Modes

_POINTS_IN_A_SLAB = 8000  # The whole grid would be 50 times the field.


class MeanField:
    """`rules` has each axis's points and weights, for products of four functions. Threads may share it."""

    def __init__(self, basis: Modes, rules: Sequence[tuple[np.ndarray, np.ndarray]]) -> None:
        self._tables = [basis.functions(axis, nodes) for axis, (nodes, _) in enumerate(rules)]
        self._averages = [table**2 * weights for table, (_, weights) in zip(self._tables, rules, strict=True)]
        self._planes_in_a_slab = max(_POINTS_IN_A_SLAB // (len(rules[0][0]) * len(rules[1][0])), 1)

    def find(self, basis: Modes, c: np.ndarray, g: float) -> tuple[np.ndarray, float]:
        """⟨n| g|ψ|² |n⟩ for each mode, and the peak of |g| |ψ|²."""
        (x, y, z), (mean_x, mean_y, mean_z), box = self._tables, self._averages, to_box(basis, c)
        parts = (z.T @ np.array([box.real, box.imag]).reshape(-1, len(z)).T).reshape(-1, 2, len(x), len(y))
        planes, peak = [], 0.0
        for first in range(0, len(parts), self._planes_in_a_slab):
            squares = (x.T @ parts[first : first + self._planes_in_a_slab] @ y) ** 2
            density = squares[:, 0] + squares[:, 1]
            planes.append(mean_x @ density @ mean_y.T)
            peak = max(peak, float(density.max()))
        return g * from_box(basis, np.concatenate(planes).transpose(1, 2, 0) @ mean_z.T), abs(g) * peak
