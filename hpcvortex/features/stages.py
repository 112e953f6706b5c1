"""[[stage]]: jumps and ramps of the reservoir, the rotation, the trap and the beam, all in one basis."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from hpcvortex.errors import InputError
from hpcvortex.features import beam, rotation
from hpcvortex.field.basis import row_lengths
from hpcvortex.gas import hartree_fock
from hpcvortex.gas.estimate import stretches
from hpcvortex.gas.units import critical_temperature
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature, holding
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point, with_reservoir
from hpcvortex.model.values import Check, Mistake, nanokelvin, number, signed_nanokelvin, suggestion

MAX_STAGES = 200
_LOWEST_LEVEL = 1.5  # In μ. A rotating or deformed trap's cutoff keeps every level of the reservoir above this.


class _Staged(NamedTuple):
    field: str
    check: Check
    unit: Callable[[Point], float]  # The size of the field's oscillator unit, in the key's.


_STAGED = {
    "temperature_nk": _Staged("temperature", nanokelvin, lambda p: p.energy_unit_nk),
    "mu_nk": _Staged("mu", signed_nanokelvin, lambda p: p.energy_unit_nk),
    "rotation_hz": _Staged("rotation", number(-1e6, 1e6), lambda p: 1 / (2 * math.pi * p.time_unit_s)),
    "ellipticity": _Staged("ellipticity", number(-0.9, 0.9, too_high="it is a fraction, so 3% is 0.03"), lambda p: 1),
    "height_nk": _Staged("beam_height", beam.Beam.KEYS["height_nk"].check, lambda p: p.energy_unit_nk),
    **{
        f"{name}_um": _Staged(f"beam_{name}", beam.Beam.KEYS[f"{name}_um"].check, lambda p: p.length_unit_um)
        for name in ("waist", "x", "y")
    },
}


def _change(key: str, given: Any) -> Any:
    if key == "duration_s":
        return number(1e-6, 1e6)(given)
    if key not in _STAGED:
        raise Mistake(f"is not a key of a stage: {suggestion(key, ['duration_s', *_STAGED])}")
    if isinstance(given, dict) and list(given) != ["to"]:
        raise Mistake(f"must be a number for a jump, or {{ to = number }} for a ramp, not {given}")
    return {"to": _STAGED[key].check(given["to"])} if isinstance(given, dict) else _STAGED[key].check(given)


def _stages(tables: Any) -> list[dict[str, Any]] | None:
    if not (isinstance(tables, list) and all(isinstance(table, dict) for table in tables)):
        raise Mistake("must be a list of tables: head each stage [[stage]], with two pairs of brackets")
    if len(tables) > MAX_STAGES:
        raise Mistake(f"comes {len(tables)} times; the limit is {MAX_STAGES}")
    found: list[dict[str, Any]] = [{} for _ in tables]
    for index, table in enumerate(tables):
        for key, given in table.items():
            try:
                found[index][key] = _change(key, given)
            except Mistake as mistake:
                raise Mistake(f"{index + 1}: {key} {mistake}") from None
        if "duration_s" not in table:
            raise Mistake(f"{index + 1} has no duration_s: add it")
    return found or None


def _cutoff_for(now: Point) -> float:
    """The cutoff that this moment needs."""
    if abs(now.rotation) >= (softest := rotation.deformed_frequencies(now).min()):
        given, limit = (rate * _STAGED["rotation_hz"].unit(now) for rate in (now.rotation, softest))
        raise InputError(
            f"rotation_hz = {given:.4g} reaches the trap's weakest frequency, {limit:.4g} Hz, so the cloud would fly "
            "apart: lower it"
        )
    cutoff = hartree_fock.energy_cutoff(now.mu, now.temperature, now.n_cut, now.frequencies)
    if (share := rotation.lowest_level_share(now)) < 1:
        cutoff = max(cutoff, _LOWEST_LEVEL * now.mu / share)
    if cutoff <= now.mu + 1e-4 * now.temperature:
        raise InputError(
            f"at {now.temperature * now.energy_unit_nk:.4g} nK the cutoff, {cutoff:.4g} ħω̄, is not above μ = "
            f"{now.mu:.4g} ħω̄, so the reservoir has no meaning: raise temperature_nk, or lower mu_nk or [gas] n_cut"
        )
    try:
        row_lengths(now.frequencies, max(cutoff, sum(now.frequencies) / 2))
    except InputError as error:
        raise InputError(f"{error}: lower {'rotation_hz' if now.rotation else 'temperature_nk or mu_nk'}") from None
    return cutoff


def _equilibrium(now: Point) -> tuple[float, float]:
    """The Hartree-Fock N_T and T/T_c that this moment's reservoir leads to, without the beam."""
    condensate = hartree_fock.condensate_atoms(now.mu, now.g / (4 * math.pi), now.frequencies)
    atoms = condensate + hartree_fock.thermal_atoms(now.mu, now.temperature)
    return atoms / math.prod(rotation.effective_frequencies(now)), now.temperature / critical_temperature(atoms)


