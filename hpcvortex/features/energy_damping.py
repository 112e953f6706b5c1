"""The theory "spgpe-full": collisions with the reservoir that exchange energy but no atoms."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self, final

import numpy as np

from hpcvortex.dynamics.equation import Kick
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.features.added import Potential
from hpcvortex.field.modes import Force, GridShape, Modes
from hpcvortex.model import roles, shots
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, StepNeeds
from hpcvortex.stored import stored

_STREAM = 2  # Of the noise.
_TURN = 0.3  # The waists by which a beam goes round before its weight is sampled anew.
_OLD_KICK = (
    28,
    1e8,
)  # What a kick costs without a grid of its own: so many evaluations of the cubic term, and more work.


def _longest_interval(now: Point) -> float:
    return now.geometry.solver.longest_kick_interval(now.gas, now.reservoir.scattering_rate)


def _weight(point: Point, forces: tuple[Force, ...]) -> Any:
    """That of local rates. Where the steps are taken at rest, it goes round with the beam and the deformation."""
    from hpcvortex.dynamics.energy_damping import Weight
    from hpcvortex.dynamics.rotation import GoingRound

    moves = (point.find(Potential) or Potential()).varies  # Then its first shape says nothing of later times.
    drive = replace(point.drive, first_potential=None) if moves else point.drive
    function = point.geometry.gas.scattering_weight(point.gas, drive)
    if function is None or point.reservoir.scattering_given:
        return None
    turning = next((force.turning for force in forces if isinstance(force, GoingRound)), None)
    off_axis = max((math.hypot(x, y) / waist for height, waist, x, y in drive.beams if height), default=0.0)
    sharpness = max(off_axis, 3 * abs(drive.ellipticity))
    return Weight(function, turning, _TURN / sharpness) if sharpness else Weight(function)


def make_kick(
    kind: Any, interval: float, point: Point, modes: Modes, key: np.ndarray, forces: Any, own_points: GridShape = ()
) -> Kick:
    """`kind` is the kick's class."""
    return kind(
        modes,
        point.reservoir.scattering_rate,
        point.gas.temperature,
        key,
        point.numerics.precision,
        _STREAM,
        point.numerics.refinement,
        g=point.gas.g,
        forces=forces,
        points=point.evolving_grid,
        interval=interval,
        own_points=own_points,
        weight=_weight(point, forces),
    )


def cost_of_kicks(point: Point, interval: float, evaluations: float = _OLD_KICK[0], work: float = _OLD_KICK[1]) -> Cost:
    kicks, width = point.numerics.frame_interval / interval, 1.4 if point.numerics.precision == "double" else 1
    steps = evaluations / TABLEAUX[point.numerics.tableau].shape[1]
    return Cost(0.0, kicks * work, kicks * steps, 1500 * width * point.gas.mode_count, each_stepper=7e7)


@final
@dataclass(frozen=True)
class EnergyDamping(Feature, roles.Kicking, roles.LimitsStep, roles.Costly):
    PHASE = Phase.SCATTERING

    interval: float = stored(
        "scattering_interval",
        0.0,
        meaning="The time between kicks of energy damping; 0 without it, and for version 1's kick",
    )
    own_grid: bool = stored(
        "scattering_own_grid",
        False,
        meaning="Whether the kick has [a grid of its own](energy_damping.md). Otherwise it uses `grid_points`",
    )
    highest_mu: float = stored(
        "scattering_mu",
        0.0,
        meaning="The highest μ of the run. The kick's own grid reaches past the condensate of this μ",
    )

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        if not point.theory.energy_damping:
            return cls()
        moments = shots.moments(point)
        return cls(min(map(_longest_interval, moments)) * job.run.step_scale, True, max(now.gas.mu for now in moments))

    def is_on(self, point: Point) -> bool:
        return self.interval > 0

    def kick(self, point: Point, modes: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Kick:
        from hpcvortex.dynamics import energy_damping

        kind = point.geometry.solver.kick_class() if self.own_grid else energy_damping.EnergyDamping
        return make_kick(kind, self.interval, point, modes, key, forces, self.grid(point))

    def grid(self, point: Point) -> GridShape:
        """That of the kick's densities."""
        if not self.own_grid:
            return point.evolving_grid
        return point.geometry.solver.kick_grid(point.gas.cutoff, self.highest_mu, point.evolving_grid)

    def step_needs(self, now: Point) -> StepNeeds:
        return StepNeeds(longest_step=_longest_interval(now))

    def cost(self, point: Point) -> Cost:
        return cost_of_kicks(
            point, self.interval, *(point.geometry.costs(point.gas).kick if self.own_grid else _OLD_KICK)
        )
