"""The friction α and the diffusion constant η of a single vortex or a pair. docs/friction.md explains the estimate."""

from collections.abc import Callable, Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.averages import resampled, resamples
from hpcvortex.analysis.statistics.caveats import of_gas
from hpcvortex.analysis.statistics.estimators import UNKNOWN, Mean
from hpcvortex.analysis.statistics.rows import common_findings, once, shot
from hpcvortex.caveat import Caveat, Grade, means_nothing, take_care, worst
from hpcvortex.features.beam import Beam
from hpcvortex.features.census import Census
from hpcvortex.features.circulation import Circulation
from hpcvortex.features.clouds import cloud_of, condensed_gas
from hpcvortex.features.core_in_plane import PLANE_ONLY, TURNED_LINE
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.pair import Pair, dragging
from hpcvortex.features.plane_core import PlaneCore
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.model import all_features, timeline
from hpcvortex.model.point import Point, remembered
from hpcvortex.vortex import friction
from hpcvortex.vortex.spiral import until_edge

_FEWEST_FRAMES = 4  # In the time of the slowest sloshing.
_APART = 4.5  # Healing lengths, down to which a pair moves as two point vortices.
_PAIR_EDGE = 0.75  # The depth beyond which a wall or the cloud's surface distorts a pair's flow.
_LEAST_LAGS = 1.0  # That a trajectory must count for, on average.
_CONTENTS = Contents(
    "The [friction](friction.md) of one vortex or one opposite pair, with a row for each point.",
    {
        "friction": "The friction α",
        "friction_error": ERROR,
        "diffusion_um2_per_s": "The diffusion constant η",
        "diffusion_error_um2_per_s": ERROR,
        "friction_low": "With [`cutoff_band`](options.md#the-error-from-the-cutoff), the least α at the three cutoffs",
        "friction_high": "The greatest of them",
    },
)


def _is_two_opposite(point: Point) -> bool:
    return sorted(imprint_of(point).charges) == [-1, 1]


def _pair_paths(point: PointResults, row: int) -> np.ndarray:
    """[frame, vortex]. Two positions in a harmonic trap are known from the census, whose slots they keep."""
    p = shot(point, row)
    if p.find(Pair):
        return positions_of(point.series("pair", row))
    tracks, charges = positions_of(point.series("tracks", row)), point.series("track_charges", row)[0]
    slots = [
        np.where(charges == charge, np.abs(tracks[0] - start), np.inf).argmin()
        for start, charge in zip(imprint_of(p).positions(p), imprint_of(p).charges, strict=True)
    ]
    return np.where(charges[slots] == imprint_of(p).charges, tracks[:, slots], np.nan)


def _window(point: Point, inner: float, outer: float = np.inf) -> friction.Window:
    period = point.geometry.times.sloshing_period / point.numerics.frame_interval
    return friction.Window(max(round(2 * period), 2), round(period), inner, outer)


@remembered
def _pair_window(point: Point) -> friction.Window:
    """Counting must have faded out before the cores overlap, since their collapse would pass for friction and noise."""
    imprint, square = imprint_of(point), (_APART * cloud_of(point).healing_length) ** 2
    if point.find(Pair):  # The separation's square falls evenly over the life that was expected before the run.
        fading = 1.5 * _window(point, 0).lag * point.numerics.frame_interval
        square += abs(np.subtract(*imprint.positions(point))) ** 2 * fading / imprint.outlook(point).likely_life
    return _window(point, np.sqrt(square))


def _sums_and_frames(point: PointResults, row: int) -> tuple[friction.Sums, float]:
    """One trajectory's sums, in oscillator units, and how many of its frames count."""
    p = shot(point, row)
    cloud, imprint, interval = cloud_of(p), imprint_of(p), p.numerics.frame_interval
    if orbits := imprint.winding and p.geometry.vortices.orbits(condensed_gas(p)):
        path = until_edge(positions_of(point.series("vortex", row)[:, 0]), orbits.level, orbits.edge)
        window = _window(p, orbits.inner, orbits.outer)
        sums = friction.of_orbit(path, imprint.winding, orbits.level, interval, window)
        return sums, friction.weights(orbits.level(path), window).sum()

    def size(paths: np.ndarray) -> np.ndarray:
        return np.abs(paths[:, 0] - paths[:, 1])

    paths, window, charges = _pair_paths(point, row), _pair_window(p), imprint.charges
    if p.geometry.is_uniform:
        return friction.of_pair(paths, charges.tolist(), interval, window), friction.weights(size(paths), window).sum()
    # The flow diverges at a wall and between the cores, so the paths end well before either.
    clear = (cloud.plane_depth(paths).max(axis=1) < _PAIR_EDGE) & (size(paths) > window.inner / 2)
    paths = np.where(np.arange(len(paths))[:, None] <= np.append(clear, False).argmin(), paths, np.nan)
    sums = friction.of_flow(paths, charges.tolist(), lambda z: cloud.flow(z, charges), interval, window, size)
    return sums, friction.weights(size(paths), window).sum()


