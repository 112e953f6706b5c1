"""[[beam]], repeated. The first beam is the job's [beam], and the others are its `further_beams`.

Stages and scans call them by their numbers, as in beam.2.height_nk.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hpcvortex.errors import InputError
from hpcvortex.model.job import BeamKeys, key, keys_of
from hpcvortex.model.values import Mistake, suggestion

MAX_BEAMS = 16
FURTHER = "further_beams"
_KEYS = keys_of(BeamKeys)


def numbered(name: str) -> tuple[int, str]:
    """The beam that a key of a stage belongs to, and that key without its number. It is 1 if it has none."""
    match = re.fullmatch(r"beam\.(?:([1-9]\d*)\.)?(\w+)", name)
    return (int(match[1] or 1), match[2]) if match and match[2] in _KEYS else (1, name)


def _spelled(name: str) -> str:
    number, plain = numbered(name)
    return plain if number == 1 else name


def _flat(name: str, value: Any) -> list[tuple[str, Any]]:
    """Without quotes, TOML reads beam.2.height_nk as tables within one another."""
    if re.fullmatch(r"beam(\.\d+)?", name) and isinstance(value, dict):
        return [pair for word, inner in value.items() for pair in _flat(f"{name}.{word}", inner)]
    return [(_spelled(name), value)]


def _stage(number: int, table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    pairs = [pair for name, value in table.items() for pair in _flat(name, value)]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"[[stage]] {number} sets one value of a beam twice; without a number it is beam 1: keep one")
    return dict(pairs)


def in_one_spelling(tables: Mapping[str, Any]) -> dict[str, Any]:
    """A job's tables, with the first beam under its plain names and the others apart."""
    found = dict(tables)
    if isinstance(beams := found.get("beam"), list) and all(isinstance(beam, dict) for beam in beams):
        if len(beams) > 1 and not beams[0]:
            raise InputError("[[beam]] 1 needs both height_nk and waist_um")
        found |= {"beam": beams[0] if beams else {}} | ({FURTHER: beams[1:]} if beams[1:] else {})
    if isinstance(found.get("stage"), list):
        found["stage"] = [_stage(number, table) for number, table in enumerate(found["stage"], 1)]
    return found


def path_of(name: str) -> list[str]:
    """The way through those tables to the number that a name of [scan] varies."""
    if match := re.fullmatch(r"stage\.(\d+)\.(beam\.(?:\d+\.)?\w+)(\.to)?", name):
        return ["stage", match[1], _spelled(match[2]), *["to"] * bool(match[3])]
    if match := re.fullmatch(r"beam\.([1-9]\d*)\.(\w+)", name):
        return ["beam", match[2]] if match[1] == "1" else [FURTHER, str(int(match[1]) - 1), match[2]]
    return name.split(".")


def _beams(tables: Any) -> list[dict[str, float]]:
    if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
        raise Mistake("must be a list of tables: head each beam [[beam]], with two pairs of brackets")
    if len(tables) >= MAX_BEAMS:
        raise Mistake(f"comes {len(tables) + 1} times; the limit is {MAX_BEAMS}: draw them as a [trap] map")
    found = []
    for number, table in enumerate(tables, 2):
        found.append({"x_um": 0.0, "y_um": 0.0})
        for name, given in table.items():
            if name not in _KEYS:
                raise Mistake(f"{number} has no key {name}: {suggestion(name, _KEYS)}")
            try:
                found[-1][name] = _KEYS[name].check(given)
            except Mistake as mistake:
                raise Mistake(f"{number}: {name} {mistake}") from None
        if found[-1].keys() != _KEYS.keys():
            raise Mistake(f"{number} needs both height_nk and waist_um")
    return found


@dataclass(frozen=True)
class FurtherBeamKeys:
    further_beams: list[dict[str, float]] | None = key("", _beams, meaning="Each `[[beam]]` after the first")
