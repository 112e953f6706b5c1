"""The imprinted vortex: writing it on the field, following it, and when it has gone."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing, take_care
from hpcvortex.errors import InputError
from hpcvortex.features.cores import cloud_at, cloud_of, follows_cores, positions_of, start_of, steps_between_looks
from hpcvortex.field.imprint import imprint
from hpcvortex.field.modes import Modes
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature, Frames, Probe, Series, condensate_atoms
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point, trapped_gas
from hpcvortex.model.values import number, whole
from hpcvortex.vortex import lifetime, track

FEWEST_FRAMES = 20  # In a life. It is cut to whole frames, which with fewer costs it over 2.5%.
LEAST_CONDENSATE = 0.02  # Of all atoms.
_UNCONDENSED = 0.02  # The share of all atoms that are in the quasi-condensate but lack its phase.
_FEWEST_HEALING_LENGTHS = 5  # In the radius. A core is some two of them in radius, and so is the cloud's surface.
_LEAST_CROSSING = 0.9  # The share of its life in which a line must cross z = 0, for that plane to say anything.
_DPGPE_OFFSET = 0.1
_TAIL_RELAXATION_TIMES = 3


def tail_time(point: Point) -> float:
    """How long a trajectory runs on after its vortex, for L_z to relax."""
    return _TAIL_RELAXATION_TIMES / (point.gamma * (protocol.start(point).cutoff - point.mu))


def _damped_lifetime(point: Point) -> float:
    """The DPGPE's lifetime from 0.1 R_TF, to some 20%. Noise only shortens it."""
    radial = math.sqrt(point.frequencies[0] * point.frequencies[1])
    return 0.75 * math.sqrt(cloud_of(point).mu / radial) / (point.gamma * radial)


def longest_life(point: Point) -> float:
    """A run in which hardly any vortex is censored."""
    return 2 * _damped_lifetime(point) + tail_time(point)


def _likely_lifetime(point: Point) -> float:
    fraction = condensate_atoms(point) / point.atoms
    share = 0.8 * fraction * (1 + (10 * fraction) ** 2 if point.theory == "pgpe" else 1)
    return _damped_lifetime(point) * (1 if point.theory == "dpgpe" else share)


def _likely_edge(point: Point) -> float:
    """Thermal vortices fill the cloud where μ − V falls under a share of the thermal atoms' own mean field."""
    thermal = point.g * point.temperature * math.sqrt(2 * point.cutoff) / math.pi**2
    return 1.0 if point.theory == "dpgpe" else math.sqrt(max(1 - 3 * thermal / point.mu, 0))


def has_beam(point: Point) -> bool:
    return bool(protocol.ramp(point, "beam_height")[1].any())


def has_cores(point: Point, frames: Mapping[str, np.ndarray]) -> bool:
    """A row that version 1 ran with a beam has only the circulation, even among newer rows."""
    return follows_cores(point) and ("depth" in frames or not point.beam_height)


def _plane_series(point: Point, frames: Mapping[str, np.ndarray], tolerance: int) -> tuple[np.ndarray, np.ndarray]:
    """What a lifetime rule takes. Of several cores, the outermost counts."""
    outermost = cloud_of(point).plane_depth(positions_of(frames["vortex"])).max(axis=1)
    return outermost, frames["innermost_other"][:, track.TOLERANCES.index(tolerance)].astype(float)


def _escape_series(point: Point, frames: Mapping[str, np.ndarray], tolerance: int) -> tuple[np.ndarray, np.ndarray]:
    if "depth" not in frames:
        return _plane_series(point, frames, tolerance)
    return frames["depth"][:, -1].astype(float), frames["other_depth"].astype(float)


def turned(point: Point, frames: Mapping[str, np.ndarray]) -> bool:
    """Whether the line often failed to cross z = 0 the way it was imprinted, while it was inside the edge."""
    radius, other = _escape_series(point, frames, lifetime.DEFAULT_TOLERANCE)
    crossing = np.isfinite(frames["vortex"][radius < lifetime.edge(radius, other)]).all(axis=(1, 2))
    return bool(crossing.sum() < _LEAST_CROSSING * len(crossing))


