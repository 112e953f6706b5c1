"""Whether N_C and the energy change faster than the equation allows. It reads stored series, so it costs nothing.

With E the field's energy and M its modes, the reservoir gives dN_C/dt = 2Γ (μN_C + MT − Re Σ c* ∂H/∂c*), and that last
sum lies between 0 and 2E. A potential changes E but never N_C, and energy damping likewise.
Loss takes up to N_T/τ from the field.
"""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hpcvortex.features.added import AddedMap, Potential
from hpcvortex.model import all_features, loss, timeline
from hpcvortex.model.parts import RESERVOIR_CONTROLS
from hpcvortex.model.point import Point

_DEVIATIONS = 7  # Of the reservoir's noise.
_MARGIN = 1.5  # Values between two frames may exceed those at both.
_STEP_ERROR, _DRIFT = 2e-3, 1e-4  # What the stepper may change, as a share: at once, and in a time 1/ω̄.


class _Extremes(NamedTuple):
    gamma: float
    scattering: float  # The fastest rate at which energy damping relaxes a sound wave.
    temperature: float
    mu: float
    lowest_mu: float
    potential: float
    reservoir_atoms: float
    work_from: np.ndarray  # The times during which a stage changes the Hamiltonian.
    work_until: np.ndarray


@functools.lru_cache(maxsize=4)
def _extremes(point: Point) -> _Extremes:
    moments, times, work = timeline.moments(point), timeline.boundaries(point), []
    for k, stage in enumerate(point.stages):
        if ramps := [change.ramps for change in stage.changes if change.control not in RESERVOIR_CONTROLS]:
            work.append((times[k], times[k + any(ramps)]))
    if point.find(Potential):  # It may do work at any time.
        work.append((0.0, np.inf))
    well = sum(one.height for one in point.features if isinstance(one, AddedMap | Potential))  # It acts as a higher μ.
    if point.reservoir.decay_time:
        least = timeline.share_left(point, point.output.frames * point.numerics.frame_interval)
        moments += [loss.depleted(now, left).point for now in moments for left in np.geomspace(1, least, 5)[1:]]
    gases = [now.gas for now in moments]
    density = max(max(gas.mu, 0) / gas.g + gas.temperature * np.sqrt(gas.cutoff) for gas in gases)
    scattering = max(now.reservoir.scattering_rate for now in moments) * density * np.sqrt(2 * point.gas.cutoff)
    return _Extremes(
        max(now.gamma for now in moments),
        scattering if point.theory.energy_damping else 0.0,
        max(gas.temperature for gas in gases),
        max(0, *(gas.mu for gas in gases)) + well,
        min(0, *(gas.mu for gas in gases)),
        max(all_features.step_needs(now).potential for now in moments),
        max(now.reservoir.atoms for now in moments),
        *np.reshape(work, (-1, 2)).T,
    )


def violation(point: Point, frames: Mapping[str, np.ndarray]) -> str:
    """What changed too fast in this trajectory, and when; or nothing."""
    atoms, energy = (frames[name].astype(float) for name in ("atoms", "energy"))
    most, dt = _extremes(point), point.numerics.frame_interval
    top_atoms, top_energy = (_MARGIN * np.maximum(np.abs(x[1:]), np.abs(x[:-1])) for x in (atoms, energy))
    heat, numerics = point.gas.mode_count * most.temperature, _STEP_ERROR + _DRIFT * dt

    noise = _DEVIATIONS * np.sqrt(4 * most.gamma * most.temperature * (top_atoms + point.gas.mode_count) * dt)
    gain = 2 * most.gamma * dt * (most.mu * top_atoms + heat) + noise
    drain = 2 * most.gamma * dt * (2 * top_energy + (most.potential - most.lowest_mu) * top_atoms) + noise
    if point.reservoir.decay_time:
        drain += dt / point.reservoir.decay_time * (top_atoms + _MARGIN * most.reservoir_atoms)
    change = np.diff(atoms)
    wrong_atoms = (change > gain + numerics * top_atoms) | (-change > drain + numerics * top_atoms)

    dearest_atom = point.gas.cutoff + 2 * most.mu + most.potential
    scattered = most.scattering * dt * np.where(np.diff(energy) > 0, heat, top_energy)  # Only its noise heats.
    scattered += _DEVIATIONS * np.sqrt(2 * most.temperature * scattered)
    allowed = dearest_atom * np.maximum(gain, drain) + scattered + numerics * top_energy
    ends = dt * np.arange(1, len(atoms))[:, None]
    driven = ((most.work_from <= ends + point.numerics.dt) & (most.work_until >= ends - dt - point.numerics.dt)).any(
        axis=1
    )
    wrong_energy = (np.abs(np.diff(energy)) > allowed) & ~driven

    for name, values, wrong in (("N_C", atoms, wrong_atoms), ("the energy", energy, wrong_energy)):
        if wrong.any():
            k = int(wrong.argmax())
            share = (values[k + 1] - values[k]) / (abs(values[k]) or 1)
            return f"{name} changed by {share:+.2%} in the frame before {(k + 1) * point.frame_interval_s:.4g} s"
    return ""
