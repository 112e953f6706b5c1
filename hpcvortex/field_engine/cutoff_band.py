"""[sweep] cutoff_band: each point is also run with a lower and a higher cutoff, to show the theory's own error."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from hpcvortex.errors import InputError
from hpcvortex.model import timeline
from hpcvortex.model.job import Job
from hpcvortex.model.parts import BAND_VARIANTS
from hpcvortex.model.point import Point

# What ε_cut − μ is multiplied by. These take the default n_cut of 2 to 3 and to 1.5.
_FACTORS = tuple(math.log1p(1 / n_cut) / math.log1p(1 / 2) for n_cut in (3, 1.5))


def _variant(job: Job, point: Point, factor: float, build: Callable[[Job], Point]) -> Point:
    mu = max(now.gas.mu for now in timeline.moments(point))
    wanted = mu + factor * (point.gas.cutoff - mu)
    if not point.gas.cutoff_given:
        n_cut = 1 / math.expm1(factor * math.log1p(1 / job.gas.n_cut))
        found = build(job.with_section(replace(job.gas, n_cut=round(n_cut, 9))))
        # In a dense, flat gas the healing length sets the cutoff, and n_cut hardly moves it.
        if (found.gas.cutoff - point.gas.cutoff) / (wanted - point.gas.cutoff) > 0.5:
            return found
    return build(job.with_section(replace(job.gas, cutoff_nk=wanted * point.geometry.units.energy_nk)))


def variants(job: Job, point: Point, build: Callable[[Job], Point]) -> Iterator[Point]:
    """`build` makes this point from a changed job. Atoms and temperature stay, so μ is found again for each cutoff."""
    for name, factor in zip(BAND_VARIANTS, _FACTORS, strict=True):
        try:
            found = _variant(job, point, factor, build)
        except InputError as error:
            raise InputError(f"with the {name} of [sweep] cutoff_band, {error}") from None
        yield replace(found, place=replace(found.place, variant=name))
