"""One point of a sweep: all that a trajectory needs, as typed parts that are stored with its results."""

import enum
import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field.modes import GridShape, Modes
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.geometry_parts import Equilibrium, Rates
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Drive, Gas, Numerics, Output, Place, Reservoir, Scatter, Stage, StageBasis
from hpcvortex.model.theory import THEORIES, Theory
from hpcvortex.model.thin_gas import ThinGas

THERMALISING_GAMMA = 0.3
THERMALISING_BLOCKS = 64  # The field is sampled after each block of the second half.
CALIBRATED = ("mu", "gamma", "reservoir_atoms", "scattering_rate")  # The stored names of a calibration's results.
NUMERICS = 4


class Phase(enum.IntEnum):
    """Features act in the order of their phases. Within one phase, the order must not matter."""

    POTENTIAL = enum.auto()  # Forces that stand still in the rotating frame.
    ROTATION = enum.auto()
    SCATTERING = enum.auto()  # Kicks that keep the atoms.
    LOSS = enum.auto()  # Kicks that do not.
    IMPRINT = enum.auto()
    SETTLING = enum.auto()
    TIMED = enum.auto()  # Forces that must know how long the run is.
    MEASURING = enum.auto()
    DERIVING = enum.auto()  # Observers that read what others have measured in the same frame.


class Role(ABC):  # noqa: B024
    """Something that a feature can do. `model.roles` has them all."""

    OWNERS: ClassVar[dict[str, type]] = {}  # The role that each method belongs to.

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not issubclass(cls, Feature):
            Role.OWNERS |= {name: cls for name, member in vars(cls).items() if inspect.isfunction(member)}


class Feature(ABC):
    """A term of the equation or an observable: a frozen dataclass of `stored` fields, whose defaults mean "off".

    It names what it does by inheriting from `model.roles`. Marked `@final`, it fails in mypy if it lacks or misspells
    a method of one of them. Planning and reading import every feature, so it imports compiled code only inside the
    methods that a trajectory calls.
    """

    PHASE: ClassVar[Phase]
    KEYS: ClassVar[type | None] = None  # A dataclass of the `job.key` fields that are its own.
    NEEDS_FIELD: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        """Nothing would call the method of a role that is not named."""
        for name in vars(cls).keys() & Role.OWNERS.keys():
            if Role.OWNERS[name] not in cls.__mro__:
                raise TypeError(f"{cls.__name__} has {name}, so it must inherit from {Role.OWNERS[name].__name__}")

    @classmethod
    def from_job(cls, job: Job, point: "Point") -> Self:
        """`point` has its gas, its stages and the features of earlier phases, but no steps yet."""
        return cls()

    @abstractmethod
    def is_on(self, point: "Point") -> bool:
        """`point` has the features of earlier phases."""