@dataclass(frozen=True)
class Vortex(Feature):
    KEYS = {
        "winding": Key("vortex", whole(-100, 100), 1),
        "offset": Key("vortex", number(0, 0.95, too_high="it is a fraction of R_TF")),
    }

    winding: int = 0
    offset: float = 0.0
    cores_in_beam: bool = False  # With a beam, whether the cores are followed, and not the circulation around it.

    @classmethod
    def check(cls, job: Job) -> None:
        if job.target_error and not job.winding:
            raise InputError("[sweep] target_error needs a vortex: remove it, or remove winding = 0")

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        needed = sum(point.frequencies) / 2 + abs(job.winding) * max(point.frequencies[:2])
        if job.winding and point.mu < needed:
            raise InputError(
                f"there is no condensate to hold a vortex of winding {job.winding} at {point.temperature_tc:.3g} T_c "
                f"(μ is {point.mu:.3g} ħω̄ and must reach {needed:.3g}): lower the temperature, add atoms, or set "
                "[vortex] winding = 0 for equilibrium only"
            )
        offset = job.offset if job.offset is not None else _DPGPE_OFFSET * (point.theory == "dpgpe")
        return point.changed(winding=job.winding, offset=offset)

    def default_duration(self, point: Point) -> float:
        return longest_life(point) if self.winding else 0.0

    @classmethod
    def refine(cls, job: Job, point: Point) -> Point:
        frames = math.ceil(tail_time(point) / (point.dt * point.steps_per_frame))
        point = point.changed(tail_frames=max(frames, lifetime.SLIP_FRAMES + 1))
        if not (point.winding and point.beam_height):
            return point
        cloud = cloud_at(point, 0)
        ring = not cloud.hole_centre and (abs(point.winding) > 1 or cloud.hole_radius > cloud.half_widths[:2].min() / 2)
        return point.changed(cores_in_beam=not ring)

    def warnings(self, point: Point) -> Iterator[Caveat]:
        if not self.winding:
            return
        width = cloud_of(point).half_widths[:2].min() / cloud_of(point).healing_length
        if width < _FEWEST_HEALING_LENGTHS:
            cause = f"its radius is only {width:.1f} healing lengths, so a vortex cannot be told from its surface"
            yield means_nothing("small cloud", cause, "Add atoms or lower the temperature")

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        if not self.winding:
            return
        start = protocol.start(point)
        fraction = trapped_gas(start, start.cutoff).atoms(start.mu)[1] / point.atoms - _UNCONDENSED
        if fraction < LEAST_CONDENSATE:
            cause = f"only about {max(fraction, 0):.0%} of the atoms will condense, too few for a vortex to have a life"
            yield means_nothing("no condensate", cause, "Lower the temperature")
        if not follows_cores(point):
            return
        if self.offset > (edge := _likely_edge(point)):
            cause = (
                f"thermal vortices will reach in to about {edge:.2f} R_TF, so one that starts at {self.offset:g} is "
                "lost among them"
            )
            yield means_nothing("starts outside", cause, "Lower [vortex] offset")
        life, frame = _likely_lifetime(point), point.dt * point.steps_per_frame
        seconds = float(f"{life * point.time_unit_s:.2g}")
        if life < FEWEST_FRAMES * frame:
            cause = f"a life of about {seconds:g} s would span under {FEWEST_FRAMES} frames"
            yield take_care("few frames", cause, "Lower [run] frame_interval_s")
        if (point.frames - 1) * frame < 0.7 * life:
            cause = f"the run is shorter than a life, of about {seconds:g} s, so expect only a lower bound"
            yield take_care("censored", cause, "Raise [run] duration_s")

    def doubts(self, point: Point, frames: Mapping[str, np.ndarray]) -> Iterator[Caveat]:
        if not has_cores(point, frames):
            return
        radius, other = _escape_series(point, frames, lifetime.DEFAULT_TOLERANCE)
        if lifetime.starts_outside(radius, other):
            cause = "the vortex was imprinted among the thermal ones, so it has no life"
            yield means_nothing("starts outside", cause, "Move it in")
            return
        if "depth" not in frames and point.fz_hz < 0.9 * max(point.trap_hz):
            cause = "version 1 followed this line at z = 0 alone, but it turns where z is not the tightest axis"
            yield means_nothing("plane only", cause, "Run the job again into a new file")
        if turned(point, frames):
            if has_beam(point):
                cause = "the beam hides the core at z = 0, so the mask rule misses it"
                yield take_care("hidden core", cause, "Quote only the escape time")
            else:
                cause = "it left the z axis, so the mask rule and L_z miss it"
                yield take_care("turned line", cause, "Quote only the escape time")
        if protocol.changed_fields(point) & protocol.RESERVOIR_FIELDS and lifetime.edge_moves(radius, other):
            cause = "the stages move the thermal vortices' edge while the vortex lives, and a life has only one edge"
            yield take_care("moving edge", cause, "Read the series depth and other_depth beside the escape time")
        single = "depth" in frames and abs(self.winding) == 1 and not point.stages
        if single and lifetime.leaves_one_behind(radius, other):
            cause = "another stayed deep in the cloud when the imprinted one was lost, so the life may be too short"
            yield take_care("vortex left behind", cause, "Compare the L_z time, or count with [output] census")

    def frame_work(self, point: Point, step_work: float) -> float:
        looks = math.ceil(point.steps_per_frame / steps_between_looks(point))
        return looks * (5e7 + 4e3 * point.modes) if follows_cores(point) and point.numerics > 1 else 0.0

    def expected_duration(self, point: Point) -> float:
        return _likely_lifetime(point) + tail_time(point) if follows_cores(point) else math.inf

    def start(self, point: Point, basis: Modes, c: np.ndarray) -> np.ndarray:
        return imprint(basis, c, [start_of(point)], [self.winding]) if self.winding and not point.cores else c

    def series(self, point: Point) -> dict[str, Series]:
        if not follows_cores(point):
            return {}
        in_volume = {
            "depth": Series(
                "each line's least distance from the centre, in rising order; NaN once lost",
                "R_TF",
                {"core": abs(self.winding)},
            ),
            "other_depth": Series("the least distance from the centre of any other vortex", "R_TF"),
        }
        return (in_volume if point.numerics > 1 else {}) | {
            "winding": Series("the summed charge of the cores still followed", dtype="i2"),
            "vortex": Series(
                "(x, y) of each core at z = 0; NaN without one", "ā", {"core": abs(self.winding), "xy": 2}
            ),
            "innermost_other": Series(
                "the radius of the innermost singularity at least 0, 2, 4, 6 and 8 healing lengths from every core",
                "R_TF",
                {"tolerance": len(track.TOLERANCES)},
            ),
        }

    def probe(self, point: Point, basis: Modes) -> Probe:
        from hpcvortex.features.following import InPlane, InVolume

        return (InVolume if point.numerics > 1 else InPlane)(point, basis)

    def finished(self, point: Point, frames: Frames) -> bool:
        tail = frames["winding"][-point.tail_frames :] if self.winding else np.ones(1)
        return len(tail) == point.tail_frames and not tail.any()

    def life(self, point: Point, frames: Mapping[str, np.ndarray], rule: str, tolerance: int) -> lifetime.Life | None:
        if not has_cores(point, frames):
            return None
        escape = lifetime.escape_life(*_escape_series(point, frames, tolerance))
        if rule == "escape":
            return escape
        mask = lifetime.masked_life(*_plane_series(point, frames, tolerance), noisy=point.theory != "dpgpe")
        return mask._replace(censored=escape.censored)
