"""A job's keys, in typed sections. docs/keys.md is made from them."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

from hpcvortex.errors import InputError
from hpcvortex.gas.species import canonical_name
from hpcvortex.model import values
from hpcvortex.model.theory import THEORIES
from hpcvortex.model.values import Check, flag, nanokelvin, number, one_of, several, whole

Scanned = tuple[tuple[str, float], ...]  # One value for each key of [scan], such as (("gas.atoms", 2e5),).
Role = Literal["physics", "size", "output", "numerics"]
Section = TypeVar("Section")
BY_THEORY = "by-theory"  # The value of [gas] rates that gives each theory its default.
REQUIRED: Any = object()
MAX_TRAJECTORIES = 1_000_000


class Key(NamedTuple):
    """`check` returns the value in a form that JSON can hold. A default of None means off, or left to the point.

    Without a section, the key is a whole section of its own, and its check gets that table or list of tables.
    The role says when two jobs may differ in it and still share a file:

        physics   never
        size      always: it chooses which trajectories there are or how long they run, and changes none
        output    in a merge
        numerics  if one file is older than the key, since its points keep their own numerics
    """

    section: str
    check: Check
    default: Any = None
    role: Role = "physics"
    meaning: str = ""  # For the manual, in Markdown.
    default_in_words: str = ""  # For the manual, where the default depends on the rest of the job.


def key(
    section: str,
    check: Check,
    default: Any = None,
    role: Role = "physics",
    *,
    meaning: str = "",
    default_in_words: str = "",
) -> Any:
    """A dataclass field that is a job key of the same name. Its class may have `check(self, job)`, for combinations."""
    declared = Key(section, check, default, role, meaning, default_in_words)
    return dataclasses.field(default=default, metadata={"key": declared})


def keys_of(section: type) -> dict[str, Key]:
    return {field.name: field.metadata["key"] for field in dataclasses.fields(section)}


@dataclass(frozen=True)
class GasKeys:
    species: str | None = key(
        "gas",
        lambda value: canonical_name(values.text(value)),
        role="size",
        meaning="The atom, by a name from [the table of species](#species)",
        default_in_words="required, unless the next two are given",
    )
    mass_amu: float = key(
        "gas",
        number(0.5, 1000, too_low="it looks like kg, but the unit is u"),
        meaning="The atom's mass, in atomic mass units. Give it for an atom that is not in the table",
        default_in_words="the species'",
    )
    scattering_length_a0: float = key(
        "gas",
        number(1e-3, 1e4, too_low="the unit is the Bohr radius"),
        meaning="The s-wave scattering length, in Bohr radii",
        default_in_words="the species'",
    )
    atoms: float = key(
        "gas",
        number(100, 1e10),
        meaning="N_T, the atoms of the condensate and the thermal cloud together. A flat trap may give "
        "`density_per_um2` or `mu_nk` instead",
        default_in_words="this or the next is required",
    )
    condensate_atoms: float | None = key(
        "gas",
        number(10, 1e10),
        meaning="N₀, [the atoms of the condensate](jobs.md#a-laboratorys-own-numbers), in place of `atoms`",
    )
    n_cut: float = key(
        "gas",
        number(0.01, 1000),
        2.0,
        meaning="The mean number of atoms in a mode at the cutoff. A larger value means a lower cutoff",
    )
    cutoff_nk: float | None = key(
        "gas", nanokelvin, meaning="The cutoff energy ε_cut itself, in place of `n_cut`. No stage raises it"
    )
    mu_nk: float | None = key(
        "gas",
        values.signed_nanokelvin,
        meaning="Holds the chemical potential μ at this value at every temperature. In a flat trap it takes the place "
        "of `atoms`",
        default_in_words="estimated from `atoms`",
    )
    rates: str = key(
        "gas",
        one_of("bare", "mean-field", "local", BY_THEORY),
        "bare",
        meaning="How the reservoir's [rates](method.md#the-rates) count the condensate's mean field: `\"local\"`, at "
        'each place; `"mean-field"`, as one mean; `"bare"`, not at all; or `"by-theory"`, as the default does',
        default_in_words='`"local"` for `"spgpe-full"`, unless `scattering_rate` is given; otherwise `"bare"`, or in a '
        'flat trap `"mean-field"`',
    )
    calibrate: bool = key(
        "gas",
        flag,
        False,
        meaning="[Corrects μ](trust.md#the-atom-number) with short runs, until the gas holds the atoms asked for",
    )

    def check(self, job: "Job") -> None:
        if self.condensate_atoms and (self.atoms or self.mu_nk is not None):
            raise InputError("[gas] condensate_atoms takes the place of atoms and mu_nk: keep it alone")
        if job.sweep.condensate_fractions and self.atoms and self.mu_nk is not None:
            raise InputError("[sweep] condensate_fractions and [gas] atoms together fix μ: remove mu_nk")
        if self.calibrate and self.mu_nk is not None:
            raise InputError("[gas] calibrate would change the μ that mu_nk holds: remove one of them")


@dataclass(frozen=True)
class TrapKeys:
    """Each geometry has the rest of [trap]."""

    shape: str = key(
        "trap",
        lambda value: values.text(value).lower(),
        "harmonic",
        meaning='Or a [flat trap](flat_traps.md): `"cell"`, `"disc"`, `"ring"`, `"rectangle"`, `"ellipse"` or `"map"`',
    )


@dataclass(frozen=True)
class SweepKeys:
    temperatures_tc: tuple[float, ...] | None = key(
        "sweep",
        several(number(1e-3, 5, "it looks like kelvin, but it is T/T_c", "for nK, use temperatures_nk")),
        role="size",
        meaning="A list of temperatures, over the ideal gas's T_c = 0.94 ħω̄ N^⅓/k_B. Only for a harmonic trap",
        default_in_words="this or one of the next two is required",
    )
    temperatures_nk: tuple[float, ...] | None = key(
        "sweep", several(nanokelvin), role="size", meaning="A list of temperatures, in nK"
    )
    condensate_fractions: tuple[float, ...] | None = key(
        "sweep",
        several(number(1e-3, 0.9999, too_high="it is a fraction under 1, so 80% is 0.8")),
        role="size",
        meaning="A list of [condensate fractions](jobs.md#a-laboratorys-own-numbers) N₀/N_T, in place of temperatures",
    )
    theories: tuple[str, ...] = key(
        "sweep",
        several(lambda name: one_of(*THEORIES)(name)),
        ("spgpe",),
        "size",
        meaning='A list of [theories](choosing.md#the-four-theories), from `"spgpe-full"`, `"spgpe"`, `"dpgpe"`, '
        '`"pgpe"` and [`"point-vortex"`](point_vortices.md)',
    )
    trajectories: int = key(
        "sweep", whole(1, MAX_TRAJECTORIES), 16, "size", meaning="How many trajectories each point gets"
    )
    seed: int = key(
        "sweep",
        whole(0, 2**63 - 1),
        1,
        "size",
        meaning="The seed of the random noise. Another seed gives an independent sample",
    )
    target_error: float | None = key(
        "sweep",
        number(1e-4, 0.9, too_high="it is a fraction, so 5% is 0.05"),
        role="size",
        meaning="[Adds trajectories](jobs.md#a-precision-instead-of-a-count) until the lifetime has this relative "
        "error. `trajectories` is then the most that may run",
    )
    cutoff_band: bool = key(
        "sweep",
        flag,
        False,
        "size",
        meaning="Also runs each point with a lower and a higher cutoff, to measure [the error from the "
        "cutoff](trust.md#the-cutoff)",
    )

    @property
    def _temperature_keys(self) -> list[str]:
        return [name for name in ("temperatures_tc", "temperatures_nk", "condensate_fractions") if getattr(self, name)]

    @property
    def temperature_key(self) -> str:
        return self._temperature_keys[0]

    @property
    def temperatures(self) -> tuple[float, ...]:
        """Or the condensate fractions that stand for them."""
        return self.temperatures_tc or self.temperatures_nk or self.condensate_fractions or ()

    def check(self, job: "Job") -> None:
        if len(given := self._temperature_keys) > 1:
            raise InputError(f"[sweep] has both {given[0]} and {given[1]}: keep one")
        if not given:
            raise InputError(
                "[sweep] needs temperatures_tc or temperatures_nk, such as temperatures_tc = [0.8], or else "
                "condensate_fractions"
            )


@dataclass(frozen=True)
class RunKeys:
    duration_s: float | None = key(
        "run",
        number(1e-6, 1e6),
        role="size",
        meaning="The longest that a trajectory runs",
        default_in_words="about twice the DPGPE's lifetime; 0 with no vortex",
    )
    checkpoint_interval_s: float = key(
        "run",
        number(1e-3, 1e7),
        300.0,
        "size",
        meaning="The wall-clock time between the checkpoints of a running trajectory",
    )
    tail: bool = key(
        "run",
        flag,
        True,
        "output",
        meaning="Whether to run on after the vortex is lost, until L_z has relaxed. [`false` is "
        "cheaper](jobs.md#stopping-with-the-vortex), and leaves the L_z time empty",
    )
    precision: str = key("run", one_of("single", "double"), "single", meaning='Or `"double"`, at about twice the cost')
    grid: str = key(
        "run",
        one_of("fitted", "exact"),
        "fitted",
        "numerics",
        meaning='The [grid](accuracy.md) on which the cubic term is computed. `"exact"` is the paper\'s method',
    )
    step_scale: float = key(
        "run", number(1e-3, 100), 1.0, meaning="Multiplies the [time step](accuracy.md) that was chosen"
    )
    step_rule: str | None = key(
        "run",
        one_of("conserving-4", "conserving", "flat", "dormand-prince"),
        role="numerics",
        meaning='The only [rule](accuracy.md#the-step) that a point may take in place of `"dormand-prince"`',
        default_in_words="the cheapest that suits",
    )
    frame_interval_s: float | None = key(
        "run",
        number(1e-7, 100),
        meaning="The time between stored measurements. It is never longer than the run",
        default_in_words="a tenth of a radial period; in a flat trap, set by its size and μ",
    )
    thermalise_s: float | None = key(
        "run",
        number(1e-6, 1e3),
        meaning="How long the field is brought to equilibrium before it gets its vortex",
        default_in_words="two periods of the weakest axis; in a flat trap, set by its size and μ",
    )
    gamma: float | None = key(
        "run",
        number(1e-9, 10),
        meaning="The rate of growth Γ = ħγ/k_BT, in place of the computed one",
        default_in_words="computed",
    )
    scattering_rate: float | None = key(
        "run",
        number(1e-12, 10),
        meaning="The rate 𝓜 of [energy damping](energy_damping.md), in oscillator units, in place of the computed one",
        default_in_words="computed",
    )
    loss_time_s: float | None = key(
        "run",
        number(1e-4, 1e9, too_low="it is a time in seconds, not a rate"),
        meaning="[One-body loss](shots.md#losing-atoms): N_T falls by a factor of e in this time, at the same "
        "temperature",
    )
    three_body_cm6_per_s: float | None = key(
        "run",
        number(1e-36, 1e-22, too_low="it looks like m⁶/s, but the unit is cm⁶/s"),
        meaning="K₃ of [three-body loss](stages.md#three-body-loss) in the condensate, a sixth of a thermal gas's",
    )


def _hold_times(value: Any) -> tuple[float, ...]:
    """In rising order, and to 12 digits, so that a float's last bits name no other time."""
    rounded = several(lambda time: float(f"{number(0, 1e6)(time):.12g}"))
    return tuple(sorted(rounded(value)))


