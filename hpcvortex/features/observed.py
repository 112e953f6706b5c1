"""[python] observe: a user's own functions of the field, each of which gives a number at each frame."""

import math
from dataclasses import astuple, dataclass
from typing import Self, final

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field.modes import Modes
from hpcvortex.field.on_grid import GRID_POINTS, on_grid
from hpcvortex.model import roles
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.python_keys import PythonKeys
from hpcvortex.model.roles import Cost, Durations, Frames, Probe, Series
from hpcvortex.model.user_function import FunctionError, UserFunction
from hpcvortex.stored import stored

PREFIX = "observed_"  # Of a function's series.
_WORK_PER_POINT = 3000, 500  # Of making the grid, and of a function that passes over it a few times.


def _number(function: UserFunction, returned: object, time_s: float) -> float:
    if not isinstance(returned, int | float | np.generic | np.ndarray) or np.asarray(returned).dtype.kind not in "biuf":
        raise function.error(f"at {time_s:.4g} s returned {returned!r:.40}, but it must return one real number")
    if (found := np.asarray(returned)).size != 1:
        raise function.error(f"at {time_s:.4g} s returned the shape {found.shape}, but it must return one number")
    if not math.isfinite(value := float(found.item())):
        raise function.error(f"at {time_s:.4g} s returned {value}, but it must return a finite number")
    return value


def _measured(point: Point, functions: list[UserFunction], modes: Modes, c: np.ndarray, frame: int) -> list[float]:
    field = on_grid(modes, c, frame * point.frame_interval_s, point.geometry.units.length_um)
    for array in field[1:]:
        array.flags.writeable = False  # The functions share them.
    return [_number(function, function.call(field.time_s, field), field.time_s) for function in functions]


def _try_out(point: Point, functions: list[UserFunction]) -> None:
    """On the Thomas-Fermi field, roughened by about an atom in each mode."""
    modes = point.modes()
    noise = np.random.default_rng(0).normal(size=2 * len(modes.energies)).view(complex)
    try:
        _measured(
            point, functions, modes, point.geometry.solver.initial_field(modes, point.gas, point.drive) + noise, 0
        )
    except FunctionError as error:
        raise InputError(f"{error} (on a trial field, which has no vortex)") from None


class _Probe(Probe):
    def __init__(self, point: Point, modes: Modes, functions: list[UserFunction]) -> None:
        super().__init__(point, modes)
        self._functions = functions

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        values = _measured(self.point, self._functions, self.modes, c, frame)
        for function, value in zip(self._functions, values, strict=True):
            frames[PREFIX + function.name][frame] = value


@final
@dataclass(frozen=True)
class Observed(Feature, roles.Observer, roles.SetsDuration, roles.Costly):
    PHASE = Phase.MEASURING

    # A resumed point takes its sources from the job, so that no code is ever run from a results file.
    functions: tuple[tuple[str, ...], ...] = stored(
        "observe_functions",
        (),
        adjustable=True,
        meaning="JSON: the name, source and path of each of `[python] observe`",
    )
    digests: tuple[str, ...] = stored("observe_digests", (), meaning="JSON: each name with a hash of its source")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        if functions := list(job.read(PythonKeys).observe or ()):
            _try_out(point, functions)
        return cls(tuple(map(astuple, functions)), tuple(function.digest for function in functions))

    def is_on(self, point: Point) -> bool:
        return bool(self.digests)

    @property
    def names(self) -> list[str]:
        return [function[0] for function in self.functions]

    def series(self, point: Point) -> dict[str, Series]:
        return {PREFIX + name: Series("what the function of this name returned", dtype="f8") for name in self.names}

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes, [UserFunction(*function) for function in self.functions])

    def durations(self, point: Point) -> Durations:
        """A mean over the trajectories that still have their vortex would be biased."""
        return Durations(earliest_end=math.inf)

    def cost(self, point: Point) -> Cost:
        work = _WORK_PER_POINT[0] + len(self.functions) * _WORK_PER_POINT[1]
        return Cost(each_frame=work * GRID_POINTS**3, memory_bytes=64 * GRID_POINTS**3)
