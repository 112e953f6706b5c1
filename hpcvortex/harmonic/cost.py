"""What the harmonic basis costs, in the unit of `Engine.work`."""

import functools

from hpcvortex.field.modes import GridShape
from hpcvortex.harmonic import fitted
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.model.geometry_parts import Costs


@functools.lru_cache(maxsize=256)
def _arithmetic(frequencies: tuple[float, ...], cutoff: float, grid: GridShape) -> float:
    """Of one transform there and back, with its padding. The cube counts as four more modes of axis c."""
    lengths = row_lengths([frequencies[axis] for axis in fitted.axes(frequencies, cutoff, grid)[0]], cutoff)
    used = fitted.limits(frequencies, cutoff, grid, (lengths > 0).sum(axis=1))
    along_b, along_c = (used.modes_b * used.points_b).sum(), 2 * ((used.modes_c + 4) * used.points_c).sum()
    return float(8 * fitted.BLOCK * (len(used.modes_b) * lengths.sum() + 2 * (along_b + along_c)))


def costs(frequencies: tuple[float, ...], cutoff: float, modes: int, grid: GridShape) -> Costs:
    """The transform's arithmetic is counted; the other coefficients are fitted to the benchmark."""
    slowness = min(1.15 + modes / 4e5, 1.5)  # A large basis outgrows the cache.
    m_x, m_y, m_z = ((cutoff - sum(frequencies) / 2) / w + 1 for w in frequencies)
    strips = max(grid or [2 * max(fitted.mode_counts(frequencies, cutoff))]) // 8
    return Costs(
        transform=slowness * _arithmetic(frequencies, cutoff, grid) + 600 * modes + 1e5,
        beam=3 * m_x * m_y * m_z * (m_x + m_y) + 2e6,
        kick=(17, 1e7),
        widths=1e7 + 5e3 * modes,
        reservoir=5e7,
        chemical_potential=2.5e8,
        useful_threads=max(1, min(modes // 3000, strips // 4)),  # Each needs work between meetings, and a few strips.
    )