@dataclass(frozen=True)
class OutputKeys:
    fields: int = key(
        "output",
        whole(0, 10_000),
        16,
        "output",
        meaning="The most fields that are kept of a trajectory. At least half as many are used, evenly spread in time",
    )
    field_trajectories: int = key(
        "output",
        whole(0, MAX_TRAJECTORIES),
        1,
        "output",
        meaning="How many trajectories of each point keep those fields",
    )
    hold_times_s: tuple[float, ...] | None = key(
        "output",
        _hold_times,
        role="output",
        meaning="A list of [hold times](shots.md#hold-times). Every trajectory keeps its field at exactly these, and "
        "runs on to the last even without its vortex",
    )

    def check(self, job: "Job") -> None:
        if self.hold_times_s and job.run.duration_s and self.hold_times_s[-1] > job.run.duration_s * (1 + 1e-12):
            raise InputError(
                f"[output] hold_times_s goes on to {self.hold_times_s[-1]:g} s, but [run] duration_s is "
                f"{job.run.duration_s:g}: raise duration_s or remove it, and check that the times are in seconds"
            )


@dataclass(frozen=True)
class BeamKeys:
    height_nk: float | None = key(
        "beam",
        lambda value: values.signed_nanokelvin(number(0, 1e6)(value)),
        meaning="The height of a [Gaussian beam](experiments.md#beams) along z, V = height × exp(−2((x − x₀)² + (y − "
        "y₀)²)/waist²). It may be 0",
        default_in_words="no beam",
    )
    waist_um: float | None = key(
        "beam",
        number(0.01, 1e4, too_low="it looks like metres, but the unit is µm"),
        meaning="Its waist. A beam needs both this and its height",
        default_in_words="no beam",
    )
    x_um: float | None = key(
        "beam",
        number(-1e4, 1e4),
        meaning="Its position x₀. Off the axis, the beam stirs if a stage gives `rotation_hz`",
        default_in_words="`0`",
    )
    y_um: float | None = key("beam", number(-1e4, 1e4), meaning="Its position y₀", default_in_words="`0`")

    @property
    def position_um(self) -> complex:
        return complex(self.x_um or 0, self.y_um or 0)

    def check(self, job: "Job") -> None:
        if self != BeamKeys() and None in (self.height_nk, self.waist_um):
            raise InputError("[beam] needs both height_nk and waist_um")


