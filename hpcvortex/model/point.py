"""One point of a sweep: all that a trajectory needs, as plain values that are stored with its results.

Values are in oscillator units, unless the name carries another. A file that lacks a field gets its default, so a new
field's default must mean "as before". A value is a number, a string, or tuples of those with a tuple as its default.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hpcvortex.gas import equilibrium, estimate, reservoir
from hpcvortex.model.job import Scanned

THERMALISING_GAMMA = 0.3
THERMALISING_BLOCKS = 64  # The field is sampled after each block of the second half.
CALIBRATED = ("mu", "gamma", "reservoir_atoms", "scattering_rate")
NUMERICS = 3


def extent(default: Any) -> Any:
    """A field that changes no frame of a trajectory, and so may be changed in an existing file."""
    return field(default=default, metadata={"extent": True})


@dataclass(frozen=True)
class Place:
    """Which point of the sweep it is."""

    theory: str
    fx_hz: float
    fy_hz: float
    fz_hz: float
    temperature_nk: float
    temperature_tc: float
    variant: str = ""
    scan: Scanned = ()


@dataclass(frozen=True)
class Gas:
    atoms: float
    time_unit_s: float
    length_unit_um: float
    energy_unit_nk: float
    g: float
    temperature: float
    mu: float
    cutoff: float
    n_cut: float
    modes: int = 0
    cutoff_given: bool = False
    mu_given: bool = extent(False)
    local_share: float = 0.0  # See `estimate.local_share`.
    zero_point: float = 0.0  # See `estimate.zero_point`.
    atoms_per_mu: float = 0.0  # ∂N_T/∂μ, for a calibration. Without it, that of a Thomas-Fermi cloud serves.


@dataclass(frozen=True)
class Reservoir:
    gamma: float
    gamma_given: bool
    scattering_rate: float
    reservoir_atoms: float
    calibrate: bool


@dataclass(frozen=True)
class Steps:
    numerics: int = 1  # The format version that the point was begun with.
    precision: str = "single"
    step_scale: float = 1.0
    thermalise_dt: float = 0.0
    thermalise_steps: int = 0
    dt: float = 0.0
    refinement: int = 1
    steps_per_frame: int = 1
    thermalise_tableau: str = "dormand-prince"
    tableau: str = "dormand-prince"
    grid_points: tuple[int, ...] = ()  # Along x, y and z; none for the exact grid.


@dataclass(frozen=True)
class Protocol:
    """Each stage is (duration, changes), and each change (field, new value, whether it ramps). See `protocol`."""

    stages: tuple[tuple[float, tuple[tuple[str, float, bool], ...]], ...] = ()
    # For each stage that gives atoms: its number, and μ at evenly spaced times from its start to its end.
    mu_paths: tuple[tuple[int, tuple[float, ...]], ...] = ()
    # Where a stage raises the cutoff: the cutoff and the grid's points at the start and in each stage.
    bases: tuple[tuple[float, tuple[int, ...]], ...] = ()


@dataclass(frozen=True)
class Output:
    frames: int = extent(1)
    target_error: float = extent(0.0)
    tail_frames: int = 0
    fields: int = 0
    field_trajectories: int = 0


_PARTS = (Place, Gas, Reservoir, Steps, Protocol, Output)


@dataclass(frozen=True)
class Point:
    """Every field of every part and feature also reads as an attribute of the point: `point.mu` is `point.gas.mu`."""

    place: Place
    gas: Gas
    reservoir: Reservoir
    steps: Steps
    protocol: Protocol
    output: Output
    features: tuple[Any, ...]  # One of each `feature.Feature`, whether it is on or off.

    def __post_init__(self) -> None:
        self.__dict__.update(self.values())

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    @classmethod
    def of(cls, values: Mapping[str, Any], features: Iterable[type]) -> "Point":
        """From the fields by name. Other names are ignored."""
        parts = [kind(**_own(kind, values)) for kind in (*_PARTS, *features)]
        return cls(*parts[: len(_PARTS)], tuple(parts[len(_PARTS) :]))  # type: ignore[call-arg]

    @property
    def parts(self) -> tuple[Any, ...]:
        return self.place, self.gas, self.reservoir, self.steps, self.protocol, self.output, *self.features

    def values(self) -> dict[str, Any]:
        return {name: value for part in self.parts for name, value in vars(part).items()}

    def changed(self, **values: Any) -> "Point":
        if unknown := values.keys() - self.__dict__.keys():
            raise TypeError(f"a point has no field {', '.join(unknown)}")
        parts = [replace(part, **own) if (own := _own(part, values)) else part for part in self.parts]
        return Point(*parts[: len(_PARTS)], tuple(parts[len(_PARTS) :]))  # type: ignore[call-arg]

    @property
    def trap_hz(self) -> tuple[float, float, float]:
        return self.fx_hz, self.fy_hz, self.fz_hz

    @property
    def frequencies(self) -> tuple[float, ...]:
        return tuple(2 * math.pi * f * self.time_unit_s for f in self.trap_hz)

    @property
    def frame_interval_s(self) -> float:
        return self.dt * self.steps_per_frame * self.time_unit_s

    @property
    def evolving_grid(self) -> tuple[int, ...]:
        """The PGPE has no reservoir to hide a fitted grid's error, so it only thermalises on one."""
        return () if self.theory == "pgpe" else self.steps.grid_points

    @property
    def label(self) -> str:
        trap = "/".join(f"{f:g}" for f in self.trap_hz)
        scanned = "".join(f", {name} = {value:g}" for name, value in self.scan)
        return f"{self.theory}, {trap} Hz, {self.temperature_nk:.4g} nK{scanned}{self.variant and f', {self.variant}'}"


