"""The keys of a job, their defaults and their checks. docs/jobs.md describes them for users."""

import math
from collections.abc import Mapping
from typing import Any

from hpcvortex.errors import InputError
from hpcvortex.features import FEATURES
from hpcvortex.gas.species import canonical_name, constants
from hpcvortex.job import scan
from hpcvortex.model import values
from hpcvortex.model.job import REQUIRED, Job, Key
from hpcvortex.model.values import flag, nanokelvin, number, one_of, several, whole

THEORIES = ("spgpe", "dpgpe", "pgpe", *(name for feature in FEATURES for name in feature.THEORIES))
MAX_POINTS = 1000
MAX_TRAJECTORIES = 1_000_000

_fraction_of_tc = number(1e-3, 5, "it looks like kelvin, but it is T/T_c", "for nK, use temperatures_nk")

KEYS = {
    "species": Key("gas", lambda value: canonical_name(values.text(value)), role="extent"),
    "mass_amu": Key("gas", number(0.5, 1000, too_low="it looks like kg, but the unit is u")),
    "scattering_length_a0": Key("gas", number(1e-3, 1e4, too_low="the unit is the Bohr radius")),
    "atoms": Key("gas", number(100, 1e10), REQUIRED),
    "n_cut": Key("gas", number(0.01, 1000), 2.0),
    "cutoff_nk": Key("gas", nanokelvin),
    "mu_nk": Key("gas", values.signed_nanokelvin),
    "calibrate": Key("gas", flag, False),
    "frequencies_hz": Key("trap", values.traps, REQUIRED, "extent"),
    "temperatures_tc": Key("sweep", several(_fraction_of_tc), role="extent"),
    "temperatures_nk": Key("sweep", several(nanokelvin), role="extent"),
    "theories": Key("sweep", several(one_of(*THEORIES)), ("spgpe",), "extent"),
    "trajectories": Key("sweep", whole(1, MAX_TRAJECTORIES), 16, "extent"),
    "seed": Key("sweep", whole(0, 2**63 - 1), 1, "extent"),
    "target_error": Key("sweep", number(1e-4, 0.9, too_high="it is a fraction, so 5% is 0.05"), role="extent"),
    "duration_s": Key("run", number(1e-6, 1e6), role="extent"),
    "checkpoint_interval_s": Key("run", number(1e-3, 1e7), 300.0, "extent"),
    "precision": Key("run", one_of("single", "double"), "single"),
    "grid": Key("run", one_of("fitted", "exact"), "fitted", "numerics"),
    "step_scale": Key("run", number(1e-3, 100), 1.0),
    "frame_interval_s": Key("run", number(1e-7, 100)),
    "thermalise_s": Key("run", number(1e-6, 1e3)),
    "gamma": Key("run", number(1e-9, 10)),
    "fields": Key("output", whole(0, 10_000), 16, "output"),
    "field_trajectories": Key("output", whole(0, MAX_TRAJECTORIES), 1, "output"),
    **{name: key for feature in FEATURES for name, key in feature.KEYS.items()},
}
SECTIONS = {name: key.section for name, key in KEYS.items() if key.section}
_WHOLE_SECTIONS = [name for name, key in KEYS.items() if not key.section]


def full_name(key: str) -> str:
    return f"[{SECTIONS[key]}] {key}" if key in SECTIONS else f"[[{key}]]"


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


def _check_together(job: Job) -> None:
    if job.temperatures_tc and job.temperatures_nk:
        raise InputError("[sweep] has both temperatures_tc and temperatures_nk: keep one")
    if not job.temperatures:
        raise InputError("[sweep] needs temperatures_tc or temperatures_nk, such as temperatures_tc = [0.8]")
    if job.calibrate and job.mu_nk is not None:
        raise InputError("[gas] calibrate would change the μ that mu_nk holds: remove one of them")
    for feature in FEATURES:
        feature.check(job)


def _check_size(job: Job, cases: int) -> None:
    points = len(job.frequencies_hz) * len(job.temperatures) * len(job.theories) * cases
    if points > MAX_POINTS:
        raise InputError(
            f"[sweep] has {points:,} points (traps × temperatures × theories{' × [scan]' * (cases > 1)}); "
            f"the limit is {MAX_POINTS:,}: split the job"
        )
    if points * job.trajectories > MAX_TRAJECTORIES:
        raise InputError(
            f"[sweep] trajectories makes {points * job.trajectories:,} tasks in all; "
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
            known = [*dict.fromkeys(SECTIONS.values()), *_WHOLE_SECTIONS, "scan"]
            raise InputError(f"unknown section [{section}]: {values.suggestion(section, known)}")
        given |= {key: _checked(section, key, value) for key, value in table.items()}
    for name, key in KEYS.items():
        if key.default is REQUIRED and name not in given:
            raise InputError(f"{full_name(name)} is missing: add it")
    if "n_cut" in given and "cutoff_nk" in given:
        raise InputError("[gas] has both n_cut and cutoff_nk, and each fixes the other: keep one")
    job = Job({name: given.get(name, key.default) for name, key in KEYS.items()})
    _check_together(job)
    _check_size(job, cases)
    mass, length = constants(job.species, job.mass_amu, job.scattering_length_a0)
    return job.changed(mass_amu=mass, scattering_length_a0=length)


def from_tables(tables: Mapping[str, Any]) -> Job:
    """The job that these TOML tables describe, with the species' constants filled in."""
    rest = {name: table for name, table in tables.items() if name != "scan"}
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
