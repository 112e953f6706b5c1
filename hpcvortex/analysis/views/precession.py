"""How fast a single vortex circles, and the friction that drives it outward."""

import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output.view import Contents, Options, Row, Table, View, explained_with_errors, with_errors
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import resampled, resampled_sums
from hpcvortex.analysis.statistics.rows import common_findings, once, shot
from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.features.added import Potential
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.model import all_features, timeline
from hpcvortex.model.point import Point
from hpcvortex.vortex import friction
from hpcvortex.vortex.spiral import BAND, Precession, spiral

_FEWEST_FRAMES = 4  # In a radial period.
_BLIND = ("turned line", "plane only")  # The warnings under which the plane z = 0 says nothing.
_CONTENTS = Contents(
    "How a single vortex [circles](vortices.md#precession-and-friction) in a harmonic trap with no beam "
    "and no stages, with a row for each point. Where there are no values, `warnings` says why.",
    {
        **explained_with_errors(
            {
                "precession_hz": "The mean rate of circling, positive along the vortex's own flow",
                "radius": "The rms r/R_TF meanwhile",
                "central_precession_hz": "The rate at the centre, taking it to rise as 1/(1 − r²/R_TF²)",
                "friction": "The [friction](friction.md) α, which drives the vortex outward",
            }
        ),
        "thomas_fermi_hz": "The law for the central rate, (3ħ/2mR²) ln(√2 R/ξ)/2π. It leaves open a factor of order "
        "one in the logarithm",
    },
)


def thomas_fermi_hz(point: Point) -> float:
    """(3/2R_xR_y) ln(R/ξ) at the centre, with ξ = 1/√(2μ) and 2/R² = 1/R_x² + 1/R_y². Good to the logarithm."""
    radii = cloud_of(point).half_widths[:2]
    logarithm = math.log(2 * cloud_of(point).mu / (radii**-2.0).mean()) / 2
    return float(1.5 * logarithm / radii.prod() / (2 * math.pi * point.geometry.units.time_s))


def _estimates(turning: np.ndarray, drifting: np.ndarray, point: Point) -> dict[str, np.ndarray]:
    total = Precession(*turning.T)
    turns_per_s = total.turned / (2 * math.pi * point.frame_interval_s)
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "precession_hz": np.divide(turns_per_s, total.frames),
            "radius": np.sqrt(np.divide(total.squares, total.frames)),
            "central_precession_hz": np.divide(turns_per_s, total.hastened),
            "friction": friction.estimate(drifting).friction,
        }


def _reasons(point: PointResults, period: float, turned: float) -> Iterator[Caveat]:
    if not point.complete:
        yield means_nothing("partial", "there is no mean until all trajectories have finished well", "Let them finish")
    if period < _FEWEST_FRAMES:
        yield means_nothing("few frames", f"a radial period needs {_FEWEST_FRAMES}", "Lower [run] frame_interval_s")
    if common_findings(point).keys() & _BLIND:
        yield means_nothing("turned line", "its crossing of z = 0 does not show its motion", "Use a flatter trap")
    if point.complete and turned < len(point.rows) * math.pi / 2:
        cause = f"the vortices made under a quarter turn each from {BAND[0]} to {BAND[1]} R_TF"
        yield means_nothing("no orbit", cause, "Lower the temperature, or start them further in")


@once
def precession(point: PointResults) -> Row:
    p = point.definition
    period = 2 * math.pi / (p.geometry.times.pace * p.numerics.frame_interval)
    slowest = p.geometry.times.sloshing_period / p.numerics.frame_interval
    turning, drifting = (np.empty((len(point.rows), len(sums._fields))) for sums in (Precession, friction.Sums))
    for k, row in enumerate(point.rows):
        path, (r_x, r_y, _) = positions_of(point.series("vortex", row)[:, 0]), cloud_of(shot(point, row)).half_widths
        turning[k], drifting[k] = spiral(path, imprint_of(p).winding, (r_x, r_y), slowest)
    reasons = list(_reasons(point, period, abs(Precession(*turning.sum(axis=0)).turned)))
    valid = math.nan if reasons else 1
    values = _estimates(turning.sum(axis=0) * valid, drifting.sum(axis=0) * valid, p)
    again = values if reasons else _estimates(resampled_sums(point, turning), resampled_sums(point, drifting), p)
    means = {name: resampled(point, float(value), again[name]) for name, value in values.items()}
    return {**with_errors(means), "thomas_fermi_hz": thomas_fermi_hz(p), "warnings": reasons}


def _applies(point: Point) -> bool:
    return (
        point.geometry.vortices.LINES_BEND
        and "vortex" in all_features.series(point)
        and abs(imprint_of(point).winding) == 1
        and not point.drive.has_potential
        and point.find(Potential) is None
        and timeline.is_steady(point)
    )


def _rows(point: PointResults, _: Options) -> list[Row]:
    return [precession(point)]


VIEW = View(
    _applies,
    {"precession": Table(_rows, _CONTENTS)},
    own_warnings={"precession": lambda point: precession(point)["warnings"]},
)