def _obstacles(point: PointResults) -> Iterator[Caveat]:
    """What leaves no estimate at all."""
    p, imprint = point.definition, imprint_of(point.definition)
    if not (point.complete and point.rows):
        yield means_nothing("partial", "there is no mean until all trajectories have finished well", "Let them finish")
    if p.find(Beam) or timeline.changed(p):
        cause = "a beam, a stage or the loss of atoms pushes the vortices too, and that cannot be told from friction"
        yield means_nothing("driven", cause, "Run the same gas without them")
    elif p.find(Circulation):
        yield means_nothing(
            "no flow", "a current has no core to drift", "Measure the friction of the same gas in a cell"
        )
    elif abs(imprint.winding) > 1:
        yield means_nothing("no flow", "several quanta push one another about", "Use winding = 1 or a pair")
    elif not np.isfinite(cloud_of(p).flow(imprint.positions(p), imprint.charges)).all():
        cause = "the flow that carries a vortex is not known in this trap"
        yield means_nothing("no flow", cause, "Measure the friction of the same gas in a cell")
    if p.geometry.times.sloshing_period < _FEWEST_FRAMES * p.numerics.frame_interval:
        cause = f"the slowest sloshing of the cloud needs {_FEWEST_FRAMES}"
        yield means_nothing("few frames", cause, "Lower [run] frame_interval_s")
    if common_findings(point).keys() & {TURNED_LINE, PLANE_ONLY}:
        yield means_nothing(TURNED_LINE, "its crossing of z = 0 does not show its motion", "Use a flatter trap")


def _is_negative(diffusion: Mean, trajectories: int) -> bool:
    """By two standard errors, or by Student's equivalent where few trajectories give that error."""
    from scipy.special import ndtr, stdtrit

    return trajectories > 1 and bool(diffusion.value < stdtrit(trajectories - 1, ndtr(-2)) * diffusion.error)


@once
def measured(point: PointResults) -> tuple[Mean, Mean, list[Caveat]]:
    """α, η in µm²/s, and the warnings of their own."""
    p, caveats = point.definition, list(_obstacles(point))
    if caveats:
        return UNKNOWN, UNKNOWN, caveats
    own, frames = zip(*(_sums_and_frames(point, row) for row in point.rows), strict=True)
    if np.mean(frames) < _LEAST_LAGS * _window(p, 0).lag:
        cause = "too little of the paths lies where the vortices have settled and move as point vortices"
        cure = "Start a pair further apart, or a vortex at an offset of about 0.3, and let them run for longer"
        return UNKNOWN, UNKNOWN, [means_nothing("short path", cause, cure)]
    caveats += [caveat for caveat in common_findings(point).values() if caveat.code == "crowded"]
    caveats += dragging(p, Grade.MEANS_NOTHING)
    sums, scale = np.array(own), p.geometry.units.length_um**2 / p.geometry.units.time_s
    total, totals = sums.sum(axis=0), resamples(point) @ sums
    found, again = friction.estimate(total), friction.estimate(totals)
    diffusion = resampled(point, scale * float(found.diffusion), scale * again.diffusion)
    uncorrected = resampled(point, float(friction.without_diffusion(total)), friction.without_diffusion(totals))
    # A cell's estimate assumes no flow, so a negative η there is only one too small to measure.
    in_rough_flow = not imprint_of(p).winding and not p.geometry.vortices.KNOWS_FLOW
    if in_rough_flow or _is_negative(diffusion, len(point.rows)) and not p.geometry.is_uniform:
        cause = (
            "the vortices do not keep to the flow that is assumed, so there is no η, and α may be off by a factor of 2"
        )
        caveats.append(take_care("rough flow", cause, "Use a single vortex in a round trap, or a pair in a cell"))
        return uncorrected, UNKNOWN, caveats
    if not diffusion.value > diffusion.error:  # Its correction to α would then be only noise.
        return uncorrected, diffusion, caveats
    return resampled(point, float(found.friction), again.friction), diffusion, caveats


def _friction(point: PointResults) -> Mean:
    return measured(point)[0]


def _rows(point: PointResults, _: Options) -> list[Row]:
    alpha, eta, caveats = measured(point)
    values = {"friction": alpha.value, "friction_error": alpha.error}
    values |= {"diffusion_um2_per_s": eta.value, "diffusion_error_um2_per_s": eta.error}
    values["friction_low"], values["friction_high"] = cutoff_band.of(point, _friction)
    return [values | {"warnings": caveats}]


def is_printed(point: Point) -> bool:
    """For a pair and in flat traps, where the friction is what laboratories quote."""
    return _applies(point) and bool(point.find(Pair) or point.find(PlaneCore))


def _cells(point: PointResults, _: Options) -> dict[str, str]:
    if not is_printed(point.definition):
        return {}
    return {"friction": f"{_friction(point)}", "friction over cutoffs": str(cutoff_band.of(point, _friction))}


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    panels: dict[str, Callable[[PointResults], Mean]] = {
        r"Friction $\alpha$": _friction,
        r"Diffusion constant $\eta$  (µm²/s)": lambda point: measured(point)[1],
    }
    for axes, (label, value) in zip(grid.flat, panels.items(), strict=False):
        style.along_axis(points, axes, options, value, _all_warnings)
        axes.set(ylabel=label, ylim=(min(0, axes.get_ylim()[0]), None))
    style.legend_beside(grid)


def _all_warnings(point: PointResults) -> list[Caveat]:
    return [*measured(point)[2], *of_gas(point)]


def _applies(point: Point) -> bool:
    if imprint_of(point).winding:
        return all_features.follower(point) is not None
    return _is_two_opposite(point) and bool(point.find(Pair) or point.find(Census))


def _wanted(point: PointResults) -> bool:
    return worst(measured(point)[2]) is not Grade.MEANS_NOTHING


VIEW = View(
    _applies,
    {"friction": Table(_rows, _CONTENTS)},
    {"friction": Drawing(_draw, "axis", (1, 2), _wanted)},
    _cells,
    own_warnings={"friction": lambda point: measured(point)[2]},
)
