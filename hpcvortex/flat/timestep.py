"""The default time step in a flat trap."""

from hpcvortex.dynamics.timestep import LARGEST_DECAY, SHARE_OF_DAMPING, UNDAMPED_LOSS


def longest_step(cutoff: float, mu: float, gamma: float, mean_field: float, wall_height: float = 0.0) -> float:
    """For Dormand-Prince."""
    top = max(cutoff - 0.5, 1e-3)
    gap, mean_field = abs(cutoff - mu), max(mean_field, wall_height, top / 30)
    scale = 0.8 / (mean_field**2 * max(top, mean_field)) ** (1 / 3)
    allowed = max(SHARE_OF_DAMPING * gamma * gap, UNDAMPED_LOSS * top / 30)
    accurate = scale * min((allowed * scale / 3e-6) ** (1 / 5.5), 1.15)
    return min(accurate, 3 / top, LARGEST_DECAY / (gamma * (gap + mean_field)) if gamma else 1e300)
