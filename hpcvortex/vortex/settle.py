"""Vortices that start with their own cores and flow, and so give off little sound. Units have ħ = m = 1.

A bare imprint turns the phase and leaves the density. A vortex that moves steadily is instead the field of least energy
for its impulse (Jones and Roberts, J. Phys. A 15, 2599, 1982). So the imprinted condensate is relaxed with the overlaps
Re⟨iT|c⟩ held, where each T is the change of the imprint when one core moves along x or y. What is left of ∂H/∂c* then
lies along those iT, and all that it does is to move the cores.
"""

import math
from collections.abc import Callable

import numpy as np

from hpcvortex.field.modes import Modes
from hpcvortex.vortex.cloud import Cloud, separation
from hpcvortex.vortex.detect import Singularities

Gradient = Callable[[np.ndarray], np.ndarray]  # ∂H/∂c*
_NUDGE = 0.25  # In healing lengths, for a derivative.
_TOLERANCE, _MOST_STEPS = 1e-3, 3000  # Of the first slope.
_PLACED, _MOST_PLACINGS = 0.02, 4  # How near a core must end to its place, in healing lengths.


def relaxed(c: np.ndarray, gradient: Gradient, stiffness: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The nearest field of least H that has the atoms of `c`, and its overlaps Re⟨h|c⟩ with each row h of `held`.

    It is found by Nesterov's descent, with the momentum dropped whenever it leads uphill. `stiffness` bounds each
    mode's share of the curvature.
    """
    atoms, scale = np.vdot(c, c).real, stiffness**-0.5
    fixed = np.linalg.qr((held * scale).view(float).T)[0]
    velocity, run, first = np.zeros_like(c), 0, math.nan

    def free(vector: np.ndarray) -> np.ndarray:
        numbers = (scale * vector).view(float)
        return numbers - fixed @ (numbers @ fixed)

    for _ in range(_MOST_STEPS):
        ahead = c + run / (run + 3) * velocity
        slope, swelling = free(gradient(ahead)), free(ahead)
        surplus = (np.vdot(ahead, ahead).real - atoms) / 2
        slope -= swelling * (slope @ swelling - surplus) / (swelling @ swelling)
        step = -scale * slope.view(complex)
        c, velocity = ahead + step, ahead + step - c
        run = run + 1 if slope @ (velocity / scale).view(float) < 0 else 0
        first = first if first > 0 else float(np.linalg.norm(slope))
        if np.linalg.norm(slope) < _TOLERANCE * first:
            break
    return c


def _with_cores(modes: Modes, cloud: Cloud, c: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The field, with its density dug out at these places by about a core's shape."""
    grid = modes.quadrature()
    plane, shape = grid.axes[0][:, None] + 1j * grid.axes[1], np.ones(())
    for place in places:
        distance = np.abs(separation(cloud.period, plane, place))
        shape = shape * distance / np.hypot(distance, cloud.healing_length)
    return grid.projected(modes, shape[..., None] * grid.field(modes, c))


def with_vortices(
    modes: Modes,
    cloud: Cloud,
    ground: np.ndarray,
    cores: Singularities,
    relax: Callable[[np.ndarray, np.ndarray], np.ndarray],
    find: Callable[[np.ndarray], Singularities],
) -> np.ndarray:
    """The condensate `ground` with settled vortices. `relax(c, held)` is `relaxed`, and `find` finds cores."""
    (places, charges), nudge = cores, _NUDGE * cloud.healing_length
    moving = np.flatnonzero(cloud.plane_depth(places) < 1).tolist()  # A current round a hole has no core to hold.

    def imprinted(core: int, shift: complex) -> np.ndarray:
        moved = places + shift * (np.arange(len(places)) == core)
        return _with_cores(modes, cloud, modes.imprint(ground, moved, charges), moved[moving])

    c = imprinted(0, 0)
    c *= np.linalg.norm(ground) / np.linalg.norm(c)
    moves = np.zeros((2 * len(moving), len(c)), complex)  # Along x and along y, for each core in turn.
    for row, core in enumerate(moving):
        for axis, way in enumerate((nudge, 1j * nudge)):
            ahead, behind = (imprinted(core, sign * way) for sign in (1, -1))
            # A periodic imprint's overall phase is arbitrary.
            ahead, behind = (one * np.exp(1j * np.angle(np.vdot(one, c))) for one in (ahead, behind))
            moves[2 * row + axis] = (ahead - behind) / (2 * nudge)
    held = 1j * np.vstack([c, moves])
    for _ in range(_MOST_PLACINGS):  # Digging a core moves it a little.
        found, misses = find(c := relax(c, held)), np.zeros(len(moving), complex)
        for row, core in enumerate(moving):
            own = separation(cloud.period, found.positions[found.charges == charges[core]], places[core])
            nearest = own[np.abs(own).argmin()] if len(own) else 0j
            misses[row] = nearest if abs(nearest) < 2 * cloud.healing_length else 0j
        if np.abs(misses).max(initial=0) < _PLACED * cloud.healing_length:
            return c
        c = c - misses.view(float) @ moves
    return relax(c, held)
