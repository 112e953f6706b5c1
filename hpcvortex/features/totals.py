"""The field's atoms, energy and angular momentum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.features import guard
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.model import all_features, roles, timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import UNPHYSICAL, Frames, Probe, Series


class _Probe(Probe):
    def __init__(self, point: Point, modes: Modes) -> None:
        from hpcvortex.dynamics.rotation import Rotating

        super().__init__(point, modes)
        forces = all_features.forces(point, modes)
        self._forces = [force for force in forces if not isinstance(force, Rotating)]
        self._is_rotating = len(self._forces) < len(forces)  # That energy comes from L_z, which is found anyway.
        self._precision = np.complex64 if point.numerics.precision == "single" else np.complex128

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        point, t, l_z = self.point, self.clock.frame_time(frame), observables.angular_momentum(self.modes, c)
        in_trap = observables.energy(self.modes, c, point.gas.g, self._precision)
        of_rotation = -timeline.value(point, Control.ROTATION, t) * l_z if self._is_rotating else 0.0
        frames["atoms"][frame] = observables.atoms(c)
        frames["energy"][frame] = in_trap + sum(force.energy(c, t) for force in self._forces) + of_rotation
        frames["angular_momentum"][frame] = l_z


@final
@dataclass(frozen=True)
class Totals(Feature, roles.Observer, roles.Sampler, roles.Inspector):
    PHASE = Phase.MEASURING

    def is_on(self, point: Point) -> bool:
        return True

    def series(self, point: Point) -> dict[str, Series]:
        return {
            "atoms": Series("N_C, the atoms of the field"),
            "energy": Series("the field's energy H; under rotation, H − ΩL_z", "ħω̄"),
            "angular_momentum": Series("the field's L_z", "ħ"),
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def equilibrium_series(self, point: Point) -> dict[str, Series]:
        return {
            "equilibrium_atoms": Series("the mean N_C over the second half of thermalising"),
            "condensate_atoms": Series("the Penrose-Onsager N_0 over the second half of thermalising"),
        }

    def sample(self, point: Point, modes: Modes, fields: np.ndarray) -> dict[str, float]:
        atoms = float(np.mean([observables.atoms(c.astype(complex)) for c in fields]))
        return {"equilibrium_atoms": atoms, "condensate_atoms": observables.condensate_atoms(fields)}

    def inspect(self, point: Point, frames: Frames) -> Iterator[Caveat]:
        if found := guard.violation(point, frames):
            cure = "Run the job again into a new file, and if it persists, with a lower [run] step_scale"
            yield means_nothing(UNPHYSICAL, f"{found}, which is more than the equation allows", cure)
