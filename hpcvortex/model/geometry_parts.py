"""The parts of a `Geometry`, each of one concern: its gas, its field's solver, its vortices, its times and its costs.

Values are in oscillator units. An engine with no field needs neither a `Solver` nor `Costs`.
"""

from collections.abc import Callable, Iterable
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.field.modes import GridShape, Modes, OnGrid
from hpcvortex.gas.levels import Column
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.model.theory import Theory
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.vortex.cloud import Cloud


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


class GasModel(Protocol):
    """The field and its reservoir in this trap, as mean-field theory expects them."""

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

    def patches(self, gas: Gas, drive: Drive, reach: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The plane as patches of nearly one potential, to `reach` k_BT above μ: those potentials, their areas, ω_z."""

    def atoms_per_mu(self, gas: Gas, drive: Drive) -> float:
        """∂N_T/∂μ, roughly."""

    def critical_temperature(self, atoms: float, drive: Drive) -> float:
        """Rotation lowers it. NaN where none is defined."""

    def expected_condensate_fraction(self, gas: Gas, drive: Drive) -> float:
        """The Penrose-Onsager N₀/N_T, more carefully than the outlook's."""

    def level_shares(self, gas: Gas, drive: Drive) -> tuple[float, float]:
        """In the rotating frame, the reservoir's lowest level and the field's highest mode, over ε_cut.

        Raises InputError if the trap cannot hold the gas.
        """

    def warnings(self, gas: Gas, drive: Drive, temperature_tc: float) -> Iterable[Caveat]:
        """Where the theory is stretched."""

    def notes(self, gas: Gas, reservoir: Reservoir) -> Iterable[str]:
        """Lines for `plan`. One that several points share is printed once."""


class Solver(Protocol):
    """The field's modes, and the grids and steps that suit them."""

    @property
    def lowest_energy(self) -> float: ...

    def mode_count(self, cutoff: float) -> int:
        """Raises InputError for a basis that is empty or beyond the limits."""

    def modes(self, cutoff: float, threads: int = 1) -> Modes: ...

    def initial_field(self, modes: Modes, gas: Gas, drive: Drive) -> np.ndarray:
        """The Thomas-Fermi field which thermalising starts from."""

    def fitted_grid(self, cutoff: float, mu: float, energy_damping: bool) -> GridShape:
        """The fewest points for the cubic term whose error a reservoir hides."""

    def kick_grid(self, cutoff: float, mu: float, grid_points: GridShape) -> GridShape:
        """The fewest points for the densities of energy damping, where the stepper has `grid_points`."""

    def longest_kick_interval(self, gas: Gas, scattering_rate: float) -> float:
        """The longest time that one kick of energy damping may cover."""

    def kick_class(self) -> type:
        """`dynamics.energy_damping.EnergyDamping`, or a faster kind of it. Asking loads the compiler."""

    def longest_steps(self, gas: Gas, gamma: float, potential: float, rotation: float) -> dict[str, float]:
        """For each tableau that may be used, Dormand-Prince's among them. `potential` is a further one's height."""

    def tail_time(self, gas: Gas, gamma: float) -> float:
        """How long a trajectory runs on after its vortex, for L_z to relax."""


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


class LocalSlab(NamedTuple):
    """The uniform slab that stands for the gas at each of some places, in units where ω_z = 1."""

    g: float
    mu: np.ndarray
    temperature: float


class Vortices(Protocol):
    """Where vortices can be, and how they move."""

    LINES_BEND: ClassVar[bool]  # Whether a vortex must be followed as a line in 3-D, and not by its core at z = 0.
    KNOWS_FLOW: ClassVar[bool]  # Whether `Cloud.flow`, where it has one, is that of point vortices and no estimate.
    OUTSIDE: ClassVar[str]  # For a message: where a place lies that is beyond the cloud.

    def condensate_mu(self, gas: Gas) -> float:
        """The part of μ that is the condensate's mean field."""

    def cloud(self, condensate_mu: float, hole_centre: complex = 0j, hole_radius: float = 0.0) -> Cloud: ...

    def slab_at(self, gas: Gas, drive: Drive, positions: np.ndarray) -> LocalSlab:
        """For `gas.kinetic`, at these x + iy."""

    def orbits(self, gas: Gas) -> Orbits | None:
        """None where they are not known."""

    @property
    def axial_frequency(self) -> float:
        """ω_z."""

    def plane(self, drive: Drive, depth: float) -> Plane:
        """For point vortices. Its box holds all places whose potential is under `depth`. May raise InputError."""

    def least_mu(self, winding: int) -> float:
        """The μ under which there is no condensate to hold a vortex of this winding."""

    def outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: Theory, positions: np.ndarray
    ) -> VortexOutlook:
        """For vortices that start at these x + iy."""

    def likely_count(self, gas: Gas, drive: Drive) -> float:
        """How many rotation or a quench may leave."""


class Times(NamedTuple):
    pace: float  # An angular frequency that is faster than any vortex circles: √(ω_x ω_y) in a harmonic trap.
    sloshing_period: float  # That of the slowest motion in the plane which moves a vortex back and forth.
    thermalising: float
    frame_interval_s: float  # By default.


class Costs(NamedTuple):
    """In the unit of `Engine.work`."""

    transform: float  # One evaluation of the cubic term.
    beam: float  # What a beam adds to that.
    kick: tuple[float, float]  # Of energy damping: so many such evaluations, and work besides.
    widths: float  # Measuring the field's centre and widths.
    reservoir: float  # Finding the reservoir for a μ.
    chemical_potential: float  # Finding the μ for a number of atoms.
    useful_threads: int
