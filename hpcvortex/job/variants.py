"""The four versions of one point that `hpcvortex check` compares."""

from hpcvortex.field.basis import row_lengths
from hpcvortex.model.point import Point, with_reservoir

_CUTOFF_SHARE = 0.8  # Of ε_cut − μ. Lowered, not raised, so that the step stays short enough.


def variants(point: Point) -> list[Point]:
    """The point as given, and with each change. All run for a few relaxation times, and none can stop sooner."""
    given = point.changed(
        frames=min(point.frames, point.tail_frames),
        calibrate=False,
        target_error=0.0,
        fields=0,
        vortex_lines=False,
        refinement=2,
    )
    other = "double" if point.precision == "single" else "single"
    cutoff = point.mu + _CUTOFF_SHARE * (point.cutoff - point.mu)
    return [
        given.changed(variant="as given"),
        given.changed(
            variant="half step",
            refinement=1,
            dt=point.dt / 2,
            steps_per_frame=2 * point.steps_per_frame,
            thermalise_dt=point.thermalise_dt / 2,
            thermalise_steps=2 * point.thermalise_steps,
        ),
        given.changed(variant=f"{other} precision", precision=other),
        with_reservoir(given, point.mu, cutoff).changed(
            variant="lower cutoff", modes=int(row_lengths(point.frequencies, cutoff).sum())
        ),
    ]
