"""What all followers share: when to stop, whether a beam makes a ring, and whether the run suits a life."""

from collections.abc import Iterator

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.features.clouds import cloud_at
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Frames
from hpcvortex.vortex import lifetime

FEWEST_FRAMES = 20  # In a life. It is cut to whole frames, which with fewer costs it over 2.5%.
FRAMES_WITHOUT_TAIL = lifetime.SLIP_FRAMES + 1  # The rules and their warnings read so many after a life.


def has_finished(point: Point, frames: Frames) -> bool:
    """Whether no winding has been left for the whole tail, or without one, for long enough to be sure of the loss."""
    wanted = point.output.tail_frames if point.output.tail else FRAMES_WITHOUT_TAIL
    tail = frames["winding"][-wanted:]
    return len(tail) == wanted and not tail[-1] and not tail.any()


def beam_makes_ring(point: Point) -> bool:
    """Whether a centred beam holds several quanta, or is so wide that the gas is a ring."""
    if not point.drive.beam_height:
        return False
    cloud, several = cloud_at(point, 0), abs(imprint_of(point).winding) > 1
    return not cloud.hole_centre and (several or bool(cloud.hole_radius > cloud.half_widths[:2].min() / 2))


def forecasts_of_life(point: Point, life: float) -> Iterator[Caveat]:
    """Whether the run and its frames suit a life of about this length."""
    frame, seconds = point.numerics.frame_interval, float(f"{life * point.geometry.units.time_s:.2g}")
    if life < FEWEST_FRAMES * frame:
        cause = f"a life of about {seconds:g} s would span under {FEWEST_FRAMES} frames"
        yield take_care("few frames", cause, "Lower [run] frame_interval_s")
    if (point.output.frames - 1) * frame < 0.7 * life:
        cause = f"the run is shorter than a life, of about {seconds:g} s, so expect only a lower bound"
        yield take_care("censored", cause, "Raise [run] duration_s")
