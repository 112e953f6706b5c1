"""From a job's tables to a checked job."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hpcvortex.errors import InputError
from hpcvortex.gas.species import constants
from hpcvortex.job import catalogue, scan
from hpcvortex.model import apparatus, values
from hpcvortex.model.beam_keys import FURTHER, FurtherBeamKeys, in_one_spelling
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.job import (
    BY_THEORY,
    MAX_TRAJECTORIES,
    REQUIRED,
    BeamKeys,
    GasKeys,
    Job,
    OutputKeys,
    RunKeys,
    SweepKeys,
    TrapKeys,
    keys_of,
)
from hpcvortex.model.python_keys import PythonKeys
from hpcvortex.model.shot_keys import ShotKeys
from hpcvortex.model.stage_keys import StageKeys
from hpcvortex.model.theory import THEORIES

MAX_POINTS = 1000
_KEY_CLASSES: list[type] = [
    GasKeys,
    TrapKeys,
    *(geometry.KEYS for geometry in catalogue.GEOMETRIES),
    SweepKeys,
    RunKeys,
    OutputKeys,
    BeamKeys,
    FurtherBeamKeys,
    PythonKeys,
    StageKeys,
    ShotKeys,
    *(kind.KEYS for kind in catalogue.features_in_order() if kind.KEYS),
]
KEYS = {name: key for kind in _KEY_CLASSES for name, key in keys_of(kind).items()}
SECTIONS = {name: key.section for name, key in KEYS.items() if key.section}
_WHOLE_SECTIONS = [name for name, key in KEYS.items() if not key.section]


def full_name(key: str) -> str:
    if key in SECTIONS:
        return f"[{SECTIONS[key]}] {key}"
    return {"stage": "[[stage]]", FURTHER: "[[beam]]"}.get(key, f"[{key}]")


def _checked(section: str, key: str, value: Any) -> Any:
    if key not in KEYS:
        close = values.suggestion(key, KEYS)
        if not close.endswith("?"):
            close = values.suggestion(key, (name for name in SECTIONS if SECTIONS[name] == section or not section))
        raise InputError(f"unknown key {key}{section and f' under [{section}]'}: {close}")
    if KEYS[key].section != section:
        home = f"under [{SECTIONS[key]}]" if key in SECTIONS else f"in a section of its own, {full_name(key)}"
        raise InputError(f"the key {key} belongs {home}: move it there")
    try:
        return KEYS[key].check(value)
    except values.Mistake as mistake:
        raise InputError(f"{full_name(key)} {mistake}") from None


def geometry_of(job: Job) -> type[Geometry]:
    return catalogue.geometry_for(job.trap.shape)


def traps_of(job: Job) -> Sequence[tuple[str, Any]]:
    return job.read(geometry_of(job).KEYS).traps(job)


def point_count(job: Job) -> int:
    """Of one case of its scan."""
    return len(traps_of(job)) * len(job.sweep.temperatures) * len(job.sweep.theories)


def _foreign_keys(geometry: type[Geometry]) -> list[type]:
    """Those of the other geometries."""
    return [other.KEYS for other in catalogue.GEOMETRIES if other is not geometry]


def _is_local_by_default(values: Mapping[str, Any], theory: str) -> bool:
    return THEORIES[theory].energy_damping and not values["scattering_rate"]


def usual_rates(job: Job) -> str:
    """The trap's default, which before release 1.3 held for every theory."""
    return geometry_of(job).KEYS.defaults(dict(job.values)).get("rates", KEYS["rates"].default)


def rates_of(job: Job, theory: str) -> str:
    if job.gas.rates != BY_THEORY:
        return job.gas.rates
    return "local" if _is_local_by_default(job.values, theory) else usual_rates(job)


