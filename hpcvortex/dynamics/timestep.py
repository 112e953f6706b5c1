"""The default time step. docs/performance.md states the accuracy that it gives.

The stepper's error shows as a slow loss of energy from the thermal modes. Measured on fifteen gases of 34 to 7500
modes, the relative loss in a step is at most about 3×10⁻⁶ (dt/τ)^6.5, with τ = 0.8/(U² ε_cut)^⅓ and U the mean field
at the centre. The step keeps that loss well under the physical damping.
"""

import math
from collections.abc import Sequence

_LOSS_PER_STEP = 3e-6
_SHARE_OF_DAMPING = 0.006  # Of Γ (ε_cut − μ).
_UNDAMPED_LOSS = 6e-7  # In a time 1/ω̄.
_LARGEST_DECAY = 0.13  # A mode that decays by x in a step is over-occupied by x²/3, here 0.6%.
_LARGEST_SCATTERING = 0.3


def central_mean_field(g: float, mu: float, temperature: float, cutoff: float) -> float:
    """g|ψ|² at the centre in equilibrium: μ, and a share for the thermal atoms under the cutoff."""
    return max(mu, 0) + abs(g) * temperature * math.sqrt(2 * cutoff) / math.pi**2


def longest_scattering_step(rate: float, density: float, cutoff: float) -> float:
    """Energy damping relaxes a sound wave at up to 𝓜nk. A decay of x in a step puts its variance off by x²/4."""
    return _LARGEST_SCATTERING / (rate * density * math.sqrt(2 * cutoff))


def longest_step(frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, mean_field: float) -> float:
    omega = math.prod(frequencies) ** (1 / 3)
    gap, mean_field = max(abs(cutoff - mu), omega), max(mean_field, omega)
    scale = 0.8 / (mean_field**2 * max(cutoff, mean_field)) ** (1 / 3)
    allowed = max(_SHARE_OF_DAMPING * gamma * gap, _UNDAMPED_LOSS * omega)
    accurate = scale * min((allowed * scale / _LOSS_PER_STEP) ** (1 / 5.5), 1.15)
    resolved = 3 / cutoff  # Keeps the fastest beat between modes away from resonance with the step.
    return min(accurate, resolved, _LARGEST_DECAY / (gamma * (gap + mean_field)) if gamma else math.inf)


def longest_rotating_step(frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, rate: float) -> float:
    """For −ΩL_z as a plain force. A step that turns the fastest mode by y changes K by about 10⁻⁵ y⁶ of itself."""
    omega = math.prod(frequencies) ** (1 / 3)
    allowed = max(0.006 * gamma * abs(cutoff - mu), 6e-7 * omega)
    return (allowed / 1e-5) ** 0.2 / max(abs(rate) * cutoff / min(frequencies[:2]), 1e-9 * omega) ** 1.2
