"""What a term of the equation or an observable can do. The machinery walks over `point.features` and names none.

docs/contributing.md shows how to add one. Planning and reading import every feature, so a feature imports compiled
code only inside `forces`, `kicks`, `start` and its probe.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.dynamics.equation import Kick
from hpcvortex.field.modes import Force, Modes
from hpcvortex.gas import hartree_fock
from hpcvortex.model import protocol
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.vortex.lifetime import Life

UNPHYSICAL = "unphysical"  # The code of a trajectory that broke its own equation. One is enough to spoil a point.
Frames = dict[str, np.ndarray]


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

    `memory` is saved in checkpoints, and put back once the probe has been made. With `every`, `look` is called each
    time that so many steps have passed since the start, except where a frame is measured.
    """

    every = 0

    def __init__(self, point: Point, basis: Modes) -> None:
        self.point, self.basis, self.clock = point, basis, protocol.clock(point)
        self.memory: dict[str, np.ndarray] = {}

    def look(self, c: np.ndarray, step: int) -> None:
        """Keep up with the field between two frames."""

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class Feature:
    """A subclass's fields are its resolved values, which are stored with the point. Their defaults mean "off".

    Every point has every feature, so each method must do nothing where the feature is off.
    """

    KEYS: ClassVar[Mapping[str, Key]] = {}
    THEORIES: ClassVar[tuple[str, ...]] = ()

    # From the job to the point, in this order. Each may raise InputError.

    @classmethod
    def check(cls, job: Job) -> None:
        """Refuse keys that do not go together."""

    @classmethod
    def estimate_arguments(cls, job: Job) -> dict[str, Any]:
        """What `estimate` must know of it to find μ."""
        return {}

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        """The point with this feature's values. It has its gas and reservoir, but no steps yet."""
        return point

    def largest_potential(self, point: Point) -> float:
        """What the step must resolve, if that exceeds the mean field."""
        return 0.0

    def longest_step(self, point: Point) -> float:
        return math.inf

    def default_duration(self, point: Point) -> float:
        """The run lasts for the longest of these."""
        return 0.0

    @classmethod
    def refine(cls, job: Job, point: Point) -> Point:
        """The point with those values that depend on its steps and frames."""
        return point

    # For `plan` and the tables.

    def warnings(self, point: Point) -> Iterable[Caveat]:
        """Why this point's numbers cannot be trusted."""
        return ()

    def forecasts(self, point: Point) -> Iterable[Caveat]:
        """Warnings that are likely, and that the analysis will confirm or drop."""
        return ()

    def doubts(self, point: Point, frames: Mapping[str, np.ndarray]) -> Iterable[Caveat]:
        """What one trajectory's series show. A code that many trajectories give becomes a warning."""
        return ()

    def describe(self, point: Point) -> Iterable[str]:
        """Lines for `plan`."""
        return ()

    def displaced_atoms(self, point: Point) -> float:
        """How many it takes from the Thomas-Fermi condensate."""
        return 0.0

    def expected_duration(self, point: Point) -> float:
        """When `finished` ends a typical trajectory."""
        return math.inf

    def earliest_end(self, point: Point) -> float:
        """No trajectory stops before this time, whatever has `finished`."""
        return 0.0

    def evaluation_work(self, point: Point) -> float:
        """Of its forces, in the unit of `job.cost`."""
        return 0.0

    def frame_work(self, point: Point, step_work: float) -> float:
        """Of its kicks and its probe in one frame, where one step costs `step_work`."""
        return 0.0

    def memory_bytes(self, point: Point) -> float:
        return 0.0

    # A trajectory.

    def potential(self, point: Point, x: np.ndarray, y: np.ndarray) -> Any:
        """What it adds to the trap, for the Thomas-Fermi profile that thermalising starts from."""
        return 0.0

    def forces(self, point: Point, basis: Modes) -> tuple[Force, ...]:
        """In the rotating frame. A force follows the stages by taking `protocol.ramp` of its fields."""
        return ()

    def kicks(self, point: Point, basis: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> tuple[Kick, ...]:
        """They act from the end of thermalising on. Noise streams 0 and 1 are the stepper's."""
        return ()

    def start(self, point: Point, basis: Modes, c: np.ndarray) -> np.ndarray:
        """The field at time zero, from the equilibrium field `c`."""
        return c

    def series(self, point: Point) -> dict[str, Series]:
        return {}

    def probe(self, point: Point, basis: Modes) -> Probe:
        """Asked for where it has series."""
        raise NotImplementedError

    def finished(self, point: Point, frames: Frames) -> bool:
        """Whether the trajectory may stop after these frames."""
        return False

    def life(self, point: Point, frames: Mapping[str, np.ndarray], rule: str, tolerance: int) -> Life | None:
        """A trajectory's life by the rule "mask" or "escape", if this feature is what follows its vortex."""
        return None


def all_series(point: Point) -> dict[str, Series]:
    return {name: series for feature in point.features for name, series in feature.series(point).items()}


def all_forces(point: Point, basis: Modes) -> tuple[Force, ...]:
    return tuple(force for feature in point.features for force in feature.forces(point, basis))


def earliest_end(point: Point) -> float:
    return max(feature.earliest_end(point) for feature in point.features)


def life_of(point: Point, frames: Mapping[str, np.ndarray], rule: str, tolerance: int) -> Life | None:
    lives = (feature.life(point, frames, rule, tolerance) for feature in point.features)
    return next((life for life in lives if life is not None), None)


def condensate_atoms(point: Point) -> float:
    """The Thomas-Fermi N₀."""
    plain = hartree_fock.condensate_atoms(point.mu - point.zero_point, point.g / (4 * math.pi), point.frequencies)
    return plain - sum(feature.displaced_atoms(point) for feature in point.features)
