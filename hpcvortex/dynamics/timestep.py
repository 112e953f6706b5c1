"""The default time steps. docs/accuracy.md states the accuracy that they give.

The stepper's error shows as a slow drift in the energy of the thermal modes. With Dormand-Prince, measured on fifteen
gases of 34 to 7500 modes, the relative loss in a step is at most about 3×10⁻⁶ (dt/τ)^6.5, with τ = 0.8/(U² ε_cut)^⅓
and U the mean field at the centre. The step keeps that loss under 0.3% of the physical damping.
"""

import math
from collections.abc import Sequence

_LOSS_PER_STEP = 3e-6
_SHARE_OF_DAMPING = 0.002  # Of Γ (ε_cut − μ).
_BALANCED_SHARE, _BALANCED_LONGEST = 0.048, 1.6  # What stands for that share, and the most dt/τ. Both are measured.
_UNDAMPED_LOSS = 6e-7  # In a time 1/ω̄.
_LARGEST_DECAY = 0.13  # A mode that decays by x in a step is over-occupied by x²/3, here 0.6%.
_LARGEST_SCATTERING, _LARGEST_PHASE_VARIANCE = 0.6, 0.06


def central_mean_field(g: float, mu: float, temperature: float, cutoff: float) -> float:
    """g|ψ|² at the centre in equilibrium: μ, and a share for the thermal atoms under the cutoff."""
    return max(mu, 0) + abs(g) * temperature * math.sqrt(2 * cutoff) / math.pi**2


def longest_scattering_step(rate: float, g: float, mu: float, temperature: float, cutoff: float) -> float:
    """The longest time that one kick of energy damping may cover.

    It relaxes a sound wave at up to 𝓜nk, and a decay of x in a kick weakens the friction on that wave by x²/4. Its
    noise turns the phase with a variance of about 𝓜Tε_cut/π² in unit time. And no mode may make a whole turn between
    two kicks, or they would drive it.
    """
    sound = rate * central_mean_field(g, mu, temperature, cutoff) / g * math.sqrt(2 * cutoff)
    variance = rate * temperature * cutoff / math.pi**2
    return min(_LARGEST_SCATTERING / sound, _LARGEST_PHASE_VARIANCE / variance, 6 / cutoff)


def longest_step(
    frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, mean_field: float, balanced_at: float = 0.0
) -> float:
    """For Dormand-Prince; or for the balanced tableau, in a gas whose computed Γ is `balanced_at`."""
    omega = math.prod(frequencies) ** (1 / 3)
    gap, mean_field = max(abs(cutoff - mu), omega), max(mean_field, omega)
    scale = 0.8 / (mean_field**2 * max(cutoff, mean_field)) ** (1 / 3)
    allowed = max(_SHARE_OF_DAMPING * gamma * gap, _UNDAMPED_LOSS * omega)
    if balanced_at:  # Past its cancellation the drift rises too steeply for a larger Γ to buy a longer step.
        allowed = _BALANCED_SHARE * min(gamma, balanced_at) * gap
    accurate = scale * min((allowed * scale / _LOSS_PER_STEP) ** (1 / 5.5), _BALANCED_LONGEST if balanced_at else 1.15)
    resolved = 3 / cutoff  # Keeps the fastest beat between modes away from resonance with the step.
    return min(accurate, resolved, _LARGEST_DECAY / (gamma * (gap + mean_field)) if gamma else math.inf)


def longest_rotating_step(frequencies: Sequence[float], cutoff: float, mu: float, gamma: float, rate: float) -> float:
    """For −ΩL_z as a plain force. A step that turns the fastest mode by y changes K by about 10⁻⁵ y⁶ of itself."""
    omega = math.prod(frequencies) ** (1 / 3)
    allowed = max(_SHARE_OF_DAMPING * gamma * abs(cutoff - mu), _UNDAMPED_LOSS * omega)
    return (allowed / 1e-5) ** 0.2 / max(abs(rate) * cutoff / min(frequencies[:2]), 1e-9 * omega) ** 1.2
