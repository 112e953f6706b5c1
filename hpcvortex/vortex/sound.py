"""Two like vortices a distance d apart radiate sound, as if they had a friction of 2π/(cd)⁴. c is its speed."""

import math
from typing import Any


def radiated_friction(speed: float, distance: Any) -> Any:
    return 2 * math.pi / (speed * distance) ** 4


def quiet_distance(speed: float, friction: float) -> float:
    """At which the sound passes for this friction."""
    return (2 * math.pi / friction) ** 0.25 / speed
