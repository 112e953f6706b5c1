"""The peers' stepper, interaction-picture RK4, and how many evaluations it needs to meet a target."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.systems import System
from hpcvortex.field.observables import atoms, energy

DAMPING_SHARE = 0.02
EVALUATIONS = 4  # In a step.
LADDER = tuple(round(150 * 1.2**k) for k in range(-3, 18))  # Evaluations per unit time.
_CONFIRMATIONS = 3
_WINDOW = 2.0


def rk4(system: System, cubic: Callable[[np.ndarray], np.ndarray], dt: float) -> Iterator[np.ndarray]:
    """The system's thermal field after 1, 2, 3 … steps of the PGPE."""
    c, rate = system.field, -1j * system.gas.g * dt
    half = np.exp(-0.5j * dt * (system.basis.energies - system.gas.mu))
    while True:
        middle, first = half * c, half * rate * cubic(c)
        second = rate * cubic(middle + first / 2)
        third = rate * cubic(middle + second / 2)
        fourth = rate * cubic(half * (middle + third))
        yield (c := half * (middle + (first + 2 * (second + third)) / 6) + fourth / 6)


@functools.cache
def drift(system: System, evaluations: float) -> float:
    """dK/dt over the physical damping 2Γ Σ|(ε − μ)c + gG|², at so many evaluations per unit time."""
    basis, gas, dt = system.basis, system.gas, EVALUATIONS / evaluations
    steps = round(_WINDOW / dt)
    with np.errstate(all="ignore"):
        fields = system.field, next(itertools.islice(rk4(system, basis.cubic, dt), steps - 1, None))
        before, after = (energy(basis, c, gas.g) - gas.mu * atoms(c) for c in fields)
    gradient = (basis.energies - gas.mu) * system.field + gas.g * basis.cubic(system.field)
    share = (after - before) / (steps * dt) / (2 * gas.gamma * np.vdot(gradient, gradient).real)
    return share if math.isfinite(share) else math.inf


def _evaluations_for(error: Callable[[float], float], target: float) -> float:
    """Where |error| falls under the target and stays there.

    A drift can change sign with the step, so several rungs in a row must pass, and the interpolation from the last
    rung that fails aims at the worst of them.
    """
    for i in range(1, len(LADDER) - _CONFIRMATIONS):
        rungs = LADDER[i : i + _CONFIRMATIONS]
        if all(abs(error(rung)) <= target for rung in rungs):
            failing, passing = abs(error(LADDER[i - 1])), max(abs(error(rung)) for rung in rungs)
            if not target < failing < math.inf:
                return LADDER[i]
            return LADDER[i - 1] * (LADDER[i] / LADDER[i - 1]) ** math.log(failing / target, failing / passing)
    return math.inf


def for_damping(system: System) -> float:
    """The evaluations per unit time that keep the numerical damping under DAMPING_SHARE of the physical one."""
    return _evaluations_for(lambda rung: drift(system, rung), DAMPING_SHARE)