@dataclass(frozen=True)
class Stages(Feature):
    KEYS = {"stage": Key("", _stages)}

    @classmethod
    def check(cls, job: Job) -> None:
        for index, stage in enumerate(job.stage or (), 1):
            for key in stage:
                if key in beam.Beam.KEYS and job.waist_um is None:
                    raise InputError(f"[[stage]] {index}: {key} needs a [beam] to start from; its height_nk may be 0")
                if key in ("temperature_nk", "mu_nk") and "pgpe" in job.theories:
                    raise InputError(
                        f'[[stage]] {index}: {key} changes the reservoir, and the theory "pgpe" has none: remove one'
                    )

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        if not job.stage:
            return point

        def change(key: str, given: Any) -> tuple[str, float, bool]:
            gradual = isinstance(given, dict)
            return _STAGED[key].field, (given["to"] if gradual else given) / _STAGED[key].unit(point), gradual

        stages = tuple(
            (stage["duration_s"] / point.time_unit_s, tuple(change(key, stage[key]) for key in _STAGED if key in stage))
            for stage in job.stage
        )
        point, cutoff = point.changed(stages=stages), point.cutoff
        for index, values in protocol.corners(point):
            try:
                cutoff = max(cutoff, _cutoff_for(point.changed(**values)))
            except InputError as error:
                raise InputError(f"[[stage]] {index}: {error}") from None
        return with_reservoir(point, point.mu, cutoff) if cutoff > point.cutoff else point

    def default_duration(self, point: Point) -> float:
        return protocol.boundaries(point)[-1]

    def earliest_end(self, point: Point) -> float:
        return protocol.boundaries(point)[-1]

    def warnings(self, point: Point) -> Iterator[str]:
        """Each kind once, at the first stage that has it. What holds from the start is said by others."""
        if not point.stages:
            return

        def tagged(now: Point, fraction: float) -> dict[str, str]:
            held = now.changed(mu=max(now.mu, 1e-9))  # A feature may take a condensate for granted.
            texts = [
                *stretches(now.n_cut, now.mu, now.cutoff, now.frequencies, fraction),
                *(text for feature in now.features for text in feature.warnings(held)),
            ]
            return dict(text.split(": ", 1) for text in texts)

        said = set(tagged(point.changed(stages=()), point.temperature_tc))
        for index, now in protocol.moments(point):
            found = tagged(now, _equilibrium(now)[1]) if index else {}
            least = min(now.n_cut, 1)
            if now.cutoff > 1.001 * hartree_fock.energy_cutoff(now.mu, now.temperature, least, now.frequencies):
                found["sparse modes"] = (
                    f"the basis that serves all stages has modes with under {least:g} atom, which a classical field "
                    "describes poorly"
                )
            for tag in (tag for tag in found if tag not in said):
                said.add(tag)
                yield f"{tag}: {f'in stage {index}' if index else 'at the start'}, {found[tag]}"

    def forecasts(self, point: Point) -> list[str]:
        ends = [t * point.time_unit_s for t in protocol.boundaries(point)[1:]]
        reached = sum(end <= (point.frames - 1 + 1e-6) * point.frame_interval_s for end in ends)
        text = f"cut short: the run ends before stage {reached + 1} does. Raise [run] duration_s, or remove it"
        return holding({text: reached < len(ends)})

    def describe(self, point: Point) -> Iterator[str]:
        if not point.stages:
            return
        times, ends = protocol.boundaries(point), dict(protocol.moments(point))
        keys = {staged.field: key for key, staged in _STAGED.items()}

        def outcome(now: Point) -> str:
            atoms, fraction = _equilibrium(now)
            return f"Γ = {now.gamma:.3g}; in equilibrium about {atoms:.2g} atoms at {fraction:.2f} T_c"

        yield f"start: temperature_nk = {point.temperature_nk:.4g}, mu_nk = {point.mu * point.energy_unit_nk:.4g}; " + (
            outcome(ends[0])
        )
        for index, (_, changes) in enumerate(point.stages, 1):
            said = [
                f"{keys[field]} {'ramps' if gradual else 'jumps'} to {to * _STAGED[keys[field]].unit(point):.4g}"
                for field, to, gradual in changes
            ]
            start_s, end_s = (t * point.time_unit_s for t in times[index - 1 : index + 1])
            yield f"stage {index}, {start_s:.4g} to {end_s:.4g} s: {', '.join(said) or 'holds'}; {outcome(ends[index])}"
