"""A job's keys and their checked values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from hpcvortex.model.values import Check

Scanned = tuple[tuple[str, float], ...]  # One value for each key of [scan], such as (("gas.atoms", 2e5),).
REQUIRED: Any = object()


class Key(NamedTuple):
    """`check` returns the value in a form that JSON can hold. A default of None means off, or left to the point.

    Without a section, the key is a whole section of its own, and its check gets that table or list of tables.
    The role says when two jobs may differ in it and still share a file:

        physics   never
        extent    always: it chooses which trajectories there are or how long they run, and changes none
        output    in a merge
        numerics  if one file is older than the key, since its points keep their own numerics
    """

    section: str
    check: Check
    default: Any = None
    role: Literal["physics", "extent", "output", "numerics"] = "physics"


@dataclass(frozen=True)
class Job:
    """Each key reads as an attribute. With a scan, `cases` has a job for each combination, and this is the first."""

    values: Mapping[str, Any]
    cases: Mapping[Scanned, "Job"] = field(default_factory=dict)
    unscanned: Mapping[str, Any] = field(default_factory=dict)  # The scanned keys, with None where a value varies.

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("values", ()):
            return self.values[name]
        raise AttributeError(f"a job has no key {name}")

    def changed(self, **values: Any) -> "Job":
        cases = {scanned: case.changed(**values) for scanned, case in self.cases.items()}
        return replace(self, values={**self.values, **values}, cases=cases)

    def case(self, scanned: Scanned) -> "Job":
        return self.cases.get(scanned, self)

    @property
    def temperature_key(self) -> str:
        return "temperatures_tc" if self.temperatures_tc else "temperatures_nk"

    @property
    def temperatures(self) -> tuple[float, ...]:
        return self.temperatures_tc or self.temperatures_nk or ()
