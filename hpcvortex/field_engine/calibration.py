"""Correcting μ until short equilibrium runs hold the job's atoms, or its condensate's. The cutoff stays as it was."""

from dataclasses import replace

import numpy as np

from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.field.nested import inner_basis
from hpcvortex.field_engine import cost, terms
from hpcvortex.field_engine.run import steps_per_piece
from hpcvortex.model import timeline
from hpcvortex.model.engine import State
from hpcvortex.model.point import THERMALISING_BLOCKS, Point, calibration_of, with_gas
from hpcvortex.model.record import Record, Status

_SETTLING_BLOCKS = THERMALISING_BLOCKS // 4
_FULL_CORRECTIONS = 3  # Later ones shrink as 1/2, 1/3, …, which averages their noise.
_INDEX = 2**32 - 1  # No trajectory has it. With seed 0, all jobs on one gas find the same μ, and so can be merged.


def _shortfall(point: Point, counts: np.ndarray) -> tuple[float, float]:
    """The atoms that one round lacked, and how many more a unit of μ brings."""
    gas, geometry = point.gas, point.geometry
    if not gas.condensate_atoms:
        return gas.atoms - point.reservoir.atoms - float(np.mean(counts)), cost.atoms_per_mu(point)
    found, mean_field = observables.condensate_atoms(counts), geometry.vortices.condensate_mu(gas)
    equilibrium, step = geometry.gas.equilibrium(gas, point.drive), 0.05 * mean_field
    slope = (equilibrium.atoms(gas.mu).condensate - equilibrium.atoms(gas.mu - step).condensate) / step
    return gas.condensate_atoms - found, slope


class Calibration:
    """Runs and resumes like a Trajectory. Each round is as long as one thermalisation, and ends in a Newton step."""

    def __init__(self, point: Point, basis: Modes, state: State | None = None) -> None:
        point = timeline.start(point)
        basis = inner_basis(basis, point.gas.cutoff)[0]
        self._estimate, self._basis, self._key = point, basis, terms.noise_key(point, 0, _INDEX)
        self._piece, self._steps = (
            steps_per_piece(point),
            cost.calibration_rounds(point) * point.numerics.thermalise_steps,
        )
        if state is None:
            c = terms.initial_field(point, basis)
            state = {
                "c": c,
                "shift": basis.mean_field(c, point.gas.g)[0],
                "step": np.array(0),
                "mu": np.array(point.gas.mu),
                "counts": np.empty(0),
            }
        self._c, self._shift, self._step = state["c"], state["shift"], int(state["step"])
        self._counts = list(state["counts"])
        self._set_mu(float(state["mu"]))

    def _set_mu(self, mu: float) -> None:
        self._point = with_gas(self._estimate, replace(self._estimate.gas, mu=mu))
        self._stepper = terms.thermalising_stepper(self._point, self._basis, self._shift, self._key)

    def state(self) -> State:
        return {
            "c": self._c,
            "shift": self._shift,
            "step": np.array(self._step),
            "mu": np.array(self._point.gas.mu),
            "counts": np.array(self._counts),
        }

    @property
    def progress(self) -> float:
        return self._step / self._steps

    def advance(self) -> Record | None:
        point = self._point
        if self._step == self._steps:
            return Record(Status.STOPPED, "", {"calibration": calibration_of(point)})
        block = point.numerics.thermalise_steps // THERMALISING_BLOCKS
        steps = min(self._piece, block - self._step % block)
        self._stepper.advance(self._c, self._step, steps)
        self._step += steps
        if self._step % block == 0:
            by_condensate = point.gas.condensate_atoms  # That needs the fields themselves.
            self._counts.append(self._c.astype(np.complex64) if by_condensate else observables.atoms(self._c))
        if len(self._counts) == THERMALISING_BLOCKS:
            missing, slope = _shortfall(point, np.array(self._counts[_SETTLING_BLOCKS:]))
            gain = 1 / max(1, self._step // point.numerics.thermalise_steps - _FULL_CORRECTIONS + 1)
            mu = point.gas.mu + gain * missing / slope
            if not -np.inf < mu < point.gas.cutoff:
                return Record(Status.DIVERGED, f"μ went to {mu:.3g}; lower step_scale or n_cut")
            self._counts = []
            self._set_mu(mu)
        return None
