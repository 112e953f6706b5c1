"""Following two vortices of opposite charge until they annihilate, or one of them leaves the cloud."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.caveat import Caveat, Grade, means_nothing, take_care
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.following import forecasts_of_life
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import CoreProbe, pairs_of
from hpcvortex.features.wind import dragging
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Durations, Frames, Probe, Series
from hpcvortex.vortex import track
from hpcvortex.vortex.cloud import in_hole, separation
from hpcvortex.vortex.lifetime import Life

# In healing lengths.
_ANNIHILATED = 1.0
_THIN_CORES = 4.0  # Under this separation, the cores overlap.
_CROWDED, _FAR = 4.0, 99.0
_FRAMES_AFTER = 10


class _Probe(CoreProbe):
    name = "Pair"

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        self.memory["cores"], self._charges = imprint_of(point).positions(point), imprint_of(point).charges

    def _follow(self, c: np.ndarray, step: int) -> float:
        """Returns the distance from the pair to the nearest other singularity, in healing lengths."""
        last = self.memory["cores"]
        if not np.isfinite(last).all():
            return np.nan
        (cloud, reach), found = self.cloud_and_reach(step), self.find(c)
        seen = np.concatenate([track.follow(cloud, last[[k]], self._charges[k], found, reach)[0] for k in (0, 1)])
        cores = last + separation(cloud.period, seen, last)  # Unwrapped, so a path goes on across a cell's edge.
        if not abs(separation(cloud.period, cores[:1], cores[1])[0]) > _ANNIHILATED * cloud.healing_length:
            self.memory["cores"] = np.full(2, track.NOWHERE)
            return np.nan
        self.memory["cores"] = cores
        others = found.positions[~np.isin(found.positions, seen) & ~in_hole(cloud, found.positions)]
        nearest = np.abs(separation(cloud.period, others[:, None], cores)).min(initial=np.inf)
        return min(nearest / cloud.healing_length, _FAR)

    def look(self, c: np.ndarray, step: int) -> None:
        self._follow(c, step)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        frames["pair_clearance"][frame] = np.float16(self._follow(c, self.clock.frame_step(frame)))
        frames["pair"][frame] = pairs_of(self.memory["cores"])


def _frames_alive(frames: Frames) -> int:
    return int(np.isfinite(frames["pair"][:, 0, 0]).sum())


@final
@dataclass(frozen=True)
class Pair(
    Feature,
    roles.Observer,
    roles.Follower,
    roles.SetsDuration,
    roles.Costly,
    roles.Warner,
    roles.Forecaster,
    roles.Inspector,
):
    PHASE = Phase.MEASURING
    FOLLOWS = "pair"

    def is_on(self, point: Point) -> bool:
        return imprint_of(point).is_pair

    def series(self, point: Point) -> dict[str, Series]:
        return {
            "pair": Series("(x, y) of both cores at z = 0, unwrapped; NaN once gone", "ā", {"core": 2, "xy": 2}),
            "pair_clearance": Series("the distance to the nearest other singularity, in healing lengths; at most 99"),
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def life(self, point: Point, frames: Frames, rule: str, tolerance: int) -> Life:
        """Both rules are this one: it ends midway between the last frame with the pair and the next."""
        alive, total = _frames_alive(frames), len(frames["pair"])
        return Life(total - 1.0, True, np.nan) if alive == total else Life(max(alive - 0.5, 0), False, np.nan)

    def finished(self, point: Point, frames: Frames) -> bool:
        return len(frames["pair"]) > _FRAMES_AFTER and bool(np.isnan(frames["pair"][-_FRAMES_AFTER]).any())

    def durations(self, point: Point) -> Durations:
        return Durations(expected=imprint_of(point).outlook(point).likely_life)

    def cost(self, point: Point) -> Cost:
        return CoreProbe.cost(point)

    def warnings(self, point: Point) -> Iterator[Caveat]:
        cloud, (first, second) = cloud_of(point), imprint_of(point).positions(point)
        distance, um = abs(first - second), point.geometry.units.length_um
        if cloud.period and distance > (cell := min(cloud.period)) / 3 * (1 + 1e-9):
            cause = f"the pair is {distance / cell:.0%} of its cell wide, so its images hurry it and shorten its life"
            grade = Grade.MEANS_NOTHING if distance >= cell / 2 else Grade.TAKE_CARE
            yield Caveat("small cell", grade, cause, f"Raise size_um to {3 * distance * um:.3g} or more")
        yield from dragging(point, Grade.TAKE_CARE)
        if distance < (least := _THIN_CORES * cloud.healing_length):
            cause = f"its first width is {distance / cloud.healing_length:.1f} healing lengths, so its cores overlap"
            yield take_care("tight pair", cause, f"Start them well over {least * um:.2g} µm apart")
        # A core and its image in the edge are a pair too.
        around = np.array([[first], [second]]) + least / 2 * np.exp(2j * np.pi * np.arange(16) / 16)
        if distance >= least and (cloud.plane_depth(around) >= 1).any():
            cause = f"a core starts within {least / 2 * um:.2g} µm of the cloud's edge, and may be lost there at once"
            yield take_care("tight pair", cause, "Move it in")

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        return forecasts_of_life(point, imprint_of(point).outlook(point).likely_life)

    def inspect(self, point: Point, frames: Frames) -> Iterator[Caveat]:
        clearance = frames["pair_clearance"][: _frames_alive(frames)]
        if not len(clearance):
            yield means_nothing("no pair", "the imprint left no two cores to follow", "Start them further apart")
        elif np.mean(clearance < _CROWDED) > 0.2:
            cause = "thermal vortices are often beside the pair, and may be taken for it"
            grade = Grade.MEANS_NOTHING if np.mean(clearance < _CROWDED) > 0.6 else Grade.TAKE_CARE
            yield Caveat("crowded", grade, cause, "Lower the temperature or raise the density")
