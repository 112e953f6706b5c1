"""Rough expectations, from which the frames, the length of a run and its cost follow. They need no compiled code."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.features.imprint import imprint_of
from hpcvortex.model.point import Point, remembered
from hpcvortex.point_engine.features import has_life
from hpcvortex.point_engine.media import surroundings_at
from hpcvortex.point_vortex.energy import energy
from hpcvortex.point_vortex.medium import DENSITY, FRICTION, IMAGE_DISTANCE, SHEAR, SPREADING, Medium
from hpcvortex.vortex.cloud import separation

_LIVES = 4  # In a run. Hardly any vortex outlives it.
_TINY = 1e-30


class Outlook(NamedTuple):
    friction: float  # The least α at the start.
    diffusion: float  # η at the same vortex.
    paces: np.ndarray  # How fast each vortex's surroundings turn at the start.
    life: float  # For several vortices, the time in which their pattern changes altogether. It may be infinite.
    duration: float


def apart(medium: Medium, z: np.ndarray) -> np.ndarray:
    """[vortex, other]: their distances, and infinity from one to itself."""
    period = (medium.period.real, medium.period.imag) if medium.period else None
    return np.abs(separation(period, z[:, None], z)) + np.diag(np.full(len(z), np.inf))


def _lone_life(medium: Medium, start: complex, alpha: float, eta: float) -> float:
    """Near the top of H, where it circles at Ω, a vortex's distance below it in H and T together grows as exp(2αΩt)."""
    nodes = medium.grid.places()
    nodes = np.append(nodes[medium.holds(nodes)], start)
    energies = energy(medium, nodes[:, None], np.ones(1))
    s, n, rate = (
        medium.read(channel, nodes[energies.argmax(), None]).item() for channel in (IMAGE_DISTANCE, DENSITY, SHEAR)
    )
    below = energies.max() - energies[-1] + 2 * math.pi * n * eta / alpha
    whole = max(math.pi * n * rate * s**2 / math.e, (energies.max() - energies.min()) / 8)
    return math.log1p(whole / below) / (2 * alpha * rate) if below > 1e-6 * whole else math.inf


@remembered
def outlook_of(point: Point) -> Outlook:
    medium, z = surroundings_at(point, coarse=True).medium, imprint_of(point).positions(point)
    if medium is None or not (held := medium.holds(z)).any():
        return Outlook(math.nan, math.nan, np.zeros(len(z)), 0.0, 0.0)
    z = z[held]
    deepest = z[medium.read(FRICTION, z).argmin(), None]
    alpha = max(medium.read(FRICTION, deepest).item(), 0)
    eta = max((medium.read(SPREADING, deepest) / medium.read(DENSITY, deepest)).item(), 0)
    nearest = apart(medium, z).min(axis=1)
    paces = np.maximum(medium.read(SHEAR, z), 2 / nearest**2)
    if not (alpha or eta):
        return Outlook(alpha, eta, paces, math.inf, math.inf)
    lone = math.inf if medium.period else _lone_life(medium, deepest.item(), alpha + _TINY, eta)
    square = float(np.mean(nearest**2))
    if not has_life(point):
        life = min(square / (alpha + 2 * eta), lone)
        return Outlook(alpha, eta, paces, life, life)
    life = min(square / (4 * alpha + eta), lone)
    if point.reservoir.loss_time:
        life = min(life, 2 * point.reservoir.loss_time)
    return Outlook(alpha, eta, paces, life, _LIVES * life)
