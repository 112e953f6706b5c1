"""The five versions of one point that `hpcvortex check` compares."""

from dataclasses import replace

from hpcvortex.errors import InputError
from hpcvortex.field_engine.grid import with_exact_grids, with_fitted_grids
from hpcvortex.job.codec import encode, recoded
from hpcvortex.model import timeline
from hpcvortex.model.parts import StageBasis
from hpcvortex.model.point import Point, with_gas

_CUTOFF_SHARE = 0.8  # Of ε_cut − μ. Lowered, not raised, so that the step stays short enough.


def halved(point: Point) -> Point:
    """The point with every step half as long."""
    stored = encode(point)
    shorter = {name: stored[name] / 2 for name in ("dt", "thermalise_dt", "scattering_interval")}
    return recoded(point, **shorter, **{name: 2 * stored[name] for name in ("steps_per_frame", "thermalise_steps")})


def _with_lower_cutoff(point: Point) -> Point:
    gases = [now.gas for now in timeline.moments(point)]

    def lower(cutoff: float) -> float:
        mu = max(gas.mu for gas in gases if gas.cutoff <= cutoff)
        return mu + _CUTOFF_SHARE * (cutoff - mu)

    last = lower(point.gas.cutoff)
    return replace(
        with_gas(point, replace(point.gas, cutoff=lower(gases[0].cutoff))),
        gas=replace(point.gas, cutoff=last, mode_count=point.geometry.solver.mode_count(last)),
        bases=tuple(StageBasis(lower(basis.cutoff)) for basis in point.bases),
    )


def variants(point: Point) -> list[Point]:
    """The point as given, and with each change. All run for a few relaxation times, and none can stop sooner."""
    if not point.theory.field:
        raise InputError(
            f'check varies a field\'s step, grid and cutoff, and the theory "{point.place.theory}" has none'
        )
    frames = min(point.output.frames, point.output.tail_frames)
    given = recoded(point, frames=frames, calibrate=False, target_error=0.0, fields=0, vortex_lines=False, refinement=2)
    given = recoded(given, tail=True, hold_times_s=(), atoms_scatter=0.0, temperature_scatter=0.0)
    other = "double" if point.numerics.precision == "single" else "single"
    lowered, is_fitted = _with_lower_cutoff(given), bool(point.numerics.grid_points)
    regridded = with_exact_grids(given) if is_fitted else with_fitted_grids(given, whatever_gamma=True)
    return [
        recoded(given, variant="as given", drift=True),
        recoded(halved(given), variant="half step", refinement=1),
        recoded(given, variant=f"{other} precision", precision=other),
        recoded(with_fitted_grids(lowered) if is_fitted else lowered, variant="lower cutoff"),
        recoded(regridded, variant="exact grid" if is_fitted else "fitted grid"),
    ]
