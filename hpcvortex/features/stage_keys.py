"""The keys of a [[stage]], and their checks."""

from collections.abc import Callable
from math import pi
from typing import Any, NamedTuple

from hpcvortex.features.beam import Beam
from hpcvortex.model.point import Point
from hpcvortex.model.values import Check, Mistake, nanokelvin, number, signed_nanokelvin, suggestion

MAX_STAGES = 200
SAME = "same"


class Staged(NamedTuple):
    field: str
    check: Check
    unit: Callable[[Point], float]  # The size of the field's oscillator unit, in the key's.


STAGED = {
    "temperature_nk": Staged("temperature", nanokelvin, lambda p: p.energy_unit_nk),
    "mu_nk": Staged("mu", signed_nanokelvin, lambda p: p.energy_unit_nk),
    "rotation_hz": Staged("rotation", number(-1e6, 1e6), lambda p: 1 / (2 * pi * p.time_unit_s)),
    "ellipticity": Staged("ellipticity", number(-0.9, 0.9, too_high="it is a fraction, so 3% is 0.03"), lambda p: 1),
    "height_nk": Staged("beam_height", Beam.KEYS["height_nk"].check, lambda p: p.energy_unit_nk),
    **{
        f"{name}_um": Staged(f"beam_{name}", Beam.KEYS[f"{name}_um"].check, lambda p: p.length_unit_um)
        for name in ("waist", "x", "y")
    },
}


def _change(key: str, given: Any) -> Any:
    if key == "duration_s":
        return number(1e-6, 1e6)(given)
    if key == "atoms" and isinstance(given, str):
        if given.strip().lower() != SAME:
            raise Mistake(f'must be a number, {{ to = number }} or "{SAME}", not {given!r}')
        return SAME
    if key not in (*STAGED, "atoms"):
        raise Mistake(f"is not a key of a stage: {suggestion(key, ['duration_s', 'atoms', *STAGED])}")
    if isinstance(given, dict) and list(given) != ["to"]:
        raise Mistake(f"must be a number for a jump, or {{ to = number }} for a ramp, not {given}")
    check = number(100, 1e10) if key == "atoms" else STAGED[key].check
    return {"to": check(given["to"])} if isinstance(given, dict) else check(given)


def checked_stages(tables: Any) -> list[dict[str, Any]] | None:
    if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
        raise Mistake("must be a list of tables: head each stage [[stage]], with two pairs of brackets")
    if len(tables) > MAX_STAGES:
        raise Mistake(f"comes {len(tables)} times; the limit is {MAX_STAGES}")
    found: list[dict[str, Any]] = [{} for _ in tables]
    for index, table in enumerate(tables):
        for key, given in table.items():
            try:
                found[index][key] = _change(key, given)
            except Mistake as mistake:
                raise Mistake(f"{index + 1}: {key} {mistake}") from None
        if "duration_s" not in table:
            raise Mistake(f"{index + 1} has no duration_s: add it")
        if "atoms" in table and "mu_nk" in table:
            raise Mistake(f"{index + 1} has both atoms and mu_nk, and each fixes the other: keep one")
    return found or None
