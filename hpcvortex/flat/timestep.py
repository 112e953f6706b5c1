"""The default time step in a flat trap. docs/accuracy.md states the accuracy that it gives.

The stepper's error shows as a slow drift in K = H − μN, which is stated here as the Γ that would damp K as fast. It was
measured on sixteen gases, and each law below is the envelope of them. With E the highest kinetic energy, U the mean
field and W the walls' height, the gas adds a term in U/E and E dt, and the modes that lie in the walls one in W dt.
"""

import math

from hpcvortex.dynamics.timestep import LARGEST_DECAY

_SHARE_OF_DAMPING = 0.003
_UNDAMPED_DRIFT = 3e-8  # It changes N and H by about 0.1% in a time 30,000/E, and by more with very high walls.
_WALLED_PLATEAU = 6e-8  # The most that the walls add with the walled rule, before their drift changes sign.
_LONGEST_TURN, _LONGEST_WALL_TURN = 1.2, 0.9  # The most E dt and W dt.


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
    limit = min(_LONGEST_TURN / top, _LONGEST_WALL_TURN / walls, LARGEST_DECAY / decay if decay else math.inf)

    # Both drifts of Dormand-Prince's rule cool the field, so they share what is allowed.
    thinness = 1 + 1.5 / max(cutoff - 0.5, 1)
    of_gas = (allowed / (4.5e-5 * thinness * share**2)) ** (1 / 6.6) / top
    of_walls = (allowed / 1.5e-4) ** (1 / 5) / walls
    found = {"dormand-prince": min((of_gas**-5 + of_walls**-5) ** (-1 / 5), limit)}
    if wall_height:
        of_gas = (allowed / (4e-4 * share**3)) ** (1 / 5) / top
        of_walls = ((allowed / 1.2e-4) ** (1 / 9) if allowed > _WALLED_PLATEAU else (allowed / 2e-5) ** (1 / 5)) / walls
        found["walled"] = min(of_gas, of_walls, limit)
    return found