@dataclass(frozen=True)
class Job:
    """With a scan, `cases` has a job for each combination, and this is the first."""

    values: Mapping[str, Any]  # Every key, by its name.
    cases: Mapping[Scanned, "Job"] = dataclasses.field(default_factory=dict)
    unscanned: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # The scanned keys; None where they vary.

    def read(self, section: type[Section]) -> Section:
        """The values of any dataclass of keys, such as a feature's."""
        return section(**{name: self.values[name] for name in keys_of(section)})

    @functools.cached_property
    def gas(self) -> GasKeys:
        return self.read(GasKeys)

    @functools.cached_property
    def trap(self) -> TrapKeys:
        return self.read(TrapKeys)

    @functools.cached_property
    def sweep(self) -> SweepKeys:
        return self.read(SweepKeys)

    @functools.cached_property
    def run(self) -> RunKeys:
        return self.read(RunKeys)

    @functools.cached_property
    def output(self) -> OutputKeys:
        return self.read(OutputKeys)

    @functools.cached_property
    def beam(self) -> BeamKeys:
        return self.read(BeamKeys)

    def with_section(self, section: Any) -> "Job":
        """With the values of this dataclass of keys."""
        return dataclasses.replace(self, values={**self.values, **vars(section)})

    def with_value(self, name: str, value: Any) -> "Job":
        """In every case of its scan."""
        cases = {scanned: case.with_value(name, value) for scanned, case in self.cases.items()}
        return dataclasses.replace(self, values={**self.values, name: value}, cases=cases)

    def with_trajectories(self, count: int) -> "Job":
        return self.with_value("trajectories", count)

    def case(self, scanned: Scanned) -> "Job":
        return self.cases.get(scanned, self)