def _with_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """Every key's value. Another geometry's keys are None."""
    shape, shapes = given.get("shape", "harmonic"), [name for kind in catalogue.GEOMETRIES for name in kind.SHAPES]
    if shape not in shapes:
        raise InputError(f"[trap] shape cannot be {shape!r}: {values.suggestion(shape, shapes)}")
    geometry = catalogue.geometry_for(shape)
    foreign = dict.fromkeys(name for kind in _foreign_keys(geometry) for name in keys_of(kind))
    for name in (name for name in given if name in foreign and not ("map" in given and name in apparatus.MAP_KEYS)):
        others = ", ".join(other for other in shapes if other not in geometry.SHAPES)
        raise InputError(
            f'{full_name(name)} does not go with shape = "{shape}": remove it, or set [trap] shape to {others}'
        )
    found = {name: key.default for name, key in KEYS.items()} | foreign | geometry.KEYS.defaults(given) | given
    if "rates" not in given and any(_is_local_by_default(found, theory) for theory in found["theories"] or ()):
        found["rates"] = BY_THEORY
    for name in (name for name, value in found.items() if value is REQUIRED):
        raise InputError(f"{full_name(name)} is missing: add it")
    return found


def _check_together(job: Job) -> None:
    for kind in (kind for kind in _KEY_CLASSES if kind not in _foreign_keys(geometry_of(job))):
        if check := getattr(job.read(kind), "check", None):
            check(job)
    apparatus.check(job)


def _check_size(job: Job, cases: int) -> None:
    points = point_count(job) * cases
    if points > MAX_POINTS:
        raise InputError(
            f"[sweep] has {points:,} points (traps × temperatures × theories{' × [scan]' * (cases > 1)}); "
            f"the limit is {MAX_POINTS:,}: split the job"
        )
    if points * job.sweep.trajectories > MAX_TRAJECTORIES:
        raise InputError(
            f"[sweep] trajectories makes {points * job.sweep.trajectories:,} tasks in all; "
            f"the limit is {MAX_TRAJECTORIES:,}: lower it or split the job"
        )


def _one_case(tables: Mapping[str, Any], cases: int) -> Job:
    given: dict[str, Any] = {}
    for section, table in tables.items():
        if section in _WHOLE_SECTIONS:
            given[section] = _checked("", section, table)
            continue
        if not isinstance(table, dict):
            if section in SECTIONS.values():
                raise InputError(f"{section} is a section: write it once, as [{section}], with its keys below")
            _checked("", section, table)
        if section not in SECTIONS.values():
            known = [*dict.fromkeys(SECTIONS.values()), *(name for name in _WHOLE_SECTIONS if name != FURTHER), "scan"]
            raise InputError(f"unknown section [{section}]: {values.suggestion(section, known)}")
        given |= {key: _checked(section, key, value) for key, value in table.items()}
    if "n_cut" in given and "cutoff_nk" in given:
        raise InputError("[gas] has both n_cut and cutoff_nk, and each fixes the other: keep one")
    job = Job(_with_defaults(given))
    _check_together(job)
    _check_size(job, cases)
    mass, length = constants(job.gas.species, job.gas.mass_amu, job.gas.scattering_length_a0)
    return job.with_section(replace(job.gas, mass_amu=mass, scattering_length_a0=length))


def from_tables(tables: Mapping[str, Any]) -> Job:
    """The job that these TOML tables describe, with the species' constants filled in."""
    rest = in_one_spelling({name: table for name, table in tables.items() if name != "scan"})
    if not (axes := scan.axes(tables.get("scan", {}), KEYS)):
        return _one_case(rest, 1)
    cases, count = {}, math.prod(map(len, axes.values()))
    for scanned in scan.combinations(axes):
        own = scan.with_values(rest, scanned)
        try:
            cases[scanned] = _one_case(own, count)
        except InputError as error:
            raise InputError(f"{error} (where [scan] has {scan.describe(scanned)})") from None
    return Job({**next(iter(cases.values())).values, "scan": axes}, cases, scan.unscanned(rest, axes, KEYS))
