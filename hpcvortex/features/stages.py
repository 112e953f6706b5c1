"""[[stage]]: jumps and ramps of the reservoir, the rotation, the trap and the beam."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.errors import InputError
from hpcvortex.features import beam, stage_caveats, stage_gas
from hpcvortex.features.stage_keys import STAGED, checked_stages
from hpcvortex.gas.units import critical_temperature
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point


@dataclass(frozen=True)
class Stages(Feature):
    KEYS = {"stage": Key("", checked_stages)}

    @classmethod
    def check(cls, job: Job) -> None:
        for index, stage in enumerate(job.stage or (), 1):
            for key in stage:
                if key in beam.Beam.KEYS and job.waist_um is None:
                    raise InputError(f"[[stage]] {index}: {key} needs a [beam] to start from; its height_nk may be 0")
                if key in ("temperature_nk", "mu_nk", "atoms") and "pgpe" in job.theories:
                    raise InputError(
                        f'[[stage]] {index}: {key} changes the reservoir, and the theory "pgpe" has none: remove one'
                    )

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        if not job.stage:
            return point

        def change(key: str, given: Any) -> tuple[str, float, bool]:
            gradual = isinstance(given, dict)
            return STAGED[key].field, (given["to"] if gradual else given) / STAGED[key].unit(point), gradual

        stages = tuple(
            (stage["duration_s"] / point.time_unit_s, tuple(change(key, stage[key]) for key in STAGED if key in stage))
            for stage in job.stage
        )
        return stage_gas.with_stage_gases(point.changed(stages=stages), [stage.get("atoms") for stage in job.stage])

    def default_duration(self, point: Point) -> float:
        return protocol.boundaries(point)[-1]

    def earliest_end(self, point: Point) -> float:
        return protocol.boundaries(point)[-1]

    def warnings(self, point: Point) -> Iterator[Caveat]:
        if point.stages:
            yield from stage_caveats.of_version_2(point) if point.numerics == 2 else ()
            yield from stage_caveats.of_stages(point)

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        ends = [t * point.time_unit_s for t in protocol.boundaries(point)[1:]]
        reached = sum(end <= (point.frames - 1 + 1e-6) * point.frame_interval_s for end in ends)
        if reached < len(ends):
            cause = f"the run ends before stage {reached + 1} does"
            yield take_care("cut short", cause, "Raise [run] duration_s, or remove it")

    def describe(self, point: Point) -> Iterator[str]:
        if not point.stages:
            return
        times, ends = protocol.boundaries(point), dict(protocol.moments(point))
        keys = {staged.field: key for key, staged in STAGED.items()}

        def outcome(now: Point) -> str:
            atoms = stage_gas.equilibrium_atoms(now)
            fraction = now.temperature / critical_temperature(atoms)
            cutoff = f"ε_cut = {now.cutoff:.4g}, " * bool(point.bases)
            return f"{cutoff}Γ = {now.gamma:.3g}; in equilibrium about {atoms:.2g} atoms at {fraction:.2f} T_c"

        def how(index: int, field: str, gradual: bool) -> str:
            follows = field == "mu" and index in dict(point.mu_paths)
            return "follows the atoms" if follows else "ramps" if gradual else "jumps"

        mu_nk = point.mu * point.energy_unit_nk
        yield f"start: temperature_nk = {point.temperature_nk:.4g}, mu_nk = {mu_nk:.4g}; {outcome(ends[0])}"
        for index, (_, changes) in enumerate(point.stages, 1):
            said = [
                f"{keys[field]} {how(index, field, gradual)} to {to * STAGED[keys[field]].unit(point):.4g}"
                for field, to, gradual in changes
            ]
            start_s, end_s = (t * point.time_unit_s for t in times[index - 1 : index + 1])
            yield f"stage {index}, {start_s:.4g} to {end_s:.4g} s: {', '.join(said) or 'holds'}; {outcome(ends[index])}"
