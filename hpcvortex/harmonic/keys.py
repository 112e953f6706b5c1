"""The job key of a harmonic trap."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hpcvortex.errors import InputError
from hpcvortex.model.job import REQUIRED, Job, key
from hpcvortex.model.values import Mistake, number, several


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


def in_words(trap: Sequence[float]) -> str:
    return f"{'/'.join(f'{f:g}' for f in trap)} Hz"


def _trap(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 3:
        raise Mistake(f"needs three frequencies [x, y, z] for each trap, not {value!r}")
    spelled = [re.fullmatch(r"(\d+\.?\d*) ?Hz", f) if isinstance(f, str) else None for f in value]
    trap = tuple(number(0.01, 1e6)(float(match[1]) if match else f) for f, match in zip(value, spelled, strict=True))
    if not any(spelled) and chance_of_hertz(trap) < 1e-3:
        hertz = ", ".join(f"{f / 2 / math.pi:.3g}" for f in trap)
        raise Mistake(f'{value} looks like rad/s: divide by 2π, to [{hertz}]. If it is in Hz, write "{trap[0]:g} Hz"')
    return trap


def _traps(value: Any) -> tuple[tuple[float, ...], ...]:
    nested = isinstance(value, list) and any(isinstance(item, list) for item in value)
    return several(_trap)(value if nested else [value])


@dataclass(frozen=True)
class HarmonicKeys:
    frequencies_hz: tuple[tuple[float, ...], ...] = key(
        "trap",
        _traps,
        REQUIRED,
        "size",
        meaning="A harmonic trap's frequencies `[x, y, z]`, or a list of such traps. The vortex lies along z",
        default_in_words="required if harmonic",
    )

    def check(self, job: Job) -> None:
        if job.gas.atoms is None and job.gas.condensate_atoms is None:
            raise InputError("[gas] atoms is missing: add it, or condensate_atoms")

    @staticmethod
    def defaults(given: Mapping[str, Any]) -> dict[str, Any]:
        return {}

    def traps(self, job: Job) -> list[tuple[str, Sequence[float]]]:
        return [(in_words(trap), trap) for trap in self.frequencies_hz]

    def warnings(self) -> Iterator[str]:
        for trap in self.frequencies_hz:
            if chance_of_hertz(trap) < 0.03:
                yield f"frequencies_hz {list(trap)} are 2π times round numbers; if they are rad/s, divide by 2π"
