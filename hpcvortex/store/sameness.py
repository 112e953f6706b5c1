"""When two jobs, or two points, mean the same. The order of keys and a float's last bits do not count."""

import math
from collections.abc import Container
from dataclasses import replace
from typing import Any

from hpcvortex.job import codec
from hpcvortex.job.scan import rounded
from hpcvortex.job.settings import KEYS, full_name
from hpcvortex.model import all_features
from hpcvortex.model.job import REQUIRED
from hpcvortex.model.point import Point, identity

_LAST_BITS = 1e-11
_SOLVED = 1e-6  # μ and what follows from it come from a search, which other libraries end elsewhere.
_GAS = ("rates", "mu", "cutoff", "temperature", "g", "gamma", "stages", "frame_interval_s")
_MISREAD_MAP = (
    " (if the map's file is the same, release 1.2 misread it, and the stored results are of another trap. It did so "
    "with quoted decimal commas, thousands separators, and TIFFs that have 12 bits, are turned or have white as zero)"
)


def alike(first: Any, second: Any, tolerance: float = _LAST_BITS) -> bool:
    """For numbers, strings, and tables and lists of them. Whole numbers, such as seeds, must be equal."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(alike(first[name], second[name], tolerance) for name in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(alike(*pair, tolerance) for pair in zip(first, second, strict=True))
    pair = first, second
    if all(isinstance(x, int | float) for x in pair) and any(isinstance(x, float) for x in pair):
        return math.isclose(first, second, rel_tol=tolerance, abs_tol=1e-13)
    return bool(first == second)


def place(point: Point) -> tuple[Any, ...]:
    """The point's `identity`, with its scanned values rounded. Points of one place are resumed and pooled as one."""
    scan = tuple((name, rounded(value)) for name, value in point.place.scan)
    return identity(replace(point, place=replace(point.place, scan=scan)))


def _stage_difference(then: list[dict[str, Any]], now: list[dict[str, Any]]) -> str:
    """For the two changes that need more than their values to explain them; otherwise empty."""
    if len(now) != len(then):
        return (
            f"the number of [[stage]] tables is {len(then)} there and {len(now)} here. The stages set the cutoff and "
            "the step of the whole run, so none can be added or removed later: run the job with all its stages into "
            "a new file with -o. To hold the last stage's values for longer, raise [run] duration_s instead"
        )
    for number, (old, new) in enumerate(zip(then, now, strict=True), 1):
        for key in sorted(old.keys() & new.keys()):
            if (old[key], new[key]) in ((None, {"to": None}), ({"to": None}, None)):
                kinds = "jumps there and ramps here" if old[key] is None else "ramps there and jumps here"
                return (
                    f"the scanned {key} of [[stage]] {number} {kinds}. Format 2 ran a scanned ramp as jumps: run the "
                    "ramps into a new file with -o, or write a plain number for the ramp to carry on with the jumps"
                )
    return ""


def differences(old: dict[str, Any], new: dict[str, Any], ignored_roles: Container[str]) -> list[str]:
    """Between two jobs as files hold them: `old` is "there" and `new` is "here"."""
    scanned = [", ".join(sorted(job.get("scan", ()))) or "nothing" for job in (old, new)]
    if scanned[0] != scanned[1]:
        return [f"[scan] varies {scanned[0]} there and {scanned[1]} here"]
    found = []
    for name, key in KEYS.items():
        if key.role in ignored_roles or key.role == "numerics" and not (name in old and name in new):
            continue
        then, now = (job.get(name, None if key.default is REQUIRED else key.default) for job in (old, new))
        if not alike(then, now):
            explained = _stage_difference(then or [], now or []) if name == "stage" else ""
            then, now = ("not set" if value is None else value for value in (then, now))
            plainly = f"{full_name(name)} is {then} there and {now} here"
            found.append(
                explained
                or plainly
                + _MISREAD_MAP * (name == "map" and "not set" not in (then, now) and old.get("shape") == "map")
            )
    return found


def _shown(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"


def gas_differences(there: Point, here: Point) -> list[str]:
    """Why two points of one place and one job still cannot be pooled, as when two releases found different μ."""
    was, now = (codec.encode(point) | {"frame_interval_s": point.frame_interval_s} for point in (there, here))
    found = [
        "the stages differ" if name == "stages" else f"{name} is {_shown(was[name])} there and {_shown(now[name])} here"
        for name in _GAS
        if not alike(was[name], now[name], _SOLVED)
    ]
    if there.gas.mode_count != here.gas.mode_count:
        found.append(f"the basis has {there.gas.mode_count} modes there and {here.gas.mode_count} here")
    old, new = all_features.series(there), all_features.series(here)
    return found + [f"{name} has another shape" for name in old if name in new and old[name].shape != new[name].shape]
