"""The lifetime rules: functions of one trajectory's stored frames. docs/vortices.md explains them.

`radius` is the vortex's distance from the centre over R_TF, and NaN once it is lost. `innermost_other` is that of the
innermost other singularity.
"""

from typing import NamedTuple

import numpy as np

DEFAULT_TOLERANCE = 6
SLIP_FRAMES = 10  # A change of circulation counts once it has lasted this long: a radial period, by default.
_LEAST_EDGE_FRAMES = 10  # Every trajectory that stops by itself has this many.


class Life(NamedTuple):
    frames: float  # Its length, in frame intervals.
    censored: bool  # It was still held at the end, so `frames` is a lower bound.
    radius: float  # The mask or the edge at which it ended, over R_TF.


def edge(radius: np.ndarray, innermost_other: np.ndarray) -> float:
    """The median of `innermost_other` until the vortex is lost, so that what comes after cannot move it."""
    followed = int(np.flatnonzero(np.isfinite(radius)).max(initial=0)) + 1
    return float(np.median(innermost_other[: max(followed, _LEAST_EDGE_FRAMES)]))


def starts_outside(radius: np.ndarray, innermost_other: np.ndarray) -> bool:
    """Whether the vortex was imprinted among the thermal ones, where no rule can give it a life."""
    return not radius[0] < edge(radius, innermost_other)


def leaves_one_behind(radius: np.ndarray, innermost_other: np.ndarray) -> bool:
    """Whether something stayed far inside the edge after the vortex was lost."""
    after = innermost_other[np.isnan(radius)][:_LEAST_EDGE_FRAMES]
    return len(after) == _LEAST_EDGE_FRAMES and bool(np.median(after) < 0.6 * edge(radius, innermost_other))


def edge_moves(radius: np.ndarray, innermost_other: np.ndarray) -> bool:
    """Whether the edge in the last third of the vortex's life is far from that in the first."""
    during = innermost_other[np.isfinite(radius)]
    if (third := len(during) // 3) < _LEAST_EDGE_FRAMES:
        return False
    return bool(abs(np.median(during[:third]) - np.median(during[-third:])) > 0.2)


def escape_life(radius: np.ndarray, innermost_other: np.ndarray) -> Life:
    """The time spent inside the edge, by the trapezoid rule.

    The last time inside would grow with the frame rate, as ever briefer returns were seen. A vortex that is outside
    the edge at the end but still followed could yet return, so it is censored too.
    """
    inside = radius < (rim := edge(radius, innermost_other))
    return Life(float(inside.sum() - inside[[0, -1]].sum() / 2), bool(np.isfinite(radius[-1])), rim)


def masked_life(radius: np.ndarray, innermost_other: np.ndarray, noisy: bool) -> Life:
    """The last frame with r_v < R_v.

    R_v is the innermost other singularity so far. Without noise the thermal singularities of the initial state die
    away, so there R_v is the innermost one of the moment.
    """
    mask = np.minimum.accumulate(innermost_other) if noisy else innermost_other
    last = int(np.flatnonzero(radius < mask).max(initial=0))
    return Life(last, bool(np.isfinite(radius[-1])), float(mask[last]))


def flickers(winding: np.ndarray, imprinted: int) -> bool:
    """Whether the circulation goes back and forth so often during its life that it is only noise."""
    during = winding[: int(circulation_life(winding, imprinted).frames) + 2 * SLIP_FRAMES].astype(int)
    back_and_forth = np.abs(np.diff(during)).sum() - abs(during[-1] - during[0])
    return bool(back_and_forth > max(0.3 * len(during), 4))


def circulation_life(winding: np.ndarray, imprinted: int) -> Life:
    """The last frame with the imprinted circulation, before it first stays different for SLIP_FRAMES."""
    held = np.concatenate([[-1], np.flatnonzero(winding == imprinted)])
    slips = np.flatnonzero(np.diff(held, append=len(winding)) > SLIP_FRAMES)
    return Life(max(int(held[slips[0] if slips.size else -1]), 0), not slips.size, np.nan)
