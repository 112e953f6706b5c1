"""Searches through a plane's singularities. Importing this module loads the compiler.

They run at every look, and on a few hundred numbers NumPy's calls would cost a small gas more than its steps do.
"""

import math
from typing import Any

import numpy as np

from hpcvortex.compiler import jit
from hpcvortex.compiler.arrays import full, zeros
from hpcvortex.field.modes import Period
from hpcvortex.vortex.detect import Singularities


@jit.inner
def _crossings(start: np.ndarray, end: np.ndarray, out: np.ndarray) -> None:
    """As in detect.py."""
    for j in range(out.size):
        direction = np.int8(end[j].imag >= 0) - np.int8(start[j].imag >= 0)
        turn = np.float64(start[j].real) * end[j].imag - np.float64(start[j].imag) * end[j].real
        out[j] = direction if direction * turn > 0 else 0


@jit.compiled
def _singularities(psi: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    along_x, along_y = zeros(len(y), np.int8), zeros((2, len(y) - 1), np.int8)
    winding = zeros((len(x) - 1, len(y) - 1), np.int8)
    _crossings(psi[0], psi[0, 1:], along_y[0])
    count = 0
    for i in range(len(x) - 1):
        near, far, row = along_y[i % 2], along_y[1 - i % 2], winding[i]
        _crossings(psi[i], psi[i + 1], along_x)
        _crossings(psi[i + 1], psi[i + 1, 1:], far)
        for j in range(row.size):
            row[j] = along_x[j] + far[j] - along_x[j + 1] - near[j]
            count += row[j] != 0
    positions, charges, count = zeros(count, np.complex128), zeros(count, np.int8), 0
    for i in range(len(x) - 1):
        for j in range(len(y) - 1):
            if winding[i, j]:
                low, right, top, high = psi[i, j], psi[i + 1, j], psi[i, j + 1], psi[i + 1, j + 1]
                centre = (low + right + top + high) * 0.25
                by_x, by_y = (right + high - low - top) * 0.5, (top + high - low - right) * 0.5
                area = (by_x.conjugate() * by_y).imag or math.inf
                u = 0.5 + min(max((by_y.conjugate() * centre).imag / area, -0.5), 0.5)
                v = 0.5 + min(max((centre.conjugate() * by_x).imag / area, -0.5), 0.5)
                positions[count] = complex(x[i] + u * (x[1] - x[0]), y[j] + v * (y[1] - y[0]))
                charges[count], count = winding[i, j], count + 1
    return positions, charges


def singularities(psi: np.ndarray, x: np.ndarray, y: np.ndarray) -> Singularities:
    """`detect.singularities` is its plain twin."""
    return Singularities(*_singularities(np.ascontiguousarray(psi), x, y))


@jit.compiled
def sum_along_z(modes: np.ndarray, c: np.ndarray, functions: np.ndarray, out: np.ndarray) -> None:
    """out[n_x, n_y] = Σ c_n functions[n_z]."""
    out[:] = 0
    for n in range(c.size):
        out[modes[n, 0], modes[n, 1]] += c[n] * functions[modes[n, 2]]


@jit.inner
def _distance(first: complex, second: complex, period: Any) -> float:
    """The size of `cloud.separation`."""
    x, y = first.real - second.real, first.imag - second.imag
    if period is not None:
        x, y = x - period[0] * np.rint(x / period[0]), y - period[1] * np.rint(y / period[1])
    return math.sqrt(x * x + y * y)


@jit.compiled
def nearest(
    positions: np.ndarray, charges: np.ndarray, free: np.ndarray, sign: int, origin: complex, period: Period
) -> tuple[int, float]:
    """The nearest free singularity of this sign, and its distance. That is infinite if there is none, or no origin."""
    best, least = -1, math.inf
    for k in range(positions.size):
        distance = _distance(positions[k], origin, period)
        if free[k] and charges[k] * sign > 0 and distance < least:
            best, least = k, distance
    return best, least


@jit.compiled
def least_depths(
    positions: np.ndarray, depths: np.ndarray, cores: np.ndarray, clearances: np.ndarray, period: Period
) -> np.ndarray:
    """For each clearance, the least depth (at most 1) of the positions that far from every core that is not NaN."""
    least = full(clearances.size, 1.0)
    for k in range(positions.size):
        if depths[k] < 1:
            distance = math.inf
            for core in cores:
                own = _distance(positions[k], core, period)
                if own < distance:
                    distance = own
            for i in range(clearances.size):
                if distance >= clearances[i]:
                    least[i] = min(least[i], depths[k])
    return least


@jit.compiled
def clear_of(positions: np.ndarray, wanted: np.ndarray, points: np.ndarray, clearance: float) -> np.ndarray:
    """The indices of the wanted positions that are further than `clearance` from all the points (x, y, z)."""
    rows, count = zeros(positions.size, np.int64), 0
    for k in range(positions.size):
        clear = wanted[k]
        for i in range(len(points) if clear else 0):
            x, y, z = points[i, 0] - positions[k].real, points[i, 1] - positions[k].imag, points[i, 2]
            clear &= x * x + y * y + z * z > clearance * clearance
        if clear:
            rows[count], count = k, count + 1
    return rows[:count]


@jit.compiled
def crossings(points: np.ndarray, tangents: np.ndarray, winding: int) -> np.ndarray:
    """x + iy of the points at z = 0 whose tangent runs along z with the sign of `winding`."""
    found, count = zeros(len(points), np.complex128), 0
    for i in range(len(points)):
        if points[i, 2] == 0 and tangents[i, 2] * winding > 0:
            found[count], count = complex(points[i, 0], points[i, 1]), count + 1
    return found[:count]


@jit.compiled
def carry_on(
    slots: Singularities, found: Singularities, free: np.ndarray, reach: float, period: Period
) -> tuple[np.ndarray, np.ndarray]:
    """See `census.carry_on`. Each round joins the nearest slot and vortex that are left."""
    positions, charges = full(free.size, complex(np.nan, np.nan)), zeros(free.size, np.int8)
    new, closest, distances = full(found.charges.size, True), full(free.size, -1), full(free.size, 0.0)
    while True:
        best, least = -1, reach
        for slot in range(free.size):
            if slots.charges[slot] and not charges[slot] and distances[slot] < reach:
                if closest[slot] < 0 or not new[closest[slot]]:
                    distances[slot] = math.inf
                    for k in range(new.size):
                        own = _distance(slots.positions[slot], found.positions[k], period)
                        if new[k] and found.charges[k] == slots.charges[slot] and own < distances[slot]:
                            closest[slot], distances[slot] = k, own
                if distances[slot] < least:
                    best, least = slot, distances[slot]
        if best < 0:
            break
        k = closest[best]
        positions[best], charges[best], new[k] = found.positions[k], found.charges[k], False
    slot = 0
    for k in range(new.size):
        while new[k] and slot < free.size:
            if free[slot] and not slots.charges[slot]:
                positions[slot], charges[slot], new[k] = found.positions[k], found.charges[k], False
            slot += 1
    return positions, charges
