"""The keys of [shots], and their checks. It is read as one table, since other sections have keys of the same names."""

from dataclasses import dataclass
from typing import Any

from hpcvortex.model.job import Key, key
from hpcvortex.model.parts import Scatter
from hpcvortex.model.values import Mistake, number, suggestion

_FRACTION = "it is a fraction of the mean, so 10% is 0.1"
SPREADS = {
    "atoms": Key(
        "shots", number(0, 0.3, too_high=_FRACTION), 0, meaning="The scatter of N_T, as a fraction of its mean"
    ),
    "temperature": Key(
        "shots",
        number(0, 0.3, too_high=_FRACTION),
        0,
        meaning="The scatter of the temperature, as a fraction of its mean",
    ),
    "offset": Key(
        "shots",
        number(0, 1, too_high="it is a fraction of the cloud's radius"),
        0,
        meaning="The scatter of the vortex's start along x and along y, as a fraction of the cloud's radius",
    ),
}


def _spreads(table: Any) -> dict[str, float] | None:
    """Without its zeros, which are no scatter at all."""
    if not isinstance(table, dict):
        raise Mistake("is a section: write it once, as [shots], with its keys below")
    found = {}
    for name, given in table.items():
        if name not in SPREADS:
            raise Mistake(f"has no key {name}: {suggestion(name, SPREADS)}")
        try:
            found[name] = SPREADS[name].check(given)
        except Mistake as mistake:
            raise Mistake(f"{name} {mistake}") from None
    return {name: spread for name, spread in found.items() if spread} or None


@dataclass(frozen=True)
class ShotKeys:
    shots: dict[str, float] | None = key(
        "",
        _spreads,
        meaning="Standard deviations [from shot to shot](shots.md#scatter-from-shot-to-shot). Each trajectory draws "
        "its own values",
    )

    @property
    def scatter(self) -> Scatter:
        return Scatter(**self.shots or {})
