"""Potentials on a grid: a map that is added to a harmonic trap, and a user's function of place and time.

Both turn with the trap, as a beam does.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from typing import Self, final

import numpy as np

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.dynamics import timestep
from hpcvortex.errors import InputError
from hpcvortex.features import holes
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import all_features, roles, user_potential
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point, remembered
from hpcvortex.model.python_keys import PythonKeys
from hpcvortex.model.roles import Cost, Durations, StepNeeds
from hpcvortex.model.user_function import FunctionError, UserFunction
from hpcvortex.stored import stored

Function = Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray]
_UNEVEN = np.linspace(0, 1, 200) ** math.sqrt(2)  # Shares of a run, which no period is likely to keep step with.
_MOST_NODES = 96, 96, 5  # At which planning looks.
_WORK_PER_NODE, _WORK_PER_VALUE, _WORK_PER_CALL = 600, 2000, 6e6  # The last two are for a few lines of NumPy.


def _looks(modes: Modes, function: Function, times: np.ndarray) -> tuple[float, bool, bool]:
    """The largest |V| where the modes reach, whether V changes in time, and whether it depends on z."""
    grid = modes.quadrature()
    kept = [
        np.arange(len(axis) // 2 % (stride := math.ceil(len(axis) / most)), len(axis), stride)
        for axis, most in zip(grid.axes, _MOST_NODES, strict=True)
    ]
    x, y, z = np.ix_(*(axis[own] for axis, own in zip(grid.axes, kept, strict=True)))
    trap = np.broadcast_to(grid.trap, [len(axis) for axis in grid.axes])[np.ix_(*kept)]
    reached, first = trap <= max(modes.cutoff, trap.min()), function(x, y, z, 0.0)
    height, varies, has_depth = 0.0, False, False
    for t in times.tolist():
        found = function(x, y, z, t)
        height = max(height, float(np.abs(np.broadcast_to(found, reached.shape)[reached]).max()))
        varies, has_depth = varies or bool((found != first).any()), has_depth or found.shape[2] > 1
    return height, varies, has_depth


def _step_needs(now: Point) -> StepNeeds:
    """The heights of all that is added to the trap may meet. With these forces the steps are never taken at rest."""
    height = now.drive.highest_beam + sum(one.height for one in now.features if isinstance(one, AddedMap | Potential))
    if not (rotation := now.drive.rotation):
        return StepNeeds(height)
    modes, gas = now.modes(), now.gas
    given = modes.trap_frequency, modes.fastest_rotation, gas.cutoff, gas.mu, now.gamma, rotation
    return StepNeeds(height, timestep.longest_rotating_step(*given))


@remembered
def _grid(point: Point) -> tuple[tuple[int, ...], float]:
    """Its nodes along each axis, and the work of taking a field there and back."""
    modes = point.modes()
    (m_x, m_y, m_z), (n_x, n_y, n_z) = modes.axis_modes, (len(axis) for axis in modes.quadrature().axes)
    products = n_x * (m_x * m_y * m_z + n_y * (m_y + n_z) * m_z) + m_x * (n_x * n_y * n_z + m_y * (n_y + m_z) * n_z)
    return (n_x, n_y, n_z), (8 if modes.period else 4) * products + _WORK_PER_NODE * n_x * n_y * n_z


def _warnings(point: Point, height: float, name: str) -> Iterator[Caveat]:
    yield from holes.warnings(point, height, name)
    if height > point.gas.cutoff:
        cause = (
            f"{name} reaches {height * point.geometry.units.energy_nk:.3g} nK in size, which is more than the cutoff, "
            "so the basis cannot resolve it there, and it moves reservoir atoms that the estimate leaves in place"
        )
        yield take_care("high potential", cause, "Check that it is in nK, and lower it or n_cut")


def _map_of(point: Point) -> Function:
    return lambda x, y, z, t: point.drive.map(x, y)


@final
@dataclass(frozen=True)
class AddedMap(Feature, roles.Forcing, roles.LimitsStep, roles.Costly, roles.Warner):
    PHASE = Phase.POTENTIAL

    height: float = stored("added_map_height", 0.0, meaning="The largest size of that map where the modes reach")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        return cls(_looks(point.modes(), _map_of(point), np.zeros(1))[0]) if point.drive.added_map else cls()

    def is_on(self, point: Point) -> bool:
        return point.drive.added_map is not None

    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        from hpcvortex.dynamics.added_potential import make_force

        return (make_force(modes, _map_of(point), point.numerics.precision, varies=False),)

    def step_needs(self, now: Point) -> StepNeeds:
        return _step_needs(now)

    def cost(self, point: Point) -> Cost:
        nodes, work = _grid(point)
        return Cost(each_evaluation=work, memory_bytes=48 * math.prod(nodes))

    def warnings(self, point: Point) -> Iterator[Caveat]:
        return _warnings(point, self.height, "the map")


@final
@dataclass(frozen=True)
class Potential(Feature, roles.Forcing, roles.LimitsStep, roles.SetsDuration, roles.Costly, roles.Warner):
    PHASE = Phase.TIMED

    # A resumed point takes its source from the job, so that no code is ever run from a results file.
    function: tuple[str, ...] = stored(
        "potential_function", (), adjustable=True, meaning="JSON: the name, source and path of `[python] potential`"
    )
    digest: str = stored("potential_digest", "", meaning="That name and a hash of that source; empty without one")
    height: float = stored("potential_height", 0.0, meaning="Its largest size that planning saw where the modes reach")
    varies: bool = stored("potential_varies", False, meaning="Whether planning saw it change in time")
    has_depth: bool = stored("potential_has_depth", False, meaning="Whether it depends on z")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        if (function := job.read(PythonKeys).potential) is None:
            return cls()
        units = point.geometry.units
        duration = max(job.output.hold_times_s or [0.0]) / units.time_s
        duration = (job.run.duration_s or 0.0) / units.time_s or max(duration, all_features.durations(point).default)
        try:
            seen = _looks(point.modes(), functools.partial(user_potential.values, function, units), duration * _UNEVEN)
        except FunctionError as error:
            raise InputError(str(error)) from None
        return cls(astuple(function), function.digest, *seen)

    def is_on(self, point: Point) -> bool:
        return bool(self.digest)

    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        from hpcvortex.dynamics.added_potential import make_force

        function = functools.partial(user_potential.values, UserFunction(*self.function), point.geometry.units)
        return (make_force(modes, function, point.numerics.precision, varies=True),)  # Planning may miss a flash.

    def step_needs(self, now: Point) -> StepNeeds:
        return _step_needs(now)

    def durations(self, point: Point) -> Durations:
        """A driven cloud does not come to rest when its first vortex has gone."""
        return Durations(earliest_end=math.inf if self.varies else 0.0)

    def cost(self, point: Point) -> Cost:
        nodes, work = _grid(point)
        calling = _WORK_PER_CALL + _WORK_PER_VALUE * math.prod(nodes if self.has_depth else nodes[:2])
        return Cost(each_evaluation=work + calling, memory_bytes=(100 + 150 * self.has_depth) * math.prod(nodes))

    def warnings(self, point: Point) -> Iterator[Caveat]:
        return _warnings(point, self.height, f"the potential {self.function[0]}")
