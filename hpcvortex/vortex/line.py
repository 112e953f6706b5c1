"""The vortex line in three dimensions: tracing it through z, its bending and its Kelvin waves."""

from collections.abc import Callable

import numpy as np

from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.detect import Singularities
from hpcvortex.vortex.track import NOWHERE, follow

HEIGHTS = np.linspace(-0.5, 0.5, 17)  # z/R_TF. Further out the line is lost among thermal ones.
_LONGEST_JUMP = 4  # Healing lengths between neighbouring heights, beyond the step in z itself.


def trace(cloud: Cloud, core: complex, sign: int, found_at: Callable[[int], Singularities]) -> np.ndarray:
    """x + iy at each of HEIGHTS, going up and down from the core at z = 0; NaN from where the line breaks off."""
    line, middle = np.full(len(HEIGHTS), NOWHERE), len(HEIGHTS) // 2
    reach = _LONGEST_JUMP * cloud.healing_length + (HEIGHTS[1] - HEIGHTS[0]) * cloud.half_widths[2]
    line[middle] = core
    for way in (1, -1):
        for k in range(middle + way, middle + way * (middle + 1), way):
            (position,), _ = follow(cloud, line[[k - way]], sign, found_at(k))
            if not abs(position - line[k - way]) < reach:
                break
            line[k] = position
    return line


def untilted(lines: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's displacement across its best straight line, and that line's slope d(x + iy)/dz. `z` has mean zero."""
    slopes = (lines @ z / (z @ z))[:, None]
    left = lines - lines.mean(axis=1, keepdims=True) - slopes * z
    towards = np.exp(1j * np.angle(slopes))  # The planes cut a tilted line aslant, which stretches this direction.
    return (left / towards).real * towards / np.hypot(1, np.abs(slopes)) + 1j * (left / towards).imag * towards, slopes[
        :, 0
    ]


def kelvin_power(lines: np.ndarray) -> np.ndarray:
    """The mean square displacement in each standing wave cos(mπs), s from 0 to 1 along the line, m = 1, 2, ….

    One row for each line. A row adds up to that line's mean square distance from a straight one parallel to z.
    """
    count = lines.shape[-1]
    waves = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(1, count)) / count)
    return 2 * np.abs(lines @ waves / count) ** 2