def _own(part: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values[name] for name in part.__dataclass_fields__ if name in values}


def physics(point: Point) -> dict[str, Any]:
    """All that a trajectory's state depends on. Defaults are left out, so that adding a field changes nothing."""
    return {
        f.name: value
        for part in point.parts
        for f in fields(part)
        if not f.metadata.get("extent") and (value := getattr(part, f.name)) != f.default
    }


def extent_of(point: Point) -> dict[str, Any]:
    return {f.name: getattr(part, f.name) for part in point.parts for f in fields(part) if f.metadata.get("extent")}


def spawn_key(point: Point, index: int) -> tuple[int, ...]:
    """With the job's seed, this fixes a trajectory's noise: the trap in µHz, the temperature in fK, and the index."""
    return *(round(1e6 * value) for value in (*point.trap_hz, point.temperature_nk)), index


def identity(point: Point) -> tuple[object, ...]:
    """What tells the points of one results file apart."""
    return point.theory, point.variant, *sorted(point.scan), *spawn_key(point, 0)[:-1]


def with_reservoir(point: Point, mu: float, cutoff: float) -> Point:
    """The point with another μ or cutoff, and the reservoir that goes with them."""
    a, gas = point.g / (4 * math.pi), (mu, cutoff, point.temperature)
    return point.changed(
        mu=mu,
        cutoff=cutoff,
        reservoir_atoms=estimate.reservoir_atoms(*gas, point.frequencies, point.local_share),
        gamma=point.gamma if point.gamma_given else reservoir.growth_rate(a, *gas),
        scattering_rate=reservoir.scattering_rate(a, *gas),
    )


def trapped_gas(point: Point, cutoff: float | None = None) -> equilibrium.TrappedGas:
    """The point's gas and beam, with this cutoff or with the one that n_cut gives at each μ."""

    def cutoff_at(mu: float) -> float:
        return cutoff or estimate.natural_cutoff(
            mu, point.temperature, point.n_cut, point.frequencies, point.local_share
        )

    beam = equilibrium.gaussian_beam(point.beam_height, point.beam_waist, complex(point.beam_x, point.beam_y))
    return equilibrium.TrappedGas(point.frequencies, point.g, point.temperature, cutoff_at, beam)


def with_calibration(point: Point, values: np.ndarray) -> Point:
    """The point with the stored result of its calibration, which is in the order of CALIBRATED."""
    return point.changed(**dict(zip(CALIBRATED, map(float, values), strict=True)))
