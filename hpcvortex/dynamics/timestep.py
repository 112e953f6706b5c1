"""Limits on the time step that hold in any trap. `Modes.longest_step` has the rest; docs/accuracy.md, the accuracy."""

import math

SHARE_OF_DAMPING = 0.002  # The step's drift in energy, as a share of Γ (ε_cut − μ).
UNDAMPED_LOSS = 6e-7  # That drift without Γ, as a share of the energy in a time 1/ω̄.
LARGEST_DECAY = 0.13  # A mode that decays by x in a step is over-occupied by x²/3, here 0.6%.
_LARGEST_SCATTERING, _LARGEST_PHASE_VARIANCE = 0.6, 0.06


def central_mean_field(g: float, mu: float, temperature: float, cutoff: float) -> float:
    """g|ψ|² at the centre in equilibrium: μ, and a share for the thermal atoms under the cutoff."""
    return max(mu, 0) + abs(g) * temperature * math.sqrt(2 * cutoff) / math.pi**2


def longest_scattering_step(
    rate: float,
    g: float,
    mu: float,
    temperature: float,
    cutoff: float,
    decay: float = _LARGEST_SCATTERING,
    resolving: float = 0.0,
) -> float:
    """The longest time that one kick of energy damping may cover.

    It relaxes a sound wave at up to 𝓜nk, and a decay of x in a kick weakens the friction on that wave by x²/4. Its
    noise turns the phase with a variance of about 𝓜Tε_cut/π² in unit time. And no mode may make a whole turn between
    two kicks, or they would drive it. A geometry that has measured these errors may allow a larger `decay`, and a
    longer time `resolving` in place of that turn's.
    """
    sound = rate * central_mean_field(g, mu, temperature, cutoff) / g * math.sqrt(2 * cutoff)
    variance = rate * temperature * cutoff / math.pi**2
    return min(decay / sound, _LARGEST_PHASE_VARIANCE / variance, max(6 / cutoff, resolving))


def longest_rotating_step(omega: float, fastest: float, cutoff: float, mu: float, gamma: float, rate: float) -> float:
    """For −ΩL_z as a plain force. A step that turns the fastest mode by y changes K by about 10⁻⁵ y⁶ of itself.

    `omega` and `fastest` are the `trap_frequency` and the `fastest_rotation` of the modes.
    """
    allowed = max(SHARE_OF_DAMPING * gamma * abs(cutoff - mu), UNDAMPED_LOSS * omega)
    return (allowed / 1e-5) ** 0.2 / max(abs(rate) * cutoff / fastest, 1e-9 * omega) ** 1.2
