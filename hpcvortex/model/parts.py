"""The parts of a point. Values are in oscillator units, unless the name carries another."""

import enum
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hpcvortex.field.modes import GridShape
from hpcvortex.gas.units import Units
from hpcvortex.model import pixels
from hpcvortex.model.job import BeamKeys, Scanned
from hpcvortex.stored import StoredArray, stored

BAND_VARIANTS = ("cutoff lowered", "cutoff raised")  # The two further points that [sweep] cutoff_band adds to each.


@dataclass(frozen=True)
class Place:
    """Which point of the sweep it is, apart from its trap."""

    theory: str = stored("theory", meaning="The theory, as in the job")
    temperature_nk: float = stored("temperature_nk", meaning="The temperature")
    temperature_tc: float = stored(
        "temperature_tc", meaning="The temperature over T_c; 0 in a flat trap, where no T_c is defined"
    )
    variant: str = stored(
        "variant",
        "",
        meaning='Empty for the point as the job gives it. `cutoff_band` adds "cutoff lowered" and "cutoff raised", '
        '`merge` may add "older release", and `check` names its own',
    )
    scan: Scanned = stored("scan", (), meaning="JSON: the scanned keys and their values")


@dataclass(frozen=True)
class Gas:
    """The classical field's equation and its basis. Where stages raise the cutoff, this is the last one."""

    atoms: float = stored("atoms", meaning="N_T, as asked for")
    g: float = stored("g", meaning="The strength of the interaction")
    temperature: float = stored("temperature", meaning="The reservoir's temperature")
    mu: float = stored("mu", meaning="The reservoir's chemical potential μ")
    cutoff: float = stored("cutoff", meaning="The cutoff ε_cut. If a stage raises it, this is the last one")
    n_cut: float = stored("n_cut", meaning="As in the job")
    mode_count: int = stored("modes", 0, meaning="The number of modes under `cutoff`")
    cutoff_given: bool = stored("cutoff_given", False, meaning="Whether the job set the cutoff")
    mu_given: bool = stored("mu_given", False, adjustable=True, meaning="Whether the job set μ")
    condensate_atoms: float = stored(
        "condensate_asked", 0.0, meaning="The N₀ that the job gave, or that its atoms and fraction did; otherwise 0"
    )

    @classmethod
    def without_field(cls, atoms: float, g: float, temperature: float, mu: float) -> "Gas":
        """Such a point has `NO_RESERVOIR`, and one step of `Numerics.dt` from frame to frame."""
        return cls(atoms, g, temperature, mu, cutoff=0.0, n_cut=0.0)

    @property
    def has_field(self) -> bool:
        """It is known before the point has a theory."""
        return bool(self.cutoff)


@dataclass(frozen=True)
class Reservoir:
    """The atoms above the cutoff."""

    gamma: float = stored("gamma", meaning="Γ, the rate of growth")
    gamma_given: bool = stored("gamma_given", meaning="Whether the job set Γ")
    scattering_rate: float = stored("scattering_rate", meaning="𝓜, the rate of energy damping")
    atoms: float = stored("reservoir_atoms", meaning="N_I, the atoms above the cutoff")
    calibrate: bool = stored("calibrate", meaning="As in the job")
    scattering_given: bool = stored("scattering_given", False, meaning="Whether the job set 𝓜")
    atoms_per_mu: float = stored(
        "atoms_per_mu", 0.0, meaning="The ∂N_T/∂μ that a calibration uses, if the geometry has given one"
    )
    loss_time: float = stored(
        "loss_time", 0.0, meaning="The time in which one-body loss lowers N_T by a factor of e; 0 without loss"
    )
    three_body: float = stored("three_body", 0.0, meaning="K₃ of three-body loss")
    three_body_time: float = stored(
        "three_body_time", 0.0, meaning="N_T over the atoms that it takes in unit time, at its fastest"
    )

    @property
    def decay_time(self) -> float:
        """That of both kinds of loss together; 0 without either."""
        if self.loss_time and self.three_body_time:
            return 1 / (1 / self.loss_time + 1 / self.three_body_time)
        return self.loss_time or self.three_body_time


NO_RESERVOIR = Reservoir(0.0, False, 0.0, 0.0, False)


