"""The keys of [vortex], and their checks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.model.job import Job, key
from hpcvortex.model.values import Mistake, flag, number, whole

MAX_VORTICES = 1000


def _positions(value: Any) -> list[list[float]]:
    if not (isinstance(value, list) and value and all(isinstance(pair, list) and len(pair) == 2 for pair in value)):
        raise Mistake(f"must be a list of pairs [x, y], such as [[-1.5, 0], [1.5, 0]], not {value!r}")
    if len(value) > MAX_VORTICES:
        raise Mistake(f"has {len(value)} positions; the limit is {MAX_VORTICES}")
    pairs = [[number(-1e4, 1e4)(x) for x in pair] for pair in value]
    if 0 < np.abs(pairs).max() < 1e-3:
        raise Mistake("looks like metres, but the unit is µm")
    if len(set(map(tuple, pairs))) < len(pairs):
        raise Mistake("has a position twice: give it once, with the sum of the charges")
    return pairs


def _charges(value: Any) -> list[int]:
    charges = [whole(-100, 100)(charge) for charge in (value if isinstance(value, list) else [value])]
    if not all(charges):
        raise Mistake("has a zero, which is no vortex: leave it out, with its position")
    return charges


@dataclass(frozen=True)
class VortexKeys:
    winding: int = key(
        "vortex",
        whole(-100, 100),
        1,
        meaning="The vortex's charge, as any whole number. With 0 there is no vortex, and only the equilibrium is "
        "measured",
        default_in_words="`1`; in a cell `0`",
    )
    offset: float | None = key(
        "vortex",
        number(0, 0.95, too_high="it is a fraction of R_TF"),
        meaning="Where the vortex starts along x, as a fraction of the cloud's radius",
        default_in_words="`0`; in the DPGPE `0.1`",
    )
    positions_um: list[list[float]] | None = key(
        "vortex",
        _positions,
        meaning="[A list of vortices](vortices.md#many-vortices) `[[x, y], …]`, in place of `winding` and `offset`",
    )
    charges: list[int] | None = key(
        "vortex", _charges, meaning="A list with the charge of each of those", default_in_words="all `1`"
    )
    pair_um: float | None = key(
        "vortex",
        number(1e-3, 1e4, too_low="it looks like metres, but the unit is µm"),
        meaning="An opposite pair this far apart along x, in place of all the other keys here",
    )
    settle: bool = key(
        "vortex",
        flag,
        False,
        meaning="Gives the vortices [their own cores and flow](vortices.md#a-quiet-start), so that they start quietly",
    )

    def check(self, job: Job) -> None:
        count = len(self.positions_um or ())
        if job.sweep.target_error and not self.winding:
            raise InputError("[sweep] target_error needs a vortex: remove it, or remove winding = 0")
        if self.charges is not None and len(self.charges) != (count or -1):
            raise InputError(f"[vortex] has {len(self.charges)} charges and {count} positions_um: give one for each")
        if count and (self.winding != 1 or self.offset is not None):
            raise InputError("[vortex] positions_um and charges take the place of winding and offset: remove those")
        if self.pair_um and (count or self.winding != 1 or self.offset is not None):
            raise InputError("[vortex] pair_um takes the place of winding, offset and positions_um: remove those")
        flat_pair = job.trap.shape != "harmonic" and sorted(self.charges or ()) == [-1, 1]
        if count > 1 and job.sweep.target_error and not flat_pair:
            raise InputError("[sweep] target_error needs a lifetime, and several positions_um have none: remove one")
