"""The grid of the cubic term: how many points each axis gets, and what one evaluation on it costs.

An axis with M modes is exact on 2M − 1 points: evenly spaced in the plane, and Gauss-Hermite along z. A fitted grid has
fewer. Its weights are positive, so the cubic term is still the gradient of an energy.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from hpcvortex.field.modes import GridShape
from hpcvortex.flat.waves import mode_count, mode_counts, row_reaches, smooth_length

RADICES = (8, 7, 6, 5, 4, 3, 2)
_STRIP = 8  # Complex numbers in the widest vector. The grid is chosen for that one, so that all CPUs have the same.
_POINTS_PER_WAVE, _POINTS_PER_LEVEL = 1.75, 1.5


@functools.cache
def radices(length: int) -> tuple[int, ...]:
    """The fewest of RADICES whose product is `length`, which has no prime factor over 7."""
    if length == 1:
        return ()
    choices = [(radix, *radices(length // radix)) for radix in RADICES if length % radix == 0]
    return min(choices, key=lambda found: (len(found), sum(found)))


def _cheapest(least: int, strip: int) -> int:
    """The length from `least` on that costs least, when it is worked on in whole strips."""
    lengths = {smooth_length(n) for n in range(least, least + least // 8 + strip)}
    return min(lengths, key=lambda n: ((n + -n % strip) * (len(radices(n)) + 4), -n))


def exact_points(size: Sequence[float], cutoff: float) -> GridShape:
    """The grid that `()` stands for."""
    m_x, m_y, levels = mode_counts(size, cutoff)
    return _cheapest(2 * m_x - 1, _STRIP), _cheapest(2 * m_y - 1, 1), 2 * levels


def fitted_points(size: Sequence[float], cutoff: float, mu: float, strong_reservoir: bool = False) -> GridShape:
    """The fewest heights that keep a thermal field's cubic term within 0.7%, and that reach well past the condensate.

    Too few points in the plane let collisions change the momentum. Even 1.7 for each wave would add several percent to
    what simple growth does, so the plane is thinned only for a `strong_reservoir`: with energy damping, or while
    thermalising.
    """
    (m_x, m_y, levels), (p_x, p_y, _) = mode_counts(size, cutoff), exact_points(size, cutoff)
    if strong_reservoir:
        p_x = min(_cheapest(max(math.ceil(_POINTS_PER_WAVE * (m_x - 1)), m_x), _STRIP), p_x)
        p_y = min(_cheapest(max(math.ceil(_POINTS_PER_WAVE * (m_y - 1)), m_y), 1), p_y)
    share = max(_POINTS_PER_LEVEL / 2, 0.3 + 0.7 * mu / cutoff)
    return p_x, p_y, 2 * min(math.ceil(share * levels + 0.1), levels)


@functools.lru_cache(maxsize=256)
def evaluation_work(size: tuple[float, float], cutoff: float, points: GridShape = ()) -> float:
    """The cost of one slope in single precision, in operations at a core's matrix-product rate. It is fitted."""
    p_x, p_y, p_z = points or exact_points(size, cutoff)
    rows, modes = (row_reaches(size, cutoff) >= 0).sum(axis=1), mode_count(size, cutoff)
    columns, levels = p_x + -p_x % _STRIP, len(rows)
    along_x = float((rows + -rows % _STRIP).sum()) * p_x * (len(radices(p_x)) + 2)
    along_y = levels * columns * p_y * (len(radices(p_y)) + 1)
    along_z = columns * p_y * p_z * (levels + 4) * (levels > 1)
    slowness = float(np.clip(1 + modes / 5e5, 1, 1.5))  # A large basis outgrows the cache.
    return slowness * (36 * (along_x + along_y) + 4.2 * along_z + 270 * modes) + 4e4


def memory_bytes(size: Sequence[float], cutoff: float, precision: str, energy_damping: bool) -> float:
    """What a basis, a stepper and the measurements of a frame take, beside Python and its compiler."""
    modes, levels = mode_count(size, cutoff), mode_counts(size, cutoff)[2]
    per_mode = (650 + 300 / levels + energy_damping * (450 + 10 * levels)) * (1.4 if precision == "double" else 1)
    return float(per_mode * modes)
