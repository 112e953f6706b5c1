"""Checks on single values of a job. Each returns the value in its canonical form, or raises a Mistake."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Sequence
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


def chance_of_hertz(frequencies: Sequence[float]) -> float:
    """How likely it is by chance that all of these lie as close as they do to 2π times a round number."""
    chance = 1.0
    for f in set(frequencies):
        last_digit = next(10.0**k for k in range(7, -13, -1) if k == -12 or abs(round(f, -k) - f) < 1e-12 * f)
        steps = (2 * math.pi * unit for unit in (100, 10, 1, 0.1))
        chance *= min(
            [
                1.0,
                *(
                    last_digit / step
                    for step in steps
                    if f > step / 2 and abs(math.remainder(f, step)) <= last_digit / 2
                ),
            ]
        )
    return chance


def _trap(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 3:
        raise Mistake(f"needs three frequencies [x, y, z] for each trap, not {value!r}")
    spelled = [re.fullmatch(r"(\d+\.?\d*) ?Hz", f) if isinstance(f, str) else None for f in value]
    trap = tuple(number(0.01, 1e6)(float(match[1]) if match else f) for f, match in zip(value, spelled, strict=True))
    if not any(spelled) and chance_of_hertz(trap) < 1e-3:
        hertz = ", ".join(f"{f / 2 / math.pi:.3g}" for f in trap)
        raise Mistake(f'{value} looks like rad/s: divide by 2π, to [{hertz}]. If it is in Hz, write "{trap[0]:g} Hz"')
    return trap


def traps(value: Any) -> tuple[tuple[float, ...], ...]:
    nested = isinstance(value, list) and any(isinstance(item, list) for item in value)
    return several(_trap)(value if nested else [value])


nanokelvin = number(1e-3, 1e6, too_low="it looks like kelvin, but the unit is nK")


def signed_nanokelvin(value: Any) -> float:
    if 0 < abs(number(-1e6, 1e6)(value)) < 1e-3:
        raise Mistake(f"cannot be {value}: it looks like kelvin, but the unit is nK")
    return float(value)
