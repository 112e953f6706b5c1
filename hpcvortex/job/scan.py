"""[scan]: a job's tables with some numbers varied. A name such as "stage.1.duration_s" is a path through them."""

import copy
import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from hpcvortex.errors import InputError
from hpcvortex.model import values
from hpcvortex.model.beam_keys import FURTHER, path_of
from hpcvortex.model.job import Key, Scanned

Axes = dict[str, tuple[float, ...]]
_NOT_SCANNED = {
    **dict.fromkeys(
        ("temperatures_tc", "temperatures_nk", "condensate_fractions", "frequencies_hz"),
        "takes a list in its own section",
    ),
    "checkpoint_interval_s": "changes no result",
}


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Without quotes, TOML reads gas.atoms as a table in a table."""
    for name, value in table.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(f"{prefix}{name}", value)]


def _path(name: str, keys: Mapping[str, Key]) -> tuple[str, list[str]]:
    """The key that a name varies, and the way from that key's value to the number."""
    first, *rest = path_of(name)
    if first in keys and not keys[first].section and rest:
        return first, rest
    if rest and rest[0] in keys and keys[rest[0]].section == first:
        return rest[0], rest[1:]
    known = [f"{key.section}.{word}" for word, key in keys.items() if key.section and word not in _NOT_SCANNED]
    close = f"did you mean {keys[name].section}.{name}?" if f"{keys.get(name, ('',))[0]}.{name}" in known else ""
    raise InputError(f'[scan] has no key "{name}": {close or values.suggestion(name, known)}')


def _finite(value: Any) -> float:
    values.number(-1e30, 1e30)(value)
    return value


def rounded(value: float) -> float:
    """Without its last bits, in which 0.1 + 0.2 differs from 0.3, and 0.1 + 0.2 - 0.3 from zero."""
    return value if value == int(value) else round(float(f"{value:.12g}"), 13)


def axes(table: Any, keys: Mapping[str, Key]) -> Axes:
    if not isinstance(table, dict):
        raise InputError('scan is a section: write it once, as [scan], with lines such as "gas.atoms" = [2e5, 5e5]')
    found = {}
    for name, given in _flattened(table):
        if reason := _NOT_SCANNED.get(_path(name, keys)[0]):
            raise InputError(f'[scan] cannot vary "{name}", which {reason}')
        try:
            found[name] = values.several(_finite)(given)
            values.several(rounded)(list(found[name]))
        except values.Mistake as mistake:
            raise InputError(f'[scan] "{name}" {mistake}') from None
    if twice := [name for name in found if f"{name}.to" in found]:
        raise InputError(f'[scan] has both "{twice[0]}" and "{twice[0]}.to", which are one number: keep one')
    for first, second in itertools.combinations(found, 2):
        if path_of(first) == path_of(second):
            raise InputError(f'[scan] has both "{first}" and "{second}", which are one number: keep one')
    return found


def combinations(found: Axes) -> Iterator[Scanned]:
    return (tuple(zip(found, chosen, strict=True)) for chosen in itertools.product(*found.values()))


def describe(scanned: Scanned) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in scanned)


def with_values(tables: Mapping[str, Any], scanned: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A copy with each number put in its place. The items of a list count from 1. A ramp's number is its target."""
    found = copy.deepcopy(dict(tables))
    for name, value in scanned:
        holder: Any = found
        words = path_of(name)
        for depth, word in enumerate(words, 1):
            place: Any = word
            if isinstance(holder, list) and word.isdigit() and 1 <= int(word) <= len(holder):
                place = int(word) - 1
            elif not isinstance(holder, dict) or word.isdigit():
                lacking = name.rpartition(".")[0] if words[0] == FURTHER else ".".join(words[:depth])
                raise InputError(f'[scan] "{name}" leads nowhere: the job has no {lacking}')
            if depth == len(words):
                before = holder.get(place) if isinstance(holder, dict) else holder[place]
                holder[place] = before | {"to": value} if isinstance(before, dict) and "to" in before else value
            else:
                holder = holder.setdefault(place, {}) if isinstance(holder, dict) else holder[place]
    return found


def unscanned(tables: Mapping[str, Any], found: Axes, keys: Mapping[str, Key]) -> dict[str, Any]:
    """What all combinations share of the scanned keys: their values with None for each number that varies."""
    blanked = with_values(tables, ((name, None) for name in found))
    scanned = {_path(name, keys)[0] for name in found}
    return {name: (blanked[keys[name].section] if keys[name].section else blanked)[name] for name in scanned}
