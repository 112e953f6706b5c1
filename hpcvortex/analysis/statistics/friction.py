"""A point's friction α and diffusion constant η, with their warnings. docs/friction.md explains the estimate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import resampled, resampled_sums
from hpcvortex.analysis.statistics.estimators import UNKNOWN, Mean
from hpcvortex.analysis.statistics.paths import paths_of
from hpcvortex.analysis.statistics.rows import common_findings, once, per_row, shot
from hpcvortex.caveat import Caveat, Grade, means_nothing, take_care
from hpcvortex.features.added import Potential
from hpcvortex.features.beam import Beam
from hpcvortex.features.circulation import Circulation
from hpcvortex.features.clouds import cloud_of, condensed_gas
from hpcvortex.features.core_in_plane import PLANE_ONLY, TURNED_LINE
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.wind import dragging
from hpcvortex.gas import kinetic
from hpcvortex.model import timeline
from hpcvortex.model.point import Point, remembered
from hpcvortex.point_engine.outlook import outlook_of
from hpcvortex.vortex import friction, sound
from hpcvortex.vortex.cloud import separation
from hpcvortex.vortex.spiral import until_edge

_FEWEST_FRAMES = 4  # In the time of the slowest sloshing.
_APART = 4.5  # Healing lengths, down to which two cores move as point vortices.
_EDGE = 0.75  # The depth beyond which a wall or the cloud's surface distorts the flow of several vortices.
_LEAST_LAGS = 1.0  # That a trajectory must count for, on average.
_LEAST_LEFT = 0.9  # Of the atoms, at the end of a mean trajectory. The mean gas is then within 5% of the first.
_MOST_SOUND = 0.05  # Of the friction.
_MOST_VORTICES = 32  # The estimate's work grows as the cube of their number.
_PLACES = 2000  # At most, of all those where vortices were followed, for the kinetic friction.


class Counted(NamedTuple):
    """What one trajectory gives, in oscillator units."""

    sums: friction.Sums
    paths: np.ndarray  # [step, core], at the steps that count.
    weights: np.ndarray


class Measured(NamedTuple):
    friction: Mean
    diffusion: Mean  # In µm²/s.
    caveats: list[Caveat]


def _window(point: Point, inner: float, outer: float = np.inf) -> friction.Window:
    if not point.theory.field:  # Point vortices neither slosh nor settle.
        return friction.Window(2, 0, inner, outer)
    period = point.geometry.times.sloshing_period / point.numerics.frame_interval
    return friction.Window(max(round(2 * period), 2), round(period), inner, outer)


@remembered
def _window_of_several(point: Point) -> friction.Window:
    """Counting must have faded out before two cores overlap, since their collapse would pass for friction and noise."""
    imprint, square = imprint_of(point), (_APART * cloud_of(point).healing_length) ** 2
    if imprint.is_pair:  # The separation's square falls evenly over the life that was expected before the run.
        fading = 1.5 * _window(point, 0).lag * point.numerics.frame_interval
        life = imprint.outlook(point).likely_life if point.theory.field else outlook_of(point).life
        square += abs(np.subtract(*imprint.positions(point))) ** 2 * fading / life
    return _window(point, np.sqrt(square))


def _least_distances(point: Point, paths: np.ndarray, among: np.ndarray) -> np.ndarray:
    """[frame, core]: to the nearest other core that `among`[core, other] allows."""
    apart = np.abs(separation(cloud_of(point).period, paths[:, :, None], paths[:, None, :]))
    return np.where(among & ~np.eye(paths.shape[1], dtype=bool), apart, np.inf).min(axis=2)


def _is_symmetric_pair(point: Point) -> bool:
    """Two like vortices on either side of a round trap's axis turn and widen as one does, whatever the flow."""
    starts, signs = imprint_of(point).quanta(point)
    like_pair = len(signs) == 2 and signs[0] == signs[1] and point.geometry.is_round
    return bool(like_pair and abs(starts.sum()) < 0.3 * abs(np.subtract(*starts)))


