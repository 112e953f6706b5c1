"""The warnings about a field that are known before it runs."""

from collections.abc import Iterator
from dataclasses import replace

from hpcvortex.caveat import Caveat, Grade, take_care
from hpcvortex.field_engine import stage_gas
from hpcvortex.legacy import version2, version3
from hpcvortex.model import all_features, shots, timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Point

_NOTICEABLE = 0.05  # A share of the atoms.
_OUTLYING_SHOT = 2.0  # In standard deviations, of the atoms and the temperature together: about one shot in forty.


def _of_geometry(now: Point, temperature_tc: float) -> list[Caveat]:
    """A thin trap spoils only the computed rates."""
    theory, given = now.theory, now.reservoir
    computes_rates = theory.growth and not given.gamma_given or theory.energy_damping and not given.scattering_given
    found = now.geometry.gas.warnings(now.gas, now.drive, temperature_tc)
    return [caveat for caveat in found if computes_rates or caveat.code != "thin trap"]


def _of_moment(now: Point, temperature_tc: float) -> list[Caveat]:
    # A feature may take a condensate for granted.
    held = timeline.with_values(now, {Control.MU: max(now.gas.mu, 1e-9)})
    return [*_of_geometry(now, temperature_tc), *all_features.warnings(held)]


def _of_basis(now: Point) -> Iterator[Caveat]:
    gas, geometry, least = now.gas, now.geometry, min(now.gas.n_cut, 1)
    share, highest = geometry.gas.level_shares(gas, now.drive)
    if gas.cutoff * highest > 1.001 * geometry.gas.natural_cutoff(replace(gas, n_cut=least)):
        cause = f"the basis has modes with under {least:g} atom, which a classical field describes poorly"
        yield take_care("sparse modes", cause, "Run this part as a job of its own, to see what they change")
    if share < 1 and share * gas.cutoff < 0.999 * stage_gas.LOWEST_LEVEL * gas.mu:
        cause = f"rotation lowers the reservoir's lowest level to {share * gas.cutoff / gas.mu:.2f} μ"
        yield take_care("low cutoff", cause, "Raise [gas] cutoff_nk")


def _new_modes(before: Point, now: Point) -> Iterator[Caveat]:
    gas, gamma = now.gas, now.reservoir.gamma
    left = now.geometry.gas.reservoir_atoms(replace(before.gas, cutoff=gas.cutoff))
    if gas.cutoff > before.gas.cutoff and (share := (before.reservoir.atoms - left) / gas.atoms) > _NOTICEABLE:
        rates = "" if now.reservoir.gamma_given else f", and Γ goes from {before.reservoir.gamma:.2g} to {gamma:.2g}"
        cause = (
            f"the cutoff rises {gas.cutoff / before.gas.cutoff:.2g} times{rates}. The modes that this adds held "
            f"{share:.0%} of the atoms as part of the reservoir, but start empty"
        )
        if now.theory.growth and now.theory.noise:
            cause += f", and take about {now.geometry.units.time_s / (2 * gamma * (gas.cutoff - gas.mu)):.2g} s to fill"
        yield take_care("new modes", cause, "Set [gas] cutoff_nk to have one basis throughout")


def _of_stages(point: Point) -> Iterator[Caveat]:
    """Each code once, at the first stage that has it. What holds from the start is said by others."""
    (_, before), *moments = timeline.numbered_moments(point)
    said = {caveat.code for caveat in _of_moment(before, point.place.temperature_tc)}
    for number, now in moments:
        critical = now.geometry.gas.critical_temperature(stage_gas.equilibrium_atoms(now), now.drive)
        for caveat in (
            *_of_moment(now, round(now.gas.temperature / critical, 2)),
            *_of_basis(now),
            *_new_modes(before, now),
        ):
            if caveat.code not in said:
                said.add(caveat.code)
                # A later stage cannot spoil what was measured before it.
                yield caveat._replace(cause=f"in stage {number}, {caveat.cause}", grade=Grade.TAKE_CARE)
        before = now


def _of_shots(point: Point) -> Iterator[Caveat]:
    """What holds for the outlying shots and not for the mean gas. All share its basis and its walls."""
    temperature_tc = point.place.temperature_tc
    said = {caveat.code for caveat in _of_geometry(timeline.start(point), temperature_tc)}
    both = point.scatter.atoms and point.scatter.temperature
    for own in shots.corners(point, _OUTLYING_SHOT / (2**0.5 if both else 1)):
        found = [
            take_care(caveat.code, f"in the outlying shots, {caveat.cause}", caveat.cure)
            for caveat in _of_geometry(timeline.start(own), temperature_tc)
            if caveat.code in ("low cutoff", "leaky walls")
        ]
        if all_features.follower(point) and all_features.holds_no_vortex(own):
            cause = "a very hot or small shot may have no condensate, and any such shot counts with a life of zero"
            found.append(take_care("hot shots", cause, "Leave them out by shots.csv if the experiment does"))
        for caveat in found:
            if caveat.code not in said:
                said.add(caveat.code)
                yield caveat


def _of_loss(point: Point) -> Iterator[Caveat]:
    start, loss_time = timeline.start(point), point.reservoir.decay_time
    if loss_time and start.gamma and loss_time < (settling := 1 / (start.gamma * (start.gas.cutoff - start.gas.mu))):
        cause = (
            f"the field takes about {settling * point.geometry.units.time_s:.2g} s to settle with its reservoir, so a "
            "real gas that lost atoms faster than that would not keep one temperature and one μ, as is assumed here"
        )
        unit = "loss_time_s is in seconds" if point.reservoir.loss_time else "three_body_cm6_per_s is in cm⁶/s"
        yield take_care("fast loss", cause, f"Check that [run] {unit}")


def standing(point: Point) -> list[Caveat]:
    """Those that hold whatever the trajectories show."""
    found = _of_geometry(timeline.start(point), point.place.temperature_tc)
    if point.numerics.step_scale > 1:
        found.append(take_care("long step", "the stated accuracy does not hold", "Lower [run] step_scale to 1"))
    found += [*_of_shots(point), *_of_loss(point)]
    found += [*all_features.warnings(point), *version2.warnings(point), *version3.warnings(point)]
    return [*found, *(_of_stages(point) if point.stages else ())]