Kind = TypeVar("Kind")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Point:
    """Its gas, reservoir and drive are those before the first stage; `timeline` gives them at any time."""

    place: Place
    geometry: Geometry
    gas: Gas
    reservoir: Reservoir
    drive: Drive = Drive()
    stages: tuple[Stage, ...] = ()
    bases: tuple[StageBasis, ...] = ()  # Where a stage raises the cutoff: the basis at the start and in each stage.
    numerics: Numerics = Numerics()
    output: Output = Output()
    features: tuple[Feature, ...] = ()  # Those that are on, in the order of their phases.
    idle: tuple[Feature, ...] = ()  # Those that are off, but have values which name the point's checkpoints.
    scatter: Scatter = Scatter()

    @functools.cached_property
    def _remembered(self) -> dict[Hashable, Any]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_remembered"}

    def find(self, kind: type[Kind]) -> Kind | None:
        """Its feature of this class, if that is on."""
        return next((feature for feature in self.features if isinstance(feature, kind)), None)

    def switching_on(self, feature: Feature) -> "Point":
        """The point with one more feature, if that turns out to be on."""
        if feature.is_on(self):
            return replace(self, features=(*self.features, feature))
        return self if feature == type(feature)() else replace(self, idle=(*self.idle, feature))

    @property
    def theory(self) -> Theory:
        return THEORIES[self.place.theory]

    def modes(self, threads: int = 1) -> Modes:
        if not self.theory.field:
            raise InputError(f'the theory "{self.place.theory}" has no field, and so no modes')
        return self.geometry.solver.modes(self.gas.cutoff, threads)

    @property
    def gamma(self) -> float:
        """The Γ that acts on the field. The PGPE only thermalises with a reservoir."""
        return self.reservoir.gamma if self.theory.growth else 0.0

    @property
    def frame_interval_s(self) -> float:
        return self.numerics.frame_interval * self.geometry.units.time_s

    @property
    def evolving_grid(self) -> GridShape:
        """The PGPE has no reservoir to hide a fitted grid's error, so it only thermalises on one."""
        return self.numerics.grid_points if self.theory.growth else ()

    @property
    def label(self) -> str:
        return f"{self.place.theory}, {self.label_without_theory}"

    @property
    def label_without_theory(self) -> str:
        place = self.place
        scanned = "".join(f", {name} = {value:g}" for name, value in place.scan)
        variant = place.variant and f", {place.variant}"
        return f"{self.geometry.names.label}, {place.temperature_nk:.4g} nK{scanned}{variant}"


def remembered(function: Function) -> Function:
    """Keep what `function(point, *arguments)` returns with the point, whose hash is too slow to find at every frame."""

    @functools.wraps(function)
    def recall(point: Point, *arguments: Hashable) -> Any:
        if (found := point._remembered.get((function, arguments))) is None:
            found = point._remembered[function, arguments] = function(point, *arguments)
        return found

    return recall  # type: ignore[return-value]


def spawn_key(point: Point, index: int) -> tuple[int, ...]:
    """With the job's seed, this fixes a trajectory's noise: the trap, the temperature in fK, and the index."""
    return *point.geometry.names.seed_words, round(1e6 * point.place.temperature_nk), index


def identity(point: Point) -> tuple[Any, ...]:
    """What tells the points of one results file apart."""
    return point.place.theory, point.place.variant, *sorted(point.place.scan), *spawn_key(point, 0)[:-1]


def equilibrium_of(point: Point, gas: Gas) -> Equilibrium:
    """The equation of state of the point's theory, at this gas's temperature and cutoff."""
    if gas.has_field:
        return point.geometry.gas.equilibrium(gas, point.drive)
    return ThinGas(point.geometry, gas, point.drive)


@functools.lru_cache(maxsize=1)
def _reservoirs_of(geometry: Geometry) -> Callable[[Gas], tuple[Rates, float]]:
    """Each gas's rates and N_I. They are kept, because every trajectory of a ramp passes through the same ones."""
    return functools.lru_cache(maxsize=4096)(lambda gas: (geometry.gas.rates(gas), geometry.gas.reservoir_atoms(gas)))


def with_gas(point: Point, gas: Gas) -> Point:
    """The point with another μ, temperature or cutoff, and the reservoir that goes with them."""
    if not gas.has_field:
        return replace(point, gas=gas)
    (rates, atoms), given = _reservoirs_of(point.geometry)(gas), point.reservoir
    reservoir = replace(
        given,
        gamma=given.gamma if given.gamma_given else rates.gamma,
        scattering_rate=given.scattering_rate if given.scattering_given else rates.scattering_rate,
        atoms=atoms,
    )
    return replace(point, gas=gas, reservoir=reservoir)


def calibration_of(point: Point) -> np.ndarray:
    """In the order of CALIBRATED."""
    return np.array([point.gas.mu, point.reservoir.gamma, point.reservoir.atoms, point.reservoir.scattering_rate])


def with_calibration(point: Point, values: np.ndarray) -> Point:
    mu, gamma, atoms, scattering_rate = map(float, values)
    reservoir = replace(point.reservoir, gamma=gamma, atoms=atoms, scattering_rate=scattering_rate)
    return replace(point, gas=replace(point.gas, mu=mu), reservoir=reservoir)
