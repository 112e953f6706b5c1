"""`Geometry`: all that the rest of the package knows of a kind of trap. Each kind is one folder.

A geometry is a frozen dataclass of `stored` fields, and one part of a point. Values are in oscillator units.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from hpcvortex.field.modes import GridShape
from hpcvortex.gas.units import Units
from hpcvortex.model.geometry_parts import Costs, GasModel, Solver, Times, Vortices
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Gas, Reservoir


class Setting(NamedTuple):
    """A field's gas in its trap at one temperature."""

    geometry: "Geometry"
    gas: Gas
    reservoir: Reservoir
    temperature_nk: float
    temperature_tc: float  # Zero where no T_c is defined.


class Names(NamedTuple):
    """What tells one trap from another."""

    label: str
    heading: tuple[str, str]  # A printed table's column for the trap, and this trap's cell in it.
    columns: dict[str, Any]  # The same for a CSV file.
    seed_words: tuple[int, int, int]  # With the temperature, these fix a trajectory's noise.


class GeometryKeys(Protocol):
    """A dataclass of the job keys that only one geometry takes."""

    @staticmethod
    def defaults(given: Mapping[str, Any]) -> dict[str, Any]:
        """Where it has its own for keys that all geometries take. `given` has the keys that the job gives."""

    def traps(self, job: Job) -> Sequence[tuple[str, Any]]:
        """The job's traps: each in words, such as "80/80/320 Hz", and in the form that the geometry is made from."""

    def warnings(self) -> Iterable[str]:
        """About keys that look mistaken."""


class Geometry(Protocol):
    SHAPES: ClassVar[tuple[str, ...]]  # The values of [trap] shape that it serves.
    KEYS: ClassVar[type[GeometryKeys]]

    @property
    def rates_kind(self) -> str:
        """[gas] rates, as it holds for this point."""

    @classmethod
    def bare(cls, job: Job, trap: Any) -> "Geometry":
        """The trap as the job gives it, with nothing yet fitted to a gas."""

    @classmethod
    def setting(cls, job: Job, trap: Any, temperature: float) -> Setting:
        """The trap with a field's μ, ε_cut and reservoir, at one of the job's temperatures. May raise InputError."""

    def for_stages(self, job: Job, gases: Sequence[Gas]) -> "Geometry":
        """The trap that can hold all of these, where the job leaves its walls to the gas."""

    def for_thin_gas(self, job: Job, gas: Gas) -> "Geometry":
        """A bare trap, fitted to a gas that has no field as it would be to a field of that μ and temperature."""

    def __hash__(self) -> int: ...

    @property
    def units(self) -> Units: ...

    @property
    def names(self) -> Names: ...

    @property
    def area(self) -> float:
        """That of the gas in the plane, or NaN if it has no outline."""

    @property
    def is_round(self) -> bool:
        """Whether it looks the same from every angle about z, so that the PGPE conserves L_z."""

    @property
    def is_uniform(self) -> bool:
        """Whether it is a periodic cell with nothing in it."""

    @property
    def gas(self) -> GasModel: ...

    @property
    def solver(self) -> Solver: ...

    @property
    def vortices(self) -> Vortices: ...

    @property
    def times(self) -> Times: ...

    def costs(self, gas: Gas, grid_points: GridShape = ()) -> Costs: ...