@dataclass(frozen=True)
class Scatter:
    """Standard deviations from shot to shot. It is false if all are zero."""

    atoms: float = stored("atoms_scatter", 0.0, meaning="The relative scatter of N_T from shot to shot")
    temperature: float = stored("temperature_scatter", 0.0, meaning="The relative scatter of the temperature")
    offset: float = stored("offset_scatter", 0.0, meaning="The scatter of the vortex's start, over the cloud's radius")

    def __bool__(self) -> bool:
        return bool(self.atoms or self.temperature or self.offset)


@dataclass(frozen=True)
class Drive:
    """What is done to the trap: its rotation and ellipticity, Gaussian beams along z, and other potentials."""

    rotation: float = stored("rotation", 0.0, meaning="The angular velocity Ω about z")
    ellipticity: float = stored("ellipticity", 0.0, meaning="The trap's deformation ε")
    beam_height: float = stored("beam_height", 0.0, meaning="The beam's height; 0 without a beam")
    beam_waist: float = stored("beam_waist", 0.0, meaning="The beam's waist; 0 without a beam")
    beam_x: float = stored("beam_x", 0.0, meaning="The beam's x")
    beam_y: float = stored("beam_y", 0.0, meaning="The beam's y")
    further_beams: tuple[tuple[float, ...], ...] = stored(
        "further_beams", (), meaning="JSON: the height, waist, x and y of each beam after the first"
    )
    added_map: StoredArray | None = stored("added_map", None, meaning="A hash of the map on a harmonic trap, if any")
    added_map_frame: pixels.Frame = stored(
        "added_map_frame", (), meaning="JSON: the potential of a pixel whose value is 1, the widths, and the centre"
    )
    first_potential: StoredArray | None = stored(
        "first_potential",
        None,
        meaning="A hash of `[python] potential` in nK at t = z = 0, unless that vanishes. The estimate of μ uses it",
    )
    first_potential_frame: pixels.Frame = stored("first_potential_frame", (), meaning="JSON: as `added_map_frame`")

    @classmethod
    def of(cls, beam: BeamKeys, units: Units) -> "Drive":
        """That of one beam. `apparatus.drive_of` gives all of a job's."""
        if beam.height_nk is None or beam.waist_um is None:
            return cls()
        centre = beam.position_um / units.length_um
        return cls(
            0.0, 0.0, beam.height_nk / units.energy_nk, beam.waist_um / units.length_um, centre.real, centre.imag
        )

    def beam(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²)."""
        if not self.beam_height:
            return 0 * x
        return self.beam_height * np.exp(-2 * ((x - self.beam_x) ** 2 + (y - self.beam_y) ** 2) / self.beam_waist**2)

    @property
    def beams(self) -> tuple[tuple[float, ...], ...]:
        """The height, waist, x and y of each, the first included even if there is none."""
        return (self.beam_height, self.beam_waist, self.beam_x, self.beam_y), *self.further_beams

    def each_beam(self) -> list["Drive"]:
        """A drive for each beam that is on, with nothing else."""
        return [Drive(0.0, 0.0, height, waist, x, y) for height, waist, x, y in self.beams if height]

    @property
    def highest_beam(self) -> float:
        """What the beams reach together where they stand, or where any two of them cross."""
        beams = self.each_beam()
        standing = [sum(float(b.beam(np.array(a.beam_x), np.array(a.beam_y))) for b in beams) for a in beams]
        return max([float(sum(sorted(beam.beam_height for beam in beams)[-2:])), *standing])

    @property
    def has_more_than_a_beam(self) -> bool:
        return bool(self.added_map or self.first_potential or any(beam[0] for beam in self.further_beams))

    @property
    def has_potential(self) -> bool:
        return bool(self.beam_height) or self.has_more_than_a_beam

    def map(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return pixels.potential(self.added_map, self.added_map_frame, x, y) if self.added_map else 0 * x

    def potential(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """All that is added to the trap in the plane: the beams, the map, and a user's function as it begins."""
        found = sum((beam.beam(x, y) for beam in self.each_beam()), self.map(x, y))
        if self.first_potential:
            return found + pixels.potential(self.first_potential, self.first_potential_frame, x, y)
        return found

    def without_beams(self) -> "Drive":
        return replace(self, beam_height=0.0, further_beams=())


