"""The default time step in a flat trap. docs/accuracy.md states the accuracy that it gives.

The stepper's error shows as a slow drift in K = H − μN, which is stated here as the Γ that would damp K as fast. It was
measured on sixteen gases or more, and each law below is their envelope. With E the highest kinetic energy, U the mean
field and W the walls' height, the gas adds a term in U/E and E dt, and the modes that lie in the walls one in W dt.
"""

import math

from hpcvortex.dynamics.timestep import LARGEST_DECAY

_SHARE_OF_DAMPING = 0.003
_UNDAMPED_DRIFT = 3e-8  # It changes N and H by about 0.1% in a time 30,000/E, and by more with very high walls.
_LONGEST_TURN = 1.2  # The most E dt.


def central_mean_field(g: float, mu: float, temperature: float, cutoff: float) -> float:
    """About g|ψ|² in equilibrium, where there is no wall: μ − ½, and a share for the thermal atoms."""
    return max(mu - 0.5, 0) + abs(g) * temperature * math.sqrt(2 * max(cutoff - 0.5, 0)) / (2 * math.pi**2)


def longest_steps(
    cutoff: float, mu: float, gamma: float, mean_field: float, wall_height: float = 0.0
) -> dict[str, float]:
    """For each rule of `dynamics.tableau.TABLEAUX` that suits. A beam counts as a wall of its height."""
    top = max(cutoff - 0.5, mean_field, 1e-9)
    share = max(mean_field / top, 1e-3)
    walls = max(wall_height, mean_field if mean_field > cutoff - 0.5 else 0, 1e-9 * top)
    allowed = max(_SHARE_OF_DAMPING * gamma, _UNDAMPED_DRIFT)
    decay = gamma * (abs(cutoff - mu) + mean_field + wall_height)
    limit = min(_LONGEST_TURN / top, LARGEST_DECAY / decay if decay else math.inf)

    # Both drifts of Dormand-Prince's rule cool the field, so they share what is allowed.
    thinness = 1 + 1.5 / max(cutoff - 0.5, 1)
    of_gas = (allowed / (4.5e-5 * thinness * share**2)) ** (1 / 6.6) / top
    of_walls = (allowed / 1.5e-4) ** (1 / 5) / walls
    general = min((of_gas**-5 + of_walls**-5) ** (-1 / 5), 0.9 / walls)

    # The fitted rule's drifts cancel up to a turn of about 1, and rise steeply beyond it.
    of_gas = min((allowed / 3e-7) ** (1 / 3.3), (allowed / (4e-7 + 1.2e-4 * share**6)) ** (1 / 7)) / top
    of_walls = min((allowed / 4e-7) ** (1 / 7), 1.1) / walls
    return {"dormand-prince": min(general, limit), "flat": min(of_gas, of_walls, limit)}
