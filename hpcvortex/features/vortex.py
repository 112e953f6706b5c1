"""The imprinted vortex: writing it on the field, following it, and when it has gone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field import observables, states
from hpcvortex.field.basis import Basis
from hpcvortex.model.feature import Feature, Frames, Probe, Series, condensate_atoms, holding
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import number, whole
from hpcvortex.vortex import lifetime, track
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.detect import Singularities, singularities

FEWEST_FRAMES = 20  # In a life. It is cut to whole frames, which with fewer costs it over 2.5%.
LEAST_CONDENSATE = 0.02  # Of all atoms.
_FEWEST_HEALING_LENGTHS = 5  # In the radius. A core is some two of them in radius, and so is the cloud's surface.
_DPGPE_OFFSET = 0.1
_TAIL_RELAXATION_TIMES = 3


def cloud_of(point: Point) -> Cloud:
    return Cloud(point.frequencies, point.mu)


def follows_cores(point: Point) -> bool:
    return bool(point.winding and not point.beam_height)


def pairs_of(positions: np.ndarray) -> np.ndarray:
    """x + iy as (x, y), on a grid far finer than the detector's accuracy, so that archives compress."""
    return np.round(np.stack([positions.real, positions.imag], axis=-1) * 1024) / 1024


def positions_of(pairs: np.ndarray) -> np.ndarray:
    return pairs[..., 0].astype(float) + 1j * pairs[..., 1]


def tail_time(point: Point) -> float:
    """How long a trajectory runs on after its vortex, for L_z to relax."""
    return _TAIL_RELAXATION_TIMES / (point.gamma * (point.cutoff - point.mu))


def _damped_lifetime(point: Point) -> float:
    """The DPGPE's lifetime from 0.1 R_TF, to some 20%. Noise only shortens it."""
    radial = math.sqrt(point.frequencies[0] * point.frequencies[1])
    return 0.75 * math.sqrt(point.mu / radial) / (point.gamma * radial)


def _likely_lifetime(point: Point) -> float:
    fraction = condensate_atoms(point) / point.atoms
    return {"dpgpe": 1, "pgpe": 25 * fraction**1.7}.get(point.theory, 0.8 * fraction) * _damped_lifetime(point)


def _likely_edge(point: Point) -> float:
    """Thermal vortices fill the cloud where μ − V falls under a share of the thermal atoms' own mean field."""
    thermal = point.g * point.temperature * math.sqrt(2 * point.cutoff) / math.pi**2
    return 1.0 if point.theory == "dpgpe" else math.sqrt(max(1 - 3 * thermal / point.mu, 0))


class PlaneProbe(Probe):
    """What the probes of vortices share."""

    def __init__(self, point: Point, basis: Basis) -> None:
        super().__init__(point, basis)
        self.cloud, self.sign = cloud_of(point), int(np.sign(point.winding))
        self.plane = observables.Plane(basis, *self.cloud.grid(point.cutoff))

    def find(self, psi: np.ndarray) -> Singularities:
        return singularities(psi, self.plane.x, self.plane.y)


class _Cores(PlaneProbe):
    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        imprinted = np.full(abs(self.point.winding), self.point.offset * self.cloud.radii[0], complex)
        previous = positions_of(frames["vortex"][frame - 1]) if frame else imprinted
        cores, others = track.follow(self.cloud, previous, self.sign, self.find(self.plane.midplane(c)))
        frames["winding"][frame] = self.sign * np.isfinite(cores).sum()
        frames["vortex"][frame] = pairs_of(cores)
        frames["innermost_other"][frame] = track.innermost_other(self.cloud, cores, others).astype(np.float16)


@dataclass(frozen=True)
class Vortex(Feature):
    KEYS = {
        "winding": Key("vortex", whole(-100, 100), 1),
        "offset": Key("vortex", number(0, 0.95, too_high="it is a fraction of R_TF")),
    }

    winding: int = 0
    offset: float = 0.0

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
        return 2 * _damped_lifetime(point) + tail_time(point) if self.winding else 0.0

    @classmethod
    def refine(cls, job: Job, point: Point) -> Point:
        frames = math.ceil(tail_time(point) / (point.dt * point.steps_per_frame))
        return point.changed(tail_frames=max(frames, lifetime.SLIP_FRAMES + 1))

    def warnings(self, point: Point) -> list[str]:
        if not self.winding:
            return []
        width = cloud_of(point).radii[:2].min() / cloud_of(point).healing_length
        return holding(
            {
                f"small cloud: its radius is only {width:.1f} healing lengths, so a vortex cannot be told from its "
                "surface. Add atoms or lower the temperature": width < _FEWEST_HEALING_LENGTHS
            }
        )

    def forecasts(self, point: Point) -> list[str]:
        if not self.winding:
            return []
        fraction, edge = condensate_atoms(point) / point.atoms, _likely_edge(point)
        life, frame = _likely_lifetime(point), point.dt * point.steps_per_frame
        free, unit = follows_cores(point), point.time_unit_s
        return holding(
            {
                f"no condensate: only about {fraction:.1%} of the atoms will condense, too few for a vortex to have a "
                "lifetime. Lower the temperature": fraction < LEAST_CONDENSATE,
                f"starts outside: thermal vortices will reach in to about {edge:.2f} R_TF, so one that starts at "
                f"{self.offset:g} is lost among them. Lower [vortex] offset": free and self.offset > edge,
                f"few frames: a life of about {life * unit:.2g} s would span under {FEWEST_FRAMES} frames. Lower "
                "[run] frame_interval_s": free and life < FEWEST_FRAMES * frame,
                f"censored: the run is shorter than a life, of about {life * unit:.2g} s, so expect only a lower "
                "bound. Raise [run] duration_s": free and (point.frames - 1) * frame < 0.7 * life,
            }
        )

    def expected_duration(self, point: Point) -> float:
        return _likely_lifetime(point) + tail_time(point) if follows_cores(point) else math.inf

    def start(self, point: Point, basis: Basis, c: np.ndarray) -> np.ndarray:
        return states.imprint(basis, c, self.winding, self.offset * cloud_of(point).radii[0]) if self.winding else c

    def series(self, point: Point) -> dict[str, Series]:
        if not follows_cores(point):
            return {}
        return {
            "winding": Series("the summed charge of the cores still followed", dtype="i2"),
            "vortex": Series("(x, y) of each core at z = 0; NaN once lost", "ā", {"core": abs(self.winding), "xy": 2}),
            "innermost_other": Series(
                "the radius of the innermost singularity at least 0, 2, 4, 6 and 8 healing lengths from every core",
                "R_TF",
                {"tolerance": len(track.TOLERANCES)},
            ),
        }

    def probe(self, point: Point, basis: Basis) -> Probe:
        return _Cores(point, basis)

    def finished(self, point: Point, frames: Frames) -> bool:
        tail = frames["winding"][-point.tail_frames :] if self.winding else np.ones(1)
        return len(tail) == point.tail_frames and not tail.any()

    def life(self, point: Point, frames: Mapping[str, np.ndarray], rule: str, tolerance: int) -> lifetime.Life | None:
        if not follows_cores(point):
            return None
        outermost = cloud_of(point).radius(positions_of(frames["vortex"])).max(axis=1)
        other = frames["innermost_other"][:, track.TOLERANCES.index(tolerance)].astype(float)
        if rule == "escape":
            return lifetime.escape_life(outermost, other)
        return lifetime.masked_life(outermost, other, noisy=point.theory != "dpgpe")
