"""The smallest engine: a vortex with no field, which drifts out of a harmonic trap by one random step a frame.

Importing this module adds the theory "toy" to the package.
"""

from dataclasses import dataclass, replace
from typing import final

import numpy as np

from hpcvortex.job import catalogue
from hpcvortex.model import all_features, roles
from hpcvortex.model.engine import Needs, frame_count
from hpcvortex.model.parts import NO_RESERVOIR, Gas, Numerics, Output, Place
from hpcvortex.model.point import NUMERICS, Feature, Phase, Point, spawn_key
from hpcvortex.model.record import Record, Status
from hpcvortex.model.theory import THEORIES, Theory
from hpcvortex.vortex.lifetime import Life

FRAME_S, MEAN_STEP = 0.001, 0.02


@final
@dataclass(frozen=True)
class Radius(Feature, roles.Recording, roles.Follower):
    PHASE = Phase.MEASURING
    NEEDS_FIELD = False
    FOLLOWS = "line"

    def is_on(self, point):
        return point.place.theory == "toy"

    def series(self, point):
        return {"radius": roles.Series("the vortex's distance from the centre, over the cloud's radius")}

    def life(self, point, frames, rule, tolerance):
        return Life(len(frames["radius"]) - 1, not self.finished(point, frames), 1.0)

    def finished(self, point, frames):
        return bool(frames["radius"][-1] >= 1)


class Walk:
    def __init__(self, point, seed, index, state):
        self._point, self._key = point, (seed, *spawn_key(point, index))
        self._radius = state["radius"] if state else np.zeros(1, "f4")

    @property
    def progress(self):
        return float(self._radius[-1])

    def state(self):
        return {"frames": np.array(len(self._radius)), "numerics": np.array(NUMERICS), "radius": self._radius}

    def advance(self):
        if Radius().finished(self._point, self.state()):
            return Record(Status.STOPPED, "", self.state())
        if len(self._radius) == self._point.output.frames:
            return Record(Status.RAN_OUT, "", self.state())
        step = np.random.default_rng([*self._key, len(self._radius)]).exponential(MEAN_STEP)
        self._radius = np.append(self._radius, np.float32(self._radius[-1] + step))
        return None


class ToyEngine:
    def points(self, request, theories):
        job, geometry = request.job, request.geometry.bare(request.job, request.trap)
        gas = Gas.without_field(job.gas.atoms, 0.01, request.temperature / geometry.units.energy_nk, mu=10.0)
        place = Place("toy", request.temperature, 0.0, scan=request.scanned)
        point = Point(
            place, geometry, gas, NO_RESERVOIR, numerics=Numerics(NUMERICS, dt=FRAME_S / geometry.units.time_s)
        )
        output = Output(frame_count(job, point, job.run.duration_s), job.sweep.target_error or 0.0)
        yield request.with_features(replace(point, output=output))

    def start(self, point, seed, index, state, threads):
        return Walk(point, seed, index, state)

    def work(self, point, frames):
        return 1e7 * frames

    def needs(self, point):
        return Needs(frame_work=1e7, memory_bytes=1e8)

    def warnings(self, point):
        return all_features.warnings(point)

    def plan_cells(self, point):
        return {"mean step": f"{MEAN_STEP}"}

    def plan_notes(self, points):
        return []


THEORIES["toy"] = Theory("Toy", "a random walk", field=False)
catalogue.ENGINES["toy"] = ToyEngine()
catalogue.FEATURES.append(Radius)
