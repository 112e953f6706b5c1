"""The field's atoms, energy and angular momentum."""

from dataclasses import dataclass

import numpy as np

from hpcvortex.field import observables
from hpcvortex.field.basis import Basis
from hpcvortex.model.feature import Feature, Frames, Probe, Series, all_forces
from hpcvortex.model.point import Point


class _Probe(Probe):
    def __init__(self, point: Point, basis: Basis) -> None:
        super().__init__(point, basis)
        self._forces = all_forces(point, basis)
        self._precision = np.complex64 if point.precision == "single" else np.complex128

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        time = frame * self.point.steps_per_frame * self.point.dt
        frames["atoms"][frame] = observables.atoms(c)
        frames["energy"][frame] = observables.energy(self.basis, c, self.point.g, self._precision) + sum(
            force.energy(c, time) for force in self._forces
        )
        frames["angular_momentum"][frame] = observables.angular_momentum(self.basis, c)


@dataclass(frozen=True)
class Totals(Feature):
    def series(self, point: Point) -> dict[str, Series]:
        return {"atoms": Series("N_C"), "energy": Series("H", "ħω̄"), "angular_momentum": Series("L_z", "ħ")}

    def probe(self, point: Point, basis: Basis) -> Probe:
        return _Probe(point, basis)