@dataclass(frozen=True)
class Numerics:
    """How the equation is solved. A stored point keeps its numerics, whatever the format of its file."""

    version: int = stored(
        "numerics",
        1,
        meaning="The format version with which the point was begun. It is continued and extended with that version's "
        "numerics",
    )
    precision: str = stored("precision", "single", meaning="As in the job")
    step_scale: float = stored("step_scale", 1.0, meaning="As in the job")
    thermalise_dt: float = stored("thermalise_dt", 0.0, meaning="The time step while thermalising")
    thermalise_steps: int = stored("thermalise_steps", 0, meaning="The number of those steps")
    dt: float = stored("dt", 0.0, meaning="The time step after that")
    refinement: int = stored(
        "refinement",
        1,
        meaning="How many draws make one increment of noise. It is 2 in `check`, to share a path with half the step",
    )
    steps_per_frame: int = stored("steps_per_frame", 1, meaning="The steps from one frame to the next")
    thermalise_tableau: str = stored(
        "thermalise_tableau", "dormand-prince", meaning="The name of the Runge-Kutta rule while thermalising"
    )
    tableau: str = stored(
        "tableau",
        "dormand-prince",
        meaning='The name of the [Runge-Kutta rule](accuracy.md) after that, such as "conserving-4", the usual one in '
        "a harmonic trap",
    )
    grid_points: GridShape = stored(
        "grid_points",
        (),
        meaning="JSON: the fitted grid's points along x, y and z, or `[]` for the exact grid. The PGPE only "
        "thermalises on it",
    )

    @property
    def frame_interval(self) -> float:
        return self.dt * self.steps_per_frame

    @property
    def ends_steps_on_breaks(self) -> bool:
        return self.version > 2

    @property
    def reads_the_field(self) -> bool:
        """Whether vortices are sought with the field's own T and μ, and not with the reservoir's."""
        return self.version > 2


@dataclass(frozen=True)
class Output:
    """How long a trajectory runs, and what is kept of it."""

    frames: int = stored("frames", 1, adjustable=True, meaning="The most frames that a trajectory can have")
    target_error: float = stored("target_error", 0.0, adjustable=True, meaning="As in the job; 0 without one")
    tail_frames: int = stored("tail_frames", 0, meaning="How many frames follow the vortex's end")
    fields: int = stored("fields", 0, meaning="As in the job")
    field_trajectories: int = stored("field_trajectories", 0, meaning="As in the job")
    tail: bool = stored(
        "tail",
        True,
        meaning="False if trajectories stop 11 frames after the vortex's end instead. True if it is missing",
    )
    hold_times_s: tuple[float, ...] = stored(
        "hold_times_s", (), meaning="JSON: the times at which every trajectory keeps its field"
    )


class Control(enum.Enum):
    """What a stage can change. Each value is the name under which it is stored."""

    TEMPERATURE = "temperature"
    MU = "mu"
    ROTATION = "rotation"
    ELLIPTICITY = "ellipticity"
    BEAM_HEIGHT = "beam_height"
    BEAM_WAIST = "beam_waist"
    BEAM_X = "beam_x"
    BEAM_Y = "beam_y"


RESERVOIR_CONTROLS = frozenset({Control.TEMPERATURE, Control.MU})
BEAM_CONTROLS = Control.BEAM_HEIGHT, Control.BEAM_WAIST, Control.BEAM_X, Control.BEAM_Y  # In the order of `beams`.


class FurtherControl(NamedTuple):
    """One of the BEAM_CONTROLS, for the beam of this number, from 2 up."""

    control: Control
    number: int

    @property
    def value(self) -> str:
        return f"{self.control.value}.{self.number}"


AnyControl = Control | FurtherControl


def of_beam(control: Control, number: int) -> AnyControl:
    return control if number == 1 else FurtherControl(control, number)


def control_named(value: str) -> AnyControl:
    name, _, number = value.partition(".")
    return of_beam(Control(name), int(number or 1))


class Change(NamedTuple):
    """A jump at the start of a stage, or a ramp through it."""

    control: AnyControl
    to: float
    ramps: bool
    path: tuple[float, ...] = ()  # Of a ramp that is not linear: its values at evenly spaced times, ends included.


class Stage(NamedTuple):
    duration: float
    changes: tuple[Change, ...]


class StageBasis(NamedTuple):
    cutoff: float
    grid_points: GridShape = ()
