"""The paths of the vortices that a job placed, whichever feature or engine stored them."""

import numpy as np

from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.rows import frames_of, shot
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.model import all_features
from hpcvortex.model.point import Point

_OWN_POSITIONS = ("paths", "pair", "vortex")  # The series of cores that are followed unblurred.


def has_paths(point: Point) -> bool:
    return bool(all_features.series(point).keys() & _OWN_POSITIONS)


def paths_of(point: PointResults, row: int) -> np.ndarray:
    """[frame, core] as x + iy: unwrapped, and NaN once a core is lost. Older rows may have only the census's tracks."""
    frames = frames_of(point, row)
    if name := next((name for name in _OWN_POSITIONS if name in frames), None):
        return positions_of(frames[name])
    p = shot(point, row)
    starts, signs = imprint_of(p).quanta(p)
    if "tracks" not in frames:
        return np.full((1, len(signs)), complex(np.nan, np.nan))
    tracks, charges = positions_of(frames["tracks"]), frames["track_charges"][0]
    slots = np.where(charges == signs[:, None], np.abs(tracks[0] - starts[:, None]), np.inf).argmin(axis=1)
    return np.where(charges[slots] == signs, tracks[:, slots], np.nan)