def _of_several(point: Point, paths: np.ndarray, symmetric: bool) -> tuple[friction.Sums, np.ndarray]:
    cloud, signs, interval = cloud_of(point), imprint_of(point).quanta(point)[1], point.numerics.frame_interval
    window = _window_of_several(point)

    def size(places: np.ndarray) -> np.ndarray:
        return _least_distances(point, places, np.array(True)).min(axis=1)

    if point.geometry.is_uniform and len(signs) == 2:
        weights = friction.weights(np.abs(paths[:, 0] - paths[:, 1]), window)
        return friction.of_pair(paths, signs.tolist(), interval, window), weights
    # The flow diverges at a wall and between the cores, so the paths end well before either.
    clear = (cloud.plane_depth(paths).max(axis=1) < _EDGE) & (size(paths) > window.inner / 2)
    paths = np.where(np.arange(len(paths))[:, None] <= np.append(clear, False).argmin(), paths, np.nan)
    if symmetric:  # The separation diffuses twice as fast as one core.
        sums = friction.of_orbit(paths[:, 0] - paths[:, 1], signs[0], np.abs, interval, window)
        sums = sums._replace(exposure=2 * sums.exposure)
    else:
        sums = friction.of_flow(paths, signs.tolist(), lambda z: cloud.flow(z, signs), interval, window, size)
    return sums, friction.weights(size(paths), window)


def _counted(point: PointResults, row: int) -> Counted:
    p, paths = shot(point, row), paths_of(point, row)
    winding = imprint_of(p).winding
    if orbits := winding and p.geometry.vortices.orbits(condensed_gas(p)):
        path, window = until_edge(paths[:, 0], orbits.level, orbits.edge), _window(p, orbits.inner, orbits.outer)
        sums = friction.of_orbit(path, winding, orbits.level, p.numerics.frame_interval, window)
        weights = friction.weights(orbits.level(path), window)
    else:
        sums, weights = _of_several(p, paths, _needs_no_flow(point.definition))
    return Counted(sums, paths[: len(weights)][weights > 0], weights[weights > 0])


def _needs_no_flow(point: Point) -> bool:
    return _is_symmetric_pair(point) and not point.geometry.vortices.KNOWS_FLOW


def _is_driven(point: PointResults) -> bool:
    p = point.definition
    duration = np.mean(per_row(point, "frames")) * p.numerics.frame_interval if point.rows else 0.0
    staged = any(stage.changes for stage in p.stages)
    added = p.find(Beam) or p.find(Potential) or p.drive.has_potential
    return bool(added or staged or timeline.share_left(p, duration) < _LEAST_LEFT)


def _obstacles(point: PointResults) -> Iterator[Caveat]:
    """What leaves no estimate at all."""
    p, imprint = point.definition, imprint_of(point.definition)
    if not (point.complete and point.rows):
        yield means_nothing("partial", "there is no mean until all trajectories have finished well", "Let them finish")
    if _is_driven(point):
        cause = (
            "a beam or another added potential, a stage or a loss of over a tenth of the atoms changes the vortices' "
            "motion too"
        )
        yield means_nothing("driven", cause, "Run the same gas without them")
    elif p.find(Circulation):
        cure = "Measure the friction of the same gas in a cell"
        yield means_nothing("no flow", "a current has no core to drift", cure)
    elif np.abs(imprint.charges).max() > 1:
        yield means_nothing("no flow", "several quanta push one another about", "Give each vortex a charge of ±1")
    elif len(imprint.cores) > _MOST_VORTICES:
        cause = f"the estimate takes at most {_MOST_VORTICES} vortices"
        yield means_nothing("no flow", cause, "Measure the friction of the same gas with fewer")
    elif not np.isfinite(cloud_of(p).flow(imprint.positions(p), imprint.charges)).all():
        cause = "the flow that carries a vortex is not known in this trap"
        yield means_nothing("no flow", cause, "Measure the friction of the same gas in a cell")
    period, what = p.geometry.times.sloshing_period, "the slowest sloshing of the cloud"
    if not p.theory.field:  # A vortex circles about twice as fast once it is further out.
        period, what = np.pi / outlook_of(p).paces.max(), "half a turn of the fastest vortex"
    if period < _FEWEST_FRAMES * p.numerics.frame_interval:
        cause = f"{what} needs {_FEWEST_FRAMES}"
        yield means_nothing("few frames", cause, "Lower [run] frame_interval_s")
    if common_findings(point).keys() & {TURNED_LINE, PLANE_ONLY}:
        yield means_nothing(TURNED_LINE, "its crossing of z = 0 does not show its motion", "Use a flatter trap")


@once
def _all_counted(point: PointResults) -> Counted | None:
    """Those of all trajectories together, with a row of sums for each. None where there are obstacles."""
    if any(_obstacles(point)):
        return None
    sums, paths, weights = np.zeros((len(point.rows), len(friction.Sums()))), [], []
    every = 1 + len(point.rows) // _PLACES  # A sample of the paths serves, and keeps the memory small.
    for number, row in enumerate(point.rows):
        counted = _counted(point, row)
        sums[number] = counted.sums
        if number % every == 0:
            paths.append(counted.paths)
            weights.append(every * counted.weights)
    stride = 1 + sum(map(len, weights)) // _PLACES
    return Counted(sums, np.concatenate(paths)[::stride], stride * np.concatenate(weights)[::stride])  # type: ignore[arg-type]


