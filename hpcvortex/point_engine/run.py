"""One trajectory of point vortices. Importing this module loads the compiler."""

import math

import numpy as np

from hpcvortex.dynamics.noise import make_key
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.shots import drawn
from hpcvortex.model import all_features, timeline
from hpcvortex.model.engine import State
from hpcvortex.model.point import Point, spawn_key
from hpcvortex.model.record import Record, Status
from hpcvortex.point_engine import cost
from hpcvortex.point_engine.features import has_life, vortices_of
from hpcvortex.point_engine.media import frames_in_a_spell, surroundings_at, time_of_medium
from hpcvortex.point_vortex.vortices import Vortices

_WORK_PER_PIECE = 5e9  # Some 50 ms, so that a signal is answered soon.
_SAVED = "vortices."  # In a checkpoint, before the names of the vortices' own state.


def _pairs(z: np.ndarray) -> np.ndarray:
    return np.stack([z.real, z.imag], axis=-1).astype(np.float32)


class Trajectory:
    """Call `advance` until it returns a record. `state()` at any time in between lets another instance carry on."""

    def __init__(self, point: Point, seed: int, index: int, state: State | None = None) -> None:
        self._planned, key = point, make_key(seed, spawn_key(point, index))
        self._point = point = all_features.shot_of(point, seed, index)
        self._interval, self._spell = point.numerics.frame_interval, frames_in_a_spell(point)
        self._holds = [max(time / self._interval - 1e-8, 0) for time in timeline.hold_times(point)]  # In frames.
        charges, turn = imprint_of(point).charges, vortices_of(point).turn
        self._paths = np.full((point.output.frames, len(charges), 2), np.nan, np.float32)
        self._held = np.full((len(self._holds), len(charges), 2), np.nan, np.float32)
        self._frames, self._holds_done = (int(state["frames"]), int(state["held"].sum())) if state else (1, 0)
        self._time_of_medium = time_of_medium(point, max(self._frames - 2, 0))
        self._around = surroundings_at(point, self._time_of_medium)
        self._vortices: Vortices | None = None  # None once there is no superfluid.
        if state:
            self._paths[: self._frames], self._held[:] = state["paths"], state["held_paths"]
            saved = {name.removeprefix(_SAVED): values for name, values in state.items()}
            self._vortices = self._around.medium and Vortices.resumed(self._around.medium, saved, charges, key, turn)
        elif self._around.medium:
            self._vortices = Vortices.at(self._around.medium, imprint_of(point).positions(point), charges, key, turn)
            self._paths[0] = _pairs(self._vortices.positions)

    def _values(self) -> State:
        point = self._point
        return {
            "frames": np.array(self._frames),
            "numerics": np.array(point.numerics.version),
            "paths": self._paths[: self._frames],
            "held": (np.arange(len(self._holds)) < self._holds_done).astype(np.int8),
            "held_paths": self._held,
            **{f"shot_{name}": np.array(value) for name, value in (drawn(point) if point.scatter else {}).items()},
        }

    def state(self) -> State:
        own = self._vortices.state._asdict() if self._vortices else {}
        return self._values() | {_SAVED + name: values for name, values in own.items()}

    @property
    def progress(self) -> float:
        return self._frames / (1 + all_features.expected_frames(self._planned))

    def _keep_holds(self) -> None:
        """Those in the frame that begins now. A copy of the vortices goes there, so hold times change no frame."""
        now = self._frames - 1
        while self._holds_done < len(self._holds) and (hold := self._holds[self._holds_done]) < now + 1:
            if self._vortices:
                places = self._vortices.copy().advance(1, (hold - now) * self._interval, now * self._interval)
                self._held[self._holds_done] = _pairs(places[0])
            self._holds_done += 1

    def _enter_spell(self) -> None:
        """A harmonic cloud shrinks as it loses atoms, and the inward flow carries the vortices along."""
        now, before = self._frames - 1, self._around.plane
        if (time := time_of_medium(self._point, now)) == self._time_of_medium:
            return
        self._time_of_medium = time
        self._around = plane, medium = surroundings_at(self._point, time)
        shrunk = plane.half_widths[0] / before.half_widths[0]
        self._vortices = medium and self._vortices and self._vortices.moved_to(medium, now * self._interval, shrunk)

    def _ending(self) -> Status:
        gone = np.isnan(self._paths[self._frames - 1, :, 0])
        if (gone.any() if has_life(self._point) else gone.all()) and self._holds_done == len(self._holds):
            return Status.STOPPED
        return Status.RAN_OUT if self._frames == self._point.output.frames else Status.PENDING

    def advance(self) -> Record | None:
        if status := self._ending():
            return Record(status, "", self._values())
        if (now := self._frames - 1) and not now % self._spell:
            self._enter_spell()
        self._keep_holds()
        # Each hold begins a piece, and the frame in which the last one lies is a piece of its own.
        waiting = self._holds[self._holds_done :]
        until = math.floor(waiting[0]) if waiting else now + 1 if self._holds and self._holds[-1] >= now else math.inf
        count = int(min(self._point.output.frames - 1, until, now + self._spell - now % self._spell) - now)
        if self._vortices:
            most_steps = int(_WORK_PER_PIECE / cost.step_work(self._planned))
            places = self._vortices.advance(count, self._interval, first=now, most_steps=most_steps)
            self._paths[self._frames : self._frames + (count := len(places))] = _pairs(places)
        self._frames += count
        return None
