"""The job keys of point vortices, and the refusal of those that need a field."""

from dataclasses import dataclass

from hpcvortex.errors import InputError
from hpcvortex.model.job import Job, key
from hpcvortex.model.theory import POINT_VORTEX, THEORIES
from hpcvortex.model.values import number

_OF_THE_FIELD = {
    "gas": ("calibrate",),
    "vortex": ("settle",),
    "sweep": ("cutoff_band",),
    "run": ("gamma", "scattering_rate", "thermalise_s"),
    "output": ("census", "growth", "vortex_lines"),
}


@dataclass(frozen=True)
class PointKeys:
    friction: float | None = key(
        "run",
        number(0, 10),
        meaning="For [point vortices](point_vortices.md) only: one friction α everywhere",
        default_in_words="the kinetic friction at each vortex",
    )
    diffusion_um2_per_s: float | None = key(
        "run",
        number(0, 1e5),
        meaning="For point vortices only: one diffusion constant η everywhere. It may be 0",
        default_in_words="Einstein's, from α",
    )

    def check(self, job: Job) -> None:
        given = [name for name, value in vars(self).items() if value is not None]
        if given and POINT_VORTEX not in job.sweep.theories:
            raise InputError(
                f'[run] {given[0]} is for point vortices only: remove it, or add "{POINT_VORTEX}" to [sweep] theories'
            )
        if POINT_VORTEX in job.sweep.theories and not any(THEORIES[name].field for name in job.sweep.theories):
            for section, names in _OF_THE_FIELD.items():
                for name in filter(job.values.get, names):
                    raise needs_field(f"[{section}] {name}", "remove it")


def needs_field(what: str, cure: str) -> InputError:
    return InputError(f'{what} needs a field, and the theory "{POINT_VORTEX}" has none: {cure}, or use "spgpe-full"')
