"""The default time step in a harmonic trap. docs/accuracy.md states the accuracy that it gives.

The stepper's error shows as a slow drift in the energy of the thermal modes. With Dormand-Prince, measured on fifteen
gases of 34 to 7500 modes, the relative loss in a step is at most about 3×10⁻⁶ (dt/τ)^6.5, with τ = 0.8/(U² ε_cut)^⅓
and U the mean field at the centre. The step keeps that loss under 0.3% of the physical damping.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from hpcvortex.dynamics.timestep import LARGEST_DECAY, SHARE_OF_DAMPING, UNDAMPED_LOSS

_LOSS_PER_STEP = 3e-6


class _Law(NamedTuple):
    """How long a rule's step may be. All of it is measured."""

    share: float  # What stands for the share of the damping.
    longest: float  # The most dt/τ.
    turn: float  # The most dt ε_cut. This keeps the fastest beat between modes away from resonance with the step.
    stretch: float = 1.0  # Multiplies the step that the first two allow.
    undamped_loss: float = 0.0  # The rate of loss that is allowed however weak the damping is, over ω̄.


_GENERAL = _Law(SHARE_OF_DAMPING, 1.15, 3, undamped_loss=UNDAMPED_LOSS)
_FITTED = {"conserving": _Law(0.024, 1.41, 2.4), "conserving-4": _Law(0.024, 1.41, 3, 1.3)}


def _step(law: _Law, omega: float, cutoff: float, mu: float, gamma: float, mean_field: float, counted: float) -> float:
    """`counted` is the part of Γ that may hide the drift."""
    gap, mean_field = max(abs(cutoff - mu), omega), max(mean_field, omega)
    scale = 0.8 / (mean_field**2 * max(cutoff, mean_field)) ** (1 / 3)
    allowed = max(law.share * counted * gap, law.undamped_loss * omega)
    accurate = law.stretch * scale * min((allowed * scale / _LOSS_PER_STEP) ** (1 / 5.5), law.longest)
    return min(accurate, law.turn / cutoff, LARGEST_DECAY / (gamma * (gap + mean_field)) if gamma else math.inf)


def longest_step(frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, mean_field: float) -> float:
    """For Dormand-Prince."""
    return _step(_GENERAL, math.prod(frequencies) ** (1 / 3), cutoff, mu, gamma, mean_field, gamma)


def longest_fitted_steps(
    frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, mean_field: float, computed_gamma: float
) -> dict[str, float]:
    """For each fitted rule. Past their cancellation the drift rises too steeply for a larger Γ to buy a longer step."""
    given = math.prod(frequencies) ** (1 / 3), cutoff, mu, gamma, mean_field, min(gamma, computed_gamma)
    return {name: _step(law, *given) for name, law in _FITTED.items()}
