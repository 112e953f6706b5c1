"""Checks on single values of a job. Each returns the value in its canonical form, or raises a Mistake."""

import difflib
import math
from collections.abc import Callable, Iterable
from typing import Any

Check = Callable[[Any], Any]


class Mistake(ValueError):
    """The end of a sentence that starts with the key's name."""


def suggestion(word: str, known: Iterable[str]) -> str:
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1) or [c for c in choices if c.startswith(word.lower())]
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(choices)}"


def number(low: float, high: float, too_low: str = "", too_high: str = "") -> Check:
    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise Mistake(f"must be a number, without quotes or a unit, not {value!r}")
        if isinstance(value, float) and not math.isfinite(value):
            raise Mistake(f"must be a finite number, not {value}")
        if value <= 0 < low:
            raise Mistake(f"must be positive, not {value}")
        if not low <= value <= high:
            hint = too_low if value < low else too_high
            raise Mistake(f"must be within the limits {low:g} to {high:g}, not {value}" + (hint and f": {hint}"))
        return float(value)

    return check


def whole(low: int, high: int) -> Check:
    def check(value: Any) -> int:
        if not number(low, high)(value).is_integer():
            raise Mistake(f"must be a whole number, not {value}")
        return int(value)

    return check


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise Mistake(f"must be true or false, without quotes, not {value!r}")
    return value


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise Mistake(f"must be a name in quotes, not {value!r}")
    return value.strip()


def one_of(*names: str) -> Check:
    def check(value: Any) -> str:
        if text(value).lower() not in names:
            raise Mistake(f"cannot be {value!r}: {suggestion(value, names)}")
        return text(value).lower()

    return check


def several(each: Check) -> Check:
    """A list without repeats. A lone value stands for a list of one."""

    def check(value: Any) -> tuple[Any, ...]:
        items = tuple(each(item) for item in (value if isinstance(value, list) else [value]))
        if not items:
            raise Mistake("is empty: give at least one value")
        seen = set()
        for item in items:
            if item in seen:
                raise Mistake(f"has {item!r} repeated: give each value once")
            seen.add(item)
        return items

    return check


nanokelvin = number(1e-3, 1e6, too_low="it looks like kelvin, but the unit is nK")


def signed_nanokelvin(value: Any) -> float:
    if 0 < abs(number(-1e6, 1e6)(value)) < 1e-3:
        raise Mistake(f"cannot be {value}: it looks like kelvin, but the unit is nK")
    return float(value)
