"""The reasons not to trust a point's numbers, from what its trajectories show."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import average
from hpcvortex.analysis.statistics.lifetimes import Times, times
from hpcvortex.analysis.statistics.rows import (
    common_findings,
    findings,
    oldest_definition,
    once,
    per_row,
    reservoir_atoms,
)
from hpcvortex.caveat import Caveat, Grade, means_nothing, take_care
from hpcvortex.features.beam import Beam
from hpcvortex.features.circulation import NOISY_RING, Circulation
from hpcvortex.features.following import FEWEST_FRAMES
from hpcvortex.features.imprint import LEAST_CONDENSATE, imprint_of
from hpcvortex.job.caveats import standing
from hpcvortex.model import all_features, timeline
from hpcvortex.model.roles import UNPHYSICAL

_WIDEST_RATIO = 2  # Between two rules. They differ by up to 1.5 in the paper's gases.
_LARGEST_MISS, _LARGEST_CONDENSATE_SHIFT = 0.05, 0.1
_USELESS_FRAMES = 3  # In a life.
_ROWS_NAMED = 8
_LEAST_LEFT = 0.05  # Of the atoms, after a loss.


def _unfinished(point: PointResults) -> Iterator[Caveat]:
    if failures := point.failures():
        cause = f"{len(failures)} trajectories failed or diverged, and a mean without them would favour short lives"
        yield means_nothing("failed", cause, "Mend the cause that `hpcvortex status` gives, and run again")
    if point.pending:
        cause = "short lives finish first, so there is no mean until all have"
        yield means_nothing("partial", cause, "Let the sweep finish")


def _unphysical(point: PointResults) -> Iterator[Caveat]:
    if found := findings(point).get(UNPHYSICAL):
        (first, caveat), rows = next(iter(found.items())), list(map(str, found))
        named = ", ".join(rows[:_ROWS_NAMED]) + ", …" * (len(rows) > _ROWS_NAMED)
        others = f" (the flagged trajectories are {named})" if len(rows) > 1 else ""
        yield caveat._replace(cause=f"in trajectory {first}, {caveat.cause}{others}")


def _missed_condensate(point: PointResults) -> Iterator[Caveat]:
    p, found = point.definition, per_row(point, "condensate_atoms") / point.definition.gas.condensate_atoms
    if p.scatter:  # Each shot rightly has a condensate of its own.
        return
    reached = average(point, found)
    if abs(reached.value - 1) - 2 * np.nan_to_num(reached.error) > _LARGEST_MISS:
        cause = f"the condensate holds about {reached.value:.0%} of the atoms that were asked for"
        cure = "Raise [run] thermalise_s" if p.reservoir.calibrate else "Set [gas] calibrate = true"
        yield take_care("missed atoms", cause, cure)


def _missed_atoms(point: PointResults) -> Iterator[Caveat]:
    """The condensate takes up a large share of any miss, so a few percent of the atoms can be a fifth of it."""
    p = point.definition
    if not p.theory.field:
        return
    if p.gas.condensate_atoms:
        yield from _missed_condensate(point)
        return
    atoms = per_row(point, "equilibrium_atoms") + reservoir_atoms(point)
    reached = average(point, atoms * p.gas.atoms / per_row(point, "shot_atoms") if p.scatter else atoms)
    miss = abs(reached.value - p.gas.atoms) - np.nan_to_num(reached.error)
    condensate = average(point, per_row(point, "condensate_atoms")).value
    if p.gas.mu_given or not miss > _LARGEST_CONDENSATE_SHIFT * max(condensate, LEAST_CONDENSATE * p.gas.atoms) / 1.5:
        return
    start = timeline.start(p)
    gas = p.geometry.gas.equilibrium(start.gas, start.drive)
    expected, expected_condensate = gas.atoms(start.gas.mu)
    wanted = expected + math.copysign(miss, p.gas.atoms - reached.value)
    change = gas.atoms(gas.chemical_potential(max(wanted, expected / 10), start.gas.mu))[1] - expected_condensate
    shift = abs(change) / max(condensate, condensate + change, LEAST_CONDENSATE * p.gas.atoms)
    if shift > _LARGEST_CONDENSATE_SHIFT or miss > _LARGEST_MISS * p.gas.atoms:
        short = reached.value < p.gas.atoms
        cause = (
            f"the gas holds {abs(reached.value / p.gas.atoms - 1):.1%} {'fewer' if short else 'more'} atoms than were "
            f"asked for, which moves its condensate by about {min(shift, 1):.0%}, and a lifetime about as much"
        )
        cure = "Set [gas] calibrate = true"
        if p.reservoir.calibrate:
            cure = "The calibration missed: raise [run] thermalise_s"
        if p.numerics.version < 3:
            cure = "Run the job again into a new file, with [gas] calibrate = true"
        yield Caveat("missed atoms", Grade.MEANS_NOTHING if shift > 0.5 else Grade.TAKE_CARE, cause, cure)


def _disagree(point: PointResults, found: Times) -> bool:
    """By more than their errors explain.

    One trajectory's L_z says nothing, nor does that of several quanta, nor that of a current which a beam holds,
    nor that in walls which are not round.
    """
    p, rules = point.definition, [found.escape, found.mask]
    has_axis = p.geometry.vortices.LINES_BEND or p.geometry.is_round
    if abs(imprint_of(p).winding) == 1 and found.lz_time.error >= 0 and not p.find(Circulation) and has_axis:
        rules.append(found.lz_time)
    return any(
        long.value - _WIDEST_RATIO * short.value
        > np.nan_to_num(2 * math.hypot(long.error, _WIDEST_RATIO * short.error))
        for long, short in itertools.permutations(rules, 2)
        if long is not found.lz_time or not found.censored  # A bound may be far under the truth.
    )


def _among_shots(point: PointResults, caveat: Caveat) -> Caveat:
    """That some shots have no vortex to begin with is part of what [shots] predicts."""
    count = len(findings(point)[caveat.code])
    if point.definition.scatter and caveat.code in ("starts outside", "no pair") and 2 * count < len(point.rows):
        cause = f"in {count} of {len(point.rows)} shots {caveat.cause}. They count with lives of about zero"
        return take_care(caveat.code, cause, "Leave them out by shots.csv if the experiment does")
    return caveat


def _emptied(point: PointResults, life_s: float) -> Iterator[Caveat]:
    """Loss lowers the density and leaves the phase, so a weak reservoir lets a winding outlast the condensate."""
    p = point.definition
    if not p.reservoir.decay_time:
        return
    left = timeline.share_left(p, life := life_s / p.geometry.units.time_s)
    if left < _LEAST_LEFT or p.gamma and timeline.at(p, life).gas.mu < p.geometry.vortices.least_mu(1):
        cause = f"only {left:.0%} of the atoms are left at the end of a mean life, too few to hold a vortex"
        yield means_nothing("emptied", cause, "Check [run] loss_time_s and three_body_cm6_per_s")


def _condensate_fraction(point: PointResults) -> float:
    atoms = per_row(point, "equilibrium_atoms") + reservoir_atoms(point)
    return average(point, per_row(point, "condensate_atoms") / atoms).value


def _of_lives(point: PointResults, tolerance: int) -> Iterator[Caveat]:
    p, found = point.definition, times(point, tolerance)
    fraction = _condensate_fraction(point) if p.theory.field else 1.0
    causes = [_among_shots(point, caveat) for code, caveat in common_findings(point).items() if code != UNPHYSICAL]
    if fraction < LEAST_CONDENSATE:  # Every other warning would only follow from this one.
        cause = f"only {fraction:.1%} of the atoms condense, too few for a vortex to have a lifetime"
        yield means_nothing("no condensate", cause, "Lower the temperature")
        yield from (caveat for caveat in causes if caveat.code == NOISY_RING)
        return
    yield from causes
    if not math.isfinite(found.mask.value):
        return
    yield from _emptied(point, found.escape.value)
    if found.censored:
        cause = f"{found.censored} of {len(point.rows)} vortices outlived the run, so the means are lower bounds"
        yield take_care("censored", cause, "Raise [run] duration_s and run again to extend them")
    elif (frames := found.escape.value / p.frame_interval_s) < FEWEST_FRAMES and not causes:
        cause = f"a life spans only {frames:.0f} frames, and under {FEWEST_FRAMES} cannot time it well"
        grade = Grade.MEANS_NOTHING if frames < _USELESS_FRAMES else Grade.TAKE_CARE
        yield Caveat("few frames", grade, cause, "Lower [run] frame_interval_s")
    if _disagree(point, found):
        reason = "Only the escape time follows a line that turns or bends"
        if p.find(Beam):
            reason = "A beam holds the vortex and thins the cloud around it, which misleads the mask rule and L_z"
        cause = f"two of the lifetimes differ by over {_WIDEST_RATIO} times. {reason}"
        yield take_care("rules disagree", cause, "Quote the escape time")


@once
def of_gas(point: PointResults) -> list[Caveat]:
    """Those that touch every number of the point, and not its lifetimes alone."""
    return [*_unfinished(point), *_unphysical(point), *_missed_atoms(point), *standing(oldest_definition(point))]


@once
def warnings(point: PointResults, tolerance: int) -> list[Caveat]:
    """The gravest first. There are none where the point's numbers can be trusted."""
    has_lives = all_features.follower(point.definition) and point.complete and point.rows
    found = [*(_of_lives(point, tolerance) if has_lives else ()), *of_gas(point)]
    return sorted(found, key=lambda caveat: -caveat.grade)
