"""What the harmonic basis costs, in the unit of `job.cost`."""

import functools
from collections.abc import Sequence

from hpcvortex.field.modes import GridShape
from hpcvortex.harmonic import fitted
from hpcvortex.harmonic.levels import row_lengths


@functools.lru_cache(maxsize=256)
def _arithmetic(frequencies: tuple[float, ...], cutoff: float, grid: GridShape) -> float:
    """Of one transform there and back, with its padding. The cube counts as four more modes of axis c."""
    lengths = row_lengths([frequencies[axis] for axis in fitted.axes(frequencies, cutoff, grid)[0]], cutoff)
    used = fitted.limits(frequencies, cutoff, grid, (lengths > 0).sum(axis=1))
    along_b, along_c = (used.modes_b * used.points_b).sum(), 2 * ((used.modes_c + 4) * used.points_c).sum()
    return float(8 * fitted.BLOCK * (len(used.modes_b) * lengths.sum() + 2 * (along_b + along_c)))


def transform_work(frequencies: tuple[float, ...], cutoff: float, modes: int, grid: GridShape) -> float:
    """The transform's arithmetic is counted; the other coefficients are fitted to the benchmark."""
    slowness = min(1.15 + modes / 4e5, 1.5)  # A large basis outgrows the cache.
    return slowness * _arithmetic(frequencies, cutoff, grid) + 600 * modes + 1e5


def beam_work(frequencies: Sequence[float], cutoff: float) -> float:
    m_x, m_y, m_z = ((cutoff - sum(frequencies) / 2) / w + 1 for w in frequencies)
    return 3 * m_x * m_y * m_z * (m_x + m_y) + 2e6


def useful_threads(frequencies: Sequence[float], cutoff: float, modes: int, grid: GridShape) -> int:
    """As many as have work enough between their meetings, and a few strips of the grid each."""
    strips = max(grid or [2 * max(fitted.mode_counts(frequencies, cutoff))]) // 8
    return max(1, min(modes // 3000, strips // 4))
