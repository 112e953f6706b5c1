"""What ties a picture to the trajectory that it shows."""

import hashlib

import numpy as np

from hpcvortex.analysis.point import PointResults

_ROUNDING = 1e-6  # A table has fewer digits of a time than the job.


def of_trajectory(point: PointResults, row: int, until_s: float) -> str:
    """A digest of its atoms and energy up to that time. Extending, merging and converting a file keep it.

    It starts with a letter, so that no spreadsheet takes it for a number.
    """
    frames = 1 + int(until_s / point.definition.frame_interval_s * (1 - _ROUNDING))
    history = np.array([point.series(name, row)[:frames] for name in ("atoms", "energy")], "<f8")
    return "t" + hashlib.sha256(history.tobytes()).hexdigest()[:15]
