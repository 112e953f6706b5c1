"""Rough expectations, from which the frames, the length of a run and its cost follow. They need no compiled code."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.features.imprint import imprint_of
from hpcvortex.model.point import Point, remembered
from hpcvortex.point_engine.features import has_life
from hpcvortex.point_engine.media import surroundings_at
from hpcvortex.point_vortex.energy import energy
from hpcvortex.point_vortex.medium import DENSITY, FRICTION, SHEAR, SPREADING, Medium
from hpcvortex.vortex.cloud import separation

_LIVES = 4  # In a run. Hardly any vortex outlives it.
_TINY = 1e-30
_NODES_IN_A_BAND = 24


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


def _lone_life(medium: Medium, start: complex, temperature: float) -> float:
    """A vortex's depth E below the top of H grows at the rate α|∇H|²/2πn = kE, and with noise at about k(E + T).

    k is averaged over bands of E. T is that of Einstein's relation, whatever η is.
    """
    nodes, nudge = medium.grid.places(), 1e-3 * medium.grid.spacing
    nodes = np.append(nodes[medium.holds(nodes)], start)
    here, east, north = (energy(medium, nodes[:, None] + step, np.ones(1)) for step in (0, nudge, 1j * nudge))
    depths, slopes = here.max() - here, np.hypot(east - here, north - here) / nudge
    rates = np.maximum(medium.read(FRICTION, nodes), _TINY) * slopes**2 / (2 * math.pi * medium.read(DENSITY, nodes))
    bands = np.array_split(np.argsort(depths), max(len(nodes) // _NODES_IN_A_BAND, 1))
    levels, rates = (np.array([values[band].mean() for band in bands]) for values in (depths, rates))
    if not (first := depths[-1] + temperature) > 1e-7 * depths.max():
        return math.inf
    growth = np.linspace(0, math.log1p((depths.max() - depths[-1]) / first), 200)  # ln(E + T), from its start.
    return float(growth[-1] * np.mean(np.interp(depths[-1] + first * np.expm1(growth), levels, levels / rates)))


@remembered
def outlook_of(point: Point) -> Outlook:
    medium, z = surroundings_at(point, alone=True).medium, imprint_of(point).positions(point)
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
    temperature = 2 * math.pi * medium.read(SPREADING, deepest).item() / max(alpha, _TINY)
    lone = math.inf if medium.period else _lone_life(medium, deepest.item(), temperature)
    square = float(np.mean(nearest**2))
    if not has_life(point):
        life = min(square / (alpha + 2 * eta), lone)
        return Outlook(alpha, eta, paces, life, life)
    life = min(square / (4 * alpha + eta), lone)
    if point.reservoir.loss_time:
        life = min(life, 2 * point.reservoir.loss_time)
    return Outlook(alpha, eta, paces, life, _LIVES * life)
