"""What a feature can do. Each role is a small protocol, and a feature takes on a role by having its methods.

docs/contributing.md shows how to add a feature.
"""

import math
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple, Protocol, runtime_checkable

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.dynamics.equation import Kick
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import timeline
from hpcvortex.model.point import Point
from hpcvortex.vortex.lifetime import Life

Frames = Mapping[str, np.ndarray]  # One trajectory's series by name, each with a value for each frame.
UNPHYSICAL = "unphysical"  # The code of a trajectory that broke its own equation. One is enough to spoil a point.


@runtime_checkable
class HasKeys(Protocol):
    KEYS: ClassVar[type]  # A dataclass of `job.key` fields.


# Terms of the equation.


@runtime_checkable
class Forcing(Protocol):
    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        """Energies in H, in the rotating frame. A force follows the stages by taking a `timeline.ramp`."""


@runtime_checkable
class Kicking(Protocol):
    def kick(self, point: Point, modes: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Kick:
        """A weak process, split off after each step from the end of thermalising on."""


@runtime_checkable
class Preparing(Protocol):
    def prepare(self, point: Point, modes: Modes, c: np.ndarray) -> np.ndarray:
        """The field at time zero, from the equilibrium field `c`."""


@runtime_checkable
class Varying(Protocol):
    def shot(self, point: Point, seed: int, index: int) -> Point:
        """The point with the values that one trajectory draws."""

    def holds_no_vortex(self, shot: Point) -> bool:
        """Whether those values leave no condensate for one."""


# Observers.


class Series(NamedTuple):
    """One dataset, with a value for each frame. `axes` names the further axes of one frame, and gives their lengths."""

    description: str
    units: str = "1"
    axes: Mapping[str, int] = {}
    dtype: str = "f4"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.axes.values())


class Probe:
    """Measures one trajectory. What it needs of the past is in the earlier frames or in `memory`.

    `memory` is saved in checkpoints under the probe's `name`, and put back once the probe has been made. With `every`,
    `look` is called each time that so many steps have passed since the start, except where a frame is measured.
    """

    name = ""  # Needed only with a memory.
    every = 0

    def __init__(self, point: Point, modes: Modes) -> None:
        self.point, self.modes, self.clock = point, modes, timeline.clock(point)
        self.memory: dict[str, np.ndarray] = {}

    def look(self, c: np.ndarray, step: int) -> None:
        """Keep up with the field between two frames."""

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        """Fill in this frame of its own series."""
        raise NotImplementedError


@runtime_checkable
class Observer(Protocol):
    def series(self, point: Point) -> dict[str, Series]: ...

    def probe(self, point: Point, modes: Modes) -> Probe: ...


@runtime_checkable
class Sampler(Protocol):
    """An observer of the equilibrium, with one value of each of its series for a whole trajectory."""

    def equilibrium_series(self, point: Point) -> dict[str, Series]: ...

    def sample(self, point: Point, modes: Modes, fields: np.ndarray) -> dict[str, float]:
        """From the fields of the second half of thermalising, one in each row."""


@runtime_checkable
class Follower(Protocol):
    """The observer whose series give a trajectory its life. A point has one at most."""

    FOLLOWS: ClassVar[str]  # For the tables, such as "line".

    def life(self, point: Point, frames: Frames, rule: str, tolerance: int) -> Life:
        """By the rule "mask" or "escape"."""

    def finished(self, point: Point, frames: Frames) -> bool:
        """Whether the trajectory may stop after these frames."""


# What a feature needs.


class StepNeeds(NamedTuple):
    potential: float = 0.0  # A height that the step must resolve, if it exceeds the mean field.
    longest_step: float = math.inf


@runtime_checkable
class LimitsStep(Protocol):
    def step_needs(self, now: Point) -> StepNeeds:
        """At one moment of the stages."""


class Durations(NamedTuple):
    default: float = 0.0  # The run lasts for the longest of these.
    earliest_end: float = 0.0  # No trajectory stops before this.
    expected: float = math.inf  # When a typical trajectory stops.


@runtime_checkable
class SetsDuration(Protocol):
    def durations(self, point: Point) -> Durations: ...


class Cost(NamedTuple):
    """In the unit of `job.cost`."""

    each_evaluation: float = 0.0  # Of the equation, several of which make a step.
    each_frame: float = 0.0
    steps_each_frame: float = 0.0  # More work in each frame, as a number of steps.
    memory_bytes: float = 0.0
    each_stepper: float = 0.0  # A ramp or a loss makes a new one many times over.


@runtime_checkable
class Costly(Protocol):
    def cost(self, point: Point) -> Cost: ...


# Warnings.


@runtime_checkable
class Warner(Protocol):
    def warnings(self, point: Point) -> Iterable[Caveat]:
        """Those that hold whatever the trajectories show."""


@runtime_checkable
class Forecaster(Protocol):
    def forecasts(self, point: Point) -> Iterable[Caveat]:
        """Those that are likely, for `plan`. The analysis confirms or drops them."""


@runtime_checkable
class Inspector(Protocol):
    def inspect(self, point: Point, frames: Frames) -> Iterable[Caveat]:
        """What one trajectory's series show. A code that many trajectories give becomes a warning."""
