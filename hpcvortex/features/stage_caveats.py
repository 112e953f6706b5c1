"""The warnings that stages bring."""

from collections.abc import Iterator

from hpcvortex.caveat import Caveat, Grade, take_care
from hpcvortex.features import rotation, stage_gas
from hpcvortex.gas.estimate import natural_cutoff, stretches
from hpcvortex.gas.units import critical_temperature
from hpcvortex.model import protocol
from hpcvortex.model.point import Point, trapped_gas, with_reservoir

_NEW_FILE = "Run the job again into a new file"
_NOTICEABLE = 0.05


def _of_moment(now: Point, temperature_tc: float) -> list[Caveat]:
    held = now.changed(mu=max(now.mu, 1e-9), numerics=3)  # A feature may take a condensate for granted.
    return [
        *stretches(now.n_cut, now.mu, now.cutoff, now.frequencies, now.temperature, temperature_tc),
        *(caveat for feature in now.features for caveat in feature.warnings(held)),
    ]


def _of_basis(now: Point) -> Iterator[Caveat]:
    least, share = min(now.n_cut, 1), rotation.lowest_level_share(now)
    highest = now.cutoff * (1 + abs(now.rotation) / min(now.frequencies[:2]))  # Of the modes that go against the flow.
    if highest > 1.001 * natural_cutoff(now.mu, now.temperature, least, now.frequencies, now.local_share):
        cause = f"the basis has modes with under {least:g} atom, which a classical field describes poorly"
        yield take_care("sparse modes", cause, "Run this part as a job of its own, to see what they change")
    if share < 1 and share * now.cutoff < 0.999 * stage_gas.LOWEST_LEVEL * now.mu:
        cause = f"rotation lowers the reservoir's lowest level to {share * now.cutoff / now.mu:.2f} μ"
        yield take_care("low cutoff", cause, "Raise [gas] cutoff_nk")


def _new_modes(before: Point, now: Point) -> Iterator[Caveat]:
    raised = with_reservoir(before, before.mu, now.cutoff)
    if (share := (before.reservoir_atoms - raised.reservoir_atoms) / now.atoms) > _NOTICEABLE:
        seconds = now.time_unit_s / (2 * now.gamma * (now.cutoff - now.mu))
        rates = "" if now.gamma_given else f", and Γ goes from {before.gamma:.2g} to {now.gamma:.2g}"
        cause = (
            f"the cutoff rises {now.cutoff / before.cutoff:.2g} times{rates}. The modes that this adds held "
            f"{share:.0%} of the atoms as part of the reservoir, but start empty"
        )
        if now.theory in ("spgpe", "spgpe-full"):
            cause += f", and take about {seconds:.2g} s to fill"
        yield take_care("new modes", cause, "Set [gas] cutoff_nk to have one basis throughout")


def of_stages(point: Point) -> Iterator[Caveat]:
    """Each code once, at the first stage that has it. What holds from the start is said by others."""
    (_, before), *moments = protocol.moments(point)
    said = {caveat.code for caveat in _of_moment(before, point.temperature_tc)}
    for number, now in moments:
        temperature_tc = round(now.temperature / critical_temperature(stage_gas.equilibrium_atoms(now)), 2)
        found = [*_of_moment(now, temperature_tc), *_of_basis(now)]
        found += _new_modes(before, now) if now.cutoff > before.cutoff else ()
        for caveat in (caveat for caveat in found if caveat.code not in said):
            said.add(caveat.code)
            # A later stage cannot spoil what was measured before it.
            yield caveat._replace(cause=f"in stage {number}, {caveat.cause}", grade=Grade.TAKE_CARE)
        before = now


def of_version_2(point: Point) -> Iterator[Caveat]:
    """What the numerics of format version 2 got wrong in stages."""
    fields = protocol.changed_fields(point)
    jumps = [n for name in fields - protocol.RESERVOIR_FIELDS for n in protocol.jumps(point, name) if n > 1]
    short = [n for n, (duration, changes) in enumerate(point.stages, 1) if changes and duration < 4 * point.dt]
    if short:
        cause = f"stage {short[0]} is too short for version 2's steps, which miss it or magnify it"
        yield Caveat("old steps", Grade.MEANS_NOTHING, cause, _NEW_FILE)
    elif jumps:
        cause = f"version 2's steps pass over the jump at the start of stage {min(jumps)}, and may create atoms there"
        yield take_care("old steps", cause, _NEW_FILE)
    if (moved := fields & protocol.RESERVOIR_FIELDS) and (point.census_slots or point.winding and "mu" in moved):
        cause = "version 2 looked for vortices with the reservoir's T and μ, which the field lags behind"
        sudden = any(protocol.jumps(point, name) for name in moved)
        yield Caveat("old tracking", Grade.MEANS_NOTHING if sudden else Grade.TAKE_CARE, cause, _NEW_FILE)
    own = natural_cutoff(point.mu, point.temperature, point.n_cut, point.frequencies, 0)
    if point.cutoff > 1.02 * own > 1.02 * sum(point.frequencies) / 2:
        plain = with_reservoir(point, point.mu, own)
        with_stages, without = (trapped_gas(p, p.cutoff).atoms(p.mu)[1] + 1e-3 * p.atoms for p in (point, plain))
        if max(abs(with_stages / without - 1), abs(point.gamma / plain.gamma - 1)) > _NOTICEABLE:
            cause = (
                f"version 2 raised it from the start for a later stage, so the gas began with "
                f"{point.gamma / plain.gamma:.2g} times the Γ and about {with_stages / without:.2g} times the "
                "condensate of the job without that stage"
            )
            yield take_care("old cutoff", cause, _NEW_FILE)
