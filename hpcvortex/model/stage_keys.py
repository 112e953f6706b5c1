"""The keys of a [[stage]]: their checks, and the typed stages that they become."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from hpcvortex.errors import InputError
from hpcvortex.gas.units import Units
from hpcvortex.model.beam_keys import FurtherBeamKeys, numbered
from hpcvortex.model.job import BeamKeys, Job, key, keys_of
from hpcvortex.model.parts import Change, Control, Stage, of_beam
from hpcvortex.model.theory import THEORIES
from hpcvortex.model.values import Check, Mistake, nanokelvin, number, signed_nanokelvin, suggestion

MAX_STAGES = 200
SAME = "same"
_BEAM = keys_of(BeamKeys)


class Staged(NamedTuple):
    control: Control
    check: Check
    unit: Callable[[Units], float]  # The size of the control's oscillator unit, in the key's.


STAGED = {
    "temperature_nk": Staged(Control.TEMPERATURE, nanokelvin, lambda units: units.energy_nk),
    "mu_nk": Staged(Control.MU, signed_nanokelvin, lambda units: units.energy_nk),
    "rotation_hz": Staged(Control.ROTATION, number(-1e6, 1e6), lambda units: units.rate_hz),
    "ellipticity": Staged(
        Control.ELLIPTICITY, number(-0.9, 0.9, too_high="it is a fraction, so 3% is 0.03"), lambda units: 1
    ),
    "height_nk": Staged(Control.BEAM_HEIGHT, _BEAM["height_nk"].check, lambda units: units.energy_nk),
    "waist_um": Staged(Control.BEAM_WAIST, _BEAM["waist_um"].check, lambda units: units.length_um),
    "x_um": Staged(Control.BEAM_X, _BEAM["x_um"].check, lambda units: units.length_um),
    "y_um": Staged(Control.BEAM_Y, _BEAM["y_um"].check, lambda units: units.length_um),
}
# For the manual: every key of a stage, with its value before the first stage and its meaning.
MEANINGS = {
    "duration_s": ("required", "How long the stage lasts"),
    "temperature_nk": ("the sweep's", "The reservoir's temperature"),
    "mu_nk": ("the estimate, or that of `[gas]`", "The reservoir's chemical potential, which may be negative"),
    "atoms": (
        "",
        'In place of `mu_nk`: μ follows, so that the equilibrium has these atoms. `"same"` holds those that '
        "the stage begins with",
    ),
    "rotation_hz": ("`0`", "The rotation about z of the reservoir, the trap and the beam. Positive is anticlockwise"),
    "ellipticity": ("`0`", "ε, which multiplies ω_x² by 1 + ε and ω_y² by 1 − ε"),
    "height_nk": (
        "that of `[beam]`",
        "The beam's height. That of [a second beam](experiments.md#beams) is `beam.2.height_nk`, and so on",
    ),
    "waist_um": ("that of `[beam]`", "The beam's waist"),
    "x_um": ("that of `[beam]`", "The beam's position x₀"),
    "y_um": ("that of `[beam]`", "The beam's position y₀"),
}


def _change(name: str, given: Any) -> Any:
    if (name := numbered(name)[1]).startswith("beam."):
        raise Mistake(f"is no key of a beam: write as in beam.2.height_nk, with one of {', '.join(_BEAM)}")
    if name == "duration_s":
        return number(1e-6, 1e6)(given)
    if name == "atoms" and isinstance(given, str):
        if given.strip().lower() != SAME:
            raise Mistake(f'must be a number, {{ to = number }} or "{SAME}", not {given!r}')
        return SAME
    if name not in MEANINGS:
        raise Mistake(f"is not a key of a stage: {suggestion(name, MEANINGS)}")
    if isinstance(given, dict) and list(given) != ["to"]:
        raise Mistake(f"must be a number for a jump, or {{ to = number }} for a ramp, not {given}")
    check = number(100, 1e10) if name == "atoms" else STAGED[name].check
    return {"to": check(given["to"])} if isinstance(given, dict) else check(given)


def _stages(tables: Any) -> list[dict[str, Any]] | None:
    if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
        raise Mistake("must be a list of tables: head each stage [[stage]], with two pairs of brackets")
    if len(tables) > MAX_STAGES:
        raise Mistake(f"comes {len(tables)} times; the limit is {MAX_STAGES}")
    found: list[dict[str, Any]] = [{} for _ in tables]
    for index, table in enumerate(tables):
        for name, given in table.items():
            try:
                found[index][name] = _change(name, given)
            except Mistake as mistake:
                raise Mistake(f"{index + 1}: {name} {mistake}") from None
        if "duration_s" not in table:
            raise Mistake(f"{index + 1} has no duration_s: add it")
        if "atoms" in table and "mu_nk" in table:
            raise Mistake(f"{index + 1} has both atoms and mu_nk, and each fixes the other: keep one")
    return found or None


def _typed(table: dict[str, Any], units: Units) -> Stage:
    changes = []
    given = {numbered(name): value for name, value in table.items()}
    for beam, (name, staged) in itertools.product(sorted({beam for beam, _ in given}), STAGED.items()):
        if (value := given.get((beam, name))) is not None:
            ramps = isinstance(value, dict)
            to = (value["to"] if ramps else value) / staged.unit(units)
            changes.append(Change(of_beam(staged.control, beam), to, ramps))
    return Stage(table["duration_s"] / units.time_s, tuple(changes))


@dataclass(frozen=True)
class StageKeys:
    stage: list[dict[str, Any]] | None = key(
        "",
        _stages,
        meaning="Each `[[stage]]` is a span of time in which [values jump or ramp](experiments.md#stages). A number "
        "is a jump at its start, and `{ to = number }` is a linear ramp through it. What a stage does not "
        "name stays as it was, so the defaults here are the values before the first stage",
    )

    def check(self, job: Job) -> None:
        for index, table in enumerate(self.stage or (), 1):
            for name in table:
                if name in _BEAM and job.beam.waist_um is None:
                    raise InputError(f"[[stage]] {index}: {name} needs a [beam] to start from; its height_nk may be 0")
                if (beam := numbered(name)[0]) > 1 + len(job.read(FurtherBeamKeys).further_beams or ()):
                    raise InputError(f"[[stage]] {index}: {name} needs {beam} [[beam]] tables; a height_nk may be 0")
                lacking = [theory for theory in job.sweep.theories if not THEORIES[theory].growth]
                if name in ("temperature_nk", "mu_nk", "atoms") and lacking:
                    raise InputError(
                        f'[[stage]] {index}: {name} changes the reservoir, and the theory "{lacking[0]}" has none: '
                        "remove one"
                    )

    def stages(self, units: Units) -> tuple[Stage, ...]:
        """Without the μ of those that give atoms."""
        return tuple(_typed(table, units) for table in self.stage or ())

    @property
    def atoms(self) -> list[Any]:
        """What each stage gives: None, a number, {"to": number} or SAME."""
        return [table.get("atoms") for table in self.stage or ()]
