"""`Geometry`: all that the rest of the package knows of a kind of trap. Each kind is one folder.

A geometry is a frozen dataclass of `stored` fields, and one part of a point. Values are in oscillator units.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.field.modes import Modes, OnGrid, Points
from hpcvortex.gas.levels import Column
from hpcvortex.gas.units import Units
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.vortex.cloud import Cloud


class Setting(NamedTuple):
    """A gas in its trap at one temperature."""

    geometry: "Geometry"
    gas: Gas
    reservoir: Reservoir
    temperature_nk: float
    temperature_tc: float  # Zero where no T_c is defined.


class Rates(NamedTuple):
    gamma: float  # Γ
    scattering_rate: float  # 𝓜


class Atoms(NamedTuple):
    total: float  # N_T
    condensate: float  # N₀, or where the phase is not uniform the quasi-condensate.


class Equilibrium(Protocol):
    """The gas at one temperature and cutoff, as mean-field theory expects it."""

    def atoms(self, mu: float) -> Atoms: ...

    def field_atoms(self, mu: float) -> float:
        """N_C."""

    def chemical_potential(self, atoms: float, guess: float) -> float: ...


class VortexOutlook(NamedTuple):
    """Rough expectations, for `plan` and for the length of a run."""

    longest_life: float  # Hardly any vortex outlives it.
    likely_life: float
    edge: float  # The depth to which thermal vortices reach in.


class Orbits(NamedTuple):
    """The paths that a single vortex would keep to without friction, and those of them that measure it."""

    level: Callable[[np.ndarray], np.ndarray]  # Of x + iy. It is constant on a path, 0 at the centre and 1 at the edge.
    inner: float
    outer: float
    edge: float  # A path is not used once it has passed this level.


class Geometry(Protocol):
    SHAPES: ClassVar[tuple[str, ...]]  # The values of [trap] shape that it serves.
    KEYS: ClassVar[type]  # A dataclass of the job keys that only it takes.
    KICK_COST: ClassVar[tuple[float, float]]  # Of energy damping: evaluations of the cubic term, and work besides.
    GAS_COST: ClassVar[tuple[float, float]]  # Of finding the reservoir for a μ, and the μ for a number of atoms.
    WIDTHS_COST: ClassVar[tuple[float, float]]  # Of measuring the centre and the widths: once, and for each mode.
    TRACKS_LINES: ClassVar[bool]  # Whether a vortex is followed as a line in 3-D, or by its core at z = 0.

    @property
    def units(self) -> Units: ...

    def __hash__(self) -> int: ...

    # From a job.

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Where it has its own for keys that all geometries take. `given` has the keys that the job gives."""

    @classmethod
    def traps(cls, job: Job) -> Sequence[Any]:
        """The job's traps, each in whatever form `setting` and `describe` take."""

    @classmethod
    def describe(cls, trap: Any) -> str:
        """For a message, such as "80/80/320 Hz"."""

    @classmethod
    def setting(cls, job: Job, trap: Any, temperature: float) -> Setting:
        """μ, ε_cut and the reservoir, at one of the job's temperatures. Raises InputError if there are none."""

    def for_stages(self, job: Job, gases: Sequence[Gas]) -> "Geometry":
        """The trap that can hold all of these, where the job leaves its walls to the gas."""

    @classmethod
    def job_warnings(cls, job: Job) -> Iterable[str]:
        """About keys that look mistaken."""

    # What identifies it.

    @property
    def label(self) -> str: ...

    @property
    def heading(self) -> tuple[str, str]:
        """A printed table's column for the trap, and this trap's cell in it."""

    @property
    def columns(self) -> dict[str, Any]:
        """The same for a CSV file."""

    @property
    def seed_words(self) -> tuple[int, int, int]:
        """With the temperature, these fix a trajectory's noise and tell points apart."""

    # The gas.

    @property
    def area(self) -> float:
        """That of the gas in the plane, or NaN if it has no outline."""

    def natural_cutoff(self, gas: Gas) -> float:
        """The ε_cut at which a mode holds `gas.n_cut` atoms."""

    def rates(self, gas: Gas) -> Rates: ...

    def scattering_weight(self, gas: Gas, drive: Drive) -> OnGrid | None:
        """√(𝓜(x)/𝓜) for local rates, whose 𝓜 is that at the densest place. None where one rate serves everywhere."""

    def reservoir_atoms(self, gas: Gas, rotation: float = 0.0) -> float:
        """N_I."""

    def reservoir_energy(self, gas: Gas) -> float: ...

    def reservoir_column(self, gas: Gas, drive: Drive, time: float, axis: int) -> Column:
        """The column density along an axis of one of the reservoir's atoms, after free flight for this time."""

    def equilibrium(self, gas: Gas, drive: Drive) -> Equilibrium: ...

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        """∂N_T/∂μ, roughly."""

    def critical_temperature(self, atoms: float, drive: Drive) -> float:
        """Rotation lowers it. NaN where none is defined."""

    def lowest_level_share(self, gas: Gas, drive: Drive) -> float:
        """The reservoir's lowest level in the rotating frame, over ε_cut. Raises InputError if none is bound."""

    def highest_level_share(self, gas: Gas, drive: Drive) -> float:
        """The same for the field's highest mode."""

    def warnings(self, gas: Gas, drive: Drive, temperature_tc: float) -> Iterable[Caveat]:
        """Where the theory is stretched."""

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterable[str]:
        """Lines for `plan`. One that several points share is printed once."""

    # The modes.

    @property
    def lowest_energy(self) -> float: ...

    @property
    def is_round(self) -> bool:
        """Whether it looks the same from every angle about z, so that the PGPE conserves L_z."""

    @property
    def is_uniform(self) -> bool:
        """Whether it is a periodic cell with nothing in it."""

    @property
    def holds_lines_straight(self) -> bool:
        """Whether z is so tight that a vortex line keeps to it."""

    def mode_count(self, cutoff: float) -> int:
        """Raises InputError for a basis that is empty or beyond the limits."""

    def modes(self, cutoff: float, threads: int = 1) -> Modes: ...

    def initial_field(self, modes: Modes, gas: Gas, drive: Drive) -> np.ndarray:
        """The Thomas-Fermi field which thermalising starts from."""

    def fitted_grid(self, cutoff: float, mu: float, energy_damping: bool) -> Points:
        """The fewest points for the cubic term whose error a reservoir hides."""

    def kick_grid(self, cutoff: float, mu: float, grid_points: Points) -> Points:
        """The fewest points for the densities of energy damping, where the stepper has `grid_points`."""

    def longest_kick_interval(self, gas: Gas, scattering_rate: float) -> float:
        """The longest time that one kick of energy damping may cover."""

    def kick_class(self) -> type:
        """`dynamics.energy_damping.EnergyDamping`, or a faster kind of it. Asking loads the compiler."""

    # Steps and frames.

    @property
    def pace(self) -> float:
        """An angular frequency that is faster than any vortex circles: √(ω_x ω_y) in a harmonic trap."""

    @property
    def default_frame_interval_s(self) -> float: ...

    @property
    def thermalising_time(self) -> float: ...

    def tail_time(self, gas: Gas, gamma: float) -> float:
        """How long a trajectory runs on after its vortex, for L_z to relax."""

    def longest_steps(self, gas: Gas, gamma: float, potential: float, undisturbed: bool) -> dict[str, float]:
        """For each tableau that may be used, Dormand-Prince's among them, with a further potential of this height."""

    def longest_rotating_step(self, gas: Gas, gamma: float, rotation: float) -> float: ...

    # Costs, in the unit of `job.cost`.

    def transform_work(self, gas: Gas, grid_points: Points) -> float:
        """Of one evaluation of the cubic term."""

    def beam_work(self, gas: Gas) -> float: ...

    def useful_threads(self, gas: Gas, grid_points: Points) -> int: ...

    # Vortices.

    def condensate_mu(self, gas: Gas) -> float:
        """The part of μ that is the condensate's mean field."""

    def cloud(self, condensate_mu: float, hole_centre: complex = 0j, hole_radius: float = 0.0) -> Cloud: ...

    @property
    def sloshing_period(self) -> float:
        """That of the slowest motion in the plane which moves a vortex back and forth."""

    def orbits(self, gas: Gas) -> Orbits | None:
        """None where they are not known."""

    def least_mu(self, winding: int) -> float:
        """The μ under which there is no condensate to hold a vortex of this winding."""

    def vortex_outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: str, positions: np.ndarray
    ) -> VortexOutlook:
        """For vortices that start at these x + iy."""

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        """The Penrose-Onsager N₀/N_T, more carefully than the outlook's."""

    def likely_vortices(self, gas: Gas, drive: Drive) -> float:
        """How many rotation or a quench may leave."""
