"""How fast a single vortex circles, and the friction that drives it outward."""

import math
from collections import Counter

import numpy as np

from hpcvortex.analysis.point import PointResults, frames_of, once, resampled, resamples
from hpcvortex.analysis.view import Options, Row, Table, View, with_errors
from hpcvortex.features.cores import cloud_of, follows_cores, positions_of
from hpcvortex.model.feature import holding
from hpcvortex.model.point import Point
from hpcvortex.vortex.spiral import BAND, Spiral, spiral

_FEWEST_FRAMES = 4  # In a radial period.
_BLIND = ("turned line", "plane only")  # The doubts under which the plane z = 0 says nothing.


def thomas_fermi_hz(point: Point) -> float:
    """(3/2R_xR_y) ln(R/ξ) at the centre, with ξ = 1/√(2μ) and 2/R² = 1/R_x² + 1/R_y². Good to the logarithm."""
    radii = cloud_of(point).radii[:2]
    logarithm = math.log(2 * point.mu / (radii**-2.0).mean()) / 2
    return float(1.5 * logarithm / radii.prod() / (2 * math.pi * point.time_unit_s))


def _estimates(sums: np.ndarray, point: Point) -> dict[str, np.ndarray]:
    total = Spiral(*sums.T)
    turns_per_s = point.winding * total.turned / (2 * math.pi * point.frame_interval_s)
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "precession_hz": np.divide(turns_per_s, total.frames),
            "radius": np.sqrt(np.divide(total.squares, total.frames)),
            "central_precession_hz": np.divide(turns_per_s, total.hastened),
            "friction": np.divide(total.spread, point.winding * total.turned),
        }


@once
def precession(point: PointResults) -> Row:
    p, (r_x, r_y, _) = point.parameters, cloud_of(point.parameters).radii
    period = 1 / (math.sqrt(p.fx_hz * p.fy_hz) * p.frame_interval_s)
    paths = (positions_of(point.series("vortex", row)[:, 0]) for row in point.rows)
    sums = np.reshape([spiral(z.real / r_x + 1j * z.imag / r_y, max(round(period), 1)) for z in paths], (-1, 5))
    doubts = Counter(text for row in point.rows for f in p.features for text in f.doubts(p, frames_of(point, row)))
    blind = sum(count for text, count in doubts.items() if text.startswith(_BLIND))
    reasons = holding(
        {
            "partial: there is no mean until all trajectories have finished well": not point.complete,
            f"few frames: a radial period needs {_FEWEST_FRAMES}. Lower [run] frame_interval_s": period
            < _FEWEST_FRAMES,
            "turned line: its crossing of z = 0 does not show its motion": blind > len(point.rows) / 5,
            f"no orbit: the vortices made under a quarter turn each from {BAND[0]} to {BAND[1]} R_TF": point.complete
            and abs(sums[:, 1].sum()) < len(sums) * math.pi / 2,
        }
    )
    values = _estimates(sums.sum(axis=0) * (math.nan if reasons else 1), p)
    again = values if reasons else _estimates(resamples(point) @ sums, p)
    means = {name: resampled(point, float(value), again[name]) for name, value in values.items()}
    return {**with_errors(means), "thomas_fermi_hz": thomas_fermi_hz(p), "warnings": "; ".join(reasons)}


def _applies(point: Point) -> bool:
    return follows_cores(point) and abs(point.winding) == 1 and not (point.beam_height or point.stages)


def _rows(point: PointResults, _: Options) -> list[Row]:
    return [precession(point)]


VIEW = View(_applies, {"precession": Table(_rows)})
