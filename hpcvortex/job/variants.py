"""The five versions of one point that `hpcvortex check` compares."""

from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.job.grid import with_exact_grids, with_fitted_grids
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


def _with_lower_cutoff(point: Point) -> Point:
    moments = [now for _, now in protocol.moments(point)]

    def lower(cutoff: float) -> float:
        mu = max(now.mu for now in moments if now.cutoff <= cutoff)
        return mu + _CUTOFF_SHARE * (cutoff - mu)

    return with_reservoir(point, point.mu, lower(moments[0].cutoff)).changed(
        cutoff=lower(point.cutoff),
        modes=int(row_lengths(point.frequencies, lower(point.cutoff)).sum()),
        bases=tuple((lower(cutoff), ()) for cutoff, _ in point.bases),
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
    lowered = _with_lower_cutoff(given)
    return [
        given.changed(variant="as given", drift=True),
        halved(given).changed(variant="half step", refinement=1),
        given.changed(variant=f"{other} precision", precision=other),
        (with_fitted_grids(lowered) if point.grid_points else lowered).changed(variant="lower cutoff"),
        with_exact_grids(given).changed(variant="exact grid")
        if point.grid_points
        else with_fitted_grids(given, whatever_gamma=True).changed(variant="fitted grid"),
    ]
