"""The five versions of one point that `hpcvortex check` compares."""

from hpcvortex.field.basis import row_lengths
from hpcvortex.field.fitted import fitted_points
from hpcvortex.job.grid import fitted_grid
from hpcvortex.model import protocol
from hpcvortex.model.point import Point, with_reservoir

_CUTOFF_SHARE = 0.8  # Of ε_cut − μ. Lowered, not raised, so that the step stays short enough.


def halved(point: Point) -> Point:
    """The point with every step half as long."""
    return point.changed(
        dt=point.dt / 2,
        steps_per_frame=2 * point.steps_per_frame,
        thermalise_dt=point.thermalise_dt / 2,
        thermalise_steps=2 * point.thermalise_steps,
        scattering_interval=point.scattering_interval / 2,
    )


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
    lowered = with_reservoir(given, point.mu, cutoff)
    fitted = fitted_points(point.frequencies, point.cutoff, max(now.mu for _, now in protocol.moments(point)))
    return [
        given.changed(variant="as given", drift=True),
        halved(given).changed(variant="half step", refinement=1),
        given.changed(variant=f"{other} precision", precision=other),
        lowered.changed(
            variant="lower cutoff",
            modes=int(row_lengths(point.frequencies, cutoff).sum()),
            grid_points=point.grid_points and fitted_grid(lowered),
        ),
        given.changed(variant="exact grid", grid_points=())
        if point.grid_points
        else given.changed(variant="fitted grid", grid_points=fitted),
    ]
