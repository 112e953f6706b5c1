"""`Geometry`: all that the rest of the package knows of a kind of trap. Each kind is one folder.

A geometry is a frozen dataclass of `stored` fields, and one part of a point. Values are in oscillator units.
"""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from hpcvortex.caveat import Caveat
from hpcvortex.field.modes import Modes, Points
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
    temperature_tc: float


class Rates(NamedTuple):
    gamma: float  # Γ
    scattering_rate: float  # 𝓜


class Atoms(NamedTuple):
    total: float  # N_T
    condensate: float  # N₀, or where the phase is not uniform the quasi-condensate.


class Equilibrium(Protocol):
    """The gas at one temperature and cutoff, as mean-field theory expects it."""

    def atoms(self, mu: float) -> Atoms: ...

    def chemical_potential(self, atoms: float, guess: float) -> float: ...


class VortexOutlook(NamedTuple):
    """Rough expectations, for `plan` and for the length of a run."""

    damped_lifetime: float  # Without noise, which only shortens it.
    condensate_fraction: float
    edge: float  # The depth to which thermal vortices reach in.


class Geometry(Protocol):
    SHAPES: ClassVar[tuple[str, ...]]  # The values of [trap] shape that it serves.
    KEYS: ClassVar[type]  # A dataclass of the job keys that only it takes.

    @property
    def units(self) -> Units: ...

    def __hash__(self) -> int: ...

    # From a job.

    @classmethod
    def traps(cls, job: Job) -> Sequence[Any]:
        """The job's traps, each in whatever form `setting` and `describe` take."""

    @classmethod
    def describe(cls, trap: Any) -> str:
        """For a message, such as "80/80/320 Hz"."""

    @classmethod
    def setting(cls, job: Job, trap: Any, temperature: float) -> Setting:
        """μ, ε_cut and the reservoir, at one of the job's temperatures. Raises InputError if there are none."""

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

    def natural_cutoff(self, gas: Gas) -> float:
        """The ε_cut at which a mode holds `gas.n_cut` atoms."""

    def rates(self, gas: Gas) -> Rates: ...

    def reservoir_atoms(self, gas: Gas, rotation: float = 0.0) -> float:
        """N_I."""

    def reservoir_energy(self, gas: Gas) -> float: ...

    def equilibrium(self, gas: Gas, drive: Drive) -> Equilibrium: ...

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        """∂N_T/∂μ, roughly."""

    def critical_temperature(self, atoms: float) -> float:
        """NaN where none is defined."""

    def lowest_level_share(self, drive: Drive) -> float:
        """The reservoir's lowest level in the rotating frame, over ε_cut. Raises InputError if none is bound."""

    def highest_level_share(self, drive: Drive) -> float:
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
    def holds_lines_straight(self) -> bool:
        """Whether z is so tight that a vortex line keeps to it."""

    def mode_count(self, cutoff: float) -> int:
        """Raises InputError for a basis that is empty or beyond the limits."""

    def modes(self, cutoff: float, threads: int = 1) -> Modes: ...

    def fitted_grid(self, cutoff: float, mu: float) -> Points:
        """The fewest points for the cubic term whose error a reservoir hides."""

    # Steps and frames.

    @property
    def pace(self) -> float:
        """An angular frequency that is faster than any vortex circles: √(ω_x ω_y) in a harmonic trap."""

    @property
    def default_frame_interval_s(self) -> float: ...

    @property
    def thermalising_time(self) -> float: ...

    def peak_mean_field(self, gas: Gas) -> float:
        """g|ψ|² in the heart of the cloud, thermal atoms included."""

    def longest_step(self, gas: Gas, gamma: float, potential: float) -> float:
        """For Dormand-Prince's rule, with a further potential of this height."""

    def longest_balanced_step(self, gas: Gas, gamma: float) -> float:
        """For the balanced rule in the bare trap; zero where that does not hold."""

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

    def least_mu(self, winding: int) -> float:
        """The μ under which there is no condensate to hold a vortex of this winding."""

    def vortex_outlook(self, gas: Gas, drive: Drive, gamma: float) -> VortexOutlook: ...

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        """The Penrose-Onsager N₀/N_T, more carefully than the outlook's."""

    def likely_vortices(self, gas: Gas, drive: Drive) -> float:
        """How many rotation or a quench may leave."""