def _sound(point: Point, counted: Counted, alpha: float) -> Iterator[Caveat]:
    """The speed of sound has c² = μ in 2-D, and 2μ/3 in a thick slab. A value between them will do for a warning."""
    signs, speed = imprint_of(point).quanta(point)[1], np.sqrt(0.8 * cloud_of(point).mu)
    if not point.theory.field or len(signs) == len(set(signs)):
        return
    distances = _least_distances(point, counted.paths, signs[:, None] == signs)
    radiated = np.average(sound.radiated_friction(speed, distances).mean(axis=1), weights=counted.weights)
    if radiated > _MOST_SOUND * alpha:
        enough = sound.quiet_distance(speed, max(_MOST_SOUND * (alpha - radiated), 1e-5))
        cause = f"like vortices so near one another radiate sound, which passes for a friction of about {radiated:.1g}"
        cure = f"Start them {enough * point.geometry.units.length_um:.2g} µm apart or more"
        yield Caveat("sound", Grade.MEANS_NOTHING if radiated > alpha / 2 else Grade.TAKE_CARE, cause, cure)


def _is_negative(diffusion: Mean, trajectories: int) -> bool:
    """By two standard errors, or by Student's equivalent where few trajectories give that error."""
    from scipy.special import ndtr, stdtrit

    return trajectories > 1 and bool(diffusion.value < stdtrit(trajectories - 1, ndtr(-2)) * diffusion.error)


@once
def measured(point: PointResults) -> Measured:
    p = point.definition
    if (counted := _all_counted(point)) is None:
        return Measured(UNKNOWN, UNKNOWN, list(_obstacles(point)))
    if counted.weights.sum() < _LEAST_LAGS * _window(p, 0).lag * len(point.rows):
        cause = "too little of the paths lies where the vortices have settled and move as point vortices"
        cure = "Start them further apart, or one vortex at an offset of about 0.3, and let them run for longer"
        return Measured(UNKNOWN, UNKNOWN, [means_nothing("short path", cause, cure)])
    sums, scale = np.array(counted.sums), p.geometry.units.length_um**2 / p.geometry.units.time_s
    total, totals = sums.sum(axis=0), resampled_sums(point, sums)
    found, again = friction.estimate(total), friction.estimate(totals)
    diffusion = resampled(point, scale * float(found.diffusion), scale * again.diffusion)
    uncorrected = resampled(point, float(friction.without_diffusion(total)), friction.without_diffusion(totals))
    caveats = [caveat for caveat in common_findings(point).values() if caveat.code == "crowded"]
    caveats += [*dragging(p, Grade.MEANS_NOTHING), *_sound(p, counted, uncorrected.value)]
    # A cell's flow is exact, so a negative η there is only one too small to measure.
    in_rough_flow = not (imprint_of(p).winding or p.geometry.vortices.KNOWS_FLOW or _needs_no_flow(p))
    if in_rough_flow or _is_negative(diffusion, len(point.rows)) and not p.geometry.is_uniform:
        cause = "the vortices do not keep to the flow that is assumed, so there is no η, and α may be off twofold"
        cure = "Use one vortex or a like pair in a round trap, or two pairs in a cell"
        return Measured(uncorrected, UNKNOWN, [*caveats, take_care("rough flow", cause, cure)])
    if not diffusion.value > diffusion.error:  # Its correction to α would then be only noise.
        return Measured(uncorrected, diffusion, caveats)
    return Measured(resampled(point, float(found.friction), again.friction), diffusion, caveats)


@once
def kinetic_friction(point: PointResults) -> tuple[float, list[Caveat]]:
    """Its mean over the places where the vortices were followed, or else where they started, and its warnings."""
    p, counted = point.definition, _all_counted(point)
    places, weights = imprint_of(p).positions(p)[None], np.ones(1)
    if counted is not None and counted.weights.any():
        places, weights = counted.paths, counted.weights
    slab = p.geometry.vortices.slab_at(p.gas, p.drive, places)
    caveats = kinetic.caveats(slab.g, np.average(slab.mu.mean(axis=1), weights=weights), slab.temperature)
    alphas = kinetic.friction(*slab).mean(axis=1)
    known = np.isfinite(alphas)  # A path may pass through a fringe that has no superfluid.
    if weights[known].sum() < 0.9 * weights.sum():
        return np.nan, caveats or kinetic.caveats(*slab)[:1]
    return float(np.average(alphas[known], weights=weights[known])), caveats
