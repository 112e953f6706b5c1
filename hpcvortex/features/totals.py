"""The field's atoms, energy and angular momentum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.features import guard
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.model.feature import UNPHYSICAL, Feature, Frames, Probe, Series, all_forces
from hpcvortex.model.point import Point


class _Probe(Probe):
    def __init__(self, point: Point, basis: Modes) -> None:
        super().__init__(point, basis)
        self._forces = all_forces(point, basis)
        self._precision = np.complex64 if point.precision == "single" else np.complex128

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        time = self.clock.frame_time(frame)
        frames["atoms"][frame] = observables.atoms(c)
        frames["energy"][frame] = observables.energy(self.basis, c, self.point.g, self._precision) + sum(
            force.energy(c, time) for force in self._forces
        )
        frames["angular_momentum"][frame] = observables.angular_momentum(self.basis, c)


@dataclass(frozen=True)
class Totals(Feature):
    def doubts(self, point: Point, frames: Mapping[str, np.ndarray]) -> Iterator[Caveat]:
        if found := guard.violation(point, frames):
            cure = "Run the job again into a new file, and if it persists, with a lower [run] step_scale"
            yield means_nothing(UNPHYSICAL, f"{found}, which is more than the equation allows", cure)

    def series(self, point: Point) -> dict[str, Series]:
        return {"atoms": Series("N_C"), "energy": Series("H", "ħω̄"), "angular_momentum": Series("L_z", "ħ")}

    def probe(self, point: Point, basis: Modes) -> Probe:
        return _Probe(point, basis)
