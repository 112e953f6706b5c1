"""The flat-bottomed trap as a `Geometry`: harmonic along z, and uniform in the plane up to its walls.

Its unit of frequency is ω_z. docs/flat_traps.md describes it for users.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from hpcvortex.field.modes import GridShape
from hpcvortex.flat import grid_shape, setting
from hpcvortex.flat.gas_model import FlatGas
from hpcvortex.flat.keys import SHAPES, FlatKeys
from hpcvortex.flat.solver import FlatSolver
from hpcvortex.flat.trap import Trap
from hpcvortex.flat.vortices import FlatVortices
from hpcvortex.gas.units import Units
from hpcvortex.model.geometry import GeometryKeys, Names, Setting
from hpcvortex.model.geometry_parts import Costs, Times
from hpcvortex.model.job import Job
from hpcvortex.model.parts import Gas, Reservoir
from hpcvortex.stored import stored

_LOOK = 3.0  # The time between looks at the vortices, in ħ/μ. Sound covers three healing lengths in it.
_HEALING_LENGTHS_PER_LOOK = 20  # A larger trap is slower, so a frame spans a look for each so many in its half width.


@dataclass(frozen=True)
class FlatTrap:
    SHAPES: ClassVar[tuple[str, ...]] = SHAPES
    KEYS: ClassVar[type[GeometryKeys]] = FlatKeys

    trap: Trap
    rates_kind: str = stored("rates", "bare", meaning="As in the job")

    @property
    def units(self) -> Units:
        return self.trap.units

    @classmethod
    def bare(cls, job: Job, trap: str) -> "FlatTrap":
        keys = job.read(FlatKeys)
        return cls(Trap.without_walls(trap, keys, Units.of(job.gas.mass_amu, keys.axial_hz)), job.gas.rates)

    @classmethod
    def setting(cls, job: Job, trap: str, temperature: float) -> Setting:
        own, gas = setting.trap_and_gas(job, cls.bare(job, trap).trap, temperature)
        geometry = cls(own, job.gas.rates)
        rates = geometry.gas.rates(gas)
        above = Reservoir(
            rates.gamma, False, rates.scattering_rate, geometry.gas.reservoir_atoms(gas), job.gas.calibrate
        )
        return Setting(geometry, gas, above, temperature, 0.0)

    def for_stages(self, job: Job, gases: Sequence[Gas]) -> "FlatTrap":
        mu, cutoff = max(gas.mu for gas in gases), max(gas.cutoff for gas in gases)
        return replace(self, trap=self.trap.with_walls(job.read(FlatKeys), mu, cutoff))

    def for_thin_gas(self, job: Job, gas: Gas) -> "FlatTrap":
        """An image's white is as high as the field's walls, so that both theories see one map."""
        natural = self.gas.natural_cutoff(replace(gas, n_cut=job.gas.n_cut))
        cutoff = job.gas.cutoff_nk / self.units.energy_nk if job.gas.cutoff_nk else natural
        return self.for_stages(job, [replace(gas, cutoff=cutoff)])

    @functools.cached_property
    def names(self) -> Names:
        """No harmonic trap has a frequency of zero, so none has these words in its seed."""
        trap, label = self.trap, f"{self.trap.words}, {self.trap.axial_hz:g} Hz"
        columns = {name: getattr(trap, name) for name in ("shape", "size_x_um", "size_y_um", "axial_hz")}
        return Names(label, ("trap", label), columns, (0, trap.digest, round(1e6 * trap.axial_hz)))

    @property
    def area(self) -> float:
        return self.trap.area

    @property
    def is_round(self) -> bool:
        return self.trap.shape in ("disc", "ring")

    @property
    def is_uniform(self) -> bool:
        return self.trap.shape == "cell"

    @functools.cached_property
    def gas(self) -> FlatGas:
        return FlatGas(self)

    @functools.cached_property
    def solver(self) -> FlatSolver:
        return FlatSolver(self)

    @functools.cached_property
    def vortices(self) -> FlatVortices:
        return FlatVortices(self)

    @functools.cached_property
    def times(self) -> Times:
        """Sound sloshes across a cell, or from wall to wall and back.

        While thermalising, the density settles in a few ħ/Γμ. The phase's longest wave is overdamped, and takes 2Γ/k².
        """
        trap, mu, half_widths = self.trap, self.trap.bulk_mu, self.trap.outline.half_widths
        looks = 1 if trap.is_periodic else max(round(min(half_widths) * math.sqrt(mu) / _HEALING_LENGTHS_PER_LOOK), 1)
        return Times(
            pace=2 * math.pi / 10 * mu / _LOOK,
            sloshing_period=(1 if trap.is_periodic else 2) * 2 * max(half_widths) / math.sqrt(mu),
            thermalising=40 / mu + 2 * (max(trap.cell) / (2 * math.pi)) ** 2,
            frame_interval_s=looks * _LOOK / mu * self.units.time_s,
        )

    def costs(self, gas: Gas, grid_points: GridShape = ()) -> Costs:
        return Costs(
            transform=grid_shape.evaluation_work(self.trap.cell, gas.cutoff, grid_points),
            beam=grid_shape.evaluation_work(self.trap.cell, gas.cutoff),
            kick=(23, 2.5e7),
            widths=6e7 + 1.5e5 * gas.mode_count,
            reservoir=7e7,
            chemical_potential=7e8,
            useful_threads=max(1, min(gas.mode_count // 5000, 16)),
        )
