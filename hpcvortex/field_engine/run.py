"""One trajectory: thermalise, start, evolve and sample. Importing this module loads the compiler."""

import numpy as np

from hpcvortex.compiler import meanwhile
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.field.nested import inner_basis
from hpcvortex.field_engine import cost, snapshots, terms
from hpcvortex.field_engine.holds import Holds
from hpcvortex.field_engine.rehearsals import rehearsals
from hpcvortex.field_engine.staged_stepper import StagedStepper
from hpcvortex.model import all_features, timeline
from hpcvortex.model.engine import State
from hpcvortex.model.point import THERMALISING_BLOCKS, Point
from hpcvortex.model.record import Record, Status
from hpcvortex.model.roles import UNPHYSICAL, Observer, Preparing, Sampler

_WORK_PER_PIECE = 5e9  # Some 50 ms, so that a signal is answered long before a launcher loses patience.


def steps_per_piece(point: Point) -> int:
    return max(1, int(_WORK_PER_PIECE / cost.step_work(point)))


class Trajectory:
    """Call `advance` until it returns a record. `state()` at any time in between lets another instance carry on."""

    def __init__(self, point: Point, basis: Modes, seed: int, index: int, state: State | None = None) -> None:
        self._basis, self._key = basis, terms.noise_key(point, seed, index)
        self._point = point = all_features.shot_of(point, seed, index)
        self._piece, self._earliest_end = steps_per_piece(point), all_features.durations(point).earliest_end
        self._clock = timeline.clock(point)
        self._first_basis, self._first_modes = inner_basis(basis, timeline.start(point).gas.cutoff)
        self._probes = [observer.probe(point, basis) for observer in all_features.acting(point, Observer)]
        self._follower = all_features.follower(point)
        state = state or self._initial_state(point.output.fields if index < point.output.field_trajectories else 0)
        self._c, self._shift, self._samples = state["c"], state["shift"], list(state["samples"])
        self._step, self._frame_count = int(state["step"]), int(state["frames"])
        kept = "fields", "field_frames", *all_features.equilibrium_series(point)
        self._kept = {name: state[name] for name in kept}
        self._holds = Holds(point, basis, self._key, state)
        self._frames = {
            name: np.zeros((point.output.frames, *series.shape), series.dtype)
            for name, series in all_features.series(point).items()
        }
        if self._frame_count:
            for name, values in self._frames.items():
                values[: self._frame_count] = state[name]
        for owner, _, name in (saved.partition(".") for saved in state if "." in saved):
            next(probe for probe in self._probes if probe.name == owner).memory[name] = state[f"{owner}.{name}"]
        self._stepper = self._new_stepper(evolving=self._frame_count > 0)

    def _new_stepper(self, evolving: bool) -> Stepper | StagedStepper:
        given = self._point, self._basis, self._shift, self._key
        if not evolving:
            return terms.thermalising_stepper(self._point, self._first_basis, self._shift, self._key)
        return terms.evolving_stepper(*given) if timeline.is_steady(self._point) else StagedStepper(*given)

    def _seen(self) -> np.ndarray:
        """The field that is measured and stored."""
        return self._stepper.seen(self._c, self._step) if isinstance(self._stepper, StagedStepper) else self._c

    def _initial_state(self, fields: int) -> State:
        c = terms.initial_field(self._point, self._first_basis)
        return {
            "c": c,
            "shift": self._first_basis.mean_field(c, self._point.gas.g)[0],
            "samples": np.empty(0),
            "step": np.array(0),
            "frames": np.array(0),
            **dict.fromkeys(all_features.equilibrium_series(self._point), np.array(np.nan)),
            "fields": np.zeros((fields, len(self._basis.energies)), np.complex64),
            "field_frames": np.full(fields, -1, np.int32),
        }

    def _so_far(self) -> State:
        return {name: values[: self._frame_count] for name, values in self._frames.items()}

    def _values(self) -> State:
        counts = {"frames": np.array(self._frame_count), "numerics": np.array(self._point.numerics.version)}
        return {**counts, **self._kept, **self._holds.values, **self._so_far()}

    def state(self) -> State:
        """The step's number is the noise generator's whole state."""
        return {
            "c": self._c,
            "shift": self._shift,
            "samples": np.array(self._samples),
            "step": np.array(self._step),
            **self._values(),
            **{f"{probe.name}.{name}": x for probe in self._probes for name, x in probe.memory.items()},
        }

    @property
    def progress(self) -> float:
        """The share done of a typical trajectory's steps."""
        point = self._point
        done = self._step + (point.numerics.thermalise_steps if self._frame_count else 0)
        return done / (
            point.numerics.thermalise_steps + all_features.expected_frames(point) * point.numerics.steps_per_frame
        )

    def advance(self) -> Record | None:
        """Take a few steps, of thermalising or of evolving, and measure the field if a frame is then due."""
        point, evolving = self._point, self._frame_count > 0
        if status := self._ending():
            return Record(status, self._flag(), self._values())
        interval = (
            point.numerics.steps_per_frame if evolving else point.numerics.thermalise_steps // THERMALISING_BLOCKS
        )
        looking = [probe for probe in self._probes if probe.every and evolving]
        steps = min(self._piece, *(n - self._step % n for n in (interval, *(probe.every for probe in looking))))
        if evolving:
            steps = min(steps, self._holds.next_step() - self._step)
        if self._step or evolving:
            self._stepper.advance(self._c, self._step, steps)
        else:
            with meanwhile.offering(rehearsals(point)):
                self._stepper.advance(self._c, 0, steps)
        self._step += steps
        if evolving:
            self._holds.offer(self._c, self._shift, self._step)
        looking = [probe for probe in looking if not self._step % probe.every]
        if self._step % interval and not looking:
            return None
        if not observables.atoms(self._c) < terms.runaway_atoms(point):
            when = (
                f"by {self._clock.time(self._step) * point.geometry.units.time_s:.4g} s"
                if evolving
                else "while thermalising"
            )
            return Record(Status.DIVERGED, f"the field stopped being finite {when}; lower step_scale", self._values())
        if self._step % interval:
            c = self._seen()
            for probe in looking:
                probe.look(c, self._step)
        elif evolving:
            self._measure()
        elif 2 * self._step > point.numerics.thermalise_steps:
            self._samples.append(self._c.astype(np.complex64))
            if self._step == point.numerics.thermalise_steps:
                self._start()
        return None

    def _start(self) -> None:
        """End thermalising: note the equilibrium, let the features prepare the field, and measure frame zero."""
        point, samples = self._point, np.array(self._samples)
        for sampler in all_features.acting(point, Sampler):
            self._kept |= {name: np.array(x) for name, x in sampler.sample(point, self._first_basis, samples).items()}
        for feature in all_features.acting(point, Preparing):
            self._c = feature.prepare(point, self._first_basis, self._c)
        started, self._c = self._c, np.zeros(len(self._basis.energies), complex)
        self._c[self._first_modes] = started
        self._samples, self._step, self._shift = [], 0, self._basis.mean_field(self._c, point.gas.g)[0]
        self._stepper = self._new_stepper(evolving=True)
        self._holds.offer(self._c, self._shift, 0)
        self._measure()

    def _measure(self) -> None:
        c = self._seen()
        for probe in self._probes:
            probe.measure(c, self._frames, self._frame_count)
        if len(self._kept["fields"]):
            snapshots.offer(self._kept["fields"], self._kept["field_frames"], c, self._frame_count)
        self._frame_count += 1

    def _flag(self) -> str:
        """Why a trajectory that has ended well is not to be trusted."""
        found = all_features.inspection(self._point, self._so_far())
        return next((f"{caveat.code}: {caveat.cause}" for caveat in found if caveat.code == UNPHYSICAL), "")

    def _ending(self) -> Status:
        point = self._point
        may_stop = self._frame_count > self._holds.last_frame and self._clock.time(self._step) >= self._earliest_end
        if may_stop and self._follower and self._follower.finished(point, self._so_far()):
            return Status.STOPPED
        return Status.RAN_OUT if self._frame_count == point.output.frames else Status.PENDING
