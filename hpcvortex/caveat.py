"""A reason to doubt a number. Users see these as *warnings*; docs/warnings.md lists every code."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

# Cures that end a line of advice, by naming what serves where the SPGPE does not.
_INSTEAD = 'For a thin cloud, use theories = ["point-vortex"]; for the friction alone, hv.kinetic_friction'
TOO_COLD_FOR_A_FIELD = f"No cutoff suits so cold a gas, so the SPGPE cannot serve. {_INSTEAD}"
THIN_FOR_THE_RATES = f"Give [run] gamma and scattering_rate if you know them. {_INSTEAD}"


class Grade(IntEnum):
    TAKE_CARE = 1  # The number holds, but less well than its error bar says.
    MEANS_NOTHING = 2

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


class Caveat(NamedTuple):
    """Code decides by `code` and `grade` alone. The cause and the cure are sentences for people."""

    code: str
    grade: Grade
    cause: str
    cure: str

    def __str__(self) -> str:
        return f"{self.code}: {self.cause}. {self.cure} ({self.grade})"


def take_care(code: str, cause: str, cure: str) -> Caveat:
    return Caveat(code, Grade.TAKE_CARE, cause, cure)


def means_nothing(code: str, cause: str, cure: str) -> Caveat:
    return Caveat(code, Grade.MEANS_NOTHING, cause, cure)


def worst(caveats: Iterable[Caveat]) -> Grade | None:
    return max((caveat.grade for caveat in caveats), default=None)


def summary(caveats: Sequence[Caveat]) -> Caveat:
    """One for several points that share a code. Where their figures differ, it has the first's and the last's."""
    first, last = caveats[0], caveats[-1]
    if all(caveat.cause == first.cause for caveat in caveats):
        return first
    ending = f". In the last, {last.cause}" if last.cause != first.cause else ""
    return first._replace(cause=f"in the first, {first.cause}{ending}")


def joined(caveats: Iterable[Caveat]) -> str:
    """For a table's cell."""
    return "; ".join(map(str, caveats))
