"""The warning for an added potential that the vortex's follower does not know of. It knows only the first beam."""

from collections.abc import Iterator

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.model import all_features
from hpcvortex.model.point import Point

_HOLE = 0.5  # Of the condensate's μ.


def warnings(point: Point, height: float, name: str) -> Iterator[Caveat]:
    if all_features.follower(point) and height > _HOLE * point.geometry.vortices.condensate_mu(point.gas):
        cause = (
            f"{name} may open a hole in the cloud or move its edge, and the lifetime rules know only the trap and the "
            "first beam. They can lose a vortex there, or take a thermal one for it"
        )
        yield take_care("unknown hole", cause, "Check a few trajectories with `hpcvortex movie`")
