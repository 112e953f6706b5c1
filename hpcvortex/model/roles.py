"""What a feature can do. Each role has a method or two, and a feature takes it on by inheriting from it.

docs/contributing.md shows how to add a feature.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.dynamics.equation import Kick
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import timeline
from hpcvortex.model.point import Point, Role
from hpcvortex.vortex.lifetime import Life

Frames = Mapping[str, np.ndarray]  # One trajectory's series by name, each with a value for each frame.
UNPHYSICAL = "unphysical"  # The code of a trajectory that broke its own equation. One is enough to spoil a point.


# Terms of the equation.


class Forcing(Role):
    @abstractmethod
    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        """Energies in H, in the rotating frame. A force follows the stages by taking a `timeline.ramp`."""


class Kicking(Role):
    @abstractmethod
    def kick(self, point: Point, modes: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Kick:
        """A weak process, split off after each step from the end of thermalising on."""


class Preparing(Role):
    @abstractmethod
    def prepare(self, point: Point, modes: Modes, c: np.ndarray) -> np.ndarray:
        """The field at time zero, from the equilibrium field `c`."""


class Varying(Role):
    @abstractmethod
    def shot(self, point: Point, seed: int, index: int) -> Point:
        """The point with the values that one trajectory draws."""

    @abstractmethod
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


class Recording(Role):
    """It declares series. In an engine with no field, the trajectory itself fills them."""

    @abstractmethod
    def series(self, point: Point) -> dict[str, Series]: ...


class Observer(Recording):
    @abstractmethod
    def probe(self, point: Point, modes: Modes) -> Probe: ...


class Sampler(Role):
    """An observer of the equilibrium, with one value of each of its series for a whole trajectory."""

    @abstractmethod
    def equilibrium_series(self, point: Point) -> dict[str, Series]: ...

    @abstractmethod
    def sample(self, point: Point, modes: Modes, fields: np.ndarray) -> dict[str, float]:
        """From the fields of the second half of thermalising, one in each row."""


class Follower(Role):
    """The observer whose series give a trajectory its life. A point has one at most."""

    FOLLOWS: ClassVar[str]  # For the tables, such as "line".

    @abstractmethod
    def life(self, point: Point, frames: Frames, rule: str, tolerance: int) -> Life:
        """By the rule "mask" or "escape"."""

    @abstractmethod
    def finished(self, point: Point, frames: Frames) -> bool:
        """Whether the trajectory may stop after these frames."""


# What a feature needs.


class StepNeeds(NamedTuple):
    potential: float = 0.0  # A height that the step must resolve, if it exceeds the mean field.
    longest_step: float = math.inf


class LimitsStep(Role):
    @abstractmethod
    def step_needs(self, now: Point) -> StepNeeds:
        """At one moment of the stages."""


class Durations(NamedTuple):
    default: float = 0.0  # The run lasts for the longest of these.
    earliest_end: float = 0.0  # No trajectory stops before this.
    expected: float = math.inf  # When a typical trajectory stops.


class SetsDuration(Role):
    @abstractmethod
    def durations(self, point: Point) -> Durations: ...


class Cost(NamedTuple):
    """In the unit of `Engine.work`."""

    each_evaluation: float = 0.0  # Of the equation, several of which make a step.
    each_frame: float = 0.0
    steps_each_frame: float = 0.0  # More work in each frame, as a number of steps.
    memory_bytes: float = 0.0
    each_stepper: float = 0.0  # A ramp or a loss makes a new one many times over.


class Costly(Role):
    @abstractmethod
    def cost(self, point: Point) -> Cost: ...


class Planned(Role):
    @abstractmethod
    def plan_cells(self, point: Point) -> dict[str, str]:
        """Its own columns in the table of `plan`."""

    @abstractmethod
    def plan_notes(self, point: Point) -> Iterable[str]:
        """Lines under that table. One that several points share is printed once."""


# Warnings.


class Warner(Role):
    @abstractmethod
    def warnings(self, point: Point) -> Iterable[Caveat]:
        """Those that hold whatever the trajectories show."""


class Forecaster(Role):
    @abstractmethod
    def forecasts(self, point: Point) -> Iterable[Caveat]:
        """Those that are likely, for `plan`. The analysis confirms or drops them."""


class Inspector(Role):
    @abstractmethod
    def inspect(self, point: Point, frames: Frames) -> Iterable[Caveat]:
        """What one trajectory's series show. A code that many trajectories give becomes a warning."""
